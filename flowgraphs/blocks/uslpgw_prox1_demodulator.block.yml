id: uslpgw_prox1_demodulator
label: Proximity-1 Demodulator
category: '[uslpgw]'
flags: [python]

parameters:
- {id: samp_rate, label: Sample rate, dtype: real, default: samp_rate}
- {id: symbol_rate, label: First symbol rate, dtype: real, default: '8000'}
- {id: max_offset, label: Search (Hz), dtype: real, default: '20e3'}

inputs:
- {domain: stream, dtype: complex}
- {domain: message, id: control, optional: true}
- {domain: message, id: delay, optional: true}
outputs:
- {domain: stream, dtype: float}

templates:
  imports: import uslpgw_gr
  make: uslpgw_gr.Prox1Demodulator(${samp_rate}, ${symbol_rate}, ${max_offset})

documentation: |-
  Finds a residual carrier within Search of the centre, and gives one soft symbol for each bi-phase-L symbol. It follows rx_rate and tags its output with carrier_lock, which is also false for a moment when the modulation stops.

  Connect the modulator's delay to it, so that the gateway's time tags allow for the radio's buffers.

  It undoes the bi-phase coding itself: leave the link's modulation at bpsk.

file_format: 1
