"""Generates one command for a tool: a valid model, and then random changes to it.

The changes draw on all the keys, tables and options that the tool declares. So
a new key needs no change here. A new tool starts from any kind of input, and
gets more valid commands once it has an entry in STARTS.
"""

from collections.abc import Callable
from pathlib import Path

import models
import ping
import rtp
import tables
from case import Dice, loss_pattern
from models import Keys, spread, written
from tools import Command, Key, Tool

Start = tuple[Keys, str]  # the operands, and standard input

USUAL_RANGES = {"count": (1, 40), "fraction": (1e-3, 1), "percent": (1, 100), "bytes": (20, 1e5),
                "seconds": (1e-3, 2), "packets/s": (0.1, 1e3), "bit/s": (1e4, 1e9)}
EXTREMES = ["0", "1", "-1", "1e-300", "1e-12", "0.999999999999", "1e9", "1e15", "1e100", "inf"]
TEXTS = ["1", "2", "none", "time", "udp", "ok", "10.0.0.1", "gemodel 1% 25% 80% 0%", "random 2%"]
LARGE_SIZES = {"K": (1e3, 1e6), "sources": (100, 3000), "n": (1e3, 1e5), "packets": (1e8, 1e11),
               "lattice": (1e3, 1e5), "servers": (100, 1e4), "stride": (100, 1e4)}


def channel(dice: Dice, _: Path) -> Start:
    return written(loss=spread(dice, 1e-4, 0.4), mean_burst=spread(dice, 1, 10)), ""


def states(dice: Dice, _: Path) -> Start:
    return written(to_bad=spread(dice, 1e-4, 0.5), to_good=spread(dice, 0.01, 1)), ""


def loss_rate(dice: Dice, _: Path) -> Start:
    return written(loss=spread(dice, 1e-6, 1), n=dice.randint(1, 30)), ""


def call(dice: Dice, path: Path) -> Start:
    return channel(dice, path)[0] | {"codec": "g729a"}, ""


def repair(dice: Dice) -> Keys:
    rtt = spread(dice, 1e-3, 0.5)
    goals = [written(latency=rtt * spread(dice, 0.5, 8)),
             written(max_residual=spread(dice, 1e-12, 0.1))]
    return written(rtt=rtt) | {"lambda": f"{spread(dice, 10, 1e5):.4g}"} | dice.choice(goals)


def resent_channel(dice: Dice, path: Path) -> Start:
    return dice.choice([channel, states])(dice, path)[0] | repair(dice), ""


def talkers(dice: Dice, _: Path) -> Start:
    model = dice.choice(["counts", "overload", "underload"])
    keys = models.traffic(dice, "peak", 1000) | {"model": model}
    return keys | ({} if model == "counts" else written(mu=dice.uniform(1050, 1500))), ""


def self_similar(dice: Dice, _: Path) -> Start:
    keys = written(hurst=dice.uniform(0.55, 0.95), variance=spread(dice, 2e3, 1e5),
                   scale_min=0.01, scale_max=spread(dice, 1, 1000))
    return keys | {"model": "selfsimilar", "lambda": "1000"}, ""


def runs_table(dice: Dice, path: Path) -> Start:
    rows = [f"{round(spread(dice, 1, 200))}\t{round(spread(dice, 1, 6))}\n"
            for _ in range(round(spread(dice, 1, 200)))]
    return input_file(path, "kept\tlost\n" + "".join(rows))


def coded_runs(dice: Dice, path: Path) -> Start:
    codes = [written(data=dice.randint(1, 20), parity=dice.randint(0, 4)),
             {"code": "matrix", **written(cols=dice.randint(2, 8), rows=dice.randint(2, 8))}]
    return runs_table(dice, path)[0] | dice.choice(codes), ""


def block_table(dice: Dice, _: Path) -> Start:
    n = dice.randint(2, 8)
    weights = [spread(dice, 0.1, 1) ** (3 * j) for j in range(n + 1)]
    rows = [f"{n}\t{j}\t{weight / sum(weights):.15g}\n" for j, weight in enumerate(weights)]
    return written(parity=dice.randrange(n)), "n\tj\tP\n" + "".join(rows)


def input_file(path: Path, text: str) -> Start:
    """Save a table. The key with no name stands for a file operand."""
    path.write_text(text)
    return {"": str(path)}, ""


def log(dice: Dice, path: Path) -> Start:
    if dice.feature("sequence numbers", 0.2):
        lost = loss_pattern(dice, dice.randint(4, 400))
        path.write_text("".join(f"{i}\n" for i, flag in enumerate(lost) if not flag))
    else:
        path.write_bytes(dice.choice([ping.generate, rtp.generate, tables.generate])(dice).log)
    return {"trace": str(path)}, ""


def trace(dice: Dice, path: Path) -> Start:
    """A text trace of about 1000 packets a second, either smooth or bursty."""
    burstiness = dice.choice([1, 3, 100])
    time = 0.0
    lines = ["time size\n"]
    for _ in range(round(spread(dice, 2, 4000))):
        time += spread(dice, 1 / burstiness, burstiness) / (1000 * burstiness**0.5)
        lines.append(f"{time:.9f} {dice.choice([64, 576, 1500])}\n")
    path.write_text("".join(lines))
    return {"trace": str(path)}, ""


STARTS: dict[str, list[Callable[[Dice, Path], Start]]] = {
    "qloss-arq": [resent_channel],
    "qloss-fec": [block_table, coded_runs],
    "qloss-fit": [talkers, self_similar, trace, runs_table],
    "qloss-gilbert": [channel, states],
    "qloss-indep": [loss_rate],
    "qloss-measure": [log, log, log, runs_table],
    "qloss-mos": [call],
}


def start_queue(dice: Dice, tool: Tool, path: Path) -> Start:
    solved = dice.choice(tool.keys["solve"].words) if dice.feature("solve", 0.35) else ""
    keys = models.queue(dice, tool, solved)
    if "trace" in tool.keys and dice.feature("replay", 0.3):
        keys = trace(dice, path)[0] | written(link=spread(dice, 2e6, 5e7), buffer=30000)
        solved = solved and dice.choice(["buffer", "link", "bucket"])
        keys.pop(solved, None)
    if solved:
        keys |= {"solve": solved} | models.targets(dice, tool, keys)
    return keys, ""


def start(dice: Dice, tool: Tool, path: Path) -> Start:
    if "K" in tool.keys and "solve" in tool.keys:
        return start_queue(dice, tool, path)
    every_start = [maker for makers in STARTS.values() for maker in makers]
    return dice.choice(STARTS.get(tool.name, every_start))(dice, path)


def random_value(dice: Dice, key: Key) -> str:
    if key.words:
        return dice.choice(key.words)
    if key.unit == "text":
        return dice.choice(TEXTS)
    if dice.feature("extreme value", 0.15):
        return dice.choice(EXTREMES)
    if key.unit == "matrix":
        return dice.choice(["0.9,0.1,0.5,0.5", "-1,1,2,-2", "1,0,0,1", "0"])
    low, high = USUAL_RANGES.get(key.unit.removeprefix("list, "), (0.1, 10))
    numbers = [spread(dice, low, high) for _ in range(2 if key.unit.startswith("list") else 1)]
    return ",".join(str(round(x)) if key.unit == "count" else f"{x:.4g}" for x in numbers)


def add_key(dice: Dice, tool: Tool, keys: Keys) -> None:
    """Give any one of the tool's keys a value, in place of a key that sets the same thing."""
    key = tool.keys[dice.choice(list(tool.keys))]
    for group in (models.BUFFER_KEYS, models.CAPACITY_KEYS):
        if key.name in group:
            for name in group:
                keys.pop(name, None)
    suffix = ""
    if key.has("QL_CLASSED") and dice.feature("class", 0.15):
        suffix = dice.choice([".2", ".bg"])
    keys[key.name + suffix] = random_value(dice, key)


def change_numbers(dice: Dice, tool: Tool, keys: Keys) -> None:
    """Sometimes make one size large, make one number extreme, or sweep one number."""
    sizes = [name for name in LARGE_SIZES if name in keys and name in tool.keys]
    if sizes and dice.feature("large", 0.1):
        name = dice.choice(sizes)
        keys[name] = str(round(spread(dice, *LARGE_SIZES[name])))
    numbers = [name for name, value in keys.items() if value.replace(".", "", 1).isdigit()]
    if not numbers:
        return
    name = dice.choice(numbers)
    if dice.feature("extreme number", 0.12):
        keys[name] = dice.choice(EXTREMES)
    elif dice.feature("sweep", 0.25):
        x = float(keys[name])
        keys[name] = dice.choice([f"{{{x:g},{2 * x:g}}}", f"{x:g}:{4 * x:g}:x2",
                                  f"{x:g}:{3 * x:g}:{x:g}"])


def options(dice: Dice, tool: Tool, keys: Keys) -> list[str]:
    """Return some options. A table of blocks also adds its block length to the keys."""
    chosen = []
    if tool.tables and dice.feature("table", 0.4):
        table = dice.choice(tool.tables)
        chosen += ["-t", table]
        if table != "loss":
            keys.pop("deadline", None)
            keys.pop("max_late", None)
        if table == "block" and "n" not in keys:
            keys.update(dice.choice([{"n": "12"}, {"data": "8", "parity": "2"}]))
    if dice.feature("threads", 0.25):
        chosen += ["-j", str(dice.randint(2, 3))]
    if dice.feature("flag", 0.3):
        chosen.append(dice.choice(tool.flags))
    if dice.feature("digits", 0.1):
        chosen += ["-p", str(dice.randint(1, 17))]
    if dice.feature("shard", 0.03):
        chosen += ["-s", f"{dice.randint(1, 2)}/2"]
    if dice.feature("columns", 0.04):
        chosen += ["-c", dice.choice(tool.columns)]
    return chosen


def generate(dice: Dice, tool: Tool, path: Path) -> Command:
    """Return a command. If it reads a file, that file is written to `path`."""
    keys, stdin = start(dice, tool, path)
    for _ in range(dice.choice([0, 0, 0, 0, 1, 1, 1, 2])):
        add_key(dice, tool, keys)
    arguments = options(dice, tool, keys)
    change_numbers(dice, tool, keys)
    if "" in keys:
        table = keys.pop("")
        return Command(tool.name, [*arguments, *models.operands(keys), table])
    if stdin:
        return Command(tool.name, arguments + models.operands(keys), stdin)
    if dice.feature("keys as input", 0.1):
        return Command(tool.name, arguments, " ".join(models.operands(keys)) + "\n")
    return Command(tool.name, ["-n", *arguments, *models.operands(keys)])
