"""The receiver as a GNU Radio block, behind a stock filter that picks out the signal's band."""

from __future__ import annotations

import math
from collections import Counter, deque

import numpy as np
import pmt
from gnuradio import blocks, filter, gr

from .radio import BUFFER, COMPLEX
from .receiver import LONGEST, Block, Receiver
from .series import Samples, Soft
from .symbols import DONE
from .tags import (
    CARRIER_LOCK,
    NANOSECONDS,
    RECEPTION,
    RX_FREQ,
    RX_RATE,
    RX_TIME,
    number_tag,
    time_of,
    time_tag,
)
from .waveforms import Waveform, choose

MAX_OFFSET = 20e3
PASSBAND = 0.8  # of the sample rate after decimation


class Channel:
    """Centres the signal, and lowers the sample rate as far as a half width in Hz allows."""

    def __init__(self, samp_rate: float, offset: float, half_width: float) -> None:
        decimation = max(int(PASSBAND * samp_rate / (2 * half_width)), 1)
        self.offset = offset
        self.samp_rate = samp_rate / decimation
        self.delay = 0.0  # in seconds
        if decimation > 1:
            taps = filter.firdes.low_pass(1, samp_rate, self.samp_rate / 2, (1 - PASSBAND) * self.samp_rate)
            self.block = filter.freq_xlating_fir_filter_ccf(decimation, taps, offset, samp_rate)
            self.delay = (len(taps) - 1) / 2 / samp_rate
        elif offset:
            self.block = blocks.rotator_cc(-math.tau * offset / samp_rate)
        else:
            self.block = blocks.copy(COMPLEX)
        self.block.set_min_output_buffer(0, BUFFER)


class ReceiverBlock(gr.basic_block):  # type: ignore[misc]
    """Feeds a receiver, tags its symbols, and at the end of a recording lets all of them out."""

    def __init__(self, channel: Channel, receiver: Receiver) -> None:
        super().__init__("receiver", [np.complex64], [np.float32])
        self.channel = channel
        self.receiver = receiver
        self.unsent: Soft = np.zeros(0, np.float32)
        self.times: deque[tuple[int, int]] = deque()  # samples, and their rx_time
        self.centre = 0.0  # rx_freq
        self.tx_delay: float | None = None  # a transceiver's, which travels with the reception
        self.symbols_by_problem: Counter[str] = Counter()  # of those that were demodulated
        self.drained = False  # no more input will be written
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_min_output_buffer(0, BUFFER)

    def forecast(self, _outputs: int, _inputs: int) -> list[int]:
        self.drained = self.channel.block.detail().done()  # a Python block sees only the end of another block
        return [0 if self.drained or len(self.unsent) else min(self.receiver.wanted, BUFFER // 4)]

    def general_work(self, inputs: list[Samples], outputs: list[Soft]) -> int:
        if not len(self.unsent):
            self.take(inputs[0][: self.receiver.wanted])
            block = self.receiver.pull()
            if block is None:
                return DONE if self.receiver.finished else 0
            self.tag(block)
            self.unsent = block.soft
        count = min(len(outputs[0]), len(self.unsent))
        outputs[0][:count] = self.unsent[:count]
        self.unsent = self.unsent[count:]
        return count

    def take(self, samples: Samples) -> None:
        backlog = self.receiver.backlog
        for tag in self.get_tags_in_window(0, 0, len(samples)):
            if pmt.eq(tag.key, RX_TIME) and (time := time_of(tag.value)) is not None:
                self.times.append((tag.offset, time))
            elif pmt.eq(tag.key, RX_FREQ) and pmt.is_real(tag.value):
                self.centre = pmt.to_double(tag.value)
        backlog.push(samples)
        self.consume(0, len(samples))
        backlog.ended = self.drained and backlog.stop == self.channel.block.nitems_written(0)

    def tag(self, block: Block) -> None:
        """Every block is tagged, for a gateway that comes late."""
        place = self.nitems_written(0)
        self.add_item_tag(0, place, RX_RATE, number_tag(self.receiver.waveform.symbol_rate))
        if (time := self.time_at(block.start)) is not None:
            self.add_item_tag(0, place, RX_TIME, time_tag(time))
        self.add_item_tag(0, place, CARRIER_LOCK, pmt.from_bool(block.reception.locked))
        self.add_item_tag(0, place, RECEPTION, pmt.to_pmt(self.report(block)))
        if block.reception.esn0 is not None:
            self.symbols_by_problem[block.reception.problem] += len(block.soft)

    def time_at(self, sample: float) -> int | None:
        while len(self.times) > 1 and self.times[1][0] <= sample:
            self.times.popleft()
        if not self.times:
            return None
        tagged, time = self.times[0]  # of that sample's middle
        seconds = (sample - tagged - 0.5) / self.channel.samp_rate - self.channel.delay
        return time + round(seconds * NANOSECONDS)

    def report(self, block: Block) -> dict[str, float | bool | str]:
        reception = block.reception
        offset = float(self.channel.offset + reception.offset)
        members: dict[str, float | bool | str | None] = {
            "locked": reception.locked,
            "offset": offset if reception.locked else None,
            "frequency": self.centre + offset if reception.locked and self.centre else None,
            "level": reception.level,
            "esn0": reception.esn0,
            "problem": reception.problem or None,
            "tx_delay": self.tx_delay,
        }
        return {key: value for key, value in members.items() if value is not None}


class Demodulator(gr.hier_block2):  # type: ignore[misc]
    """Complex samples to soft symbols, I then Q where there are two rails.

    whole_band is for a waveform whose rate will change, and longest bounds a window, in pulses.
    """

    def __init__(
        self,
        waveform: Waveform,
        samp_rate: float,
        offset: float = 0,
        max_offset: float = MAX_OFFSET,
        loop_bandwidth: float = 0,
        *,
        whole_band: bool = False,
        longest: int = LONGEST,
    ) -> None:
        waveform.check(samp_rate)
        if not abs(offset) <= samp_rate / 2:
            raise ValueError(f"--offset must be within half the sample rate, {samp_rate / 2:.10g} Hz")
        if not (max_offset >= 0 and loop_bandwidth >= 0):
            raise ValueError("--max-offset and --loop-bandwidth cannot be negative")
        super().__init__(
            "demodulator", gr.io_signature(1, 1, COMPLEX), gr.io_signature(1, 1, gr.sizeof_float)
        )
        max_offset = min(max(max_offset, 1), samp_rate / 2)
        channel = Channel(samp_rate, offset, samp_rate if whole_band else max_offset + waveform.half_width)
        self.receiver = Receiver(waveform, channel.samp_rate, max_offset, longest)
        self.receiver.loop_bandwidth = loop_bandwidth
        self.block = ReceiverBlock(channel, self.receiver)
        self.connect(self, channel.block, self.block, self)


class PskDemodulator(Demodulator):
    """BPSK or QPSK that lies within one baud of offset."""

    def __init__(self, order: int, samp_rate: float, baud: float, offset: float, rolloff: float) -> None:
        super().__init__(
            choose("bpsk" if order == 2 else "qpsk", baud, rolloff=rolloff), samp_rate, offset, baud
        )
