"""Turns f32 symbols into a noisy recording, from the definitions of the waveforms.

It shares nothing with the blocks under test. Each sample is taken at one instant, so a square edge falls
on a whole sample. Es/N0 counts the power of the data alone, for each symbol of one rail.
"""

import argparse
import math
import sys

import numpy as np

CHUNK = 1 << 16


def held(symbols, t):
    """Symbol k lasts from k to k + 1."""
    return symbols.take(np.floor(t).astype(int), mode="clip") * ((t >= 0) & (t < len(symbols)))


def shaped(symbols, t, rolloff):
    """Filters impulses by the root of a raised cosine in frequency, at 16 points a symbol."""
    if not rolloff:
        return held(symbols, t)
    first = int(t[0]) - 32
    size = 1 << int(t[-1] - first + 32).bit_length()
    impulses = np.zeros(16 * size)
    impulses[8::16] = 16 * held(symbols, first + np.arange(size))
    slope = np.clip((np.fft.rfftfreq(16 * size, 1 / 16) - (1 - rolloff) / 2) / rolloff, 0, 1)
    fine = np.fft.irfft(np.fft.rfft(impulses) * np.cos(np.pi / 2 * slope))
    return np.interp(16 * (t - first), np.arange(len(fine)), fine)


def swept(steps, bt):
    """Returns the integral of steps that a Gaussian filter has smoothed, as a function of time."""
    sigma = 16 * math.sqrt(math.log(2)) / (2 * np.pi * bt)
    bell = np.exp(-0.5 * (np.arange(-48, 49) / sigma) ** 2)
    total = np.cumsum(np.convolve(np.repeat(steps, 16), bell / bell.sum(), "same")) / 16
    times = (np.arange(len(total)) + 1) / 16
    return lambda t: np.interp(t, times, total)


def modulator(a, d):
    """Returns the signal as a function of time in bauds, and the power of one rail's data."""
    cycles = a.subcarrier / a.baud
    if a.waveform == "bpsk":
        return lambda t: shaped(d, t, a.rolloff), 1
    if a.waveform in ("qpsk", "oqpsk"):
        late = 0.5 * (a.waveform == "oqpsk")
        return lambda t: shaped(d[::2], t, a.rolloff) + 1j * shaped(d[1::2], t - late, a.rolloff), 1
    if a.waveform == "gmsk":  # with the precoder of CCSDS 401, 2.4.17A
        phase = swept(d * np.roll(d, 1) * (-1) ** np.arange(len(d)), a.bt)
        return lambda t: np.exp(0.5j * np.pi * phase(t)), 1
    if a.waveform == "fsk":
        phase = swept(d, 1)
        return lambda t: np.exp(1j * np.pi * a.index * phase(t)), 1
    wave = {
        "pm-nrz": lambda t: 1,
        "pm-biphase": lambda t: np.where(t % 1 < 0.5, 1, -1),
        "pm-square": lambda t: np.where((cycles * t + a.tone_phase) % 1 < 0.5, 1, -1),
        "pm-sine": lambda t: np.sin(2 * np.pi * (cycles * t + a.tone_phase)),
    }[a.waveform]
    data = np.mean(np.sin(a.index * wave(np.linspace(0, 1, 100_001))) ** 2)
    return lambda t: np.exp(1j * a.index * held(d, t) * wave(t)), data


def record(a, symbols):
    """Yields the samples: noise for a.lead seconds, and then the signal."""
    signal, data = modulator(a, np.sign(symbols))
    bauds = len(symbols) // (2 if "qpsk" in a.waveform else 1)
    noise = math.sqrt(data * a.samp_rate / a.baud / 10 ** (a.esn0 / 10) / 2)
    random = np.random.default_rng(a.seed)
    count = int((a.lead + (bauds + 2) / a.baud / (1 + a.ppm * 1e-6)) * a.samp_rate)
    for first in range(0, count, CHUNK):
        seconds = (np.arange(first, min(first + CHUNK, count)) + 0.5) / a.samp_rate - a.lead
        carrier = np.exp(1j * (1 + 2 * np.pi * (a.offset + a.ramp / 2 * seconds) * seconds))
        clean = signal(seconds * a.baud * (1 + a.ppm * 1e-6)) * carrier * (seconds >= 0)
        hiss = random.standard_normal(2 * len(clean), np.float32).view(np.complex64)
        yield (a.scale * (clean + noise * hiss)).astype(np.complex64)


def arguments(words=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--waveform")
    numbers = {"samp-rate": 0, "baud": 0, "subcarrier": 0, "index": math.pi / 3, "rolloff": 0.35, "bt": 0.25}
    numbers |= {"esn0": 30, "offset": 0, "ramp": 0, "ppm": 20, "lead": 0, "scale": 0.01, "tone-phase": 0.3}
    for name, default in numbers.items():
        parser.add_argument("--" + name, type=float, default=default)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--ci8", action="store_true", help="write octets in place of floats")
    return parser.parse_args(words)


if __name__ == "__main__":
    given = arguments()
    for samples in record(given, np.frombuffer(sys.stdin.buffer.read(), np.float32)):
        parts = samples.view(np.float32)
        sys.stdout.buffer.write(
            (parts.round().clip(-127, 127).astype(np.int8) if given.ci8 else parts).tobytes()
        )
