id: uslpgw_frame_sink
label: Frames to uslpgw
category: '[uslpgw]'
flags: [python]

parameters:
- id: address
  label: Bind
  dtype: string
  default: tcp://127.0.0.1:5559
- id: socket
  label: Link source
  dtype: enum
  options: [push, pub]
  option_labels: ['zmq+pull://', 'zmq+sub://']

inputs:
- {domain: message, id: in}

templates:
  imports: from gnuradio import zeromq
  make: zeromq.${socket}_msg_sink(${address}, 100, True)

documentation: Sends PDUs that hold one decoded frame each to a link in format pdu.

file_format: 1
