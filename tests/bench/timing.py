"""Runs and times commands. Every time is the best of a few, since noise only adds."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

BUILD = os.environ["QLOSS_BUILD"]
os.environ["PATH"] = f"{BUILD}/bin:{BUILD}/tests/bin:{os.environ['PATH']}"


@dataclass
class Run:
    seconds: float
    text: str

    @property
    def numbers(self) -> list[float]:
        return [float(word) for word in self.text.split()]


def command(words: str | Sequence[str], tries: int = 5) -> Run:
    """A whole process, start-up included, writing to a file."""
    argv = words.split() if isinstance(words, str) else list(words)
    best = float("inf")
    with tempfile.TemporaryFile("w+") as out:
        for _ in range(tries):
            out.seek(0)
            out.truncate()
            start = time.perf_counter()
            done = subprocess.run(argv, stdin=subprocess.DEVNULL, stdout=out, stderr=subprocess.PIPE)
            best = min(best, time.perf_counter() - start)
            if done.returncode:
                raise SystemExit(f"{' '.join(argv)}: {done.stderr.decode()}")
        out.seek(0)
        return Run(best, out.read())


def point(words: str, repeats: int) -> Run:
    """One point without start-up: what each further one adds to a sweep of the same point. With
    constant service, mu differs in its last digits, so that no work is remembered."""
    one = command(words)
    nearby = "".join(f" mu=1.{i + 1:012d}" for i in range(repeats))
    many = command(words + (nearby if "service=det" in words else " label=x" * (repeats + 1)), 3)
    return Run((many.seconds - one.seconds) / repeats, one.text)


def call(work: Callable[[], list[float]], tries: int = 3) -> Run:
    best, result = float("inf"), []
    for _ in range(tries):
        start = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - start)
    return Run(best, " ".join(map(repr, result)))


def inside(words: str, tries: int = 5) -> Run:
    """`measure` prints its own time first."""
    runs = [command(f"measure {words}", 1).text.split(None, 1) for _ in range(tries)]
    return Run(min(float(run[0]) for run in runs), runs[0][1])


def peak_memory(words: str) -> float:
    """In MiB."""
    with tempfile.NamedTemporaryFile("r") as report:
        command(f"time -o {report.name} -f %M {words}", 1)
        return float(report.read()) / 1024


def agree(ours: Sequence[float], theirs: Sequence[float], tolerance: float) -> None:
    pairs = zip(ours, theirs, strict=True)
    wrong = [(a, b) for a, b in pairs if abs(a - b) > tolerance * abs(b) + 1e-280]
    if wrong or not ours:
        raise SystemExit(f"the two sides disagree: {wrong[:3]}")
