"""Types and helpers that the generators of logs share.

A generator makes all its choices with one Dice object and returns a Case.
A Case holds a log, the keys to measure it with, and the rows that must result.
"""

import random
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TypeVar

T = TypeVar("T")

SECOND = 1_000_000  # Text logs keep their times in whole microseconds.


@dataclass(frozen=True)
class Range:
    """The values that count as right, including both limits."""

    low: float
    high: float

    def __str__(self) -> str:
        if self.low == self.high:
            return f"{self.low:.10g}"
        return f"{self.low:.10g} to {self.high:.10g}"


def near(value: float, tolerance: float = 0) -> Range:
    return Range(value - tolerance, value + tolerance)


@dataclass
class Row:
    """One stream or host: the cells that identify it, and its true values."""

    labels: dict[str, str]
    values: dict[str, Range]


@dataclass
class Query:
    """The keys for one call of qloss-measure, and the rows that it must write."""

    keys: list[str]
    rows: list[Row]


@dataclass
class Case:
    log: bytes
    suffix: str
    queries: list[Query]
    cluttered: bytes | None = None  # the same log, with text that must not change its counts


class Dice(random.Random):
    """A seeded generator that records which features it has chosen."""

    def __init__(self, seed: str) -> None:
        super().__init__(seed)
        self.features: set[str] = set()

    def feature(self, name: str, probability: float) -> bool:
        """Use the named feature with the given probability."""
        if self.random() >= probability:
            return False
        self.features.add(name)
        return True

    def pick(self, topic: str, names: Iterable[str]) -> str:
        """Choose one of the names, and record it as a feature."""
        name = self.choice(list(names))
        self.features.add(f"{topic}:{name}")
        return name

    def lookup(self, topic: str, options: Mapping[str, T]) -> T:
        return options[self.pick(topic, options)]


def loss_pattern(dice: Dice, length: int) -> list[bool]:
    """Return loss flags in bursts. The first two and last two packets arrive."""
    start, stay = dice.choice([(0, 0), (0.05, 0), (0.05, 0.6), (0.15, 0.4), (0.04, 0.85)])
    lost = [False, False]
    for _ in range(length - 4):
        lost.append(dice.random() < (stay if lost[-1] else start))
    return lost + [False, False]


def counts(lost: Sequence[bool]) -> dict[str, Range]:
    """Return the true counts for a sequence of loss flags."""
    longest = burst = 0
    for flag in lost:
        burst = burst + 1 if flag else 0
        longest = max(longest, burst)
    return {"packets_seen": near(len(lost)), "packets_lost": near(sum(lost)),
            "max_burst": near(longest)}


def outages(lost: Sequence[bool]) -> list[tuple[int, int]]:
    """Return the indices of the packets that bound each burst of losses.

    These are the received packets around the burst. At either end of the log,
    the outermost lost packet is the bound.
    """
    last = len(lost) - 1
    bounds = sorted({0, last, *(i for i, flag in enumerate(lost) if not flag)})
    return [(a, b) for a, b in zip(bounds, bounds[1:]) if b > a + 1 or lost[a] or lost[b]]


def start_time(dice: Dice) -> int:
    """Return a Unix time in microseconds, sometimes just before midnight."""
    # March 2025 to January 2026. A stamp with no year cannot show whether February has 29 days.
    midnight = dice.randrange(20_150, 20_460) * 86_400
    if dice.feature("over midnight", 0.3):
        return (midnight - dice.randint(2, 12)) * SECOND
    return (midnight + dice.randrange(70_000)) * SECOND


def calendar(time: int) -> datetime:
    """Convert a Unix time in microseconds to a date and time in UTC."""
    return datetime(1970, 1, 1) + timedelta(microseconds=time)
