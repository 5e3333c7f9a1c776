"""The GNU Radio blocks behind the uslpgw category of Companion."""

from .prox1 import Prox1Demodulator, Prox1Modulator
from .psk import PskDemodulator
from .radio import RadioSink, RadioSource
from .subcarrier import SubcarrierModulator
from .symbols import SymbolSource

__all__ = [
    "Prox1Demodulator",
    "Prox1Modulator",
    "PskDemodulator",
    "RadioSink",
    "RadioSource",
    "SubcarrierModulator",
    "SymbolSource",
]
