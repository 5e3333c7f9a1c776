"""The samples that a receiver may still need."""

from __future__ import annotations

import numpy as np

from .series import Samples, Series

CLIP = 20  # times the usual amplitude, so that one wild sample cannot drown a window


class Backlog:
    def __init__(self) -> None:
        self.store: Samples = np.zeros(0, np.complex64)
        self.origin = 0  # the number of the store's first sample
        self.start = 0  # and of the first that is needed
        self.stop = 0
        self.ended = False

    def push(self, samples: Samples) -> None:
        if self.stop + len(samples) - self.origin > len(self.store):
            kept = self.store[self.start - self.origin : self.stop - self.origin]
            if 2 * (len(kept) + len(samples)) > len(self.store):
                self.store = np.empty(3 * (len(kept) + len(samples)), np.complex64)
            self.store[: len(kept)] = kept
            self.origin = self.start
        self.store[self.stop - self.origin :][: len(samples)] = samples
        self.stop += len(samples)

    def forget(self, before: int) -> None:
        self.start = max(self.start, before)

    def window(self, start: int, stop: int) -> tuple[Series, float]:
        """Return samples scaled to an amplitude of about 1, with zeros for NaN, and the power they had."""
        samples = self.store[start - self.origin : stop - self.origin]
        probe = np.abs(samples[:: len(samples) // 1024 | 1].astype(np.complex128))
        probe = np.sort(probe[(probe > 1e-30) & (probe < 1e30)])
        if not len(probe):
            return Series(np.zeros_like(samples), start), 0.0
        usual = float(probe[len(probe) * 9 // 10])
        limit = CLIP * usual
        parts = samples.view(np.float32)
        if not -limit < parts.min() <= parts.max() < limit:
            parts = np.clip(np.where(np.isfinite(parts), parts, np.float32(0)), -limit, limit)
        level = float(np.mean(np.minimum(probe, limit) ** 2))
        return Series((parts * np.float32(1 / usual)).view(np.complex64), start), level
