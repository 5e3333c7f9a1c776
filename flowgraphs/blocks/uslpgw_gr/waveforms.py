"""Every waveform, as the few facts by which the modulator and the demodulator tell them apart."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

from .pulses import BIPHASE, NRZ, Pulse, laurent, root_raised_cosine


class Carrier(Enum):
    RESIDUAL = auto()  # the data moves its phase by the index, in radians
    SUPPRESSED = auto()  # the data multiplies it
    SHIFTED = auto()  # the data moves its frequency, by the index times the baud from peak to peak


@dataclass(frozen=True)
class Waveform:
    carrier: Carrier
    pulses: tuple[Pulse, ...]  # the receiver keeps the one that fits best
    rails: tuple[float, ...] = (0,)  # the delay of I, and of Q if there is one, in pulses
    tone: str = ""  # the subcarrier's shape, if there is one
    index: float = 0
    rolloff: float = 0  # of the root raised cosine that is sent; 0 sends the first of pulses
    bt: float = 0  # of GMSK, which is received as OQPSK with a pulse for every two bauds
    lobes: float = 5  # how far the spectrum matters on each side, in bauds
    clock_error: float = 0.003  # of the symbol clock and the subcarrier, at most

    # These come from the user, through choose.
    name: str = ""
    baud: float = 0
    subcarrier: float = 0

    @property
    def pulse_rate(self) -> float:
        return self.baud / 2 if self.bt else self.baud

    @property
    def symbol_rate(self) -> float:
        return self.pulse_rate * len(self.rails)

    @property
    def half_width(self) -> float:
        """How far from the carrier, in Hz, the signal has power that is worth receiving."""
        return self.subcarrier * (9 if self.tone == "square" else 1) + self.lobes * self.baud

    @property
    def least_samp_rate(self) -> float:
        if self.tone:
            return 2 * (self.subcarrier + self.baud)
        return 2 * self.pulses[0].harmonic * self.baud

    def check(self, samp_rate: float) -> None:
        if not self.least_samp_rate <= samp_rate < math.inf:
            cure = "--baud and --subcarrier" if self.tone else "--baud"
            raise ValueError(
                f"{self.name} at {self.baud:.10g} baud needs {self.least_samp_rate:.10g} samples a second "
                f"or more, not {samp_rate:.10g}; check --samp-rate and {cure}"
            )


PSK = (root_raised_cosine(0.35), NRZ)

WAVEFORMS = {
    "bpsk": Waveform(Carrier.SUPPRESSED, PSK, rolloff=0.35),
    "qpsk": Waveform(Carrier.SUPPRESSED, PSK, rails=(0, 0), rolloff=0.35),
    "oqpsk": Waveform(Carrier.SUPPRESSED, PSK, rails=(0, 0.5), rolloff=0.35),
    "gmsk": Waveform(Carrier.SUPPRESSED, (laurent(0.25), laurent(0.5)), rails=(0, 0.5), bt=0.25, lobes=1.5),
    "fsk": Waveform(Carrier.SHIFTED, (NRZ,), index=1, lobes=3, clock_error=0.02),
    "pm-nrz": Waveform(Carrier.RESIDUAL, (NRZ,), index=1),
    "pm-biphase": Waveform(Carrier.RESIDUAL, (BIPHASE,), index=math.radians(60), lobes=12),
    "pm-sine": Waveform(Carrier.RESIDUAL, (NRZ,), tone="sine", index=1),
    "pm-square": Waveform(Carrier.RESIDUAL, (NRZ,), tone="square", index=1),
}


def choose(
    name: str, baud: float, subcarrier: float = 0, index: float = 0, rolloff: float = 0, bt: float = 0
) -> Waveform:
    """Return a waveform with its settings. A zero leaves a setting at the waveform's own."""
    if name not in WAVEFORMS:
        raise ValueError(f"there is no waveform {name!r}; choose from {', '.join(WAVEFORMS)}")
    waveform = replace(WAVEFORMS[name], name=name, baud=baud, subcarrier=subcarrier)
    if not 1 <= baud < math.inf:
        raise ValueError(f"--baud must be 1 or more, not {baud:g}")
    if waveform.tone and not baud <= subcarrier < math.inf:
        raise ValueError(f"{name} needs --subcarrier, in Hz and no less than --baud")
    if subcarrier and not waveform.tone:
        raise ValueError(f"{name} has no subcarrier; leave out --subcarrier, or choose pm-sine or pm-square")
    if index:
        most = 4 if waveform.carrier is Carrier.SHIFTED else 2 if waveform.tone == "sine" else 1.5
        waveform = adjust(waveform, "index", index, 0.1, most)
    if rolloff:
        waveform = adjust(waveform, "rolloff", rolloff, 0.2, 1)
        waveform = replace(waveform, pulses=(root_raised_cosine(rolloff), NRZ))
    if bt:
        waveform = adjust(waveform, "bt", bt, 0.2, 1)
        waveform = replace(waveform, pulses=(laurent(bt),))
    return waveform


def adjust(waveform: Waveform, setting: str, value: float, least: float, most: float) -> Waveform:
    if not getattr(waveform, setting):
        raise ValueError(f"--{setting} does not apply to {waveform.name}; leave it out")
    if not least <= value <= most:
        raise ValueError(f"--{setting} must be from {least:g} to {most:g} for {waveform.name}, not {value:g}")
    return replace(waveform, **{setting: value})  # type: ignore[arg-type]
