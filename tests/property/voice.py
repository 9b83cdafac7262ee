"""Check qloss-fluid against qloss-sim, on random voice traffic.

Each seed gives one model. The fluid loss must be within 3 times of the
simulated loss, or the tool must warn. The same holds with correction=packets,
for the traffic that it takes. The comparison allows for the simulation's
confidence interval. A model is not judged if the simulation loses too few
packets. The tools are found on PATH.
"""

import argparse
import math
import shlex
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass

from case import Dice

FACTOR = 3
FEWEST_LOSSES = 100
MOST_MIXED = 300  # two larger classes can have more states than qloss-fluid takes
TIME_LIMIT = 120  # seconds for one call of a tool


@dataclass
class Answer:
    values: list[float]
    warned: bool


def log_uniform(dice: Dice, low: float, high: float) -> float:
    return math.exp(dice.uniform(math.log(low), math.log(high)))


def generate(dice: Dice, most_sources: int) -> list[str]:
    """Return the keys of a model. Its buffer lies on either side of the warning's limit."""
    sources = round(log_uniform(dice, 10, most_sources))
    peak = dice.choice([25, 33.3, 50, 62.5, 100])
    on, off = round(dice.uniform(0.3, 1.2), 2), round(dice.uniform(0.4, 1.6), 2)
    keys = [f"sources={sources}", f"peak={peak}", f"on={on}", f"off={off}"]
    if dice.feature("comfort noise", 0.2):
        keys.append(f"idle={peak / dice.choice([4, 8, 16])}")
    elif sources <= MOST_MIXED and dice.feature("two codecs", 0.2):
        keys += [f"sources.2={dice.randint(1, 8)}", f"peak.2={peak * dice.choice([0.5, 2, 4])}",
                 "on.2=0.5", "off.2=0.7"]
    load = round(dice.uniform(0.6, 0.97), 3)
    talkers = sources * on / (on + off) / load
    size = max(1, round(math.sqrt(talkers) * log_uniform(dice, 0.3, 8)))
    return [*keys, f"rho={load}", f"K={size}", "service=det", "emit=periodic"]


def ask(tool: str, keys: list[str], columns: str) -> Answer:
    result = subprocess.run([tool, "-n", "-H", "-c", columns, *keys], capture_output=True,
                            encoding="utf-8", timeout=TIME_LIMIT, check=True)
    return Answer([float(cell) for cell in result.stdout.split()], "warning" in result.stderr)


def judge(fluid: Answer, simulation: Answer) -> str:
    low, high, lost = simulation.values
    if fluid.warned:
        return "warned"
    if lost < FEWEST_LOSSES:
        return "not judged"
    return "right" if low / FACTOR <= fluid.values[0] <= high * FACTOR else "wrong"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first_seed", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("--packets", default="3e5", help="the length of each simulation")
    parser.add_argument("--sources", type=int, default=300, help="the most sources in a model")
    options = parser.parse_args()

    totals: dict[str, Counter[str]] = {"none": Counter(), "packets": Counter()}
    for seed in range(options.first_seed, options.first_seed + options.count):
        dice = Dice(f"voice {seed}")
        keys = generate(dice, options.sources)
        simulation = ask("qloss-sim", [*keys, f"packets={options.packets}", f"seed={seed}"],
                         "loss_low,loss_high,packets_lost")
        for correction in ["none"] if dice.features else totals:
            chosen = [*keys, f"correction={correction}"]
            fluid = ask("qloss-fluid", chosen, "loss")
            verdict = judge(fluid, simulation)
            totals[correction][verdict] += 1
            if verdict == "wrong":
                print(f"voice {seed} wrong: qloss-fluid -n {shlex.join(chosen)}")
                print(f"    gives {fluid.values[0]:.3g}; the simulation gives "
                      f"{simulation.values[0]:.3g} to {simulation.values[1]:.3g}")

    for correction, counts in totals.items():
        verdicts = ("right", "warned", "not judged", "wrong")
        print(f"correction={correction}:", ", ".join(f"{counts[v]} {v}" for v in verdicts))
    # A tool that always warned would never be wrong, so some answers must be right.
    return int(any(counts["wrong"] > 0 or 10 * counts["right"] < counts.total()
                   for counts in totals.values()))


if __name__ == "__main__":
    sys.exit(main())
