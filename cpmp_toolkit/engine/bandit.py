"""Shares the work between rival ways of improving a solution by what each has lately gained, as adaptive LNS does."""

from __future__ import annotations

import numpy as np

LEAST_SHARE = 0.12
"""Of the work, for a way that gains nothing. More notices a change sooner, and wastes more."""
MEMORY = 0.93
"""What a way's record keeps of its weight with each new job. More judges on more evidence, and staler."""


class Bandit:
    def __init__(self, ways: int) -> None:
        self._gains, self._work, self._spent = np.zeros((3, ways))

    def choose(self) -> int:
        """The way that is furthest behind its share of the recent work."""
        rates = self._gains / np.maximum(self._work, 1.0)
        shares = LEAST_SHARE + (rates / rates.max()) ** 2 if rates.any() else np.ones(len(rates))
        return int(np.argmin(self._spent / shares))

    def learn(self, way: int, gain: float, work: float) -> None:
        self._gains[way] = MEMORY * self._gains[way] + gain
        self._work[way] = MEMORY * self._work[way] + work
        self._spent *= MEMORY
        self._spent[way] += work
