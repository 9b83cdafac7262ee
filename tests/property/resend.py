"""Check qloss-arq against a direct sum, on random loss models.

The reference follows one lost packet forward, slot by slot. It keeps times as
exact fractions and probabilities as decimals of 50 digits. Most latencies
equal the time of a copy, or fall just short of it. qloss-arq is found on PATH.
"""

import argparse
import math
import subprocess
import sys
from dataclasses import dataclass
from decimal import Decimal, getcontext
from fractions import Fraction

from case import Dice

TOLERANCE = Decimal("1e-11")
TINY = Decimal("1e-290")  # a smaller residual loss is printed as 0
JUST_SHORT = Fraction(1, 10**12)  # seconds

Vector = list[Decimal]


@dataclass
class Model:
    moves: list[Vector]
    drops: Vector
    rate: int
    rtt: Fraction
    retry: Fraction
    return_loss: Decimal

    def keys(self) -> list[str]:
        return ["transitions=" + ",".join(str(p) for row in self.moves for p in row),
                "drops=" + ",".join(map(str, self.drops)), f"lambda={self.rate}",
                f"rtt={seconds(self.rtt)}", f"retry={seconds(self.retry)}",
                f"return_loss={self.return_loss}"]

    def copy_time(self, noticed: int, copy: int) -> Fraction:
        return Fraction(noticed, self.rate) + self.rtt + copy * self.retry

    def slots(self, time: Fraction) -> int:
        return max(1, math.floor(time * self.rate + Fraction(1, 2)))


def seconds(time: Fraction) -> str:
    return f"{Decimal(time.numerator) / time.denominator:f}s"


def generate(dice: Dice) -> Model:
    states = dice.randint(1, 4)
    moves = []
    for state in range(states):
        row = [Decimal(dice.randint(1, 30)).scaleb(-dice.choice([2, 2, 3, 9])) for _ in range(states)]
        row[state] += 1 - sum(row)
        moves.append(row)
    scale = dice.choice([0, 0, 0, -5, -40])
    drops = [Decimal(dice.choice(["0", "0.01", "0.3", "0.9", "1"])).scaleb(scale) for _ in moves]
    drops[0] = Decimal(dice.choice(["0.001", "0.2"])).scaleb(scale)
    rate = dice.choice([10, 50, 125, 1000])
    rtt, retry = (Fraction(dice.randint(1, 60), 10 * rate) for _ in range(2))
    return Model(moves, drops, rate, rtt, retry, Decimal(dice.choice(["0", "0", "1e-20", "0.25"])))


def step(law: Vector, moves: list[Vector], slots: int = 1) -> Vector:
    for _ in range(slots):
        law = [sum((p * q for p, q in zip(law, column)), Decimal(0)) for column in zip(*moves)]
    return law


def stationary(moves: list[Vector]) -> Vector:
    for _ in range(60):
        moves = [step(row, moves) for row in moves]
    return moves[0]


def reference(model: Model, latency: Fraction) -> tuple[Decimal, Decimal]:
    """Return the residual loss and the overhead."""
    residual = overhead = Decimal(0)
    asked = 1 - model.return_loss
    burst = [p * drop for p, drop in zip(stationary(model.moves), model.drops)]
    noticed = 1
    while model.copy_time(noticed, 0) <= latency:
        burst = step(burst, model.moves)
        missing = [p * (1 - drop) for p, drop in zip(burst, model.drops)]
        burst = [p * drop for p, drop in zip(burst, model.drops)]
        missing = step(missing, model.moves, model.slots(model.rtt))
        copy = 0
        while model.copy_time(noticed, copy) <= latency:
            overhead += asked * sum(missing)
            missing = [p * (model.return_loss + asked * drop) for p, drop in zip(missing, model.drops)]
            missing = step(missing, model.moves, model.slots(model.retry))
            copy += 1
        residual += sum(missing)
        noticed += 1
    return residual + sum(burst), overhead


def run(model: Model, goal: str, columns: str) -> list[str]:
    command = ["qloss-arq", "-nH", "-p", "14", "-c", columns, *model.keys(), goal]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.split()


def check(seed: int) -> list[str]:
    """Describe each fault that this seed shows."""
    dice = Dice(f"resend {seed}")
    model = generate(dice)
    latency = model.copy_time(dice.randint(1, 12), dice.randint(0, 6))
    latency -= dice.choice([Fraction(0), Fraction(0), JUST_SHORT, model.rtt / 4])
    residual, overhead = reference(model, latency)
    faults = []
    answers = run(model, f"latency={seconds(latency)}", "residual_loss,overhead")
    for got, want in zip(answers, (residual if residual >= TINY else Decimal(0), overhead), strict=True):
        if abs(Decimal(got) - want) > TOLERANCE * want:
            faults.append(f"latency={seconds(latency)}: got {got}, not {want:.14g}")
    target = Decimal(f"{residual * Decimal('1.01'):.6g}")
    if TINY <= target < 1:
        least = Fraction(run(model, f"max_residual={target}", "latency")[0])
        is_enough = reference(model, least)[0] <= target
        is_least = least == 0 or reference(model, least - JUST_SHORT)[0] > target
        if not (is_enough and is_least):
            faults.append(f"max_residual={target}: {seconds(least)} is not the least latency")
    return [f"seed {seed}: qloss-arq -n {' '.join(model.keys())} {fault}" for fault in faults]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("last", type=int, help="the last seed")
    arguments = parser.parse_args()
    getcontext().prec = 50
    faults = [fault for seed in range(arguments.first, arguments.last + 1) for fault in check(seed)]
    print("\n".join(faults) or "no faults")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
