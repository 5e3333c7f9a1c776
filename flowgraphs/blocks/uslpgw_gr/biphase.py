"""Bi-phase-L on a residual carrier (CCSDS 211.1), in NumPy alone.

The receiver has no loops to pull in. It measures frequency, phase and timing afresh in each
window of samples, so it acquires within one window and follows a change of rate at once.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from .windowed import Samples, Soft

Places = NDArray[np.float64]

INDEX = math.radians(60)
MIN_SAMPLES_PER_SYMBOL = 8

BLOCK = 256  # symbols taken from each window
MARGIN = 32  # symbols on each side of them; the carrier's phase is averaged over twice this

# The carrier's spectral line against the mean of the spectrum. In noise a line exceeds x with
# probability exp(-x).
ACQUIRE, HOLD = 20, 8
MISSES = 2  # windows in a row, before the carrier counts as lost
DRIFT = 1 / 64  # of the symbol rate: how far a carrier is followed from one window to the next


def modulate(symbols: Soft, places: Places) -> Samples:
    """Return the signal at places counted in symbols. A 1 advances the phase in its first half."""
    halves = (2 * places).astype(np.intp)
    advanced = (symbols[halves >> 1] > 0) == (halves & 1 == 0)
    return np.exp([-1j * INDEX, 1j * INDEX]).astype(np.complex64)[advanced.view(np.uint8)]


class Receiver:
    """Turns windows of samples into soft symbols of amplitude 1, or zeros without a carrier."""

    block = BLOCK

    def __init__(self, samp_rate: float, symbol_rate: float, max_offset: float) -> None:
        self.samp_rate = samp_rate
        self.symbol_rate = symbol_rate
        self.max_offset = max_offset
        self.frequency = 0.0
        self.misses = MISSES
        self.modulated = self.paused = False
        self.fraction = 0.0  # of a sample, by which the next symbol starts after the margin

    @property
    def carrier(self) -> bool:
        return self.misses < MISSES

    @property
    def locked(self) -> bool:
        """False for one window when the modulation stops, which is how a comm change is answered."""
        return self.carrier and not self.paused

    @property
    def sps(self) -> float:
        return self.samp_rate / self.symbol_rate

    @property
    def window(self) -> int:
        return math.ceil((BLOCK + 2 * MARGIN) * self.sps)

    def step(self, window: Samples) -> tuple[Soft, int]:
        """Return BLOCK symbols, and how many samples later the next window starts."""
        start = MARGIN * self.sps + self.fraction
        soft = np.zeros(BLOCK, np.float32)
        self.find_carrier(window)
        if self.carrier:
            area = np.concatenate(([0], np.cumsum(self.quadrature(window))))
            start = self.find_symbol(area, start)
            soft[:] = self.correlate(area, start)
            self.watch_modulation(self.halves(area, start))
        advance, self.fraction = divmod(start + (BLOCK - MARGIN) * self.sps, 1)
        return soft, int(advance)

    def find_carrier(self, window: Samples) -> None:
        size = 1 << (3 * len(window) // 2).bit_length()
        power = np.abs(np.fft.fft(window, size)) ** 2
        centre, span, threshold = 0.0, self.max_offset, ACQUIRE
        if self.carrier:
            centre, span, threshold = self.frequency, DRIFT * self.symbol_rate, HOLD
        hertz = self.samp_rate / size
        bins = np.arange(round((centre - span) / hertz), round((centre + span) / hertz) + 1)
        best = bins[np.argmax(power[bins % size])]
        if power[best % size] > threshold * power.mean():
            self.frequency, self.misses = float(best * hertz), 0
        else:
            self.misses += 1

    def quadrature(self, window: Samples) -> Places:
        """Return the part of the signal at right angles to the carrier, which holds the data."""
        n = np.arange(len(window))
        mixed = window * np.exp(-1j * math.tau * self.frequency / self.samp_rate * n)
        total = np.concatenate(([0], np.cumsum(mixed)))
        reach = round(MARGIN * self.sps)
        carrier = total[np.minimum(n + reach, len(n))] - total[np.maximum(n - reach, 0)]
        power = np.mean(np.abs(carrier[reach:-reach]) ** 2) / (2 * reach)
        data: Places = (mixed * carrier.conj()).imag / (math.tan(INDEX) * power + 1e-30)
        return data

    def halves(self, area: Places, start: float) -> Places:
        """Return the mean of the signal over each half symbol from start."""
        half = self.sps / 2
        whole, part = np.divmod(start + half * np.arange(2 * BLOCK + 1), 1)
        at = whole.astype(np.intp)
        return np.diff(area[at] + part * (area[at + 1] - area[at])) / half

    def correlate(self, area: Places, start: float) -> Places:
        halves = self.halves(area, start)
        return (halves[::2] - halves[1::2]) / 2

    def watch_modulation(self, halves: Places) -> None:
        """The halves of a symbol have a product of -1, and those of noise a mean product of 0."""
        was = self.modulated
        self.modulated = bool(-np.mean(halves[::2] * halves[1::2]) > (0.3 if was else 0.6))
        self.paused = was and not self.modulated

    def find_symbol(self, area: Places, start: float) -> float:
        """Move start to the edge of a half symbol, and then to that of a whole one."""
        half = self.sps / 2
        # The energy in a half symbol peaks at the right timing: take the phase of that ripple.
        ripple = sum(np.sum(self.halves(area, start + k * half / 4) ** 2) * 1j**k for k in range(4))
        start += 0.7 * half * float(np.angle(ripple)) / math.tau
        # Only the middle of a symbol always has a transition. The bias keeps noise from deciding.
        here, there = (np.sum(self.correlate(area, s) ** 2) for s in (start, start + half))
        return start + half if there > 1.15 * here else start
