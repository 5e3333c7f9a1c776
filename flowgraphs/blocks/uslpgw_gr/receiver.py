"""A stream of samples to a stream of symbols, in NumPy alone.

The receiver searches or tracks. While it searches it holds the samples back, and tries short
windows often and long ones seldom. Once it finds a signal it goes back to before the signal began,
and tracks it in overlapping windows, of which it keeps the middles. A window is as long as the
weakest line needs, so a strong signal comes out soon and a weak one is averaged well.

Windows depend only on the samples, not on how they were cut on their way here.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .backlog import Backlog
from .carriers import recovery
from .lines import HELD
from .reception import Reception, judge, no_signal
from .series import Series, Soft, mean_square
from .synchronizer import Synchronizer
from .waveforms import Waveform

SHORTEST = 256  # pulses in a window
LONGEST = 32768
MOST_SAMPLES = 1 << 22  # in a window, unless the shortest has more
TARGET = 150  # the strength of the weakest line, at which jitter costs about 0.1 dB

# A window costs some time whatever its length, so it gives at least this many seconds or samples,
# and no fewer pulses than the shortest has.
BLOCK_SECONDS = 0.05
BLOCK_SAMPLES = 1 << 18


@dataclass(frozen=True)
class Block:
    soft: Soft  # of amplitude about 1, or zeros where there is no signal
    start: float  # of the first symbol, in samples
    reception: Reception


class Receiver:
    def __init__(
        self, waveform: Waveform, samp_rate: float, max_offset: float, longest: int = LONGEST
    ) -> None:
        self.samp_rate = samp_rate
        self.reach = max_offset / samp_rate
        self.longest_pulses = longest
        self.loop_bandwidth = 0.0  # of the carrier, in Hz; 0 suits it to the signal
        self.backlog = Backlog()
        self.head = 0.0  # where the next symbol starts
        self.reported: Reception | None = None
        self.retune(waveform)

    def retune(self, waveform: Waveform) -> None:
        """Look for another waveform or rate, from the first sample that has not been used."""
        self.waveform = waveform
        self.sps = self.samp_rate / waveform.pulse_rate
        self.shortest = SHORTEST * self.sps
        self.longest = max(min(self.longest_pulses * self.sps, MOST_SAMPLES), self.shortest)
        self.least_block = max(min(BLOCK_SECONDS * self.samp_rate, BLOCK_SAMPLES), self.shortest)
        self.search = Search(self, int(self.head))
        self.signal: Synchronizer | None = None
        self.span = self.shortest  # the samples that the signal's strength calls for
        self.found_at = 0  # the end of the window in which it was found

    @property
    def wanted(self) -> int:
        """How many more samples the next step needs."""
        stop = self.next_window()[1] if self.signal else self.search.next_stop
        return max(stop - self.backlog.stop, 0)

    @property
    def finished(self) -> bool:
        return self.backlog.ended and self.backlog.stop - self.head < self.sps

    def pull(self) -> Block | None:
        """Return the next symbols, or None if that takes more samples."""
        while not self.finished and (self.backlog.ended or not self.wanted):
            block = self.track(self.signal) if self.signal else self.look()
            self.backlog.forget(int(self.head - self.span - self.least_block))
            if block and len(block.soft):
                self.reported = block.reception
                return block
        return None

    def look(self) -> Block | None:
        search = self.search
        if found := search.step():
            self.signal, window = found
            if self.loop_bandwidth:  # a triangle of half width T passes as much noise as a loop of 1 / 3T
                self.signal.carrier.line.averaging = self.samp_rate / (3 * self.loop_bandwidth)
            self.span = self.span_for(self.signal, window)
            self.found_at = search.stop
            return self.skip(window.start - 1.5 * max(self.span, window.length), search.reception)
        if search.exhausted:
            block = self.skip(self.backlog.stop, search.reception)
            self.head = self.backlog.stop
            return block
        return self.skip(search.stop - 2 * self.longest, search.reception)

    def skip(self, until: float, reception: Reception) -> Block:
        """Give zeros up to a time. News needs a symbol to travel on, so it gets one that takes no time."""
        start = self.head
        count = max(int((until - start) / self.sps), 0)
        self.head += count * self.sps
        if not self.signal and (self.reported is None or self.reported.problem != reception.problem):
            count = max(count, 1)
        return Block(np.zeros(count * len(self.waveform.rails), np.float32), start, reception)

    def span_for(self, signal: Synchronizer, window: Series) -> float:
        """A line's strength grows with the square of the share of the window that a burst fills."""
        span = window.length * TARGET / max(signal.strength, HELD) * signal.duty**2
        return min(max(span, self.shortest), self.longest)

    def next_window(self) -> tuple[int, int]:
        size = int(self.span / 2 + max(self.span / 2, self.least_block))
        start = max(int(self.head - self.span / 4), self.backlog.start)
        return start, start + size

    def track(self, signal: Synchronizer) -> Block:
        start, stop = self.next_window()
        until = stop - self.span / 4
        if stop > self.backlog.stop:  # the stream has ended, so the last window reaches further back
            start = max(start - (stop - self.backlog.stop), self.backlog.start)
            until = stop = self.backlog.stop
        window, level = self.backlog.window(start, stop)
        fresh = self.head < self.found_at
        symbols = signal.demodulate(window, fresh)
        lost = signal.strength <= HELD and not fresh
        if lost:  # the first half may hold the end of this burst, and the second the start of another
            until = (self.head + until) / 2
        first = symbols.row_at(self.head)
        last = symbols.row_at(until)
        soft = symbols.soft[first:last].ravel()
        soft /= np.float32(math.sqrt(mean_square(symbols.soft.ravel())) or 1)
        begins = symbols.clock.when(first + 0.5) - self.sps
        self.head = symbols.clock.when(last - 0.5) if last > first and until < stop else until
        reception = judge(self.waveform, soft, signal.carrier.line.frequency * self.samp_rate, level)
        if lost:
            self.retune(self.waveform)
            reception = replace(self.search.reception, level=reception.level)
        elif signal.strength > HELD:
            self.span = math.sqrt(self.span * self.span_for(signal, window))
        return Block(soft, begins, reception)


class Search:
    """Tries windows of 1, 4, 16 and more hops. The longer ones overlap by half."""

    def __init__(self, receiver: Receiver, start: int) -> None:
        self.receiver = receiver
        self.start = self.stop = start
        self.hop = int(receiver.least_block)
        most = max(2 * round(receiver.longest / self.hop / 2), 1)
        self.lengths = [4**k for k in range(most.bit_length()) if 4**k < most] + [most]  # in hops
        self.exhausted = False
        self.reception = no_signal(receiver.waveform, receiver.reach * receiver.samp_rate, None, 0)
        self.carrier: float | None = None  # in Hz, of a carrier without the rest of the signal
        self.ramp = 0.0  # as a shorter window has just shown it, which widens the search of the next
        self.carrier_seen = 0  # when
        self.carrier_window = 0.0  # and in how many samples

    @property
    def next_stop(self) -> int:
        return self.stop + self.hop

    def step(self) -> tuple[Synchronizer, Series] | None:
        """Move on by a hop. Return a signal and the window that shows it, if there is one."""
        receiver = self.receiver
        self.exhausted = self.next_stop > receiver.backlog.stop
        self.stop = min(self.next_stop, receiver.backlog.stop)
        hops = (self.stop - self.start) // self.hop
        level = 0.0
        self.ramp = 0.0
        for length in self.lengths:
            if not self.exhausted and (hops < length or hops % max(length // 2, 1)):
                break
            start = max(self.stop - length * self.hop, self.start, receiver.backlog.start)
            if self.stop - start < receiver.shortest / 2:
                break
            window, level = receiver.backlog.window(start, self.stop)
            if level and (signal := self.acquire(window)):
                self.reception = replace(self.reception, locked=True, problem="")
                return signal, window
        if self.stop - self.carrier_seen > 2 * self.carrier_window:
            self.carrier = None
        self.reception = no_signal(
            receiver.waveform, receiver.reach * receiver.samp_rate, self.carrier, level
        )
        return None

    def acquire(self, window: Series) -> Synchronizer | None:
        receiver = self.receiver
        carrier = recovery(receiver.waveform, receiver.sps)
        carrier.line.ramp = self.ramp
        frequencies = carrier.candidates(window, receiver.reach)
        tried = [Synchronizer(receiver.waveform, receiver.samp_rate, f, self.ramp) for f in frequencies]
        if whole := [signal for signal in tried if signal.acquire(window)]:
            return max(whole, key=lambda signal: signal.carrier.merit)
        bare = [signal for signal in tried if signal.has_carrier]
        self.ramp = bare[0].carrier.line.ramp if bare else 0
        # A long window says nothing new of a carrier that a short one saw within it.
        if bare and (window.length <= self.carrier_window or window.start >= self.carrier_seen):
            self.carrier = bare[0].carrier.line.frequency * receiver.samp_rate
            self.carrier_seen = self.stop
            self.carrier_window = window.length
        return None
