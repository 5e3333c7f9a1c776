"""The block around a receiver that works on overlapping windows of samples."""

from __future__ import annotations

from typing import Protocol

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

Samples = NDArray[np.complex64]
Soft = NDArray[np.float32]

DONE = -1  # from work, when there will be no more
LOCK = pmt.intern("carrier_lock")


class Receiver(Protocol):
    block: int

    @property
    def window(self) -> int:
        """The samples that step needs."""

    @property
    def locked(self) -> bool:
        """Whether the last window had a signal."""

    def step(self, window: Samples) -> tuple[Soft, int]:
        """Return block symbols, and how many samples later the next window starts."""


class Windowed(gr.basic_block):  # type: ignore[misc]
    """Pads both ends of a recording with silence, so that all of its symbols come out."""

    def __init__(self, front: gr.block, receiver: Receiver) -> None:
        super().__init__("windowed", [np.complex64], [np.float32])
        self.front, self.receiver = front, receiver
        self.held: Samples = np.zeros(receiver.window // 4, np.complex64)
        self.ended = False
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_output_multiple(receiver.block)

    def forecast(self, _outputs: int, _inputs: int) -> list[int]:
        front = self.front  # a Python block cannot see the end of its input, only of another block
        self.ended = front.detail().done() and front.nitems_written(0) == self.nitems_read(0)
        return [int(len(self.held) < self.receiver.window and not self.ended)]

    def general_work(self, inputs: list[Samples], outputs: list[Soft]) -> int:
        size = self.receiver.window
        fresh = inputs[0][: max(size - len(self.held), 0)]
        self.held = np.concatenate((self.held, fresh))
        self.consume(0, len(fresh))
        if self.ended and not len(self.held):
            return DONE
        if len(self.held) < size and not self.ended:
            return 0
        window = np.zeros(size, np.complex64)
        window[: len(self.held)] = self.held[:size]
        window[~np.isfinite(window)] = 0
        soft, advance = self.receiver.step(window)
        outputs[0][: len(soft)], self.held = soft, self.held[advance:]
        # On every block, for a gateway that comes late.
        self.add_item_tag(0, self.nitems_written(0), LOCK, pmt.from_bool(self.receiver.locked))
        return len(soft)


class Demodulator(gr.hier_block2):  # type: ignore[misc]
    """Complex samples through a stock block and a receiver to symbols tagged with carrier_lock."""

    def __init__(self, name: str, front: gr.block, receiver: Receiver) -> None:
        super().__init__(
            name,
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
            gr.io_signature(1, 1, gr.sizeof_float),
        )
        self.windowed = Windowed(front, receiver)
        self.connect(self, front, self.windowed, self)
