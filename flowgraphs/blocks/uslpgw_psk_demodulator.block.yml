id: uslpgw_psk_demodulator
label: PSK Demodulator
category: '[uslpgw]'
flags: [python]

parameters:
- {id: order, label: Modulation, dtype: enum, options: ['2', '4'], option_labels: [BPSK, QPSK]}
- {id: samp_rate, label: Sample rate, dtype: real, default: samp_rate}
- {id: baud, label: Baud, dtype: real, default: '9600'}
- {id: offset, label: Offset (Hz), dtype: real, default: '0'}
- {id: rolloff, label: Roll-off, dtype: real, default: '0.35'}

inputs:
- {domain: stream, dtype: complex}
outputs:
- {domain: stream, dtype: float}

templates:
  imports: import uslpgw_gr
  make: uslpgw_gr.PskDemodulator(${order}, ${samp_rate}, ${baud}, ${offset}, ${rolloff})

documentation: |-
  Gives soft symbols; QPSK gives two for each baud, I then Q. Offset is where the signal lies in the input, to within the baud.

  Rectangular pulses are recognised whatever the roll-off.

file_format: 1
