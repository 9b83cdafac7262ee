"""Check solve= against plain runs of the same tool, for every key that can be solved for.

An answer must meet its targets. In a tool that does not simulate, the next
value and some values beyond it must miss them. If a search finds no answer,
none of a wide range of values may meet the targets. The tools are found on PATH.
"""

import argparse
import re
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import models
from case import Dice
from models import Keys
from tools import Command, Outcome, Tool, directory_on_path, read_tools, run

ROUNDING = 1e-8  # the relative error allowed in a result
STEP = 1e-4  # the relative step of a key that is not a whole number
LOSS_COLUMNS = ("loss_high", "upper", "loss")  # target= limits the first that a tool prints
RANDOM_KEYS = ("background", "peak.bg", "red_p", "stall_period")
GREAT_LOAD = 10
NO_ANSWER = 1  # an exit status


@dataclass(frozen=True)
class Search:
    directory: Path
    seconds: float
    tool: Tool
    key: str
    model: Keys
    targets: Keys

    def command(self, keys: Keys) -> Command:
        return Command(self.tool.name, ["-n", *models.operands(self.model | keys)])

    def whole_command(self) -> Command:
        return self.command({"solve": self.key} | self.targets)

    def is_whole(self) -> bool:
        key = self.tool.keys[self.key]
        return key.has("COUNT") or key.has("QL_ROOM")

    def wants_smallest(self) -> bool:
        key = self.tool.keys[self.key]
        if self.key in models.BUFFER_KEYS:
            return "target" in self.targets
        return key.has("QL_ROOM") or key.has("QL_CAPACITY")

    def has_nothing_random(self) -> bool:
        """A simulation of constant bursts alone is exact, so target= limits the loss itself."""
        return ("burst_period" in self.model and self.model["service"] == "det"
                and not any(name in self.model for name in RANDOM_KEYS))

    def run_at(self, value: float) -> Outcome:
        return run(self.directory, self.command({self.key: f"{value:.15g}"}), self.seconds)

    def excess(self, outcome: Outcome) -> float:
        """Return the largest ratio of a result to its target."""
        row = outcome.first_row()
        loss = next(row[column] for column in LOSS_COLUMNS if row.get(column, "nan") != "nan")
        if self.has_nothing_random():
            loss = row["loss"]
        results = {"target": loss, "max_late": row.get("late", "0")}
        return max(float(results[name]) / float(limit) for name, limit in self.targets.items())

    def first_that_meets(self, values: list[float]) -> float | None:
        for value in values:
            outcome = self.run_at(value)
            if outcome.status is None:
                return None
            if outcome.status != 0 or self.excess(outcome) >= 1 - ROUNDING:
                continue
            # A short simulation of a great overload ends before the buffer has filled.
            if "packets" not in self.model or not float(outcome.first_row()["load"]) > GREAT_LOAD:
                return value
        return None


def better_values(search: Search, answer: float) -> list[float]:
    """Return the value one step better than the answer, and two that are better still."""
    sign = -1 if search.wants_smallest() else 1
    farther = [answer * factor**sign for factor in (1.2, 3)]
    if search.is_whole():
        values = [answer + sign, *sorted({round(value) for value in farther} - {round(answer)})]
        # A search for K ends at one packet, though the fluid model also takes K=0.
        return [value for value in values if value > 0 or search.key != "K"]
    return [answer * (1 + sign * STEP), *farther]


def wide_range(search: Search) -> list[float]:
    """Return values that span the range of the key, with the cheapest to solve first."""
    if search.tool.keys[search.key].unit == "bytes":
        packet = float(search.model["packet"]) + float(search.model.get("cell_size", 0))
        return [packet * 4**power for power in range(8)]
    if search.is_whole():
        return [1, 2, 3, 5, 10, 30, 100, 1000, 10000]
    return [10.0**power for power in range(-6, 15, 2)]


def check_answer(search: Search, outcome: Outcome) -> str:
    """Return what is wrong with the answer of a search, or an empty string."""
    answer = float(outcome.first_row()[search.key])
    found = f"the answer is {search.key}={answer:.15g}"
    again = search.run_at(answer)
    if again.status not in (0, None):
        return f"{found}, which is refused: {again.stderr.strip()}"
    for result in (outcome, again):
        if result.status == 0 and not search.excess(result) <= 1 + ROUNDING:
            return f"{found}, which gives {search.excess(result):.10g} times the target"
    if "packets" in search.tool.keys:
        return ""
    # The smallest buffer that a search tries has one place for each server, so nothing waits.
    is_smallest = search.key in models.BUFFER_KEYS and search.wants_smallest()
    if is_smallest and "servers" in search.model and outcome.first_row()["mean_wait"] == "0":
        return ""
    better = search.first_that_meets(better_values(search, answer))
    return "" if better is None else f"{found}, but {better:.15g} meets the target too"


def check_no_answer(search: Search, message: str) -> str:
    """Return what is untrue in the message of a search that found nothing, or an empty string."""
    end = re.search(rf"is met even at {search.key}=([^,]+),", message)
    if end:
        outcome = search.run_at(float(end[1]))
        is_untrue = outcome.status == 0 and search.excess(outcome) > 1 + ROUNDING
        return f"{message}\n    but that value misses the target" if is_untrue else ""
    # A run with a few losses can have a lower loss_high than a run with none, by chance.
    lossless = re.search(rf"too short .* loses nothing at {search.key}=([^,]+),", message)
    if lossless:
        outcome = search.run_at(float(lossless[1]))
        is_untrue = outcome.status == 0 and (float(outcome.first_row()["loss"]) > 0 or
                                             search.excess(outcome) < 1 - ROUNDING)
        return f"{message}\n    but a run at that value disagrees" if is_untrue else ""
    value = search.first_that_meets(wide_range(search))
    return "" if value is None else f"{message}\n    but {search.key}={value:.15g} meets the target"


def judge(search: Search) -> tuple[str, str]:
    """Run one search. Return its verdict and the text that explains it."""
    outcome = run(search.directory, search.whole_command(), search.seconds)
    message = re.sub(r"no answer at .*?: ", "", outcome.stderr.strip().rpartition("\n")[2])
    if outcome.status is None:
        return "stopped", ""
    if outcome.has_crashed():
        return "wrong", f"died of signal {-outcome.status}"
    if outcome.status == 0:
        verdict, fault = "answered", check_answer(search, outcome)
    elif outcome.status == NO_ANSWER:
        verdict, fault = "without an answer", check_no_answer(search, message)
    else:
        verdict, fault = "refused", ""
    return ("wrong", fault) if fault else (verdict, message)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first_seed", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("--seconds", type=float, default=2, help="time limit of one command")
    parser.add_argument("--verbose", action="store_true", help="print every unanswered search")
    options = parser.parse_args()
    directory = directory_on_path()
    pairs = [(tool, key) for tool in read_tools(directory) if "solve" in tool.keys
             for key in tool.keys["solve"].words]

    totals: Counter[str] = Counter()
    for seed in range(options.first_seed, options.first_seed + options.count):
        dice = Dice(f"search {seed}")
        tool, key = pairs[seed % len(pairs)]
        model = models.queue(dice, tool, key)
        search = Search(directory, options.seconds, tool, key, model,
                        models.targets(dice, tool, model))
        verdict, details = judge(search)
        totals[verdict] += 1
        if verdict == "wrong" or (options.verbose and verdict != "answered"):
            print(f"{seed} {verdict}: {search.whole_command()}\n    {details}", flush=True)
    print("searches:", ", ".join(f"{count} {verdict}" for verdict, count in totals.most_common()))
    return int(totals["wrong"] > 0 or 3 * totals["answered"] < options.count)


if __name__ == "__main__":
    sys.exit(main())
