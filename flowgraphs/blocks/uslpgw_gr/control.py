"""The gateway's radio control message."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields

import pmt
from gnuradio import gr

PORT = pmt.intern("control")


@dataclass(frozen=True)
class Control:
    """The whole state to be in. A rate of zero leaves that rate as it is."""

    transmit: bool = False
    modulate: bool = False
    tx_rate: float = 0
    rx_rate: float = 0
    tx_channel: int = 0
    rx_channel: int = 0

    @property
    def modulating(self) -> bool:
        return self.transmit and self.modulate


def parse(message: pmt.pmt_base) -> Control | None:
    given = pmt.to_python(message)
    if not isinstance(given, dict):
        warn("ignored a control message that is not a dict")
        return None
    return Control(**{f.name: given[f.name] for f in fields(Control) if f.name in given})


def listen(block: gr.basic_block, port: str, receive: Callable[[pmt.pmt_base], None]) -> None:
    """Give a block a message port. receive runs in the block's own thread, so never during its work."""

    def handler(message: pmt.pmt_base) -> None:
        receive(message)

    handler.__name__ = f"on_{port}"  # GNU Radio looks a handler up by its name
    setattr(block, handler.__name__, handler)
    block.message_port_register_in(pmt.intern(port))
    block.set_msg_handler(pmt.intern(port), handler)


def follow(block: gr.basic_block, obey: Callable[[Control], None]) -> None:
    """Give a block a control port."""

    def receive(message: pmt.pmt_base) -> None:
        if control := parse(message):
            obey(control)

    listen(block, "control", receive)


def warn(text: str) -> None:
    gr.logger("uslpgw").warn(text)
