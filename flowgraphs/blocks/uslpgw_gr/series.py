"""Values in time, and phases that run along them.

Time is counted in samples from the start of the stream. Sample n lasts from n to n + 1.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex64]
Soft = NDArray[np.float32]
Reals = NDArray[np.float64]
Values = NDArray[Any]  # real or complex

KNOTS = 512  # a phase is straight between them
FEW_TAPS = 11
STRAIGHT = 0.05  # cycles; an error of half this at the knots costs 0.03 dB


@dataclass(frozen=True)
class Series:
    """Values that each last for step, one after another from start."""

    values: Values
    start: float
    step: float = 1

    @property
    def length(self) -> float:
        return len(self.values) * self.step

    @property
    def stop(self) -> float:
        return self.start + self.length

    @property
    def middles(self) -> Reals:
        return self.start + (np.arange(len(self.values)) + 0.5) * self.step

    @property
    def knots(self) -> Reals:
        return self.start + math.ceil(self.length / KNOTS) * np.arange(KNOTS + 1.0)

    def holding(self, values: Values) -> Series:
        return replace(self, values=values)

    def rows(self, duration: float) -> Values:
        """Return the values in rows that last no longer than duration, if one value does not."""
        width = min(max(int(duration / self.step), 1), len(self.values))
        return self.values[: len(self.values) // width * width].reshape(-1, width)

    def summed(self, duration: float) -> Series:
        rows = self.rows(duration)
        if rows.shape[1] == 1:
            return self
        return Series(np.einsum("ij->i", rows), self.start, self.step * rows.shape[1])


@dataclass(frozen=True)
class Phase:
    """A phase in cycles, unwrapped, at the knots of a window."""

    times: Reals
    cycles: Reals

    def at(self, time: float) -> float:
        return float(np.interp(time, self.times, self.cycles))

    def when(self, cycles: float) -> float:
        return float(np.interp(cycles, self.cycles, self.times))

    def angles(self, count: int) -> Soft:
        """Return radians at the first count samples. They are float32, whose sine NumPy vectorises."""
        width = round(self.times[1] - self.times[0])
        slopes = (math.tau / width * np.diff(self.cycles)).astype(np.float32)
        angles = slopes[:, None] * (np.arange(width, dtype=np.float32) + 0.5)
        angles += (math.tau * (self.cycles[:-1, None] % 1)).astype(np.float32)
        return angles.ravel()[:count]

    def removed_from(self, window: Series) -> Series:
        count = len(window.values)
        width = round(self.times[1] - self.times[0])
        rises = np.diff(self.cycles)
        if np.ptp(rises) < STRAIGHT:  # one slope will do between all the knots, which is much faster
            within = turns(-rises.mean() * ((np.arange(width) + 0.5) / width - 0.5))
            phasors = np.multiply.outer(turns(-self.cycles[:-1] - rises / 2), within).ravel()[:count]
        else:
            angles = self.angles(count)
            phasors = np.cos(angles) - 1j * np.sin(angles)
        phasors *= window.values
        return window.holding(phasors)


class Integral:
    """Integrates a window of real samples between any times, as if each sample were held."""

    def __init__(self, window: Series) -> None:
        self.window = window
        self.totals = np.cumsum(window.values)  # to the end of each sample

    def between(self, edges: Reals) -> Soft:
        """The edges must rise. Those outside the window count as its ends."""
        places = edges - self.window.start
        last = len(self.totals) - 1e-3
        places[: np.searchsorted(places, 0)] = 0
        places[np.searchsorted(places, last) :] = last
        index = places.astype(np.intp)
        places -= index
        lacking = 1 - places.astype(np.float32)
        lacking *= self.window.values.take(index)
        return np.diff(self.totals.take(index) - lacking)


def correlate(values: Values, taps: Soft) -> Values:
    """Filter by an odd number of taps, with no delay. NumPy is fast only for a few real taps at a time."""
    if np.iscomplexobj(values):
        both = np.empty_like(values)
        both.real = correlate(values.real, taps)
        both.imag = correlate(values.imag, taps)
        return both
    padded = np.zeros(len(values) + len(taps) - 1, np.float32)
    padded[len(taps) // 2 :][: len(values)] = values
    total = np.correlate(padded, taps[:FEW_TAPS])[: len(values)]
    for first in range(FEW_TAPS, len(taps), FEW_TAPS):
        total += np.correlate(padded[first:], taps[first : first + FEW_TAPS])[: len(values)]
    return total


def turns(cycles: Reals) -> Samples:
    angles = (math.tau * (cycles - np.rint(cycles))).astype(np.float32)
    return np.cos(angles) + 1j * np.sin(angles)


def power(values: Values) -> Values:
    return values.real**2 + values.imag**2


def mean_square(values: Soft) -> float:
    return float(np.einsum("i,i", values, values)) / max(len(values), 1)


def power_of_two(least: float) -> int:
    return 1 << max(math.ceil(least) - 1, 0).bit_length()
