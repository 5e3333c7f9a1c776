"""The three ways to get from radio samples to the rails, the real signals that hold the symbols."""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np

from .lines import HiddenLine, Line
from .series import Phase, Series, Soft, correlate, mean_square, power, power_of_two
from .waveforms import Carrier, Waveform

CANDIDATES = 4  # lines that are tried for a residual carrier, since a spur or a sideband may be stronger
UNDER_DATA = 200  # the strength to average for where a run of equal symbols looks like a turn of the carrier
LEVELLING = 64  # symbols that share a gain after the discriminator


class Recovery(Protocol):
    line: Line
    merit: float  # which tells a carrier from its sidebands

    def candidates(self, window: Series, reach: float) -> list[float]:
        """Return where the carrier may be, in cycles a sample."""

    def rails(self, window: Series, fresh: bool) -> list[Soft]:
        """Follow the carrier, and take it out."""


class Residual:
    """The carrier is a line of its own, and the data is at right angles to it."""

    def __init__(self, waveform: Waveform, sps: float) -> None:
        self.line = Line(0, 1, sps, ramps=True)
        if waveform.pulses[0].heights.sum() and not waveform.tone:
            self.line.least_strength = UNDER_DATA
        self.merit = 0.0

    def candidates(self, window: Series, reach: float) -> list[float]:
        return self.line.candidates(window, reach, CANDIDATES)

    def rails(self, window: Series, fresh: bool) -> list[Soft]:
        centred = self.line.follow(window, window, fresh).removed_from(window).values
        data = centred.imag.copy()
        if fresh:
            self.merit = mean_square(data) - float(centred.real.var())
        if mean_square(data) < 1e-4:  # rounding errors of a clean, bare carrier would show a clock
            data[:] = 0
        return [data]


class Suppressed:
    """The spectrum's hump says roughly where the carrier is, and a power of the signal says exactly."""

    merit = 0.0

    def __init__(self, waveform: Waveform, sps: float) -> None:
        self.waveform = waveform
        self.sps = sps
        self.line: Line = HiddenLine(0, 2 * len(waveform.rails), waveform.pulses[0], sps, ramps=True)

    def candidates(self, window: Series, reach: float) -> list[float]:
        self.line.frequency = find_hump(window, self.waveform.pulses[0].taps(self.sps), self.sps, reach)
        # The clock puts false lines at every 1/order of the baud.
        return self.line.candidates(window, 1 / (2 * self.line.order * self.sps), 1)

    def rails(self, window: Series, fresh: bool) -> list[Soft]:
        centred = self.line.follow(window, window, fresh).removed_from(window).values
        return [centred.real.copy(), centred.imag.copy()][: len(self.waveform.rails)]


class Shifted:
    """A frequency discriminator. Real samples are taken as the audio of one."""

    merit = 0.0

    def __init__(self, waveform: Waveform, sps: float) -> None:
        self.sps = sps
        self.line = Line(0, 1, sps)
        self.line.strength = math.inf  # there is no line to lose, so the clock alone decides
        times = np.arange(-round(2 * sps), round(2 * sps) + 1) / sps
        self.channel = (np.sinc((0.7 + waveform.index) * times) * np.hamming(len(times))).astype(np.float32)

    def candidates(self, window: Series, reach: float) -> list[float]:
        return [find_hump(window, self.channel, self.sps, reach) if window.values.imag.any() else 0]

    def rails(self, window: Series, _fresh: bool) -> list[Soft]:
        if not window.values.imag.any():
            return [self.levelled(window.values.real)]
        self.line.move_to(window)
        centred = Phase(window.knots, self.line.course(window.knots)).removed_from(window)
        channel = correlate(centred.values, self.channel)
        steps = channel[1:] * channel[:-1].conj()
        error = np.angle(steps.sum())
        self.line.frequency += error / math.tau
        turned = np.pad(np.angle(steps) - error, 1)
        return [self.levelled(turned[1:] + turned[:-1])]  # centred on each sample

    def levelled(self, audio: Soft) -> Soft:
        """Without a signal a discriminator is loud, and would drown the ends of a burst."""
        starts = np.arange(0, len(audio), round(LEVELLING * self.sps))
        lengths = np.diff(starts, append=len(audio))
        powers = np.add.reduceat((audio - audio.mean()) ** 2, starts) / lengths
        gains = np.repeat((1 / np.sqrt(powers + 1e-3 * powers.mean() + 1e-20)).astype(np.float32), lengths)
        return (audio - np.float32(np.average(audio, weights=gains))) * gains


def recovery(waveform: Waveform, sps: float) -> Recovery:
    if waveform.carrier is Carrier.RESIDUAL:
        return Residual(waveform, sps)
    return Suppressed(waveform, sps) if waveform.carrier is Carrier.SUPPRESSED else Shifted(waveform, sps)


def find_hump(window: Series, taps: Soft, sps: float, reach: float) -> float:
    """Slide a filter's spectrum along the signal's. Magnitudes keep a spur from winning."""
    rows = window.rows(power_of_two(32 * sps))
    rows = rows[:: math.ceil(len(rows) / 256)]
    size = rows.shape[1]
    magnitudes = np.sqrt(power(np.fft.fft(rows)).mean(axis=0))
    fit = np.fft.irfft(np.fft.rfft(magnitudes) * np.fft.rfft(power(np.fft.fft(taps, size))), size)
    frequencies = np.fft.fftfreq(size, 1)
    return float(frequencies[np.argmax(fit * (np.abs(frequencies) <= reach))])


def subcarrier_wave(tone: str, phase: Phase, count: int, frequency: float) -> Soft:
    """Return the subcarrier, whose peaks are at whole cycles. A square one takes a sample to change."""
    wave = np.cos(phase.angles(count))
    if tone == "sine":
        return wave
    return np.clip(wave / np.float32(math.sin(math.pi * frequency)), -1, 1)
