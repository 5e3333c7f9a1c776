"""The stream tags that the blocks read and write. A time is a count of nanoseconds since 1970."""

from __future__ import annotations

import pmt

RX_TIME = pmt.intern("rx_time")
RX_RATE = pmt.intern("rx_rate")
RX_FREQ = pmt.intern("rx_freq")
CARRIER_LOCK = pmt.intern("carrier_lock")
RECEPTION = pmt.intern("reception")

NANOSECONDS = 10**9  # in a second


def time_tag(time: int) -> pmt.pmt_base:
    seconds, rest = divmod(max(time, 0), NANOSECONDS)
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(rest / NANOSECONDS))


def number_tag(number: float) -> pmt.pmt_base:
    return pmt.from_double(float(number))


def time_of(value: pmt.pmt_base) -> int | None:
    try:
        seconds, fraction = pmt.to_python(value)
        return int(seconds) * NANOSECONDS + round(fraction * NANOSECONDS)
    except (TypeError, ValueError, OverflowError):
        return None
