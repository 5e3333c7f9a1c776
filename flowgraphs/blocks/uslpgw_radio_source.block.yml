id: uslpgw_radio_source
label: Radio or Recording Source
category: '[uslpgw]'
flags: [python, throttle]

parameters:
- {id: place, label: Radio, dtype: string}
- {id: samp_rate, label: Sample rate, dtype: real, default: samp_rate}
- {id: frequencies, label: Frequencies (Hz), dtype: string}
- {id: gain, label: Gain (dB), dtype: real, default: '20'}

inputs:
- {domain: message, id: control, optional: true}
outputs:
- {domain: stream, dtype: complex}

templates:
  imports: import uslpgw_gr
  make: uslpgw_gr.RadioSource(${place}, ${samp_rate}, ${frequencies}, ${gain})

documentation: |-
  Radio is soapy:driver=NAME, a recording (WAV, SigMF, .cs16, .cs8, .cu8, else complex float32), or the tcp:// or ipc:// address of another flowgraph's Radio Sink.

  Frequencies is one, or one for each rx_channel with commas between. A radio is tuned a quarter of the sample rate aside, so the signal must fit in half the band.

file_format: 1
