id: uslpgw_demodulator
label: Demodulator
category: '[uslpgw]'
flags: [python]

parameters:
- id: waveform
  label: Waveform
  dtype: enum
  options: [bpsk, qpsk, oqpsk, gmsk, fsk, pm-nrz, pm-biphase, pm-sine, pm-square]
- {id: samp_rate, label: Sample rate, dtype: real, default: samp_rate}
- {id: baud, label: Baud, dtype: real, default: '9600'}
- {id: subcarrier, label: Subcarrier (Hz), dtype: real, default: '0'}
- {id: index, label: Index, dtype: real, default: '0', hide: part}
- {id: rolloff, label: Roll-off, dtype: real, default: '0', hide: part}
- {id: bt, label: BT, dtype: real, default: '0', hide: part}
- {id: offset, label: Offset (Hz), dtype: real, default: '0'}
- {id: max_offset, label: Search (Hz), dtype: real, default: '20e3'}
- {id: loop_bandwidth, label: Loop bandwidth (Hz), dtype: real, default: '0', hide: part}

inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: float}

templates:
  imports: import uslpgw_gr
  make: uslpgw_gr.Demodulator(uslpgw_gr.choose('${waveform}', ${baud}, ${subcarrier}, ${index}, ${rolloff}, ${bt}), ${samp_rate}, ${offset}, ${max_offset}, ${loop_bandwidth})

documentation: |-
  Finds a signal within Search of Offset, and gives its soft symbols, I then Q for qpsk and oqpsk. It gives zeros while there is no signal. It passes rx_time on, and adds the tags carrier_lock and reception. With a loop bandwidth of 0, the averaging suits the signal's strength.

  Only pm-sine and pm-square have a subcarrier. A 0 for Index, Roll-off or BT takes the waveform's own.

file_format: 1
