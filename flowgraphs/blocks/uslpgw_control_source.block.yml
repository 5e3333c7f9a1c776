id: uslpgw_control_source
label: Control from uslpgw
category: '[uslpgw]'
flags: [python]

parameters:
- id: address
  label: Connect
  dtype: string
  default: tcp://127.0.0.1:5557

outputs:
- {domain: message, id: out}

templates:
  imports: from gnuradio import zeromq
  make: zeromq.sub_msg_source(${address}, 100, False)

documentation: |-
  Gives the state that a Proximity-1 session wants the radio in, from a zmq+pub:// socket, as a dict:
  transmit, modulate, tx_rate, rx_rate, tx_channel and rx_channel.

file_format: 1
