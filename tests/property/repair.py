"""Compares the repair of random runs tables with a packet-by-packet computation.

usage: repair.py KIND CASES
"""

import itertools
import math
import random
import subprocess
import sys
from collections.abc import Iterator

Losses = list[bool]  # for each packet, whether it is lost
Place = tuple[int | None, int | None]  # a row and a column


def random_losses(rng: random.Random) -> Losses:
    longest = rng.choice([2, 5, 80])
    losses = []
    for _ in range(rng.randint(1, 60)):
        losses += [False] * rng.randint(0, rng.choice([3, 12, 90]))
        losses += [True] * rng.randint(1, rng.choice([1, longest]))
    return losses + [False] * rng.choice([0, 7])


def run(command: str, streams: list[Losses]) -> list[list[dict[str, str]]]:
    """Gives the streams to the command as one runs table, and returns each stream's rows."""
    table = "label\tkept\tlost\n"
    for number, losses in enumerate(streams):
        for lost, group in itertools.groupby(losses):
            count = len(list(group))
            table += f"s{number}\t{0 if lost else count}\t{count if lost else 0}\n"
    done = subprocess.run(command.split(), input=table, text=True, capture_output=True)
    assert done.returncode < 2, (command, done.stderr)
    lines = [line.split("\t") for line in done.stdout.splitlines()]
    rows = [dict(zip(lines[0], line)) for line in lines[1:]]
    return [[row for row in rows if row["label"] == f"s{i}"] for i in range(len(streams))]


def check_runs(command: str, streams: list[Losses], wanted: list[Losses]) -> None:
    for rows, want in zip(run(command + " -t runs", streams), wanted):
        got = []
        for row in rows:
            got += [False] * int(row["kept"]) + [True] * int(row["lost"])
        assert got == want, command


def after_blocks(losses: Losses, data: int, parity: int, stride: int) -> Losses:
    size = (data + parity) * stride
    left = []
    for start in range(0, len(losses) - size + 1, size):
        group = losses[start : start + size]
        left += [group[p] and sum(group[p % stride :: stride]) > parity for p in range(data * stride)]
    return left


def check_blocks(rng: random.Random, streams: list[Losses]) -> None:
    data, parity, stride = rng.randint(1, 8), rng.randint(0, 4), rng.choice([1, 1, 2, 3, 7])
    wanted = [after_blocks(losses, data, parity, stride) for losses in streams]
    check_runs(f"qloss-fec data={data} parity={parity} stride={stride}", streams, wanted)


def send_order(code: str, rows: int, cols: int, layout: str) -> Iterator[tuple[int, int | None, int | None]]:
    """Yields every packet as (matrix, row, column). A parity packet lacks a row or a column."""
    of_columns = code != "rows"
    for matrix in itertools.count():
        for k in range(rows * cols):
            row, column = divmod(k, cols)
            yield matrix, row, column
            if of_columns and layout == "even" and row == rows - 1:
                yield matrix, None, column
            if of_columns and layout == "spread" and matrix > 0 and k % rows == 0:
                yield matrix - 1, None, k // rows
            if code != "columns" and column == cols - 1:
                yield matrix, row, None
        if of_columns and layout == "after":
            yield from ((matrix, None, column) for column in range(cols))


def after_matrices(losses: Losses, code: str, rows: int, cols: int, layout: str) -> Losses:
    matrices: dict[int, dict[Place, bool]] = {}
    for lost, (matrix, row, column) in zip(losses, send_order(code, rows, cols, layout)):
        matrices.setdefault(matrix, {})[row, column] = lost
    checks = [(0, row) for row in range(rows) if code != "columns"]
    checks += [(1, column) for column in range(cols) if code != "rows"]
    left = []
    for packets in matrices.values():
        if len(packets) < rows * cols + len(checks):
            break
        for axis, line in checks * len(checks):
            missing = [place for place, lost in packets.items() if lost and place[axis] == line]
            if len(missing) == 1:
                packets[missing[0]] = False
        left += [packets[row, column] for row in range(rows) for column in range(cols)]
    return left


def check_matrices(rng: random.Random, streams: list[Losses]) -> None:
    code = rng.choice(["matrix", "rows", "columns"])
    layout = rng.choice(["after", "even", "spread"])
    rows, cols = rng.randint(2, 4), rng.randint(2, 5)
    wanted = [after_matrices(losses, code, rows, cols, layout) for losses in streams]
    check_runs(f"qloss-fec code={code} rows={rows} cols={cols} layout={layout}", streams, wanted)


def after_resending(losses: Losses, rtt: int, retry: int, latency: int) -> tuple[Losses, int]:
    """Returns the losses and the number of copies. Times are in ms, and a slot is 10 ms."""
    s, g = max((rtt + 5) // 10, 1), max((retry + 5) // 10, 1)

    def is_bad(slot: int) -> bool:
        return slot < len(losses) and losses[slot]

    left = []
    copies = 0
    for packet, lost in enumerate(losses):
        d = next(d for d in itertools.count(1) if not is_bad(packet + d))
        r = 0
        while lost and 10 * d + rtt + r * retry <= latency:
            copies += 1
            lost = is_bad(packet + d + s + r * g)
            r += 1
        left.append(lost)
    return left, copies


def check_resending(rng: random.Random, streams: list[Losses]) -> None:
    rtt, retry = (rng.choice([3, 10, 15, 20, 44, 130]) for _ in range(2))
    latency = rng.randint(0, rng.choice([10, 100])) * 10
    command = f"qloss-arq lambda=100 rtt={rtt}ms retry={retry}ms"
    wanted = [after_resending(losses, rtt, retry, latency) for losses in streams]
    check_runs(f"{command} latency={latency}ms", streams, [left for left, _ in wanted])
    for [row], (left, copies) in zip(run(f"{command} latency={latency}ms", streams), wanted):
        assert math.isclose(float(row["residual_loss"]), sum(left) / len(left)), command
        assert math.isclose(float(row["overhead"]), copies / len(left)), command

    target = rng.choice([0, 0.01, 0.1, 0.4])
    for [row], losses in zip(run(f"{command} max_residual={target}", streams), streams):
        least = round(1000 * float(row["latency"]))
        left, copies = after_resending(losses, rtt, retry, least)
        assert sum(left) / len(left) <= target, command
        assert math.isclose(float(row["overhead"]), copies / len(left)), command
        left, _ = after_resending(losses, rtt, retry, least - 1)
        assert least == 0 or sum(left) / len(left) > target, command


CHECKS = {"blocks": check_blocks, "matrices": check_matrices, "resending": check_resending}

for seed in range(int(sys.argv[2])):
    print("seed", seed)
    generator = random.Random(seed)
    CHECKS[sys.argv[1]](generator, [random_losses(generator) for _ in range(3)])
