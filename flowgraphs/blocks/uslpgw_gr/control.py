"""The gateway's radio control message."""

from __future__ import annotations

from abc import ABC, abstractmethod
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


class Follower(gr.basic_block, ABC):  # type: ignore[misc]
    """A block with a port named control."""

    def __init__(self, name: str, inputs: list[type], outputs: list[type]) -> None:
        super().__init__(name, inputs, outputs)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.message_port_register_in(PORT)
        self.set_msg_handler(PORT, self.receive)

    def receive(self, message: pmt.pmt_base) -> None:
        if control := parse(message):
            self.obey(control)

    @abstractmethod
    def obey(self, control: Control) -> None:
        """Take a message, in the block's own thread and so never during its work."""


def warn(text: str) -> None:
    gr.logger("uslpgw").warn(text)
