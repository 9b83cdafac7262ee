"""The rows of the report, and the files that they work on."""

import tempfile
from pathlib import Path

from timing import Run, command

SCRATCH = tempfile.TemporaryDirectory()
EXACT = "-n -H -p 15"
SIXTEEN = "sources=15 peak=0.1484375 on=50 off=100 mu=1"


def show(work: str, ours: float, theirs: float, ratio: float, aim: str, met: bool) -> None:
    verdict = "" if not aim else "met" if met else "MISSED"
    print(f"{work:<58}{ours:>10.3g}{theirs:>10.3g}{ratio:>9.3g}  {aim:<8}{verdict}", flush=True)


def faster(work: str, ours: Run, theirs: Run, least: float) -> None:
    ratio = theirs.seconds / ours.seconds
    show(work, ours.seconds, theirs.seconds, ratio, f">= {least:g}" if least else "", ratio >= least)


def within(work: str, ours: Run, theirs: Run, most: float) -> None:
    ratio = ours.seconds / theirs.seconds
    show(work, ours.seconds, theirs.seconds, ratio, f"<= {most:g}" if most else "", ratio <= most)


def scratch(name: str, text: str) -> Path:
    path = Path(SCRATCH.name) / name
    path.write_text(text)
    return path


def trace(packets: str, kind: str = "cascade") -> Path:
    return scratch(f"trace-{packets}", command(f"make-trace {kind} {packets} 1e-3 1", 1).text)
