"""Suppressed-carrier BPSK and QPSK.

The receiver has no loops, which wander off in the noise before a pass and then take thousands of
symbols to pull in. It measures frequency, timing and phase afresh in each window of samples.
"""

from __future__ import annotations

import math

import numpy as np
from gnuradio import filter
from numpy.typing import NDArray

from .windowed import Demodulator, Samples, Soft

Signal = NDArray[np.complex128]
Reals = NDArray[np.float64]

BLOCK = 1024  # bauds taken from each window
MARGIN = 256  # bauds on each side of them
SPAN = BLOCK + 2 * MARGIN
TIMES = np.arange(SPAN) - SPAN / 2

SEARCH = 1.0  # of the baud: how far from the centre a signal is looked for
CLOCK_ERROR = 0.003
LOCKED = 20  # the carrier's line against the spectrum's mean; noise exceeds x with odds exp(-x)


def turn(cycles: Reals) -> Signal:
    return np.exp(1j * math.tau * cycles)


def spectrum_of(line: Signal) -> Reals:
    return np.square(np.abs(np.fft.fft(line, 4 * SPAN)))


class Line:
    """Follows a spectral line in a signal that has one value for each baud."""

    def __init__(self, span: float, reach: int) -> None:
        frequencies = np.fft.fftfreq(4 * SPAN, 1)
        self.bins = np.flatnonzero(np.abs(frequencies) <= span)
        self.frequencies = frequencies[self.bins]
        self.reach = reach
        self.frequency = self.strength = self.drift = 0.0

    def find_drift(self, signal: Signal) -> None:
        """Doppler smears the line. A half of the window against the other gives the rate."""
        half = SPAN // 2
        beat = spectrum_of(signal[half:] * signal[:half].conj())
        drifts, least = np.fft.fftfreq(len(beat), half), 1 / SPAN**2
        near = np.abs(drifts - self.drift) < 16 * least  # where a weak beat can still be found
        guesses = {0, self.drift, self.drift - least, self.drift + least}
        guesses |= {drifts[np.argmax(beat)], drifts[np.argmax(beat * near)]}
        self.drift = max(guesses, key=lambda d: spectrum_of(signal * turn(-d / 2 * TIMES**2)).max())

    def phase(self, signal: Signal) -> Reals:
        """Return its unwrapped phase in cycles, averaged over reach bauds on each side."""
        bend = self.drift / 2 * TIMES**2
        power = spectrum_of(signal * turn(-bend))
        familiar = np.abs(self.frequencies - self.frequency) < 0.5 / SPAN
        best = np.argmax(power[self.bins] * (1 + 0.5 * familiar))  # noise must not decide
        self.frequency = self.frequencies[best]
        self.strength = power[self.bins[best]] / power.mean() if power.any() else 0
        course = bend + self.frequency * TIMES
        total, n = np.concatenate(([0], np.cumsum(signal * turn(-course)))), np.arange(SPAN)
        mean = total[np.minimum(n + self.reach, SPAN)] - total[np.maximum(n - self.reach, 0)]
        return course + np.unwrap(np.angle(mean)) / math.tau


class Receiver:
    """Turns windows of samples into soft symbols. A bin of a window's spectrum is 1/SPAN baud."""

    def __init__(self, order: int, sps: float, rolloff: float) -> None:
        self.order, self.block, self.window = order, BLOCK * order // 2, round(SPAN * sps)
        self.bins = np.fft.ifftshift(np.arange(-2 * SPAN, 2 * SPAN))  # for four samples a baud
        slope = (np.abs(self.bins) / SPAN - (1 - rolloff) / 2) / rolloff
        self.pulse = np.cos(math.pi / 2 * np.clip(slope, 0, 1))  # root raised cosine
        self.shape = np.fft.rfft(np.bincount(self.bins % self.window, self.pulse, self.window))
        self.clock, self.carrier = Line(CLOCK_ERROR, 384), Line(0.5, 8 * order**2)
        self.centre = 0  # the signal's bin
        self.fraction = 0.0  # of a sample, by which the next baud comes after the margin
        self.seam: Signal = np.zeros(MARGIN, np.complex128)  # the bauds around it, as last seen

    @property
    def locked(self) -> bool:
        return self.carrier.strength > LOCKED

    def step(self, window: Samples) -> tuple[Soft, int]:
        spectrum = np.fft.fft(window.astype(np.complex128))
        self.find_signal(spectrum)
        matched = np.fft.ifft(spectrum[(self.bins + self.centre) % self.window] * self.pulse)
        bauds, advance = self.sample(matched)
        bauds = self.derotate(bauds)[MARGIN:-MARGIN]
        rails = bauds.real if self.order == 2 else bauds.view(np.float64)
        return rails.astype(np.float32), advance

    def find_signal(self, spectrum: Signal) -> None:
        """Slide the pulse's spectrum along the signal's. Magnitudes keep a spur from winning."""
        fit = np.fft.irfft(np.fft.rfft(np.abs(spectrum)) * self.shape, self.window)
        around, reach = (self.centre, SPAN // 2) if self.locked else (0, round(SEARCH * SPAN))
        bins = np.arange(around - reach, around + reach + 1)
        found = int(bins[np.argmax(fit[bins % self.window])])
        # The carrier's line is more exact, but looks the same at every 1/order of the baud.
        if not self.locked or abs(found - self.centre) > SPAN / self.order / 2:
            self.centre = found

    def sample(self, matched: Signal) -> tuple[Signal, int]:
        """The power peaks at the middle of each baud: take the phase of that ripple."""
        ripple = (np.abs(matched) ** 2).reshape(-1, 4) @ np.array([1, 1j, -1, -1j])
        places = np.arange(SPAN) + self.clock.phase(ripple)
        sps = self.window / SPAN
        places -= round(places[MARGIN] - MARGIN - self.fraction / sps)
        advance, self.fraction = divmod((places[MARGIN + BLOCK] - MARGIN) * sps, 1)
        bauds = np.interp(4 * places, np.arange(len(matched)), matched)
        return bauds / (np.mean(np.abs(bauds)) or 1), int(advance)

    def derotate(self, bauds: Signal) -> Signal:
        """Multiplying the phase by the order removes the data, and leaves a line."""
        line = np.abs(bauds) ** 2 * np.exp(1j * self.order * np.angle(bauds))
        self.carrier.find_drift(line)
        bauds = bauds * turn(-self.carrier.phase(line if self.order == 2 else -line) / self.order)
        self.centre += round(self.carrier.frequency / self.order * SPAN)
        # Of the phases that fit, keep the one that the last window had.
        step, seam = math.tau / self.order, slice(MARGIN // 2, 3 * MARGIN // 2)
        bauds *= np.exp(1j * step * round(np.angle(np.vdot(bauds[seam], self.seam)) / step))
        self.seam = bauds[BLOCK:][seam]
        return bauds


class PskDemodulator(Demodulator):
    """BPSK or QPSK to soft symbols, QPSK as I then Q. The gateway resolves the phase ambiguity."""

    def __init__(self, order: int, samp_rate: float, baud: float, offset: float, rolloff: float) -> None:
        if not 0 < 2 * baud <= samp_rate:
            raise ValueError(f"baud must be above 0, and at most half of samp_rate, {samp_rate:.0f}")
        if not 0.2 <= rolloff <= 1:
            raise ValueError("rolloff must be from 0.2 to 1; use 1 for rectangular pulses")
        decimation = max(int(samp_rate / baud / 5), 1)
        rate = samp_rate / decimation
        band = filter.firdes.low_pass(1, samp_rate, 0.45 * rate, 0.2 * rate)
        channel = filter.freq_xlating_fir_filter_ccf(decimation, band, offset, samp_rate)
        super().__init__("psk_demodulator", channel, Receiver(order, rate / baud, rolloff))
