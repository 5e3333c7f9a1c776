id: uslpgw_frame_source
label: Frames from uslpgw
category: '[uslpgw]'
flags: [python]

parameters:
- id: address
  label: Connect
  dtype: string
  default: tcp://127.0.0.1:5558
- id: socket
  label: Output to
  dtype: enum
  options: [pull, sub]
  option_labels: ['zmq+push://', 'zmq+pub://']

outputs:
- {domain: message, id: out}

templates:
  imports: from gnuradio import zeromq
  make: zeromq.${socket}_msg_source(${address}, 100, False)

documentation: Gives each frame of an output or sink in format pdu as a PDU, with its time as rx_time.

file_format: 1
