"""The flowgraphs receiver and transmitter, whose shape depends on their flags."""

from __future__ import annotations

import argparse
import math
import re
import sys
from pathlib import Path
from typing import NoReturn

from gnuradio import gr, zeromq

from .demodulator import MAX_OFFSET, Demodulator
from .modulator import Modulator
from .radio import DEFAULT_SAMP_RATE, RadioSink, RadioSource, file_sink
from .symbols import SymbolFile, SymbolSource
from .waveforms import WAVEFORMS, Carrier, Waveform, choose

NUMBER = re.compile(r"(.*?)\s*([kKMG]?)(?:Hz|hz|Bd|bd|S/s|sps)?")
PREFIXES = {"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}


class NoSignalError(Exception):
    """A recording has ended without giving a symbol."""


class Flags(argparse.ArgumentParser):
    """The flags that both flowgraphs have."""

    def __init__(self, name: str, about: str, radio: str, gain: float) -> None:
        super().__init__(f"uslpgw gnuradio run {name}", description=about, allow_abbrev=False)
        self._negative_number_matcher = re.compile(r"-[\d.]")  # so that -5k is not taken for a flag
        self.add_argument("--radio", default="", help=radio)
        self.add_argument("--frequency", type=hertz, default="", metavar="HZ", help="of a SoapySDR radio")
        self.add_number("--gain", gain, "DB", f"of a SoapySDR radio (default {gain})")
        self.add_number("--samp-rate", 0, "RATE", "samples per second (default: the recording's, or 1.024M)")
        self.add_argument(
            "--profile", metavar="NAME", help="a spacecraft, which gives the waveform and the baud"
        )
        self.add_argument("--waveform", type=str.lower, default="bpsk", help=", ".join(WAVEFORMS))
        self.add_number("--baud", 9600, "RATE", "symbols per second on each rail (default 9600)")
        self.add_number("--subcarrier", 0, "HZ", "of pm-sine and pm-square")
        self.add_number("--index", 0, "N", "modulation index: radians for pm-, shift over baud for fsk")
        self.add_number("--rolloff", 0, "N", "of the root raised cosine of PSK (default 0.35)")
        self.add_number("--bt", 0, "N", "bandwidth-time product of gmsk (default 0.25)")

    def add_number(self, flag: str, default: float, unit: str, about: str) -> None:
        self.add_argument(flag, type=number, default=default, metavar=unit, help=about)

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see {self.prog} --help")


def number(text: str) -> float:
    match = NUMBER.fullmatch(text.strip())
    try:
        value = float(match[1]) * PREFIXES[match[2]] if match else math.nan
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 9600, 48k or 2.048e6")
    return value


def hertz(text: str) -> str:
    return text and repr(number(text))


def waveform_of(flags: argparse.Namespace) -> Waveform:
    return choose(flags.waveform, flags.baud, flags.subcarrier, flags.index, flags.rolloff, flags.bt)


def check_apart(read: str, written: str) -> None:
    if (
        "-" not in (read, written)
        and Path(read).is_file()
        and Path(written).exists()
        and Path(read).samefile(written)
    ):
        raise ValueError(f"{read} would be overwritten; give --radio and --symbols different files")


def search_band(flags: argparse.Namespace, source: RadioSource, waveform: Waveform) -> tuple[float, float]:
    """Return where to look, and how far. In audio that is anywhere but in the signal's mirror image."""
    offset = flags.offset
    reach = MAX_OFFSET
    if source.audio and waveform.carrier is not Carrier.SHIFTED:
        offset = offset or source.samp_rate / 4
        reach = min(abs(offset), source.samp_rate / 2 - abs(offset))
    return offset, reach if flags.max_offset is None else flags.max_offset


def receiver(words: list[str]) -> None:
    parser = Flags(
        "receiver",
        "Demodulates a radio or a recording, and gives the soft symbols to uslpgw.",
        "soapy:driver=NAME, a recording, - for standard input, or a tcp:// address",
        gain=20,
    )
    parser.add_number("--offset", 0, "HZ", "where the signal lies in the samples")
    parser.add_argument("--max-offset", type=number, metavar="HZ", help="how far from there (default 20k)")
    parser.add_number("--loop-bandwidth", 0, "HZ", "of the carrier's averaging (default: to suit the signal)")
    parser.add_argument("--to-gateway", default="tcp://127.0.0.1:5555", help="to bind for a zmq+pull source")
    parser.add_argument("--symbols", metavar="FILE", help="write f32 there, or with - to standard output")
    flags = parser.parse_args(words)
    waveform = waveform_of(flags)
    source = RadioSource(flags.radio, flags.samp_rate, flags.frequency, flags.gain)
    band = search_band(flags, source, waveform)
    demodulator = Demodulator(waveform, source.samp_rate, *band, flags.loop_bandwidth)
    if flags.symbols:
        check_apart(flags.radio, flags.symbols)
        sink = file_sink(gr.sizeof_float, flags.symbols)
    else:
        sink = bind(flags.to_gateway)
    run(source, demodulator, sink)
    usual = demodulator.block.symbols_by_problem.most_common(1)
    if not usual:
        last = demodulator.receiver.reported
        raise NoSignalError(last.problem if last else f"{flags.radio} is too short to hold a signal")
    if problem := usual[0][0]:
        print(f"uslpgw: {problem}", file=sys.stderr)


def bind(address: str) -> gr.block:
    try:
        return zeromq.push_sink(gr.sizeof_float, 1, address, 100, True)
    except RuntimeError as error:
        raise ValueError(
            f"cannot bind {address} ({error}); give --to-gateway a free tcp://HOST:PORT"
        ) from None


def transmitter(words: list[str]) -> None:
    parser = Flags(
        "transmitter",
        "Modulates the symbols of a uslpgw link, for a radio or a file.",
        "soapy:driver=NAME, a file of complex float32, - for standard output, or a tcp:// address",
        gain=0,
    )
    parser.add_argument("--from-gateway", default="tcp://127.0.0.1:5556", help="address of a zmq+rep sink")
    parser.add_argument(
        "--symbols", metavar="FILE", help="read f32 from there, or with - from standard input"
    )
    flags = parser.parse_args(words)
    waveform = waveform_of(flags)
    samp_rate = flags.samp_rate or DEFAULT_SAMP_RATE
    modulator = Modulator(waveform, samp_rate)
    if flags.symbols:
        check_apart(flags.symbols, flags.radio)
        source = SymbolFile(sys.stdin.buffer if flags.symbols == "-" else Path(flags.symbols).open("rb"))  # noqa: SIM115
    elif flags.from_gateway.startswith(("tcp://", "ipc://")):
        source = SymbolSource("float32", flags.from_gateway, "rep", waveform.symbol_rate)
    else:
        raise ValueError(f"--from-gateway takes tcp://HOST:PORT or ipc://PATH, not {flags.from_gateway!r}")
    run(source, modulator, RadioSink(flags.radio, samp_rate, flags.frequency, flags.gain, not flags.symbols))


def run(*chain: gr.basic_block) -> None:
    flowgraph = gr.top_block()
    flowgraph.connect(*chain)
    flowgraph.run()


PROGRAMS = {"receiver": receiver, "transmitter": transmitter}
