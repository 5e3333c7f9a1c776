"""Suppressed-carrier telemetry and subcarrier telecommand, from stock blocks."""

from __future__ import annotations

import math

from gnuradio import analog, blocks, digital, filter, gr

COMPLEX = gr.io_signature(1, 1, gr.sizeof_gr_complex)
FLOAT = gr.io_signature(1, 1, gr.sizeof_float)

FLL, TIMING, COSTAS = 0.01, 0.01, 0.06  # loop bandwidths, in radians per symbol


class PskDemodulator(gr.hier_block2):  # type: ignore[misc]
    """BPSK or QPSK to soft symbols, QPSK as I then Q. The gateway resolves the phase ambiguity."""

    def __init__(
        self, order: int, samp_rate: float, baud: float, offset: float, rolloff: float
    ) -> None:
        if samp_rate < 2 * baud:
            raise ValueError(f"{baud:.0f} baud needs a samp_rate of {2 * baud:.0f} or more")
        super().__init__("psk_demodulator", COMPLEX, FLOAT)
        decimation = max(int(samp_rate / baud / 4), 1)
        sps = samp_rate / decimation / baud
        edge = min(baud * (0.7 + rolloff / 2), 0.45 * samp_rate)
        band = filter.firdes.low_pass(1, samp_rate, edge, baud / 4)
        channel = filter.freq_xlating_fir_filter_ccf(decimation, band, offset, samp_rate)
        self.connect(self, channel)
        pulse = filter.firdes.root_raised_cosine(1, sps, 1, rolloff, int(11 * sps))
        self.connect(
            self.level(channel, 0.01 / sps),
            digital.fll_band_edge_cc(sps, rolloff, int(8 * sps) | 1, FLL / sps),
            filter.fir_filter_ccf(1, pulse),
            digital.symbol_sync_cc(digital.TED_GARDNER, sps, TIMING, 1.0, 1.0, 0.005 * sps),
            digital.costas_loop_cc(COSTAS / order, order),
            blocks.complex_to_real() if order == 2 else rails(),
            self,
        )

    def level(self, signal: gr.basic_block, rate: float) -> gr.basic_block:
        """Divide by the running RMS, which unlike a gain loop settles alike at any amplitude."""
        divide = blocks.divide_cc()
        self.connect(signal, divide)
        floor = blocks.add_const_ff(1e-15)  # silence must not become NaN, which a loop never forgets
        self.connect(signal, blocks.rms_cf(rate), floor, blocks.float_to_complex(), (divide, 1))
        return divide


def rails() -> gr.basic_block:
    return blocks.vector_to_stream(gr.sizeof_float, 2)


class SubcarrierModulator(gr.hier_block2):  # type: ignore[misc]
    """PCM/PSK/PM: NRZ-L symbols on a sine subcarrier, which phase-modulates the carrier."""

    def __init__(self, samp_rate: float, symbol_rate: float, subcarrier: float, index: float) -> None:
        sps = round(samp_rate / symbol_rate)
        if not math.isclose(sps * symbol_rate, samp_rate) or samp_rate < 8 * subcarrier:
            raise ValueError(
                f"samp_rate must be a multiple of the symbol rate, {symbol_rate:g}, "
                f"and {8 * subcarrier:.0f} or more"
            )
        if subcarrier <= 0 or subcarrier % symbol_rate:
            raise ValueError("each symbol must take a whole number of the subcarrier's cycles")
        super().__init__("subcarrier_modulator", FLOAT, COMPLEX)
        # One symbol's worth of sine as the pulse keeps the two coherent for ever.
        pulse = [math.sin(math.tau * subcarrier * n / samp_rate) for n in range(sps)]
        self.connect(
            self, filter.interp_fir_filter_fff(sps, pulse), analog.phase_modulator_fc(index), self
        )
