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

BLOCK = 1024  # bauds taken from each window
MARGIN = 256  # bauds on each side of them
SPAN = BLOCK + 2 * MARGIN

SEARCH = 1.0  # of the baud: how far from the centre a signal is looked for
CLOCK_ERROR = 0.003
LOCKED = 20  # the carrier's line against the spectrum's mean; noise exceeds x with odds exp(-x)


class Line:
    """Follows a spectral line in a signal that has one value for each baud."""

    def __init__(self, span: float, reach: int) -> None:
        frequencies = np.fft.fftfreq(4 * SPAN)
        self.bins = np.flatnonzero(np.abs(frequencies) <= span)
        self.frequencies = frequencies[self.bins]
        self.reach = reach
        self.frequency = self.strength = 0.0

    def phase(self, signal: Signal) -> NDArray[np.float64]:
        """Return its unwrapped phase at each baud, averaged over reach bauds on each side."""
        power = np.abs(np.fft.fft(signal, 4 * SPAN)) ** 2
        familiar = np.abs(self.frequencies - self.frequency) < 0.5 / SPAN
        best = np.argmax(power[self.bins] * (1 + 0.5 * familiar))  # noise must not decide
        self.frequency = self.frequencies[best]
        self.strength = power[self.bins[best]] / power.mean() if power.any() else 0
        n = np.arange(SPAN)
        ramp = math.tau * self.frequency * n
        total = np.concatenate(([0], np.cumsum(signal * np.exp(-1j * ramp))))
        mean = total[np.minimum(n + self.reach, SPAN)] - total[np.maximum(n - self.reach, 0)]
        return ramp + np.unwrap(np.angle(mean))


class Receiver:
    """Turns windows of samples into soft symbols. A bin of a window's spectrum is 1/SPAN baud."""

    def __init__(self, order: int, sps: float, rolloff: float) -> None:
        self.order, self.block, self.window = order, BLOCK * order // 2, round(SPAN * sps)
        self.bins = np.fft.ifftshift(np.arange(-2 * SPAN, 2 * SPAN))  # for four samples a baud
        slope = (np.abs(self.bins) / SPAN - (1 - rolloff) / 2) / rolloff
        self.pulse = np.cos(math.pi / 2 * np.clip(slope, 0, 1))  # root raised cosine
        self.clock, self.carrier = Line(CLOCK_ERROR, 384), Line(0.5, 8 * order**2)
        self.centre = 0  # the signal's bin
        self.fraction = 0.0  # of a sample, by which the next baud comes after the margin
        self.seam: Signal = np.zeros(MARGIN, np.complex128)  # the bauds around it, as last seen

    @property
    def locked(self) -> bool:
        return self.carrier.strength > LOCKED

    def step(self, window: Samples) -> tuple[Soft, int]:
        spectrum = np.fft.fft(window.astype(np.complex128))
        if not self.locked:
            self.find_signal(spectrum)
        matched = np.fft.ifft(spectrum[(self.bins + self.centre) % self.window] * self.pulse)
        bauds, advance = self.sample(matched)
        bauds = self.derotate(bauds)[MARGIN:-MARGIN]
        rails = bauds.real if self.order == 2 else bauds.view(np.float64)
        return rails.astype(np.float32), advance

    def find_signal(self, spectrum: Signal) -> None:
        """Slide the pulse's spectrum along the signal's. Magnitudes keep a spur from winning."""
        shape = np.zeros(self.window)
        np.add.at(shape, self.bins % self.window, self.pulse)
        fit = np.fft.irfft(np.fft.rfft(np.abs(spectrum)) * np.fft.rfft(shape), self.window)
        reach = round(SEARCH * SPAN)
        self.centre = int(np.argmax(fit[np.arange(-reach, reach + 1)])) - reach

    def sample(self, matched: Signal) -> tuple[Signal, int]:
        """The power peaks at the middle of each baud: take the phase of that ripple."""
        ripple = (np.abs(matched) ** 2).reshape(-1, 4) @ np.array([1, 1j, -1, -1j])
        places = np.arange(SPAN) + self.clock.phase(ripple) / math.tau
        sps = self.window / SPAN
        places -= round(places[MARGIN] - MARGIN - self.fraction / sps)
        advance, self.fraction = divmod((places[MARGIN + BLOCK] - MARGIN) * sps, 1)
        bauds = np.interp(4 * places, np.arange(len(matched)), matched)
        return bauds / (np.mean(np.abs(bauds)) or 1), int(advance)

    def derotate(self, bauds: Signal) -> Signal:
        """Multiplying the phase by the order removes the data, and leaves a line."""
        line = np.abs(bauds) ** 2 * np.exp(1j * self.order * np.angle(bauds))
        phase = self.carrier.phase(line if self.order == 2 else -line)
        bauds = bauds * np.exp(-1j * phase / self.order)
        self.centre += round(self.carrier.frequency / self.order * SPAN)
        # Of the phases that fit, keep the one that the last window had.
        turn, seam = math.tau / self.order, slice(MARGIN // 2, 3 * MARGIN // 2)
        bauds *= np.exp(1j * turn * round(np.angle(np.vdot(bauds[seam], self.seam)) / turn))
        self.seam = bauds[BLOCK:][seam]
        return bauds


class PskDemodulator(Demodulator):
    """BPSK or QPSK to soft symbols, QPSK as I then Q. The gateway resolves the phase ambiguity."""

    def __init__(
        self, order: int, samp_rate: float, baud: float, offset: float, rolloff: float
    ) -> None:
        if not 0 < 2 * baud <= samp_rate:
            raise ValueError(f"baud must be above 0, and at most half of samp_rate, {samp_rate:.0f}")
        if not 0.2 <= rolloff <= 1:
            raise ValueError("rolloff must be from 0.2 to 1; use 1 for rectangular pulses")
        decimation = max(int(samp_rate / baud / 5), 1)
        rate = samp_rate / decimation
        band = filter.firdes.low_pass(1, samp_rate, 0.45 * rate, 0.2 * rate)
        channel = filter.freq_xlating_fir_filter_ccf(decimation, band, offset, samp_rate)
        super().__init__("psk_demodulator", channel, Receiver(order, rate / baud, rolloff))
