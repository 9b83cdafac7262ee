"""Run generated commands of every tool, and check that none dies of a signal.

Each seed gives one command. A command that the time limit stops is no failure.
The check also fails if fewer than a third of the commands are answered. With
--compare, each command runs in a second build too, and any difference in
stdout, stderr or status is a failure. The tools are found on PATH.
"""

import argparse
import re
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import command_lines
from case import Dice
from tools import Outcome, directory_on_path, read_tools, run

NUMBER = re.compile(r"(?<![\w.])-?\d[\d.]*(e[-+]?\d+)?")
LINES_SHOWN = 8  # of the stderr of a crash


def verdict_of(outcome: Outcome) -> str:
    if outcome.has_crashed():
        return "crashed"
    if outcome.status is None:
        return "stopped"
    return "answered" if outcome.status == 0 else "refused"


def message_kinds(stderr: str) -> set[str]:
    """Return the messages without the names, places and numbers that vary among commands."""
    lines = (re.sub(r"^qloss[\w-]*: (no answer at .*?: )?|\S*/\S*", "", line)
             for line in stderr.splitlines())
    return {NUMBER.sub("N", line)[:100] for line in lines}


def stdout_change(old: str, new: str) -> str:
    old_rows, new_rows = ([line.split("\t") for line in text.splitlines()] for text in (old, new))
    if len(old_rows) != len(new_rows):
        return "the number of lines"
    if not old_rows or "\t" not in old or NUMBER.fullmatch(old_rows[0][0]):
        return "the text"
    if old_rows[0] != new_rows[0]:
        return "the columns " + " ".join(sorted(set(old_rows[0]) ^ set(new_rows[0])))
    changed = {column for before, after in zip(old_rows, new_rows)
               for column, a, b in zip(old_rows[0], before, after) if a != b}
    return "the values, from column " + next((c for c in old_rows[0] if c in changed), "?")


def differences(old: Outcome, new: Outcome) -> list[str]:
    """Name each kind of difference between the outcomes of one command in two builds."""
    if old.status is None or new.status is None:
        return []
    gone = sorted(message_kinds(old.stderr) - message_kinds(new.stderr))
    added = sorted(message_kinds(new.stderr) - message_kinds(old.stderr))
    if old.status != new.status:
        return [f"status {old.status} became {new.status}: {' '.join(added or gone)}"]
    kinds = [f"stderr lost: {kind}" for kind in gone] + [f"stderr gained: {kind}" for kind in added]
    if old.stderr != new.stderr and not kinds:
        kinds.append("stderr differs in its numbers or its order")
    if old.stdout != new.stdout:
        kinds.append(f"stdout differs in {stdout_change(old.stdout, new.stdout)}")
    return kinds


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first_seed", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("--seconds", type=float, default=1, help="time limit of one command")
    parser.add_argument("--tool", help="run only this tool, such as qloss-sim")
    parser.add_argument("--compare", metavar="DIR", type=Path,
                        help="the older build's directory of tools; its help supplies the keys")
    parser.add_argument("--keep", metavar="DIR", type=Path,
                        help="save the input file of each command that is printed")
    parser.add_argument("--verbose", action="store_true", help="print every unanswered command")
    return parser.parse_args()


def main() -> int:
    options = parse_options()
    directory = directory_on_path()
    tools = [tool for tool in read_tools(options.compare or directory)
             if options.tool in (None, tool.name)]
    if not tools:
        raise SystemExit("no such tool was found")
    if options.keep:
        options.keep.mkdir(parents=True, exist_ok=True)

    totals: Counter[str] = Counter()
    groups: defaultdict[str, list[str]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(options.first_seed, options.first_seed + options.count):
            dice = Dice(f"command {seed}")
            # A tool with more keys gets more commands.
            tool = dice.choices(tools, [len(tool.keys) for tool in tools])[0]
            path = Path(options.keep or scratch, f"input-{seed}")
            command = command_lines.generate(dice, tool, path)
            outcome = run(directory, command, options.seconds)
            verdict = verdict_of(outcome)
            totals[verdict] += 1
            printed = verdict == "crashed" or (options.verbose and verdict != "answered")
            if printed:
                lines = [f"{seed} {verdict}: {command}", *outcome.stderr.splitlines()[:LINES_SHOWN]]
                print("\n    ".join(lines), flush=True)
            if options.compare and verdict != "stopped":
                for kind in differences(run(options.compare, command, options.seconds), outcome):
                    groups[kind].append(f"{seed}: {command}")
                    printed = True
            if not printed:
                path.unlink(missing_ok=True)

    for kind, commands in sorted(groups.items()):
        print("\n    ".join([f"{len(commands)} x {kind}", *commands]))
    print("commands:", ", ".join(f"{count} {verdict}" for verdict, count in totals.most_common()))
    return int(totals["crashed"] > 0 or bool(groups) or 3 * totals["answered"] < options.count)


if __name__ == "__main__":
    sys.exit(main())
