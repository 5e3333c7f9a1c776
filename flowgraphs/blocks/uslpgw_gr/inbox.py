"""A link's symbols and radio control, merged from their two sockets in the order they were sent."""

from __future__ import annotations

import time
from collections import deque

import pmt
import zmq

from .control import Control, parse

MAX_MESSAGES = 32  # a third of a second of idle; beyond it the gateway is made to wait
WAIT_MS = 500  # for overdue symbols; it also bounds how long stopping takes


class Inbox:
    """Drops symbols that come while the modulation is off."""

    def __init__(self, symbols: str, control: str, state: Control) -> None:
        self.items: deque[bytes | Control] = deque()
        self.latest = state
        self.rate = state.tx_rate
        self.due = 0.0  # when the gateway expects its symbols so far to have left, on the monotonic clock
        self.poller = zmq.Poller()
        self.symbols = self.connect(zmq.PULL, symbols)
        self.control = self.connect(zmq.SUB, control)
        self.control.subscribe(b"")

    def connect(self, kind: int, address: str) -> zmq.Socket[bytes]:
        socket: zmq.Socket[bytes] = zmq.Context.instance().socket(kind)
        socket.linger, socket.rcvhwm = 0, MAX_MESSAGES
        socket.connect(address)
        self.poller.register(socket, zmq.POLLIN)
        return socket

    def gather(self, wait_ms: int) -> None:
        """Of what is waiting, symbols precede an order to stop and follow an order to start."""
        while ready := dict(self.poller.poll(wait_ms)):
            wait_ms = 0
            symbols = self.symbols in ready and len(self.items) < MAX_MESSAGES
            if self.control in ready and not (symbols and self.latest.modulating):
                if control := parse(pmt.deserialize_str(self.control.recv())):
                    self.latest = control
                    self.rate = control.tx_rate or self.rate
                    self.items.append(control)
            elif not symbols:
                return
            elif (message := self.symbols.recv()) and self.latest.modulating:
                self.items.append(message)
                self.due = max(self.due, time.monotonic()) + len(message) / 4 / self.rate

    @property
    def waiting(self) -> int:
        """How many symbols have not been taken."""
        return sum(len(item) // 4 for item in self.items if isinstance(item, bytes))

    def take(self, wait: bool) -> bytes | Control | None:
        if wait and not self.items:
            self.gather(WAIT_MS)
        if not self.items or isinstance(self.items[0], Control):
            return self.items.popleft() if self.items else None
        run = b""  # all the symbols up to the next order, so that catching up takes few calls
        while self.items and isinstance(symbols := self.items[0], bytes):
            run += symbols
            self.items.popleft()
        return run
