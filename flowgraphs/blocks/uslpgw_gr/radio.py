"""Complex samples from and to a place that one string names.

soapy:ARGS is a SoapySDR radio, tcp:// and ipc:// are another flowgraph, and the rest are files.
"""

from __future__ import annotations

import math
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr, soapy, zeromq

from .control import Control, follow, warn
from .recordings import DATATYPES, Capture, describe, open_wav
from .series import Samples
from .tags import NANOSECONDS, RX_FREQ, RX_TIME, number_tag, time_tag

COMPLEX = gr.sizeof_gr_complex
SOAPY = "soapy:"
ZEROMQ = ("tcp://", "ipc://")
DEFAULT_SAMP_RATE = 1.024e6
BUFFER = 1 << 18  # samples; with GNU Radio's 8192, a fast stream spends its time changing threads


class Tuner(gr.basic_block):  # type: ignore[misc]
    """Tunes a radio to the channel that control messages name."""

    def __init__(self, frequencies: str, key: str, tune: Callable[[float], None]) -> None:
        super().__init__("tuner", [], [])
        try:
            self.frequencies = [float(text) for text in frequencies.split(",")]
        except ValueError:
            raise ValueError(
                f"a radio needs its frequency in Hz, not {frequencies!r}; "
                "give one such as 437.1e6, or one for each channel with commas between"
            ) from None
        self.key, self.tune, self.channel = key, tune, 0
        tune(self.frequencies[0])
        follow(self, self.obey)

    def obey(self, control: Control) -> None:
        channel = getattr(control, self.key)
        if len(self.frequencies) == 1 or channel == self.channel:
            return
        if 0 <= channel < len(self.frequencies):
            self.channel = channel
            self.tune(self.frequencies[channel])
        else:
            warn(f"{self.key} {channel} has no frequency; add it to the list")


class Stamp(gr.sync_block):  # type: ignore[misc]
    """Tags samples with the time and the frequency of the captures that start at them."""

    def __init__(self, captures: list[Capture]) -> None:
        super().__init__("stamp", [np.complex64], [np.complex64])
        self.captures = captures

    def work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        count = len(outputs[0])
        outputs[0][:] = inputs[0][:count]
        while self.captures and self.captures[0].sample < self.nitems_written(0) + count:
            capture = self.captures.pop(0)
            if capture.time is not None:
                self.add_item_tag(0, capture.sample, RX_TIME, time_tag(capture.time))
            if capture.frequency:
                self.add_item_tag(0, capture.sample, RX_FREQ, number_tag(capture.frequency))
        return count


class HostClock(Stamp):
    """Tags a radio's samples once a second. Those that were quickest to arrive give the time."""

    def __init__(self, samp_rate: float, tuner: Tuner) -> None:
        super().__init__([])
        self.samp_rate = samp_rate
        self.tuner = tuner
        self.epochs: list[int] = []  # when sample 0 would have been
        self.next_tag = 0
        self.set_output_multiple(min(math.ceil(samp_rate / 50), BUFFER // 4))  # Python is slow to call

    def work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        first = self.nitems_written(0)
        self.epochs.append(time.time_ns() - self.duration(first + len(inputs[0])))
        if first >= self.next_tag:
            frequency = self.tuner.frequencies[self.tuner.channel]
            self.captures.append(Capture(first, min(self.epochs) + self.duration(first), frequency))
            self.epochs.clear()
            self.next_tag = first + round(self.samp_rate)
        return super().work(inputs, outputs)

    def duration(self, samples: int) -> int:
        return round(samples / self.samp_rate * NANOSECONDS)


class Radio(gr.hier_block2):  # type: ignore[misc]
    """What a source and a sink have in common."""

    def __init__(self, place: str, inputs: int, outputs: int) -> None:
        if not place:
            raise ValueError("name the radio: a file, soapy:driver=NAME, or tcp://HOST:PORT")
        super().__init__(
            "radio",
            gr.io_signature(inputs, inputs, COMPLEX),
            gr.io_signature(outputs, outputs, COMPLEX),
        )
        self.message_port_register_hier_in("control")

    def follow(self, frequencies: str, key: str, tune: Callable[[float], None]) -> None:
        self.tuner = Tuner(frequencies, key, tune)
        self.msg_connect(self, "control", self.tuner, "control")

    def ignore_control(self) -> None:
        self.follow("0", "rx_channel", lambda _: None)


class RadioSource(Radio):
    """Samples centred on the wanted frequency. A samp_rate of 0 takes that of the recording."""

    def __init__(self, place: str, samp_rate: float, frequencies: str, gain: float) -> None:
        super().__init__(place, 0, 1)
        self.asked_rate = samp_rate
        self.samp_rate = samp_rate or DEFAULT_SAMP_RATE
        self.audio = False  # the samples are real
        if place.startswith(SOAPY):
            self.chain = self.open_radio(place, frequencies, gain)
        else:
            self.ignore_control()
            self.chain = self.open_stream(place)
        for block in self.chain:
            block.set_min_output_buffer(0, BUFFER)
        self.connect(*self.chain, self)

    def open_radio(self, place: str, frequencies: str, gain: float) -> list[gr.block]:
        # Tuning aside keeps a carrier clear of the radio's DC spike and of its DC removal.
        aside = self.samp_rate / 4
        device = open_soapy(soapy.source, place, self.samp_rate, gain)
        self.follow(frequencies, "rx_channel", lambda f: device.set_frequency(0, f - aside))
        rotator = blocks.rotator_cc(-math.tau * aside / self.samp_rate)
        return [device, rotator, HostClock(self.samp_rate, self.tuner)]

    def open_stream(self, place: str) -> list[gr.block]:
        if place.startswith(ZEROMQ):
            return [zeromq.sub_source(COMPLEX, 1, place), HostClock(self.samp_rate, self.tuner)]
        if place == "-":
            return [blocks.file_descriptor_source(COMPLEX, sys.stdin.fileno())]
        if not Path(place).exists() or Path(place).is_dir():
            raise FileNotFoundError(f"there is no recording {place}; a radio is soapy:driver=NAME")
        return self.play_wav(place) if place.lower().endswith(".wav") else self.play_raw(place)

    def play_wav(self, path: str) -> list[gr.block]:
        wav = open_wav(path)
        both = blocks.float_to_complex()
        self.take_rate(path, wav.sample_rate())
        self.audio = wav.channels() == 1
        if not self.audio:  # I and Q
            self.connect((wav, 1), (both, 1))
        return [wav, both]

    def play_raw(self, path: str) -> list[gr.block]:
        recording = describe(Path(path))
        self.take_rate(path, recording.samp_rate or self.samp_rate)
        size, convert = COMPLEX, []
        if recording.datatype == "ci16_le":
            size, convert = gr.sizeof_short, [blocks.interleaved_short_to_complex(False, False, 1 << 15)]
        elif recording.datatype in ("ci8", "cu8"):
            size, convert = gr.sizeof_char, [blocks.interleaved_char_to_complex(False, 1 << 7)]
        if recording.datatype == "cu8":
            convert.insert(0, blocks.add_const_bb(128))
        stamp = [Stamp(recording.captures)] if recording.captures else []
        return [blocks.file_source(size, str(recording.data), False), *convert, *stamp]

    def take_rate(self, path: str, recorded: float) -> None:
        if self.asked_rate and not math.isclose(recorded, self.asked_rate, rel_tol=1e-4):
            raise ValueError(f"{path} has {recorded:.0f} samples per second; set samp_rate to that")
        self.samp_rate = self.asked_rate or recorded


class RadioSink(Radio):
    """Takes samples at samp_rate, also when there is no hardware to set the pace, unless paced is off."""

    def __init__(
        self, place: str, samp_rate: float, frequencies: str, gain: float, paced: bool = True
    ) -> None:
        super().__init__(place, 1, 0)
        if place.startswith(SOAPY):
            device = open_soapy(soapy.sink, place, samp_rate, gain)
            self.follow(frequencies, "tx_channel", lambda f: device.set_frequency(0, f))
            self.connect(self, blocks.multiply_const_cc(0.7), device)  # headroom for its filters
            return
        self.ignore_control()
        if place.startswith(ZEROMQ):
            sink = zeromq.pub_sink(COMPLEX, 1, place)
        elif Path(place).suffix.lower() in (*DATATYPES, ".wav", ".sigmf-meta"):
            raise ValueError(f"samples are written as complex float32, so end {place} in .cf32")
        else:
            sink = file_sink(COMPLEX, place)
        if paced or place.startswith(ZEROMQ):
            throttle = blocks.throttle(COMPLEX, samp_rate)
            throttle.set_max_noutput_items(
                math.ceil(samp_rate / 50)
            )  # a radio does not give a buffer at once
            self.connect(self, throttle, sink)
        else:
            self.connect(self, sink)


def file_sink(size: int, path: str) -> gr.block:
    """Writes each item at once, to a file or, for -, to standard output."""
    flags = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | getattr(os, "O_BINARY", 0)
    descriptor = os.dup(sys.stdout.fileno()) if path == "-" else os.open(path, flags, 0o666)
    return blocks.file_descriptor_sink(size, descriptor)


def open_soapy(
    kind: Callable[..., gr.basic_block], place: str, samp_rate: float, gain: float
) -> gr.basic_block:
    try:
        device = kind(place.removeprefix(SOAPY), "fc32", 1, "", "", [""], [""])
    except RuntimeError as error:
        raise ValueError(
            f"{place} cannot be opened ({error}); SoapySDRUtil --find lists the radios"
        ) from None
    device.set_sample_rate(0, samp_rate)
    device.set_gain(0, gain)
    return device
