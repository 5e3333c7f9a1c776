"""Telecommand on a subcarrier, from stock blocks."""

from __future__ import annotations

import math

from gnuradio import analog, filter, gr

COMPLEX = gr.io_signature(1, 1, gr.sizeof_gr_complex)
FLOAT = gr.io_signature(1, 1, gr.sizeof_float)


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
        self.connect(self, filter.interp_fir_filter_fff(sps, pulse), analog.phase_modulator_fc(index), self)
