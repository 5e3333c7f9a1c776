id: uslpgw_symbol_sink
label: Symbols to uslpgw
category: '[uslpgw]'
flags: [python]

parameters:
- id: type
  label: Format
  dtype: enum
  options: [float, complex, short, byte]
  option_labels: [f32, c64, s16, 's8, u8, packed or unpacked']
  option_attributes:
    size: [gr.sizeof_float, gr.sizeof_gr_complex, gr.sizeof_short, gr.sizeof_char]
- id: address
  label: Bind
  dtype: string
  default: tcp://127.0.0.1:5555
- id: socket
  label: Link source
  dtype: enum
  options: [push, pub]
  option_labels: ['zmq+pull://', 'zmq+sub://']

inputs:
- {domain: stream, dtype: '${type}'}

templates:
  imports: from gnuradio import zeromq
  make: zeromq.${socket}_sink(${type.size}, 1, ${address}, 100, True)

documentation: |-
  Sends soft symbols, positive for a 1, to a link's source. Tags go too, so the gateway sees gaps and rx_time.

  zmq+pull:// holds the flowgraph up until the gateway takes the symbols. zmq+sub:// never does, and can feed several gateways.

file_format: 1
