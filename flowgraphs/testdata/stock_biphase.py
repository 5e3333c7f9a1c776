"""Proximity-1 at its top rate through GNU Radio's own blocks, for BenchmarkTopRate to compare with."""

import math
import sys

from gnuradio import analog, blocks, digital, filter, gr

SPS = 4
REACH = 2 * math.pi * 20e3 / 16.384e6
LEVEL = 0.01  # of the recording; being told it saves this chain an AGC

flowgraph = gr.top_block()
flowgraph.connect(
    blocks.file_source(gr.sizeof_gr_complex, sys.argv[1]),
    analog.pll_carriertracking_cc(0.002, REACH, -REACH),
    blocks.complex_to_imag(),
    filter.fir_filter_fff(1, [sign / SPS / LEVEL for sign in (-1, -1, 1, 1)]),
    digital.symbol_sync_ff(digital.TED_SIGNAL_TIMES_SLOPE_ML, SPS, 0.02, 1, 1, 0.002),
    blocks.file_descriptor_sink(gr.sizeof_float, 1),
)
flowgraph.run()
