id: uslpgw_symbol_source
label: Symbols from uslpgw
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
  label: Connect
  dtype: string
  default: tcp://127.0.0.1:5556
- id: socket
  label: Link sink
  dtype: enum
  options: [pull, req, sub]
  option_labels: ['zmq+push://', 'zmq+rep://', 'zmq+pub://']

outputs:
- {domain: stream, dtype: '${type}'}

templates:
  imports: from gnuradio import zeromq
  make: zeromq.${socket}_source(${type.size}, 1, ${address}, 1000, False, 4)

documentation: |-
  Takes the symbols that a link transmits: +1 for a 1 and -1 for a 0 in f32. Leave ?tags=on out of the sink's URL.

  The queue is four messages long, so that idle symbols cannot pile up ahead of a frame.

file_format: 1
