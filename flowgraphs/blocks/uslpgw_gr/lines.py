"""Spectral lines. A carrier, a subcarrier and a symbol clock are each followed as one.

A line is measured in a whole window of samples, so nothing has to pull in. Its expected course is
taken out, and what is left is summed into a few hundred cells. A Fourier transform of those, at
several ramps, corrects the course. The phase that remains is then smoothed.

A line's strength is its power over the window against the noise beside it. Noise alone reaches a
strength of x with a probability of exp(-x).
"""

from __future__ import annotations

import math
from functools import cache, lru_cache

import numpy as np

from .pulses import Pulse
from .series import Phase, Reals, Samples, Series, Values, correlate, power, power_of_two, turns

CELLS = 512  # at most, in a window
SURE = 25  # the strength of a line that is believed wherever it is
LIKELY = 16  # and of one that is looked for in few places
HELD = 8  # and of one that is where it was expected
NEAR = 2  # bins

# Ramps are tried in steps of 2 / T², where T is the window, which leaves 45 degrees at its ends.
RAMPS_AT_FIRST = 32  # on each side
RAMPS_LATER = 2

SMEAR = 16  # bins over which a ramp may spread a line that is still to be found
SIDELOBES = 1 / 300  # of a line's power, further away than that
BESIDE = 32  # bins on each side that tell the noise next to a line
SLIP_FREE = 10  # the least strength within the averaging time


class Line:
    """A tone that turns order times as fast as the phase that it stands for."""

    def __init__(self, frequency: float, order: int, cell: float, ramps: bool = False) -> None:
        self.frequency = frequency  # in cycles a sample, at the time epoch
        self.ramp = 0.0
        self.epoch = 0.0  # until the first window
        self.order = order
        self.cell = cell  # the shortest
        self.ramps = ramps
        self.bounds = (-math.inf, math.inf)  # of the frequency
        self.averaging = 0.0  # the half width of the average, in samples, if it is not to be chosen
        self.least_strength = SLIP_FREE  # within that average
        self.strength = 0.0
        self.duty = 1.0  # the share of the window in which it was there
        self.last: Phase | None = None  # in the window before

    def course(self, times: Reals) -> Reals:
        elapsed = times - self.epoch
        return (self.frequency + self.ramp / 2 * elapsed) * elapsed

    def move_to(self, window: Series) -> None:
        middle = window.start + window.length / 2
        if self.epoch:
            self.frequency += self.ramp * (middle - self.epoch)
        self.epoch = middle

    def cells(self, signal: Series, duration: float) -> Series:
        """Return sums of the tone over duration, with its course taken out."""
        rows = signal.rows(duration)
        width = rows.shape[1]
        within = turns(-self.order * self.frequency * signal.step * (np.arange(width) - (width - 1) / 2))
        if np.iscomplexobj(rows):
            sums = np.einsum("ij,j", rows, within)
        else:  # in two parts, so that the rows are not converted
            sums = np.einsum("ij,j", rows, within.real.copy()) + 1j * np.einsum(
                "ij,j", rows, within.imag.copy()
            )
        cells = Series(sums, signal.start, signal.step * width)
        return cells.holding(sums * turns(-self.order * self.course(cells.middles)))

    def candidates(self, signal: Series, reach: float, most: int) -> list[float]:
        """Return the frequencies within reach where there may be a line, the likeliest first."""
        self.move_to(signal)
        cells = self.cells(signal, min(1 / (3 * self.order * reach), signal.length / 64))
        size = power_of_two(1.5 * len(cells.values))
        resolution = 1 / (size * cells.step * self.order)
        within = math.ceil(reach / resolution)
        side = min(max(within, 4 * SMEAR), size // 2 - 1)  # with enough bins to tell the noise
        bins = np.arange(-side, side + 1)
        spectrum = power(np.fft.fft(cells.values, size)[bins])
        excess = spectrum / noise_floor(spectrum[:: len(bins) // 1024 + 1]) - 1
        smeared = correlate(excess, np.full(2 * SMEAR + 1, 0.2, np.float32))
        score = np.maximum(excess, smeared) * (np.abs(bins) <= within)
        found: list[float] = []
        least = max(math.log(len(bins)) + 6, score.max() * SIDELOBES)
        while len(found) < most and score.max() > least:
            best = int(score.argmax())
            found.append(self.frequency + bins[best] * resolution)
            score[max(best - 2 * SMEAR, 0) : best + 2 * SMEAR] = 0
        return found

    def follow(self, signal: Series, window: Series, fresh: bool) -> Phase:
        """Measure the line, and return its phase. A fresh line's ramp is hardly known."""
        self.move_to(window)
        cells = self.cells(
            signal, max(self.cell, math.ceil(signal.length / CELLS / signal.step) * signal.step)
        )
        times = cells.middles
        before = self.course(times)
        noise = self.correct(cells, self.ramps * (RAMPS_AT_FIRST if fresh else RAMPS_LATER))
        corrected = cells.values * turns(self.order * (before - self.course(times)))
        rest = smooth(corrected, self.least_strength * noise, self.averaging / cells.step)
        self.duty = duty(corrected * turns(-rest), noise) if self.strength > SURE else 1
        knots = window.knots
        cycles = self.course(knots) + np.interp(knots, times, rest) / self.order
        if self.last is not None:  # of the phases that fit, keep the one that the last window had
            seam = (window.start + self.last.times[-1]) / 2
            cycles += round((self.last.at(seam) - Phase(knots, cycles).at(seam)) * self.order) / self.order
        self.last = Phase(knots, cycles)
        return self.last

    def correct(self, cells: Series, steps: int) -> float:
        """Move the course to the line's peak, if there is one. Return the noise power of a cell."""
        size = 2 * power_of_two(len(cells.values))
        spectra = power(np.fft.fft(cells.values * chirps(len(cells.values), steps), size))
        offsets = np.fft.fftfreq(size, cells.step * self.order)
        resolution = 1 / (cells.length * self.order)
        low, high = self.bounds
        allowed = (self.frequency + offsets > low - resolution) & (
            self.frequency + offsets < high + resolution
        )
        row, column = peak(spectra * allowed)
        floor = noise_floor(spectra[row])
        beside = noise_floor(spectra[row].take(np.arange(-BESIDE, BESIDE) + column, mode="wrap"))
        if beside < floor / 2:  # a strong signal's data makes the noise, and has little near the line
            floor = beside
        steady = np.abs(np.arange(-steps, steps + 1))[:, None] <= RAMPS_LATER
        expected = peak(spectra * (steady & (np.abs(offsets) <= NEAR * resolution)))
        # The start of a burst fits many courses about equally, so a new one must be clearly better.
        if spectra[row, column] < max(SURE * floor, 1.5 * spectra[expected]):
            row, column = expected
        self.strength = spectra[row, column] / floor
        if self.strength > HELD:
            left, top, right = np.sqrt(spectra[row].take([column - 1, column, column + 1], mode="wrap"))
            between = np.clip((right - left) / max(4 * top - 2 * left - 2 * right, 1e-30), -0.5, 0.5)
            self.frequency += offsets[column] + between * offsets[1]
            self.ramp += (row - steps) * 2 / cells.length**2 / self.order
        return floor / len(cells.values)


class HiddenLine(Line):
    """The carrier of PSK, which shows once the signal is filtered and raised to the power order."""

    def __init__(self, frequency: float, order: int, pulse: Pulse, sps: float, ramps: bool = False) -> None:
        super().__init__(frequency, order, sps, ramps)
        self.pulse = pulse
        self.sps = sps

    def cells(self, signal: Series, duration: float) -> Series:
        centred = Phase(signal.knots, self.course(signal.knots)).removed_from(signal)
        matched = self.pulse.filtered(centred, self.sps)
        tone = matched.values**2
        if self.order == 4:  # QPSK's points lie between the axes. Strong noise peaks count for less this way.
            tone *= -tone / (np.abs(tone) + np.float32(1e-20))
        return matched.holding(tone).summed(duration)


def noise_floor(spectrum: Values) -> float:
    middle = len(spectrum) // 2
    return float(np.partition(spectrum, middle)[middle]) / math.log(2) + 1e-30


def duty(aligned: Values, noise: float) -> float:
    """Return the share of some cells that a line of phase 0 fills, or 1 if that is not clearly less."""
    width = max(len(aligned) // 8, 1)
    parts = aligned.real[: len(aligned) // width * width].reshape(-1, width).mean(axis=1)
    share = parts.mean() ** 2 / max(np.mean(parts**2) - noise / width / 2, 1e-30)
    return float(share) if share < 0.8 else 1


def peak(table: Values) -> tuple[int, int]:
    return divmod(int(table.argmax()), table.shape[1])


@lru_cache(maxsize=16)
def chirps(count: int, steps: int) -> Samples:
    """Return a row for each ramp, which takes that ramp out."""
    squares = ((np.arange(count, dtype=np.float32) + 0.5) / count - 0.5) ** 2
    angles = np.outer(np.arange(-steps, steps + 1, dtype=np.float32), math.tau * squares)
    return np.cos(angles) - 1j * np.sin(angles)


@cache
def smoothers(size: int) -> tuple[Reals, Reals]:
    """Return the half widths of triangular averages, and their spectra."""
    widths = 2.0 ** np.arange(1, size.bit_length())
    distance = np.abs(np.fft.fftfreq(size, 1 / size))
    return widths, np.fft.fft(np.maximum(1 - distance / widths[:, None], 0)).real


def smooth(cells: Values, least_power: float, width: float) -> Reals:
    """Return the cells' phase in cycles, under the average that best predicts each cell from the others.

    That average is long for a weak signal, and short for a strong one or one that wanders. A width other
    than 0 asks for the average whose half width is nearest that many cells.
    """
    size = 2 * power_of_two(len(cells))
    widths, spectra = smoothers(size)
    averages = np.fft.ifft(np.fft.fft(cells, size) * spectra)[:, : len(cells)]
    others = averages - cells
    amplitudes = ((cells * others.conj()).real / np.sqrt(power(others) + 1e-60)).mean(axis=1)
    safe = 1.5 * widths * amplitudes.max() ** 2 >= least_power
    best = np.argmax(np.where(safe, amplitudes, -np.inf)) if safe.any() else -1
    if width:
        best = np.argmin(np.abs(np.log(widths / width)))
    return np.unwrap(np.angle(averages[best])) / math.tau
