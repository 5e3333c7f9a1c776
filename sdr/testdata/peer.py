"""GNU Radio's side of the tests in package sdr: stock blocks only.

Usage: peer.py streams|messages|flood ADDRESS...
It connects to each address, and prints the address of each sink that it binds.
"""

import sys

import pmt
from gnuradio import blocks, gr, zeromq

ANY_PORT = "tcp://127.0.0.1:*"
TIMEOUT_MS = 100


def tag(offset: int, key: str, value: pmt.pmt_base) -> gr.tag_t:
    return gr.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def streams(top: gr.top_block, pub: str, push: str, rep: str) -> list[gr.basic_block]:
    """Return each stream multiplied by -2, with tags added."""
    size = gr.sizeof_float
    paths = [
        (
            zeromq.sub_source(size, 1, pub, TIMEOUT_MS, True, -1, "up"),
            zeromq.pub_sink(size, 1, ANY_PORT, TIMEOUT_MS, True, -1, "down"),
        ),
        (
            zeromq.pull_source(size, 1, push, TIMEOUT_MS, False),
            zeromq.push_sink(size, 1, ANY_PORT, TIMEOUT_MS, False),
        ),
        (
            zeromq.req_source(size, 1, rep, TIMEOUT_MS, True),
            zeromq.rep_sink(size, 1, ANY_PORT, TIMEOUT_MS, True),
        ),
    ]
    time = pmt.make_tuple(pmt.from_uint64(1700000000), pmt.from_double(0.25))
    tags = [
        tag(5, "other", pmt.to_pmt({"a": [1, 2j], "b": (True, None)})),
        tag(1234, "rx_time", time),
        tag(1234, "rx_rate", pmt.from_double(9600)),
        tag(2000, "carrier_lock", pmt.PMT_T),
        tag(3000, "carrier_lock", pmt.PMT_T),
    ]
    for source, sink in paths:
        product = blocks.multiply_ff()
        top.connect(source, product, sink)
        top.connect(blocks.vector_source_f([-2] * 100000, False, 1, tags), (product, 1))
    return [sink for _, sink in paths]


class Answer(gr.basic_block):  # type: ignore[misc]
    """Return a PDU reversed. Answer radio control with its text and a carrier report."""

    def __init__(self) -> None:
        super().__init__("answer", None, None)
        self.port = pmt.intern("port")
        self.message_port_register_in(pmt.intern("in"))
        self.message_port_register_out(self.port)
        self.set_msg_handler(pmt.intern("in"), self.answer)

    def answer(self, message: pmt.pmt_base) -> None:
        if pmt.is_pdu(message):
            self.send(pmt.car(message), pmt.u8vector_elements(pmt.cdr(message))[::-1])
        else:
            state = pmt.to_python(message)
            self.send(pmt.PMT_NIL, list(str(sorted(state.items())).encode()))
            report = pmt.to_pmt({"carrier_lock": state["transmit"]})
            self.message_port_pub(self.port, report)

    def send(self, meta: pmt.pmt_base, octets: list[int]) -> None:
        vector = pmt.init_u8vector(len(octets), octets)
        self.message_port_pub(self.port, pmt.cons(meta, vector))


def messages(top: gr.top_block, pub: str, push: str, rep: str) -> list[gr.basic_block]:
    paths = [
        (zeromq.sub_msg_source(pub), Answer(), zeromq.pub_msg_sink(ANY_PORT)),
        (zeromq.pull_msg_source(push), Answer(), zeromq.push_msg_sink(ANY_PORT)),
        (zeromq.req_msg_source(rep), Answer(), zeromq.rep_msg_sink(ANY_PORT)),
    ]
    for source, answer, sink in paths:
        top.msg_connect(source, "out", answer, "in")
        top.msg_connect(answer, "port", sink, "in")
    top.paths = paths  # a Python block dies with its last reference
    return [sink for _, _, sink in paths]


def flood(top: gr.top_block, address: str) -> list[gr.basic_block]:
    """Publish a count modulo 251, with a queue so short that any pause loses some."""
    sink = zeromq.pub_sink(gr.sizeof_short, 1, address, TIMEOUT_MS, True, 2)
    count = blocks.vector_source_s(list(range(251)), True)
    top.connect(count, blocks.throttle(gr.sizeof_short, 5e6), sink)
    return [sink]


def main() -> None:
    top = gr.top_block()
    build = globals()[sys.argv[1]]
    sinks = build(top, *sys.argv[2:])
    top.start()
    print(*(sink.last_endpoint().partition("://")[2] for sink in sinks), sep="\n")
    sys.stdin.read()
    top.stop()


main()
