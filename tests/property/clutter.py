"""Text that people and scripts add to a log. None of it changes the counts."""

from collections.abc import Callable

from case import Dice

KINDS = ["banner", "footer", "second table", "spare column", "extra words"]
BANNERS = [["=== link monitor ==="], ["Test of the office link", "Started by cron", ""],
           ["===start===", "stamp=17", ""], ["Site: branch 12", "Interval: 5", "-" * 20]]
FOOTERS = [["Sent: 120", "Average: 0.025"], ["Test finished"], ["-" * 20, "Lost packets: 7"],
           ["Stopped after 300 seconds with 2 errors"]]
SECOND_TABLES = [[["Error type", "Count"], ["timeout", "4"], ["unreachable", "1"]],
                 [["min", "avg", "max"], ["9.5", "12.25", "80.5"]]]
EXTRA_WORDS = ["moved the antenna", "- 20", "(channel 11)", "<- slow"]
SPARE_CELLS = ["wlan0", "eth1"]


def surround(dice: Dice, kind: str, lines: list[str], join: Callable[[list[str]], str],
             set_apart: bool = False) -> list[str]:
    """Add a banner, a footer or a second table, if the kind is one of those.

    join makes a line from cells. If set_apart is true, an empty line precedes a footer.
    """
    if kind == "banner":
        return dice.choice(BANNERS) + lines
    if kind == "footer":
        return lines + [""] * (set_apart or dice.random() < 0.5) + dice.choice(FOOTERS)
    if kind == "second table":
        return lines + [""] + [join(cells) for cells in dice.choice(SECOND_TABLES)]
    return lines


def extend(dice: Dice, kind: str, row: str, separator: str) -> str:
    """Add a spare cell to a row, or sometimes extra words, if the kind is one of those."""
    if kind == "spare column":
        return row + separator + dice.choice(SPARE_CELLS)
    if kind == "extra words" and dice.random() < 0.2:
        return row + separator + dice.choice(EXTRA_WORDS)
    return row
