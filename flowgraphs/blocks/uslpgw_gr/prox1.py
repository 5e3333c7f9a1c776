"""The Proximity-1 physical layer as two blocks that follow the gateway's control messages."""

from __future__ import annotations

from dataclasses import asdict

import numpy as np
import pmt
from gnuradio import blocks, gr

from . import biphase
from .control import PORT, Control, follow, warn
from .inbox import Inbox
from .windowed import Demodulator, Samples, Soft


def next_rate(samp_rate: float, current: float, wanted: float) -> float:
    """Return the rate to go on with. With no current rate to keep, a bad one is an error."""
    if 0 < wanted * biphase.MIN_SAMPLES_PER_SYMBOL <= samp_rate:
        return wanted
    problem = (
        f"{wanted:.0f} symbols per second is out of reach; "
        f"samp_rate must be {biphase.MIN_SAMPLES_PER_SYMBOL} times the rate or more"
    )
    if not current:
        raise ValueError(problem)
    if wanted:
        warn(problem)
    return current


class Prox1Modulator(gr.sync_block):  # type: ignore[misc]
    """Gives silence, a bare carrier or a modulated one, and passes on each order as it is obeyed.

    An order must wait for the symbols sent before it and for no others. So this block reads both
    sockets itself: the scheduler rests a stock source for 250 ms whenever it has nothing.
    """

    def __init__(self, symbols: str, control: str, samp_rate: float, symbol_rate: float, on: bool) -> None:
        super().__init__("prox1_modulator", [], [np.complex64])
        self.samp_rate = samp_rate
        self.rate = next_rate(samp_rate, 0, symbol_rate)
        self.state = Control(transmit=on, modulate=on)
        self.inbox = Inbox(symbols, control, self.state)
        self.symbols: Soft = np.zeros(0, np.float32)
        self.place = 0.0  # within the first of them
        self.message_port_register_out(PORT)

    def work(self, _inputs: list[Soft], outputs: list[Samples]) -> int:
        out = outputs[0]
        self.inbox.gather(0)
        while not len(self.symbols) and (item := self.inbox.take(wait=self.state.modulating)):
            if isinstance(item, Control):
                self.obey(item)
            else:
                self.symbols = np.frombuffer(item, np.float32, len(item) // 4)
        if not self.state.modulating:
            out[:] = self.state.transmit
            return len(out)
        places = self.place + self.rate / self.samp_rate * np.arange(len(out) + 1)
        count = int(np.searchsorted(places[:-1], len(self.symbols)))
        out[:count] = biphase.modulate(self.symbols, places[:count])
        used, self.place = divmod(places[count], 1)
        self.symbols = self.symbols[int(used) :]
        return count

    def obey(self, control: Control) -> None:
        self.state = control
        self.rate = next_rate(self.samp_rate, self.rate, control.tx_rate)
        self.message_port_pub(PORT, pmt.to_pmt(asdict(control)))


class Prox1Demodulator(Demodulator):
    """Follows the rate that the gateway asks for."""

    def __init__(self, samp_rate: float, symbol_rate: float, max_offset: float) -> None:
        rate = next_rate(samp_rate, 0, symbol_rate)
        receiver = biphase.Receiver(samp_rate, rate, min(max_offset, samp_rate / 8))
        super().__init__("prox1_demodulator", blocks.copy(gr.sizeof_gr_complex), receiver)

        def obey(control: Control) -> None:
            receiver.symbol_rate = next_rate(samp_rate, receiver.symbol_rate, control.rx_rate)

        follow(self.windowed, obey)
        self.message_port_register_hier_in("control")
        self.msg_connect(self, "control", self.windowed, "control")
