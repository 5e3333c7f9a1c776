"""The shapes of symbols, and the filters that match them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .series import Reals, Series, Soft, correlate

FINE = 64  # steps in a symbol, where a pulse is worked out numerically


@dataclass(frozen=True, eq=False)
class Pulse:
    """A pulse as a staircase of chips, centred on the middle of its symbol."""

    heights: Reals
    chips: int  # in a symbol
    grain: int  # values in a symbol that its filter needs, when the clock is not known
    harmonic: int = 1  # of the symbol rate, at which the filter's output ripples most

    def suited_to(self, sps: float) -> Pulse:
        """A harmonic near half the sample rate cannot tell early from late, so the symbol rate must do."""
        return replace(self, harmonic=1, grain=4) if self.harmonic > 1 and sps < 6 else self

    def taps(self, sps: float) -> Soft:
        """Return its means over an odd number of samples."""
        edges = (np.arange(len(self.heights) + 1) - len(self.heights) / 2) / self.chips * sps
        area = np.concatenate(([0], np.cumsum(self.heights))) / self.chips * sps
        reach = math.ceil(edges[-1] - 0.5)
        return np.diff(np.interp(np.arange(-reach, reach + 2) - 0.5, edges, area)).astype(np.float32)

    def filtered(self, signal: Series, sps: float) -> Series:
        """Return the matched filter's output, on a grid of whole or half samples."""
        if sps < 0.65 * self.grain:
            signal = Series(np.repeat(signal.values, 2), signal.start, signal.step / 2)
        signal = signal.summed(sps / self.grain)
        taps = self.taps(sps / signal.step)
        return signal.holding(correlate(signal.values, taps / np.float32(sps)))

    def weigh(self, chips: Soft, count: int) -> Soft:
        """Return count symbols from the integrals of their chips."""
        soft = np.zeros(count, np.float32)
        for place in range(self.chips):
            heights = self.heights[place :: self.chips].astype(np.float32)
            soft += np.correlate(chips[place :: self.chips], heights)[:count]
        return soft


NRZ = Pulse(np.ones(1), chips=1, grain=6)
BIPHASE = Pulse(np.array([1.0, -1.0]), chips=2, grain=12, harmonic=2)  # a 1 is high first (211.1)


def root_raised_cosine(rolloff: float, chips: int = 4, symbols: int = 8) -> Pulse:
    t = (np.arange(chips * symbols) + 0.5) / chips - symbols / 2 + 1e-7  # steps round the removable poles
    rising = np.sin(math.pi * t * (1 - rolloff)) + 4 * rolloff * t * np.cos(math.pi * t * (1 + rolloff))
    return Pulse(rising / (math.pi * t * (1 - (4 * rolloff * t) ** 2)), chips, grain=4)


def gaussian(bt: float) -> Pulse:
    """The frequency pulse of GMSK, four symbols long."""
    t = (np.arange(3 * FINE + 1) - 1.5 * FINE) / FINE
    bell = np.exp(-2 * (math.pi * bt * t) ** 2 / math.log(2))
    return Pulse(np.convolve(bell / bell.sum(), np.ones(FINE)), FINE, grain=4)


def laurent(bt: float) -> Pulse:
    """The pulse of the OQPSK that precoded GMSK nearly is (Laurent's C0). Its symbol is two of GMSK's."""
    rise = np.sin(math.pi / 2 * np.cumsum(gaussian(bt).heights) / FINE)
    arch = np.concatenate((rise, rise[::-1]))
    pulse = np.prod([arch[k * FINE : (k + 5) * FINE] for k in range(4)], axis=0)
    return Pulse(pulse.reshape(-1, FINE // 2).mean(axis=1), chips=4, grain=4)
