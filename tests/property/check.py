"""Check qloss-measure against logs that are generated from a known truth.

Each seed gives one case. A case is right, refused (status 2 with a message)
or wrong. The check fails if any case is wrong, or if fewer than nine in ten
are answered. qloss-measure is found on PATH.
"""

import argparse
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import ping
import rtp
import tables
from case import Case, Dice, Query, Range, Row

GENERATORS: dict[str, Callable[[Dice], Case]] = {
    "rtp": rtp.generate,
    "tables": tables.generate,
    "ping": ping.generate,
}
TIME_LIMIT = 20  # seconds for one call of qloss-measure
FAULTS_SHOWN = 6


def is_within(cell: str, expected: Range) -> bool:
    try:
        return expected.low <= float(cell) <= expected.high
    except ValueError:
        return False


def compare(expected: list[Row], output: str) -> list[str]:
    """Describe each difference between the true rows and the table written."""
    lines = [line.split("\t") for line in output.splitlines()]
    rows = [dict(zip(lines[0], cells)) for cells in lines[1:]]
    faults = []
    if len(rows) != len(expected):
        faults.append(f"rows: expected {len(expected)}, got {len(rows)}")
    for truth in expected:
        name = "".join(f"{key}={label} " for key, label in truth.labels.items())
        matches = [row for row in rows if truth.labels.items() <= row.items()]
        if len(matches) != 1:
            faults.append(f"{name}expected one row, got {len(matches)}")
            continue
        for column, value in truth.values.items():
            cell = matches[0].get(column, "no such column")
            if not is_within(cell, value):
                faults.append(f"{name}{column}: expected {value}, got {cell}")
    return faults


def measure(query: Query, path: Path) -> tuple[str, list[str]]:
    """Run one query. Return its verdict and the lines that explain it."""
    command = ["qloss-measure", "-n", "-r", "-p", "15", f"trace={path}", *query.keys]
    shown = shlex.join(command)
    try:
        result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True,
                                encoding="utf-8", errors="replace", timeout=TIME_LIMIT)
    except subprocess.TimeoutExpired:
        return "wrong", [shown, f"no answer in {TIME_LIMIT} s"]
    messages = result.stderr.splitlines()[:FAULTS_SHOWN]
    if result.returncode == 2 and messages:
        return "refused", [shown, *messages]
    if result.returncode != 0:
        return "wrong", [shown, f"status: expected 0, got {result.returncode}", *messages]
    faults = compare(query.rows, result.stdout)
    if faults:
        return "wrong", [shown, *faults[:FAULTS_SHOWN], *messages]
    return "right", []


def judge(case: Case, path: Path) -> tuple[str, list[str]]:
    """Return the worst verdict among the queries of a case."""
    worst: tuple[str, list[str]] = ("right", [])
    for query in case.queries:
        verdict, details = measure(query, path)
        if verdict == "wrong":
            return verdict, details
        if verdict == "refused":
            worst = verdict, details
    return worst


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=GENERATORS)
    parser.add_argument("first_seed", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("--keep", metavar="DIR", type=Path,
                        help="save the log of each case that is printed")
    parser.add_argument("--refused", action="store_true", help="print the refused cases too")
    options = parser.parse_args()
    if options.count < 1:
        parser.error("count must be at least 1")
    if shutil.which("qloss-measure") is None:
        parser.error("qloss-measure is not on PATH")
    if options.keep:
        options.keep.mkdir(parents=True, exist_ok=True)

    totals: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(options.first_seed, options.first_seed + options.count):
            dice = Dice(f"{options.kind} {seed}")
            case = GENERATORS[options.kind](dice)
            path = Path(options.keep or scratch, f"{options.kind}-{seed}.{case.suffix}")
            path.write_bytes(case.log)
            verdict, details = judge(case, path)
            totals[verdict] += 1
            printed = verdict == "wrong" or (verdict == "refused" and options.refused)
            if printed:
                print(f"{options.kind} {seed} {verdict}: {', '.join(sorted(dice.features))}")
                print("".join(f"    {line}\n" for line in details), end="")
            if not (printed and options.keep):
                path.unlink()

    print(f"{options.kind}: {totals['right']} right, {totals['refused']} refused, "
          f"{totals['wrong']} wrong")
    return int(totals["wrong"] > 0 or 10 * totals["refused"] > options.count)


if __name__ == "__main__":
    sys.exit(main())
