"""What an analysis may spend, and its source of randomness."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from random import Random


class OutOfTime(Exception):
    """The deadline has passed."""


def _nothing(*_: object) -> None:
    pass


@dataclass(frozen=True)
class Effort:
    rng: Random
    deadline: float = float("inf")
    threads: int = 1
    probability: float = 0.999
    report: Callable[[str], None] = _nothing
    #: Is called at each check, and may wait there while others have their turn.
    pause: Callable[[], None] = _nothing

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def check(self) -> None:
        self.pause()
        if time.monotonic() > self.deadline:
            raise OutOfTime

    def within(self, seconds: float) -> Effort:
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def branch(self) -> Effort:
        """With its own random numbers, so that what comes later does not depend on timing."""
        return replace(self, rng=Random(self.rng.getrandbits(64)))
