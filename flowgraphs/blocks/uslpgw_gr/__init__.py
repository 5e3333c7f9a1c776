"""The GNU Radio blocks behind the uslpgw category of Companion."""

from .prox1 import Prox1Demodulator, Prox1Modulator
from .psk import PskDemodulator, SubcarrierModulator
from .radio import RadioSink, RadioSource

__all__ = [
    "Prox1Demodulator",
    "Prox1Modulator",
    "PskDemodulator",
    "RadioSink",
    "RadioSource",
    "SubcarrierModulator",
]
