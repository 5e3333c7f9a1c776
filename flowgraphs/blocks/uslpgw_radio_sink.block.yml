id: uslpgw_radio_sink
label: Radio or Recording Sink
category: '[uslpgw]'
flags: [python, throttle]

parameters:
- {id: place, label: Radio, dtype: string}
- {id: samp_rate, label: Sample rate, dtype: real, default: samp_rate}
- {id: frequencies, label: Frequencies (Hz), dtype: string}
- {id: gain, label: Gain (dB), dtype: real, default: '20'}

inputs:
- {domain: stream, dtype: complex}
- {domain: message, id: control, optional: true}

templates:
  imports: import uslpgw_gr
  make: uslpgw_gr.RadioSink(${place}, ${samp_rate}, ${frequencies}, ${gain})

documentation: |-
  Radio is soapy:driver=NAME, a file to write as complex float32, or a tcp:// or ipc:// address to bind for another flowgraph.

  Frequencies is one, or one for each tx_channel with commas between.

file_format: 1
