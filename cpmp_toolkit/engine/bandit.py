"""Shares the work between rival ways of improving a solution by what each has lately gained, as adaptive LNS does."""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np


class BanditParameters(NamedTuple):
    """How soon the shares follow the gains."""

    least_share: float = 0.15
    """Against the best way's 1, for a way that gains nothing. More notices a change sooner, and wastes more."""
    memory: float = 0.25
    """A record fades over this share of all the work so far. More judges on more evidence, and staler."""
    least_memory: float = 2e8
    """The same in work, at the start."""


BANDIT = BanditParameters()


class Way(IntEnum):
    WHOLE_FLOW = 0
    WINDOW_TREE = 1
    WINDOW_FLOW = 2
    WINDOW_ROUNDING = 3


class Bandit:
    def __init__(self) -> None:
        self._gains, self._work, self._spent, self._total = np.zeros((4, len(Way)))

    def choose(self, ways: Sequence[Way]) -> Way:
        """The one of these ways that is furthest behind its share of the recent work."""
        rates = self._gains / np.maximum(self._work, 1.0)
        shares = BANDIT.least_share + (rates / rates.max()) ** 2 if rates.any() else np.ones(len(rates))
        return min(ways, key=lambda way: self._spent[way] / shares[way])

    def learn(self, way: Way, gain: float, work: float) -> None:
        kept = _kept(work, self._total[way])
        self._gains[way], self._work[way] = kept * self._gains[way] + gain, kept * self._work[way] + work
        self._spent *= _kept(work, self._total.sum())
        self._spent[way] += work
        self._total[way] += work


def _kept(work: float, total: float) -> float:
    return math.exp(-work / (BANDIT.least_memory + BANDIT.memory * total))
