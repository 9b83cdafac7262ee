"""Check qloss-measure against logs that are generated from a known truth.

Each seed gives one case. A case is right, refused (status 2 with a message)
or wrong. The check fails if any case is wrong, or if fewer than nine in ten
are answered. qloss-measure is found on PATH.

Every log must give the same output and messages with and without trace=.
A log that is read correctly must also have these properties:
- Clutter, such as a banner or a footer, does not change its counts.
- The output is the same if the file is named without trace=.
- The losses that -v lists add up to packets_lost.
"""

import argparse
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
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
COUNTS = ["packets_seen", "packets_lost", "max_burst"]

Verdict = tuple[str, list[str]]  # right, refused or wrong; and the lines that explain it
Result = subprocess.CompletedProcess[str]


def is_within(cell: str, expected: Range) -> bool:
    try:
        return expected.low <= float(cell) <= expected.high
    except ValueError:
        return False


def read_table(output: str) -> list[dict[str, str]]:
    lines = [line.split("\t") for line in output.splitlines()]
    return [dict(zip(lines[0], cells)) for cells in lines[1:]]


def compare(expected: list[Row], output: str) -> list[str]:
    """Describe each difference between the true rows and the table written."""
    rows = read_table(output)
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


def run(*arguments: str) -> Result:
    return subprocess.run(["qloss-measure", "-r", "-p", "15", *arguments],
                          stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8",
                          errors="replace", timeout=TIME_LIMIT)


def explain(result: Result, faults: list[str]) -> list[str]:
    return [shlex.join(result.args), *faults[:FAULTS_SHOWN],
            *result.stderr.splitlines()[:FAULTS_SHOWN]]


def verdict_of(result: Result, expected: list[Row]) -> Verdict:
    if result.returncode == 2 and result.stderr:
        return "refused", explain(result, [])
    if result.returncode != 0:
        return "wrong", explain(result, [f"status: expected 0, got {result.returncode}"])
    faults = compare(expected, result.stdout)
    return ("wrong", explain(result, faults)) if faults else ("right", [])


def check_bare_name(query: Query, path: Path, plain: Result) -> Verdict:
    result = run(str(path), *query.keys)
    if (result.returncode, result.stdout, result.stderr) == (0, plain.stdout, plain.stderr):
        return "right", []
    return "wrong", explain(result, ["the output differs from that with trace="])


def check_explanation(query: Query, path: Path, plain: Result) -> Verdict:
    result = run("-n", "-v", f"trace={path}", *query.keys)
    if result.stdout != plain.stdout:
        return "wrong", explain(result, ["-v changes the table"])
    listed = sum(map(int, re.findall(r"\blost: (\d+) ", result.stderr)))
    lost = sum(int(row["packets_lost"]) for row in read_table(result.stdout))
    if listed == lost:
        return "right", []
    return "wrong", explain(result, [f"-v lists {listed} losses, but packets_lost is {lost}"])


def check_naming(query: Query, path: Path, plain: Result) -> Verdict:
    result = run(str(path), *query.keys)
    if (result.returncode, result.stdout, result.stderr) == (plain.returncode, plain.stdout,
                                                             plain.stderr):
        return "right", []
    return "wrong", explain(result, ["the output is not the same as with trace="])


def check_clutter(query: Query, path: Path) -> Verdict:
    counts = [Row(row.labels, {column: row.values[column] for column in COUNTS})
              for row in query.rows]
    return verdict_of(run("-n", f"trace={path}", *query.keys), counts)


def verdicts(case: Case, path: Path, cluttered_path: Path) -> Iterator[Verdict]:
    """Check each query, and the properties of those that are answered correctly."""
    for query in case.queries:
        plain = run("-n", f"trace={path}", *query.keys)
        verdict = verdict_of(plain, query.rows)
        yield verdict
        yield check_naming(query, path, plain)
        if verdict[0] != "right":
            continue
        if case.cluttered is not None:
            yield check_clutter(query, cluttered_path)
        yield check_bare_name(query, path, plain)
        yield check_explanation(query, path, plain)


def judge(case: Case, path: Path, cluttered_path: Path) -> Verdict:
    """Return the worst verdict on a case."""
    worst: Verdict = ("right", [])
    try:
        for verdict, details in verdicts(case, path, cluttered_path):
            if verdict == "wrong":
                return verdict, details
            if verdict == "refused":
                worst = verdict, details
    except subprocess.TimeoutExpired as expired:
        return "wrong", [shlex.join(expired.cmd), f"no answer in {TIME_LIMIT} s"]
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
            cluttered_path = path.with_name(f"cluttered-{path.name}")
            if case.cluttered is not None:
                cluttered_path.write_bytes(case.cluttered)
            verdict, details = judge(case, path, cluttered_path)
            totals[verdict] += 1
            printed = verdict == "wrong" or (verdict == "refused" and options.refused)
            if printed:
                print(f"{options.kind} {seed} {verdict}: {', '.join(sorted(dice.features))}")
                print("".join(f"    {line}\n" for line in details), end="")
            if not (printed and options.keep):
                path.unlink()
                cluttered_path.unlink(missing_ok=True)

    print(f"{options.kind}: {totals['right']} right, {totals['refused']} refused, "
          f"{totals['wrong']} wrong")
    return int(totals["wrong"] > 0 or 10 * totals["refused"] > options.count)


if __name__ == "__main__":
    sys.exit(main())
