id: uslpgw_prox1_modulator
label: Proximity-1 Modulator
category: '[uslpgw]'
flags: [python]

parameters:
- {id: symbols, label: Symbols from, dtype: string, default: 'tcp://127.0.0.1:5556'}
- {id: orders, label: Control from, dtype: string, default: 'tcp://127.0.0.1:5557'}
- {id: samp_rate, label: Sample rate, dtype: real, default: samp_rate}
- {id: symbol_rate, label: First symbol rate, dtype: real, default: '8000'}
- {id: start_on, label: Start on, dtype: bool, default: 'False'}

outputs:
- {domain: stream, dtype: complex}
- {domain: message, id: control, optional: true}
- {domain: message, id: delay, optional: true}

templates:
  imports: import uslpgw_gr
  make: uslpgw_gr.Prox1Modulator(${symbols}, ${orders}, ${samp_rate}, ${symbol_rate}, ${start_on})

documentation: |-
  Sends the f32 symbols of a zmq+push:// sink as bi-phase-L at 60 degrees. Leave the link's modulation at bpsk.

  It follows transmit, modulate and tx_rate, each once the symbols that came before have been sent, and then passes the message on. The port delay says how many seconds later than the gateway expects the symbols leave the radio.

file_format: 1
