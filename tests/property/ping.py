"""Generate a log of ping, and the true counts and times for each host.

A log holds one or more invocations, to one or more hosts. A packet's true
time is the stamp on its reply or timeout line. If a lost packet at either end
has no such stamp, its time can only be estimated, and gets a tolerance.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import clutter
from case import (SECOND, Case, Dice, Query, Range, Row, calendar, counts, loss_pattern, near,
                  outages, start_time)
from ping_dialects import DIALECTS, Dialect, Invocation, Probe


class Stamp(NamedTuple):
    resolution: int  # microseconds
    prefix: Callable[[int], str]


STAMPS = {
    "none": Stamp(1, lambda time: ""),
    "-D": Stamp(1, lambda time: f"[{time // SECOND}.{time % SECOND:06}] "),
    "ts": Stamp(SECOND, lambda time: f"{calendar(time):%b %d %H:%M:%S} "),
    "ts %.s": Stamp(1, lambda time: f"{time // SECOND}.{time % SECOND:06} "),
    "date": Stamp(SECOND, lambda time: f"{calendar(time):%a %b %e %H:%M:%S UTC %Y}: "),
    "clock": Stamp(1, lambda time: f"{calendar(time):%H:%M:%S.%f} "),
    "ISO": Stamp(SECOND, lambda time: f"{calendar(time):%Y-%m-%dT%H:%M:%S}+00:00 "),
    "ISO with space": Stamp(SECOND, lambda time: f"{calendar(time):%Y-%m-%d %H:%M:%S} "),
    "ISO in brackets": Stamp(1, lambda time: f"[{calendar(time):%Y-%m-%d %H:%M:%S.%f}] "),
}
HOST_NAMES = ["gw.example.net", "db2", "edge-7.example.org"]
ESTIMATE_TOLERANCE = 2  # intervals


class Line(NamedTuple):
    time: int
    text: str
    about_probe: bool


class Outcome(NamedTuple):
    """What the log shows of one probe. Times are in microseconds."""

    time: int
    tolerance: int
    rtt: int | None
    duplicated: bool


@dataclass
class Host:
    name: str
    address: str
    # The outcomes, in periods of continuous probing. No outage spans two periods.
    periods: list[list[Outcome]] = field(default_factory=list)


class Log:
    """The options that hold for a whole log, and the lines written so far."""

    def __init__(self, dice: Dice) -> None:
        self.dice = dice
        names = ["iputils"] * 3 + ["Windows"] + list(DIALECTS)
        self.dialect: Dialect = DIALECTS[dice.pick("dialect", names)](dice)
        stamps = ["none"] * 3 + [name for name in STAMPS if name != "-D"]
        self.stamp_name = dice.pick("stamp", stamps + ["-D"] * 4 * self.dialect.has_stamp_option)
        self.stamp = STAMPS[self.stamp_name]
        self.interval = SECOND
        if not self.dialect.waits_for_reply:
            short = 200_000 if self.stamp.resolution == 1 else SECOND
            self.interval = dice.choice([short, SECOND, SECOND, 5 * SECOND])
        self.errors = self.dialect.shows_errors and dice.feature("router errors", 0.3)
        self.duplicates = self.dialect.shows_duplicates and dice.feature("duplicates", 0.2)
        self.late = self.dialect.shows_late_replies and dice.feature("late replies", 0.2)
        self.lines: list[Line] = []

    def round_trip(self) -> int:
        """Return a round trip that the dialect prints without rounding."""
        if self.dialect.waits_for_reply:
            return 1000 * self.dice.randint(1, 150)
        return self.dice.choice([100 * self.dice.randint(3, 999), 1000 * self.dice.randint(1, 150)])

    def invocation(self, host: Host, start: int, lost: list[bool]) -> Invocation:
        dice = self.dice
        run = Invocation(host.name, host.address, self.interval, [])
        time = start
        for i, flag in enumerate(lost):
            probe = Probe(time, None if flag else self.round_trip())
            probe.error = flag and self.errors and dice.random() < 0.5
            # Replies that come late or twice stay clear of the packets that bound an outage.
            if 3 <= i < len(lost) - 3 and not any(lost[i - 3:i + 4]):
                if self.late and dice.random() < 0.1:
                    probe.rtt = self.interval * 9 // 5
                probe.duplicated = self.duplicates and dice.random() < 0.1
            run.probes.append(probe)
            time += self.interval + dice.randrange(1500)
            if flag and self.dialect.waits_for_reply and not probe.error:
                time += self.dialect.timeout_delay(run)
        return run

    def add(self, time: int, text: str, about_probe: bool = True) -> None:
        if text:
            self.lines.append(Line(time, text, about_probe))

    def write_probe(self, run: Invocation, seq: int, probe: Probe) -> Outcome:
        """Write the lines of one probe, and return what they show."""
        dialect = self.dialect
        wait = dialect.timeout_delay(run)
        stamped = None
        if probe.error:
            self.add(probe.sent + 2000, dialect.error(run, seq))
            if dialect.waits_for_reply:
                stamped = probe.sent + 2000
        if (probe.rtt is None or probe.rtt > wait) and (timeout := dialect.timeout(run, seq)):
            self.add(probe.sent + wait, timeout)
            stamped = probe.sent + wait
        if probe.rtt is not None:
            stamped = probe.sent + probe.rtt
            self.add(stamped, dialect.reply(run, seq, probe.rtt, False))
            if probe.duplicated:
                self.add(stamped + 1000, dialect.reply(run, seq, probe.rtt + 1000, True))
        if stamped is None:
            # The estimate rests on an interval that is measured from rounded stamps.
            error = ESTIMATE_TOLERANCE * self.interval + self.stamp.resolution
            return Outcome(probe.sent, error, None, False)
        # A router's error and a timeout line may both give a lost packet's time.
        tolerance = 0
        if probe.error and not dialect.waits_for_reply:
            tolerance = wait + self.stamp.resolution
        time = stamped - stamped % self.stamp.resolution
        return Outcome(time, tolerance, probe.rtt, probe.duplicated)

    def write(self, runs: list[Invocation], summary: bool) -> list[list[Outcome]]:
        """Write invocations that run at the same time. Only fping has more than one."""
        outcomes = []
        for run in runs:
            self.add(run.probes[0].sent, self.dialect.header(run), about_probe=False)
            outcomes.append([self.write_probe(run, seq, probe)
                             for seq, probe in enumerate(run.probes, self.dialect.first_sequence)])
        # The summary follows the last line, and the wait for a last reply that did not come.
        waits = [run.probes[-1].sent + SECOND for run in runs if run.probes[-1].rtt is None]
        end = max(waits + [line.time for line in self.lines])
        if summary:
            self.add(end, "\n".join(map(self.dialect.summary, runs)), about_probe=False)
        return outcomes

    def encode(self, clutter_kind: str = "") -> bytes:
        text = []
        for line in sorted(self.lines, key=lambda line: line.time):
            stamped = line.about_probe or self.stamp_name != "-D"
            prefix = self.stamp.prefix(line.time) if stamped else ""
            parts = line.text.split("\n")
            if line.about_probe:
                parts[0] = clutter.extend(self.dice, clutter_kind, parts[0], " ")
            text += [prefix + part for part in parts]
        # In a translation of Windows' ping, only an empty line ends the list of packets.
        text = clutter.surround(self.dice, clutter_kind, text, "\t".join,
                                set_apart=self.dialect.waits_for_reply)
        return "".join(line + self.dialect.line_end for line in text).encode(self.dialect.encoding)


def pattern_with_outages(dice: Dice, length: int, lost_at_end: bool) -> list[bool]:
    """Return loss flags, perhaps with an outage at either end."""
    before = dice.randint(1, 8) if dice.feature("outage at the start", 0.25) else 0
    after = dice.randint(1, 8) if lost_at_end and dice.feature("outage at the end", 0.3) else 0
    return [True] * before + loss_pattern(dice, length - before - after) + [True] * after


def write_sessions(log: Log, hosts: list[Host], time: int) -> None:
    """Write whole invocations, with pauses between them."""
    dice = log.dice
    rounds = dice.randint(2, 3) if dice.feature("several invocations", 0.35) else 1
    groups = [hosts] if log.dialect.interleaves_hosts else [[host] for host in hosts]
    for left, group in reversed(list(enumerate(groups * rounds))):
        # Without a summary, the losses after the last reply might not be seen.
        summary = left > 0 or not dice.feature("no summary", 0.15)
        length = dice.randint(30, 70)
        runs = [log.invocation(host, time + 10_000 * i, pattern_with_outages(dice, length, summary))
                for i, host in enumerate(group)]
        for host, outcomes in zip(group, log.write(runs, summary)):
            host.periods.append(outcomes)
        time = log.lines[-1].time + dice.choice([20, 300, 3600]) * SECOND


def write_loop(log: Log, host: Host, time: int) -> None:
    """Write a loop of ping -c 1. The pause between invocations is the probe interval."""
    log.interval = log.dice.choice([5, 10, 60]) * SECOND
    outcomes = []
    for lost in pattern_with_outages(log.dice, log.dice.randint(30, 50), True):
        outcomes += log.write([log.invocation(host, time, [lost])], summary=True)[0]
        time += log.interval + 3000
    host.periods.append(outcomes)


def span(first: Outcome, last: Outcome) -> Range:
    tolerance = first.tolerance + last.tolerance + 2
    return near((last.time - first.time) / SECOND, tolerance / SECOND)


def truth(host: Host, has_times: bool) -> dict[str, Range]:
    outcomes = [outcome for period in host.periods for outcome in period]
    rtts = [outcome.rtt for outcome in outcomes if outcome.rtt is not None]
    values = counts([outcome.rtt is None for outcome in outcomes])
    values["duplicates"] = near(sum(outcome.duplicated for outcome in outcomes))
    values["mean_rtt"] = near(sum(rtts) / len(rtts) / SECOND, 1e-9)
    if has_times:
        spans = [near(0)]
        for period in host.periods:
            lost = [outcome.rtt is None for outcome in period]
            spans += [span(period[a], period[b]) for a, b in outages(lost)]
        values["duration"] = span(outcomes[0], outcomes[-1])
        values["max_outage"] = Range(max(s.low for s in spans), max(s.high for s in spans))
    return values


def generate(dice: Dice) -> Case:
    log = Log(dice)
    loop = not log.dialect.interleaves_hosts and dice.feature("loop of ping -c 1", 0.12)
    count = dice.randint(2, 3) if not loop and dice.feature("several hosts", 0.35) else 1
    prefix = "2001:db8::" if log.dialect.has_ipv6 and dice.feature("IPv6", 0.2) else "192.0.2."
    named = dice.feature("host names", 0.5)
    hosts = []
    for i in range(count):
        address = f"{prefix}{i + 1}"
        hosts.append(Host(HOST_NAMES[i] if named else address, address))

    start = start_time(dice) + dice.randrange(SECOND)
    if loop:
        write_loop(log, hosts[0], start)
    else:
        write_sessions(log, hosts, start)
    rows = [Row({"host": host.name} if count > 1 else {}, truth(host, log.stamp_name != "none"))
            for host in hosts]
    return Case(log.encode(), "log", [Query([], rows)],
                log.encode(dice.pick("clutter", clutter.KINDS)))
