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
    item: [float32, complex64, int16, uint8]
- id: address
  label: Connect
  dtype: string
  default: tcp://127.0.0.1:5556
- id: socket
  label: Link sink
  dtype: enum
  options: [rep, push, pub]
  option_labels: ['zmq+rep://', 'zmq+push://', 'zmq+pub://']
- id: rate
  label: Items per second
  dtype: real
  default: '2000'

outputs:
- {domain: stream, dtype: '${type}'}

templates:
  imports: import uslpgw_gr
  make: uslpgw_gr.SymbolSource('${type.item}', ${address}, '${socket}', ${rate})

documentation: |-
  Takes the symbols that a link transmits: +1 for a 1 and -1 for a 0 in f32. Leave ?tags=on out of the sink's URL.

  With zmq+rep:// no more wait ahead of a frame than this block's buffer holds: a tenth of a second at the given rate, or 4096 octets if that is more. With the others, a radio that stalls stays behind by as long.

file_format: 1
