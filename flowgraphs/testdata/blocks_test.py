"""Tests of the blocks that need no gateway. They share one process, since GNU Radio is slow to load."""

import contextlib
import tempfile
import unittest
from pathlib import Path
from unittest import mock

import air
import numpy as np
from gnuradio import blocks, gr
from uslpgw_gr import Demodulator, Modulator, choose, programs, prox1, recordings
from uslpgw_gr.receiver import Receiver
from uslpgw_gr.waveforms import WAVEFORMS

RATE = 48000
BAUD = 2000


def bits(count):
    return np.random.default_rng(1).choice([-1.0, 1.0], count)


def waveform(name, baud=BAUD, subcarrier=3 * BAUD):
    return choose(name, baud, subcarrier if WAVEFORMS[name].tone else 0)


def recording(w, symbols, flags=""):
    words = f"--waveform {w.name} --samp-rate {RATE} --baud {w.baud} --subcarrier {w.subcarrier} {flags}"
    return np.concatenate(list(air.record(air.arguments(f"--index {w.index} {words}".split()), symbols)))


def receive(w, samples, cut=1 << 30, max_offset=3000):
    receiver = Receiver(w, RATE, max_offset)
    found = []
    for first in [*range(0, len(samples), cut), len(samples)]:
        receiver.backlog.push(samples[first : first + cut].astype(np.complex64))
        receiver.backlog.ended = first == len(samples)
        found += iter(receiver.pull, None)
    assert receiver.finished
    return found


def soft_of(found):
    return np.concatenate([np.zeros(0)] + [block.soft for block in found])


def agreement(soft, symbols):
    """The share of the symbols that are right, at the best lag and polarity."""
    return np.abs(np.correlate(np.sign(soft), symbols, "full")).max() / len(symbols) / 2 + 0.5


def through(source, block, sink):
    flowgraph = gr.top_block()
    flowgraph.connect(source, block, sink)
    flowgraph.run()
    return np.array(sink.data())


class Transmitting(unittest.TestCase):
    def test_each_waveform_is_as_defined(self):
        symbols = bits(400)
        for name in WAVEFORMS:
            for baud in (BAUD, 1900):  # with a whole number of samples and of cycles in a symbol, and without
                with self.subTest(name=name, baud=baud):
                    w = waveform(name, baud)
                    sent = through(
                        blocks.vector_source_f(symbols), Modulator(w, RATE), blocks.vector_sink_c()
                    )
                    self.assertLess(np.abs(sent).max(), 1.01)
                    phase = -w.subcarrier / RATE / 2 * (w.tone == "sine")  # its first sample is 0
                    defined = recording(w, symbols, f"--ppm 0 --esn0 90 --tone-phase {phase}")
                    if w.tone and baud != BAUD:  # the subcarrier's phase is the transmitter's to choose
                        self.assertGreater(agreement(soft_of(receive(w, sent)), symbols), 0.99)
                    else:
                        self.assertGreater(self.likeness(sent, defined), 0.97)
                    np.testing.assert_allclose(self.bands(sent), self.bands(defined), atol=0.02)

    def likeness(self, one, other):
        size = 2 * len(other)
        beat = np.fft.ifft(np.fft.fft(one, size) * np.fft.fft(other, size).conj())
        return np.abs(beat).max() / np.linalg.norm(one) / np.linalg.norm(other)

    def bands(self, samples):
        """The share of the power in each of 7 bands."""
        power = np.fft.fftshift(np.abs(np.fft.fft(samples, 7 * 2048)) ** 2)
        return power.reshape(7, -1).sum(axis=1) / power.sum()

    def test_the_delay_is_that_of_the_buffers(self):
        """A radio whose clock is 0.1% fast takes 10 ms at a time, and holds 0.3 s."""
        playout = prox1.Playout(1000)
        for step in range(20_000):
            now = 50 + max(step - 29, 0) * 0.00999
            with mock.patch("time.monotonic", return_value=now):
                playout.add(10, full=True)
        self.assertAlmostEqual(playout.until - now, 0.3, delta=0.005)


class Receiving(unittest.TestCase):
    def test_the_cut_of_the_input_changes_nothing(self):
        w = waveform("oqpsk")
        samples = recording(w, bits(3000), "--esn0 6 --offset 400 --lead 0.4")
        np.testing.assert_array_equal(soft_of(receive(w, samples)), soft_of(receive(w, samples, cut=997)))

    def test_nonsense_does_no_harm(self):
        symbols = bits(800)
        for name in ("bpsk", "fsk", "pm-square"):
            with self.subTest(name), np.errstate(all="raise", under="ignore"):
                w = waveform(name)
                signal = recording(w, symbols, "--esn0 16 --offset 300")
                signal[[3000, 6000, 9000, 12000]] = np.nan, np.inf, 3e38, -1e20j
                silence = np.zeros(9000)
                soft = soft_of(receive(w, np.concatenate((silence, silence + np.nan, signal, silence))))
                self.assertTrue(np.isfinite(soft).all())
                self.assertGreater(agreement(soft, symbols), 0.99)

    def test_a_recording_may_end_anywhere(self):
        for name in ("gmsk", "fsk", "pm-biphase"):
            w = waveform(name)
            samples = recording(w, bits(700))
            for length in (0, 1, 23, 25, 3071, 3073, 6143, 6145, 6600, 9217, 12289):
                with self.subTest(name=name, length=length):
                    self.assertAlmostEqual(len(soft_of(receive(w, samples[:length]))), length / 24, delta=9)

    def test_noise_gives_zeros_and_a_reason(self):
        noise = np.random.default_rng(2).standard_normal(120_000).view(complex)
        for name in WAVEFORMS:
            with self.subTest(name):
                found = receive(waveform(name), noise)
                self.assertFalse(soft_of(found).any())
                self.assertIn(f"finds no {name} at 2000 baud", found[-1].reception.problem)

    def test_each_burst_is_whole(self):
        w = waveform("bpsk")
        symbols = bits(2000).reshape(2, -1)
        first = recording(w, symbols[0], "--esn0 10 --offset 2500 --lead 0.61")
        second = recording(w, symbols[1], "--esn0 10 --offset -1700 --ramp 300 --lead 0.5 --seed 2")
        soft = soft_of(receive(w, np.concatenate((first, second))))
        self.assertGreater(min(agreement(soft, burst) for burst in symbols), 0.998)

    def test_neither_a_spur_nor_a_sideband_is_taken_for_the_carrier(self):
        w = waveform("pm-biphase")
        symbols = np.concatenate((np.ones(300), bits(600), np.ones(900), bits(600)))
        samples = recording(w, symbols, "--esn0 12 --offset 500")
        spur = 0.01 * np.exp(2j * np.pi * 14e3 / RATE * np.arange(len(samples)))
        self.assertGreater(
            agreement(soft_of(receive(w, samples + spur, max_offset=15e3)), symbols[300:]), 0.995
        )

    def test_a_lock_at_twice_the_baud_is_doubted(self):
        samples = recording(waveform("pm-nrz", 1000), bits(1000))
        problems = [block.reception.problem for block in receive(waveform("pm-nrz"), samples)]
        self.assertGreater(sum("--baud" in problem for problem in problems), 0)

    def test_a_given_loop_bandwidth_is_used(self):
        w = waveform("pm-nrz")
        samples = recording(w, bits(1500))

        def spread(bandwidth):
            block = Demodulator(w, RATE, 0, 1000, bandwidth)
            return np.abs(through(blocks.vector_source_c(samples), block, blocks.vector_sink_f())).std()

        self.assertGreater(spread(150), 2 * spread(3))  # a wide loop follows the data


class Mistakes(unittest.TestCase):
    def test_each_is_named(self):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            files = {
                "a.cf32": "8 octets",
                "empty.cf32": "",
                "a.wav": "not audio",
                "a.sigmf-data": "8 octets",
                "a.sigmf-meta": '\ufeff{"global": {"core:datatype": "ci8", "core:sample_rate": 48000}}',
                "cut.sigmf-meta": '{"global": {',
                "bare.sigmf-meta": '{"global": {}}',
                "alone.sigmf-meta": '{"global": {"core:datatype": "ci8"}}',
            }
            for name, text in files.items():
                Path(name).write_text(text, "utf-8")
            for words, want in {
                "receiver": "name the radio",
                "receiver --bogus": "unrecognized arguments: --bogus",
                "receiver --baud fast": "'fast' is not a number",
                "receiver --samp-rate nan": "'nan' is not a number",
                "receiver --baud 0": "--baud must be 1 or more",
                "receiver --waveform am": "choose from bpsk, qpsk",
                "receiver --waveform pm-sine": "needs --subcarrier",
                "receiver --subcarrier 8k": "bpsk has no subcarrier",
                "receiver --waveform gmsk --rolloff 0.5": "does not apply to gmsk",
                "receiver --waveform pm-nrz --index 60": "from 0.1 to 1.5",
                "receiver --radio a.cf32 --samp-rate 8k": "needs 19200 samples a second or more, not 8000",
                "receiver --radio a.cf32 --samp-rate -48k": "not -48000",
                "receiver --radio a.cf32 --offset -2M": "within half the sample rate",
                "receiver --radio a.cf32 --symbols ./a.cf32": "would be overwritten",
                "receiver --radio a.cf32 --to-gateway nowhere": "cannot bind nowhere",
                "receiver --radio a.cf32 --symbols out": "too short",
                "receiver --radio empty.cf32": "holds no samples",
                "receiver --radio a.wav": "not a WAV file",
                "receiver --radio a.sigmf-meta --samp-rate 1M": "has 48000 samples per second",
                "receiver --radio cut.sigmf-meta": "not valid SigMF",
                "receiver --radio bare.sigmf-meta": "lacks 'core:datatype'",
                "receiver --radio alone.sigmf-meta": "alone.sigmf-data",
                "transmitter --radio out.wav --symbols a.cf32": "written as complex float32",
                "transmitter --radio out --from-gateway 5556": "takes tcp://HOST:PORT",
            }.items():
                name, *flags = words.split()
                with (
                    self.subTest(words),
                    self.assertRaisesRegex((ValueError, OSError, programs.NoSignalError), want),
                ):
                    programs.PROGRAMS[name](flags)

    def test_numbers_and_dates_as_people_write_them(self):
        self.assertEqual([programs.number(n) for n in ("48k", "48 kHz", " 4.8e4", "0.048M")], [48000] * 4)
        for text in ("1970-01-02T00:00:00.000000001Z", "1970-01-01 22:30:00.000000001-01:30"):
            self.assertEqual(recordings.parse_time(text), 86400 * 10**9 + 1)


if __name__ == "__main__":
    unittest.main(warnings="ignore")
