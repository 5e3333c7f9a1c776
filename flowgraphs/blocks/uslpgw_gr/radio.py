"""Complex samples from and to a place that one string names.

soapy:ARGS is a SoapySDR radio, tcp:// and ipc:// are another flowgraph, and the rest are files.
"""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from pathlib import Path

from gnuradio import blocks, gr, soapy, zeromq

from .control import Control, follow, warn

COMPLEX = gr.sizeof_gr_complex
SOAPY = "soapy:"
ZEROMQ = ("tcp://", "ipc://")
DATATYPES = {".cs16": "ci16_le", ".cs8": "ci8", ".cu8": "cu8"}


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
    """Samples centred on the wanted frequency."""

    def __init__(self, place: str, samp_rate: float, frequencies: str, gain: float) -> None:
        super().__init__(place, 0, 1)
        if place.startswith(SOAPY):
            # Tuning aside keeps a carrier clear of the radio's DC spike and of its DC removal.
            aside = samp_rate / 4
            device = open_soapy(soapy.source, place, samp_rate, gain)
            self.follow(frequencies, "rx_channel", lambda f: device.set_frequency(0, f - aside))
            self.connect(device, blocks.rotator_cc(-math.tau * aside / samp_rate), self)
            return
        self.ignore_control()
        if place.startswith(ZEROMQ):
            self.connect(zeromq.sub_source(COMPLEX, 1, place), self)
        elif not Path(place).exists():
            raise FileNotFoundError(f"there is no recording {place}; a radio is soapy:driver=NAME")
        elif place.lower().endswith(".wav"):
            self.play_wav(place, samp_rate)
        else:
            self.play_raw(*describe(Path(place), samp_rate))

    def play_wav(self, path: str, samp_rate: float) -> None:
        wav, both = blocks.wavfile_source(path, False), blocks.float_to_complex()
        check_rate(path, wav.sample_rate(), samp_rate)
        for channel in range(min(wav.channels(), 2)):  # one is audio, two are I and Q
            self.connect((wav, channel), (both, channel))
        self.connect(both, self)

    def play_raw(self, path: str, datatype: str) -> None:
        if datatype == "cf32_le":
            size, convert = COMPLEX, []
        elif datatype == "ci16_le":
            size, convert = gr.sizeof_short, [blocks.interleaved_short_to_complex()]
        elif datatype in ("ci8", "cu8"):
            size, convert = gr.sizeof_char, [blocks.interleaved_char_to_complex()]
            if datatype == "cu8":
                convert.insert(0, blocks.add_const_bb(128))
        else:
            raise ValueError(f"{path} holds {datatype}; convert it to cf32_le, ci16_le, ci8 or cu8")
        self.connect(blocks.file_source(size, path, False), *convert, self)


class RadioSink(Radio):
    """Takes samples at samp_rate, also when there is no hardware to set the pace."""

    def __init__(self, place: str, samp_rate: float, frequencies: str, gain: float) -> None:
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
            sink = blocks.file_sink(COMPLEX, place)
            sink.set_unbuffered(True)
        self.connect(self, blocks.throttle(COMPLEX, samp_rate), sink)


def open_soapy(
    kind: Callable[..., gr.basic_block], place: str, samp_rate: float, gain: float
) -> gr.basic_block:
    device = kind(place.removeprefix(SOAPY), "fc32", 1, "", "", [""], [""])
    device.set_sample_rate(0, samp_rate)
    device.set_gain(0, gain)
    return device


def describe(path: Path, samp_rate: float) -> tuple[str, str]:
    """Return the file that holds a recording's samples, and their SigMF datatype."""
    if path.suffix not in (".sigmf-meta", ".sigmf-data"):
        return str(path), DATATYPES.get(path.suffix.lower(), "cf32_le")
    meta = json.loads(path.with_suffix(".sigmf-meta").read_text("utf-8-sig"))["global"]
    check_rate(str(path), meta.get("core:sample_rate", samp_rate), samp_rate)
    return str(path.with_suffix(".sigmf-data")), meta["core:datatype"]


def check_rate(path: str, recorded: float, samp_rate: float) -> None:
    if not math.isclose(recorded, samp_rate, rel_tol=1e-4):
        raise ValueError(f"{path} has {recorded:.0f} samples per second; set samp_rate to that")
