"""The GNU Radio blocks behind the uslpgw category of Companion, and the flowgraphs receiver and transmitter.

waveforms.py is the table that both directions read. To receive, demodulator.py gives samples to
receiver.py, which cuts them into windows for synchronizer.py. That takes out the carrier
(carriers.py) and samples the pulses (pulses.py), following each phase as a spectral line (lines.py).
"""

from .demodulator import Demodulator, PskDemodulator
from .mistakes import shorten_tracebacks
from .modulator import Modulator, SubcarrierModulator
from .prox1 import Prox1Demodulator, Prox1Modulator
from .radio import RadioSink, RadioSource
from .symbols import SymbolSource
from .waveforms import choose

__all__ = [
    "Demodulator",
    "Modulator",
    "Prox1Demodulator",
    "Prox1Modulator",
    "PskDemodulator",
    "RadioSink",
    "RadioSource",
    "SubcarrierModulator",
    "SymbolSource",
    "choose",
]

shorten_tracebacks()
