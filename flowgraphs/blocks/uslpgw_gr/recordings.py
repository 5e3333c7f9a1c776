"""What a recording says of itself: by its name, its WAV header or its SigMF metadata."""

from __future__ import annotations

import calendar
import json
import re
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gnuradio import blocks, gr

from .tags import NANOSECONDS

DATATYPES = {".cs16": "ci16_le", ".cs8": "ci8", ".cu8": "cu8"}
FLOATS = "cf32_le"
WAV_HEADER = 44  # octets, at least
DATETIME = re.compile(
    r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(\.\d+)?(?:Z|([+-])(\d\d):?(\d\d))?", re.IGNORECASE
)


@dataclass(frozen=True)
class Capture:
    sample: int
    time: int | None
    frequency: float  # 0 if unknown


@dataclass(frozen=True)
class Recording:
    data: Path
    datatype: str  # as SigMF names it
    samp_rate: float = 0  # if unknown
    captures: list[Capture] = field(default_factory=list)


def describe(path: Path) -> Recording:
    if path.suffix == ".sigmf":
        raise ValueError(f"{path} is an archive; unpack it with tar, and name the .sigmf-meta in it")
    recording = Recording(path, DATATYPES.get(path.suffix.lower(), FLOATS))
    if path.suffix in (".sigmf-meta", ".sigmf-data"):
        recording = read_sigmf(path.with_suffix(".sigmf-meta"))
    if recording.datatype not in (FLOATS, *DATATYPES.values()):
        raise ValueError(f"{path} holds {recording.datatype}; convert it to cf32_le, ci16_le, ci8 or cu8")
    if recording.data.is_file() and recording.data.stat().st_size < 8:
        raise ValueError(f"{recording.data} holds no samples")
    if recording.data.is_file() or not recording.data.exists():  # a pipe can be opened only once
        recording.data.open("rb").close()  # Python's error names the cause, and GNU Radio's does not
    return recording


def read_sigmf(path: Path) -> Recording:
    try:
        meta = json.loads(path.read_bytes())
        captures = [read_capture(capture) for capture in meta.get("captures", [])]
        return Recording(
            data=path.with_suffix(".sigmf-data"),
            datatype=meta["global"]["core:datatype"],
            samp_rate=float(meta["global"].get("core:sample_rate", 0)),
            captures=sorted(captures, key=lambda capture: capture.sample),
        )
    except KeyError as key:
        raise ValueError(f"{path} lacks {key}, which SigMF requires; add it") from None
    except (ValueError, TypeError, AttributeError, OverflowError) as error:
        raise ValueError(f"{path} is not valid SigMF metadata: {error}") from None


def read_capture(capture: dict[str, Any]) -> Capture:
    return Capture(
        sample=max(int(capture.get("core:sample_start", 0)), 0),
        time=parse_time(capture["core:datetime"]) if "core:datetime" in capture else None,
        frequency=float(capture.get("core:frequency", 0)),
    )


def parse_time(text: str) -> int:
    """Python's own parser drops nanoseconds, and before 3.11 refuses the Z."""
    match = DATETIME.fullmatch(text.strip())
    if not match:
        raise ValueError(f"write core:datetime as 2026-01-31T12:00:00.5Z, not {text!r}")
    date, clock, fraction, sign, hours, minutes = match.groups()
    seconds = calendar.timegm(time.strptime(f"{date} {clock}", "%Y-%m-%d %H:%M:%S"))
    if sign:
        seconds -= int(sign + hours) * 3600 + int(sign + minutes) * 60
    return seconds * NANOSECONDS + round(float(fraction or 0) * NANOSECONDS)


def open_wav(path: str) -> gr.block:
    with Path(path).open("rb") as file:
        header = file.read(WAV_HEADER + 1)
    if len(header) <= WAV_HEADER or header[8:12] != b"WAVE":
        raise ValueError(
            f"{path} is not a WAV file with samples in it; name raw samples .cf32, .cs16 or .cu8"
        )
    wav = blocks.wavfile_source(path, False)
    if wav.channels() > 2:
        raise ValueError(f"{path} has {wav.channels()} channels; keep one of audio, or two of I and Q")
    return wav
