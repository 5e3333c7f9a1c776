id: uslpgw_modulator
label: Modulator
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

inputs:
- {domain: stream, dtype: float}
outputs:
- {domain: stream, dtype: complex}

templates:
  imports: import uslpgw_gr
  make: uslpgw_gr.Modulator(uslpgw_gr.choose('${waveform}', ${baud}, ${subcarrier}, ${index}, ${rolloff}, ${bt}), ${samp_rate})

documentation: |-
  Takes symbols of amplitude 1, I then Q for qpsk and oqpsk, and gives samples of amplitude 1 or less.

  Only pm-sine and pm-square have a subcarrier. A 0 for Index, Roll-off or BT takes the waveform's own.

file_format: 1
