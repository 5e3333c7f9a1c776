"""Symbols to complex samples, from stock blocks: pulses on one or two rails, and then the carrier."""

from __future__ import annotations

import math

import numpy as np
from gnuradio import analog, blocks, filter, gr

from .pulses import gaussian, root_raised_cosine
from .radio import COMPLEX
from .series import Reals
from .waveforms import Carrier, Waveform, choose

FLOAT = gr.sizeof_float
MOST_SPS = 1 << 16  # GNU Radio's interpolator keeps a filter for each


class Modulator(gr.hier_block2):  # type: ignore[misc]
    """Takes symbols of amplitude 1, I then Q where there are two rails. No sample's amplitude exceeds 1."""

    def __init__(self, waveform: Waveform, samp_rate: float) -> None:
        waveform.check(samp_rate)
        if samp_rate > MOST_SPS * waveform.baud:
            raise ValueError(f"--samp-rate may be at most {MOST_SPS} times --baud; lower it")
        super().__init__("modulator", gr.io_signature(1, 1, FLOAT), gr.io_signature(1, 1, COMPLEX))
        self.waveform = waveform
        self.samp_rate = samp_rate
        self.sps = 2 * math.ceil(samp_rate / waveform.baud / 2)  # at which pulses are made
        if samp_rate % waveform.baud == 0 and waveform.pulses[0].harmonic == 1 and not any(waveform.rails):
            self.sps = round(samp_rate / waveform.baud)  # nothing happens halfway, so it may be odd

        if waveform.bt:
            self.shift_frequency(self.precoded(), gaussian(waveform.bt).taps(self.sps).astype(float), 0.5)
        elif waveform.carrier is Carrier.SHIFTED:
            self.shift_frequency(self, self.pulse(), waveform.index)
        elif waveform.carrier is Carrier.RESIDUAL:
            self.connect(self.on_subcarrier(), analog.phase_modulator_fc(waveform.index), self)
        else:
            self.multiply_carrier()

    def pulse(self) -> Reals:
        if self.waveform.rolloff:
            taps = root_raised_cosine(self.waveform.rolloff, self.sps).heights
            return taps / np.abs(taps).reshape(-1, self.sps).sum(axis=0).max()
        pulse = self.waveform.pulses[0]
        return np.repeat(pulse.heights, self.sps // pulse.chips)

    def shaped(self, symbols: gr.basic_block | tuple[gr.basic_block, int], taps: Reals) -> gr.basic_block:
        """Return the block that gives a pulse for each symbol, at the sample rate."""
        chain = [filter.interp_fir_filter_fff(self.sps, taps.tolist())]
        if self.sps * self.waveform.baud != self.samp_rate:
            chain.append(filter.mmse_resampler_ff(0, self.sps * self.waveform.baud / self.samp_rate))
        self.connect(symbols, *chain)
        return chain[-1]

    def multiply_carrier(self) -> None:
        rails = self.waveform.rails
        split = blocks.deinterleave(FLOAT)
        both = blocks.float_to_complex()
        self.connect(self, split)
        for port, delay in enumerate(rails):
            taps = np.pad(self.pulse(), (round(delay * self.sps), 0)) / math.sqrt(len(rails))
            self.connect(self.shaped((split, port), taps), (both, port))
        self.connect(both, self)

    def shift_frequency(self, symbols: gr.basic_block, taps: Reals, index: float) -> None:
        sensitivity = math.pi * index * self.waveform.baud / self.samp_rate
        self.connect(self.shaped(symbols, taps), analog.frequency_modulator_fc(sensitivity), self)

    def precoded(self) -> gr.basic_block:
        """Each symbol times the one before, with every other product negated (CCSDS 401, 2.4.17A)."""
        product = blocks.multiply_ff()
        self.connect(self, (product, 0))
        self.connect(self, blocks.delay(FLOAT, 1), (product, 1))
        self.connect(blocks.vector_source_f([1, -1], True), (product, 2))
        return product

    def on_subcarrier(self) -> gr.basic_block:
        waveform = self.waveform
        if not waveform.tone:
            return self.shaped(self, self.pulse())
        square = waveform.tone == "square"
        gain = 1e6 if square else 1  # a square wave is a sine that is clipped
        if waveform.subcarrier % waveform.baud == 0 and self.sps * waveform.baud == self.samp_rate:
            # As the pulse, it stays coherent with the symbols for ever.
            cycles = waveform.subcarrier / waveform.baud * (np.arange(self.sps) + square / 2) / self.sps
            return self.shaped(self, np.clip(gain * np.sin(math.tau * cycles), -1, 1))
        product = blocks.multiply_ff()
        phase = math.pi * waveform.subcarrier / self.samp_rate  # so that no sample falls on a square's edge
        sine = analog.sig_source_f(self.samp_rate, analog.GR_SIN_WAVE, waveform.subcarrier, gain, 0, phase)
        self.connect(self.shaped(self, self.pulse()), (product, 0))
        self.connect(sine, analog.rail_ff(-1, 1), (product, 1))
        return product


class SubcarrierModulator(Modulator):
    """PCM/PSK/PM for telecommand, whose subcarrier must be coherent with its symbols."""

    def __init__(self, samp_rate: float, symbol_rate: float, subcarrier: float, index: float) -> None:
        waveform = choose("pm-sine", symbol_rate, subcarrier, index)
        if subcarrier % symbol_rate:
            raise ValueError("each symbol must take a whole number of the subcarrier's cycles")
        super().__init__(waveform, samp_rate)
