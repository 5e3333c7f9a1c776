# Every key is in /usr/share/doc/uslpgw/configuration.md.
# After a change to links, routes or outputs: systemctl reload uslpgw
listen: 127.0.0.1:8080
data: /var/lib/uslpgw
retention: {size: 20GB, age: 720h}

links:
#  rover: {protocol: prox1, conv: 1/2, source: "zmq+sub://127.0.0.1:5555"}

outputs:
#  archive: {link: rover, to: "file:/var/lib/uslpgw/files/rover.pcapng", rotate: {age: 24h}}
