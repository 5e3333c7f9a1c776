"""The Proximity-1 physical layer: the waveform pm-biphase, in blocks that follow the gateway's orders."""

from __future__ import annotations

import time
from dataclasses import asdict, replace

import numpy as np
import pmt
from gnuradio import gr

from .control import PORT, Control, follow, listen, warn
from .demodulator import Demodulator
from .inbox import Inbox
from .series import Samples, Soft
from .waveforms import Waveform, choose

DELAY = pmt.intern("delay")
LONGEST = 4096  # symbols in a window, which is enough for every code of Proximity-1
BUFFER_SECONDS = 0.04
SETTLED = 2  # seconds after the start, by which every buffer up to the antenna has filled
REPORT_SECONDS = 0.1


def at_rate(samp_rate: float, rate: float) -> Waveform:
    waveform = choose("pm-biphase", rate)
    if samp_rate < waveform.least_samp_rate:
        times = waveform.least_samp_rate / rate
        raise ValueError(
            f"{rate:.0f} symbols per second is out of reach; "
            f"samp_rate must be {times:.0f} times the rate or more"
        )
    return waveform


def next_waveform(samp_rate: float, current: Waveform, wanted: float) -> Waveform:
    """Return the waveform to go on with. A rate of zero, or a bad one, leaves it as it is."""
    try:
        return at_rate(samp_rate, wanted) if wanted not in (0, current.baud) else current
    except ValueError as error:
        warn(str(error))
        return current


class Playout:
    """Works out when the samples written so far will have left the antenna, from the radio's pace."""

    def __init__(self, samp_rate: float) -> None:
        self.samp_rate = samp_rate
        self.written = 0
        self.until = 0.0  # on the monotonic clock
        self.depth = 0.0  # of all the buffers, in seconds

    def add(self, count: int, full: bool) -> None:
        """Buffers that are known to be full put the estimate right, lest the clocks drift apart."""
        now = time.monotonic()
        self.written += count
        self.until = max(self.until, now) + count / self.samp_rate
        if self.written < (SETTLED + self.depth) * self.samp_rate:
            self.depth = self.until - now
        elif full:
            self.until = now + self.depth


class Prox1Modulator(gr.sync_block):  # type: ignore[misc]
    """Gives silence, a bare carrier or a modulated one, and passes on each order as it is obeyed.

    An order must wait for the symbols sent before it and for no others. So this block reads both
    sockets itself: the scheduler rests a stock source for 250 ms whenever it has nothing.
    """

    def __init__(self, symbols: str, control: str, samp_rate: float, symbol_rate: float, on: bool) -> None:
        super().__init__("prox1_modulator", [], [np.complex64])
        self.samp_rate = samp_rate
        self.waveform = at_rate(samp_rate, symbol_rate)
        self.state = Control(transmit=on, modulate=on)
        self.inbox = Inbox(symbols, control, replace(self.state, tx_rate=symbol_rate))
        self.symbols: Soft = np.zeros(0, np.float32)
        self.place = 0.0  # within the first of them
        self.playout = Playout(samp_rate)
        self.reported = 0.0  # when the delay last was
        self.message_port_register_out(PORT)
        self.message_port_register_out(DELAY)
        self.set_min_output_buffer(0, round(samp_rate * BUFFER_SECONDS))
        self.set_max_noutput_items(round(samp_rate * BUFFER_SECONDS))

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
            self.playout.add(len(out), full=True)
            return len(out)
        count = self.modulate(out)
        self.playout.add(count, full=False)
        if count:
            self.report_delay()
        return count

    def modulate(self, out: Samples) -> int:
        pulse = self.waveform.pulses[0]
        places = self.place + self.waveform.baud / self.samp_rate * np.arange(len(out) + 1)
        count = int(np.searchsorted(places[:-1], len(self.symbols)))
        shapes = np.exp(1j * self.waveform.index * np.outer([-1, 1], pulse.heights)).astype(np.complex64)
        chips = shapes.take(self.symbols[: int(places[count]) + 1] > 0, axis=0)
        out[:count] = chips.take((pulse.chips * places[:count]).astype(np.intp))
        used, self.place = divmod(places[count], 1)
        self.symbols = self.symbols[int(used) :]
        return count

    def report_delay(self) -> None:
        """Say how much later the symbols leave than the gateway expects."""
        if self.playout.until - self.reported >= REPORT_SECONDS:
            self.reported = self.playout.until
            unsent = len(self.symbols) - self.place + self.inbox.waiting
            delay = self.playout.until + unsent / self.waveform.baud - self.inbox.due
            self.message_port_pub(DELAY, pmt.from_double(max(delay, 0)))

    def obey(self, control: Control) -> None:
        self.state = control
        self.waveform = next_waveform(self.samp_rate, self.waveform, control.tx_rate)
        self.message_port_pub(PORT, pmt.to_pmt(asdict(control)))


class Prox1Demodulator(Demodulator):
    """Follows the rate that the gateway asks for, and tells it the modulator's delay."""

    def __init__(self, samp_rate: float, symbol_rate: float, max_offset: float) -> None:
        waveform = at_rate(samp_rate, symbol_rate)
        super().__init__(waveform, samp_rate, 0, max_offset, whole_band=True, longest=LONGEST)
        receiver = self.receiver
        block = self.block

        def obey(control: Control) -> None:
            wanted = next_waveform(samp_rate, receiver.waveform, control.rx_rate)
            if wanted is not receiver.waveform:
                receiver.retune(wanted)

        def note_delay(message: pmt.pmt_base) -> None:
            if pmt.is_real(message):
                block.tx_delay = pmt.to_double(message)

        follow(block, obey)
        listen(block, "delay", note_delay)
        for port in ("control", "delay"):
            self.message_port_register_hier_in(port)
            self.msg_connect(self, port, block, port)
