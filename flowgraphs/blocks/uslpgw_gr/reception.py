"""What a receiver says of its signal, which the gateway shows in the link's status."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .series import Soft, mean_square
from .waveforms import Waveform

MEASURED = 16384  # symbols of a block, at most
ECHO = 0.3  # how much more every other symbol may resemble the one before it than the one after
FEWEST_PAIRS = 200  # from which to tell


@dataclass(frozen=True)
class Reception:
    locked: bool  # on a carrier, with or without symbols
    offset: float  # of the carrier, in Hz
    level: float  # of signal and noise, in dB against a sample of amplitude 1
    esn0: float | None = None  # in dB, while there are symbols
    problem: str = ""


def decibels(ratio: float) -> float:
    return 10 * math.log10(max(ratio, 1e-30))


def describe(waveform: Waveform) -> str:
    on = f" on a subcarrier of {waveform.subcarrier:.10g} Hz" if waveform.tone else ""
    return f"{waveform.name} at {waveform.baud:.10g} baud{on}"


def no_signal(waveform: Waveform, max_offset: float, carrier: float | None, level: float) -> Reception:
    if carrier is not None:
        problem = (
            f"the radio has a carrier, but no {describe(waveform)}; check --waveform, --baud and --samp-rate"
        )
    else:
        problem = (
            f"the radio finds no {describe(waveform)} within {max_offset:.0f} Hz; "
            "check --waveform, --baud, --samp-rate, --offset and --max-offset"
        )
    return Reception(carrier is not None, carrier or 0, decibels(level), problem=problem)


def judge(waveform: Waveform, soft: Soft, offset: float, level: float) -> Reception:
    """Measure Es/N0 by the second and fourth moments, and notice a lock on the wrong waveform."""
    soft = soft[:MEASURED]
    total = mean_square(soft)
    signal = math.sqrt(max(3 * total**2 - mean_square(soft * soft), 0) / 2)
    esn0 = decibels(min(max(signal / max(2 * (total - signal), 1e-30), 0.01), 1e4))
    pairs = max(len(soft) // 2 - 1, 0)
    echo = np.einsum("i,i", soft[1::2][:pairs], soft[::2][:pairs] - soft[2::2][:pairs])
    problem = ""
    if pairs >= FEWEST_PAIRS and abs(echo) > ECHO * total * pairs:
        problem = f"as {describe(waveform)}, the radio's symbols come in pairs; check --waveform and --baud"
    return Reception(True, offset, decibels(level), esn0, problem)
