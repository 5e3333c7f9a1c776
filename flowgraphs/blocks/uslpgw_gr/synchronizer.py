"""One window of samples to symbols: first the carrier, then any subcarrier, then the clock."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .carriers import recovery, subcarrier_wave
from .lines import LIKELY, SURE, HiddenLine, Line
from .pulses import Pulse
from .series import Integral, Phase, Series, Soft, mean_square
from .waveforms import Waveform

PULSE_TRIAL = 100_000  # symbols over which a waveform's pulses are compared


@dataclass(frozen=True)
class Symbols:
    soft: Soft  # a row for each pulse, and a column for each rail
    clock: Phase  # which is n in the middle of row n

    def row_at(self, time: float) -> int:
        """Return the first row whose middle is at or after a time."""
        return min(max(math.ceil(self.clock.at(time)), 0), len(self.soft))


class Synchronizer:
    """Follows one signal from window to window."""

    def __init__(self, waveform: Waveform, samp_rate: float, frequency: float, ramp: float) -> None:
        self.waveform = waveform
        self.sps = samp_rate / waveform.pulse_rate
        self.pulse = waveform.pulses[0].suited_to(self.sps)
        self.carrier = recovery(waveform, self.sps)
        self.carrier.line.frequency = frequency
        self.carrier.line.ramp = ramp
        self.clock = Line(1 / self.sps, self.pulse.harmonic, 4 * self.sps)
        self.lines = [self.carrier.line, self.clock]
        self.subcarrier = HiddenLine(waveform.subcarrier / samp_rate, 2, self.pulse, self.sps)
        if waveform.tone:
            self.lines.append(self.subcarrier)
        self.fits = np.zeros(len(waveform.pulses))
        self.compared = 0  # symbols

    @property
    def strength(self) -> float:
        """Of the weakest line."""
        return min(line.strength for line in self.lines)

    @property
    def duty(self) -> float:
        """The share of the last window that had the signal."""
        return min(line.duty for line in self.lines)

    @property
    def has_carrier(self) -> bool:
        return SURE < self.carrier.line.strength < math.inf

    def acquire(self, window: Series) -> bool:
        """Look for every line, given roughly where the carrier is. Report whether all are there."""
        rails = [window.holding(rail) for rail in self.carrier.rails(window, True)]
        if self.carrier.line.strength < SURE:
            return False
        if self.waveform.tone:
            if not self.find(self.subcarrier, rails[0], window):
                return False
            rails = [self.off_subcarrier(rails[0])]
        found = self.find(self.clock, self.ripple(rails), window)
        for line in self.lines:
            line.last = None
        return found

    def find(self, line: Line, signal: Series, window: Series) -> bool:
        reach = min(self.waveform.clock_error * line.frequency, 0.2 / self.sps)
        line.bounds = (line.frequency - reach, line.frequency + reach)
        for frequency in line.candidates(signal, reach, 1):
            line.frequency = frequency
            line.follow(signal, window, True)
        return line.strength > LIKELY

    def demodulate(self, window: Series, fresh: bool) -> Symbols:
        rails = [window.holding(rail) for rail in self.carrier.rails(window, fresh)]
        if self.waveform.tone:
            rails = [self.off_subcarrier(rails[0])]
        clock = self.clock.follow(self.ripple(rails), window, fresh)
        integrals = [Integral(rail) for rail in rails]
        if len(self.fits) == 1 or self.compared > PULSE_TRIAL:
            return self.sample(integrals, clock, self.pulse)
        trials = [self.sample(integrals, clock, pulse) for pulse in self.waveform.pulses]
        self.fits += [trial.soft.size * eye_opening(trial.soft.ravel()) for trial in trials]
        self.compared += trials[0].soft.size
        self.pulse = self.waveform.pulses[self.fits.argmax()]
        return trials[self.fits.argmax()]

    def off_subcarrier(self, rail: Series) -> Series:
        phase = self.subcarrier.follow(rail, rail, False)
        wave = subcarrier_wave(self.waveform.tone, phase, len(rail.values), self.subcarrier.frequency)
        return rail.holding(rail.values * wave)

    def ripple(self, rails: list[Series]) -> Series:
        """Return the power out of the matched filter, which peaks in the middle of each pulse."""
        ripple = self.pulse.filtered(rails[0], self.sps)
        energy = np.square(ripple.values, out=ripple.values)
        for rail, delay in zip(rails[1:], self.waveform.rails[1:]):
            energy += math.cos(math.tau * delay) * self.pulse.filtered(rail, self.sps).values ** 2
        energy -= energy.mean()
        return ripple

    def sample(self, integrals: list[Integral], clock: Phase, pulse: Pulse) -> Symbols:
        """Integrate each chip of each pulse in the window, and weigh the chips by the pulse."""
        window = integrals[0].window
        first = math.floor(clock.at(window.start))
        count = math.floor(clock.at(window.stop)) - first + 1
        edges = np.arange((count + 1) * pulse.chips + len(pulse.heights), dtype=np.float64)
        edges /= pulse.chips
        edges += first - len(pulse.heights) / 2 / pulse.chips
        chips = [
            integral.between(np.interp(edges + delay if delay else edges, clock.cycles, clock.times))
            for integral, delay in zip(integrals, self.waveform.rails)
        ]
        soft = [pulse.weigh(rail, count) for rail in chips]
        if pulse.harmonic == 2:
            # The clock's line cannot tell a symbol's middle from its edge, but only the middle always has a
            # transition. The margin keeps noise from deciding during a run of equal symbols.
            later = pulse.weigh(chips[0][pulse.chips // 2 :], count)
            if mean_square(later) > mean_square(soft[0]) * (1 + 2 / math.sqrt(count)):
                soft = [later]
                clock = self.clock.last = Phase(clock.times, clock.cycles - 0.5)
        return Symbols(np.stack(soft, axis=1), Phase(clock.times, clock.cycles - first))


def eye_opening(soft: Soft) -> float:
    """Return a figure that grows with the signal's quality, whatever its scale: 1 is clean."""
    return float(np.abs(soft).mean()) ** 2 / (mean_square(soft) + 1e-30)
