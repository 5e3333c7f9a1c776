"""The symbols to transmit: those of a link, taken no sooner than they are needed, or those of a file."""

from __future__ import annotations

import math
import mmap
import struct
from functools import cached_property
from typing import BinaryIO

import numpy as np
import zmq
from gnuradio import gr
from numpy.typing import NDArray

from .series import Soft

DONE = -1  # from work, when there will be no more
KINDS = {"rep": zmq.DEALER, "push": zmq.PULL, "pub": zmq.SUB}
BUFFER_SECONDS = 0.1  # rounded up to whole pages of memory, as GNU Radio requires
WAIT_MS = 500  # for overdue symbols; it also bounds how long stopping takes


class SymbolSource(gr.sync_block):  # type: ignore[misc]
    """Asks a zmq+rep sink for what its small buffer has room for, so idle cannot pile up.

    A DEALER may ask again. The stock REQ Source may not, and waits for ever once the gateway has
    been restarted.
    """

    def __init__(self, item: str, address: str, sink: str, rate: float) -> None:
        self.item = np.dtype(item)
        super().__init__("symbol_source", [], [self.item])
        self.address, self.kind = address, KINDS[sink]
        self.held: NDArray[np.generic] = np.zeros(0, self.item)
        page = mmap.ALLOCATIONGRANULARITY // self.item.itemsize
        self.set_max_output_buffer(0, max(math.ceil(rate * BUFFER_SECONDS / page), 1) * page)

    @cached_property
    def socket(self) -> zmq.Socket[bytes]:
        """Connect at the first need, since the gateway sends from then on and radios start slowly."""
        socket: zmq.Socket[bytes] = zmq.Context.instance().socket(self.kind)
        socket.linger, socket.rcvhwm, socket.immediate = 0, 4, True
        if self.kind == zmq.SUB:
            socket.subscribe(b"")
        socket.connect(self.address)
        return socket

    def work(self, _inputs: list[NDArray[np.generic]], outputs: list[NDArray[np.generic]]) -> int:
        out = outputs[0]
        if not len(self.held):
            message = self.receive(len(out))
            self.held = np.frombuffer(message, self.item, len(message) // self.item.itemsize)
        count = min(len(out), len(self.held))
        out[:count], self.held = self.held[:count], self.held[count:]
        return count

    def receive(self, room: int) -> bytes:
        socket = self.socket
        if self.kind == zmq.DEALER and not socket.poll(0) and socket.poll(WAIT_MS, zmq.POLLOUT):
            socket.send_multipart([b"", struct.pack("<I", room)])
        return socket.recv_multipart()[-1] if socket.poll(WAIT_MS) else b""


class SymbolFile(gr.sync_block):  # type: ignore[misc]
    """Gives the signs of a file's f32 symbols, and then enough more to empty a modulator's filters."""

    def __init__(self, file: BinaryIO) -> None:
        super().__init__("symbol_file", [], [np.float32])
        self.file = file
        self.tail = np.tile(np.array([1, -1], np.float32), 16).tobytes()

    def work(self, _inputs: list[Soft], outputs: list[Soft]) -> int:
        room = outputs[0].nbytes
        octets = self.file.read(room)
        if len(octets) < 4:
            octets = self.tail[:room]
            self.tail = self.tail[room:]
        symbols = np.frombuffer(octets, np.float32, len(octets) // 4)
        outputs[0][: len(symbols)] = np.where(symbols > 0, 1, -1)
        return len(symbols) or DONE
