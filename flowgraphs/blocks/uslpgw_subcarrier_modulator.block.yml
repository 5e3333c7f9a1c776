id: uslpgw_subcarrier_modulator
label: Subcarrier Modulator
category: '[uslpgw]'
flags: [python]

parameters:
- {id: samp_rate, label: Sample rate, dtype: real, default: samp_rate}
- {id: symbol_rate, label: Symbol rate, dtype: real, default: '2000'}
- {id: subcarrier, label: Subcarrier (Hz), dtype: real, default: '16000'}
- {id: index, label: Index (rad), dtype: real, default: '1.0'}

inputs:
- {domain: stream, dtype: float}
outputs:
- {domain: stream, dtype: complex}

templates:
  imports: import uslpgw_gr
  make: uslpgw_gr.SubcarrierModulator(${samp_rate}, ${symbol_rate}, ${subcarrier}, ${index})

documentation: |-
  PCM/PSK/PM for telecommand: symbols of amplitude 1 on a sine subcarrier, which phase-modulates the carrier.

file_format: 1
