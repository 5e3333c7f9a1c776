"""Print the Mbit/s per CPU-second of GNU Radio's Viterbi decoder on a file of offset octets."""

import sys
import time
from pathlib import Path

from gnuradio import blocks, fec, gr

FRAME_BITS = 10232
MARKER = bytes(int(bit) for bit in f"{0x1ACFFC1D:032b}")


def measure(path: Path) -> float:
    """Decode the file once, and check that the markers come out."""
    flowgraph = gr.top_block()
    code = fec.cc_decoder.make(FRAME_BITS, 7, 2, [79, -109], 0, -1, fec.CC_STREAMING, False)
    decoder = fec.decoder(code, gr.sizeof_char, gr.sizeof_char)
    sink = blocks.vector_sink_b(1, path.stat().st_size // 2)
    flowgraph.connect(blocks.file_source(gr.sizeof_char, str(path)), decoder, sink)
    start = time.process_time()
    flowgraph.run()
    took = time.process_time() - start
    bits = bytes(sink.data())
    if bits.count(MARKER) < 0.9 * len(bits) / FRAME_BITS:
        sys.exit("cc_decoder did not find the frames")
    return len(bits) / took / 1e6


if __name__ == "__main__":
    print(f"{measure(Path(sys.argv[1])):.1f}")
