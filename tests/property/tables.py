"""Generate a table of probes, and the true counts and times for each host.

The columns have either usual names, or unknown names that keys explain.
Some cases are the packet list that Wireshark exports as CSV.
"""

from collections.abc import Callable
from dataclasses import dataclass

import clutter
from case import (SECOND, Case, Dice, Query, Row, calendar, counts, loss_pattern, near, outages,
                  start_time)

MICROSECONDS = {"s": 1e6, "ms": 1e3, "us": 1, "ns": 1e-3}
SEPARATORS = {"comma": ",", "tab": "\t", "semicolon": ";", "space": " "}
ENCODINGS = {"UTF-8": "utf-8", "BOM": "utf-8-sig", "UTF-16": "utf-16"}
SEQUENCE_NAMES = ["seq", "Seq", "sequence", "icmp_seq", "Sequence Number"]
RTT_NAMES = ["rtt", "RTT", "latency", "Latency", "ping", "round_trip", "Response Time",
             "Round Trip Time"]
OK_WORDS = ["ok", "OK", "Success", "online", "UP", "true", "received"]
LOSS_WORDS = ["timeout", "TimedOut", "Request timed out", "DestinationHostUnreachable", "LOST",
              "failed", "error", "Offline", "down", "No Response"]
TIME_FORMATS: dict[str, Callable[[int], str]] = {
    "Unix s": lambda time: f"{time // SECOND}.{time % SECOND:06}",
    "Unix ms": lambda time: str(time // 1000),
    "Unix us": str,
    "Unix ns": lambda time: str(time * 1000),
    "clock": lambda time: calendar(time).time().isoformat("milliseconds"),
    "ISO": lambda time: calendar(time).isoformat("T", "milliseconds"),
    "ISO with Z": lambda time: calendar(time).isoformat("T", "microseconds") + "Z",
    "ISO with zone": lambda time: calendar(time).isoformat("T", "milliseconds") + "+02:00",
    "ISO with space": lambda time: calendar(time).isoformat(" ", "milliseconds"),
}


@dataclass
class Probe:
    host: str
    sequence: int
    time: int  # microseconds, like rtt
    rtt: int
    lost: bool


@dataclass
class Column:
    name: str
    cell: Callable[[Probe], str]
    key: str = ""  # the key that must point to this column, if its name is unknown


class Table:
    """The layout of one table, and the keys that are needed to read it."""

    def __init__(self, dice: Dice, headless: bool) -> None:
        self.dice = dice
        self.headless = headless
        self.separator = dice.lookup("separator", SEPARATORS)
        self.decimal_comma = self.separator == ";" and dice.feature("decimal comma", 0.6)
        self.columns: list[Column] = []
        self.keys: list[str] = []

    def needs_key(self, key: str) -> bool:
        return self.dice.feature(key, 1 if self.headless else 0.2)

    def number(self, microseconds: int, unit: str) -> str:
        """Format a time. Three decimals are avoided, since they could be thousands."""
        decimals = {"s": 6, "ms": 2}.get(unit, 0)
        text = f"{microseconds / MICROSECONDS[unit]:.{decimals}f}"
        return text.replace(".", ",") if self.decimal_comma else text

    def add_sequence(self) -> None:
        column = Column(self.dice.choice(SEQUENCE_NAMES), lambda probe: str(probe.sequence))
        if self.needs_key("seq_column"):
            column.name, column.key = self.dice.choice(["nr", "Folge", "counter"]), "seq_column"
        self.columns.append(column)

    def add_time(self, start: int) -> None:
        dice = self.dice
        keyed = self.needs_key("time_column")
        if dice.feature("relative time", 0.3):
            unit = dice.pick("time unit", ["s", "s", "ms", "us", "ns"])
            column = Column("time", lambda probe: self.number(probe.time - start, unit))
            if unit != "s" and (keyed or dice.random() < 0.4):
                self.keys.append(f"time_unit={unit}")
            elif unit != "s":
                column.name = f"timestamp_{unit}"  # time_ms would be a round trip.
        else:
            form = dice.lookup("time", TIME_FORMATS)
            column = Column(dice.choice(["time", "Time", "timestamp", "Timestamp"]),
                            lambda probe: form(probe.time))
        if keyed:
            column.name, column.key = dice.choice(["when", "Zeitpunkt", "heure"]), "time_column"
        self.columns.append(column)

    def add_rtt(self, lost_cell: str) -> None:
        dice = self.dice
        unit = dice.pick("rtt unit", ["ms", "ms", "ms", "s", "us", "ns"])
        name, key, suffix = dice.choice(RTT_NAMES), "", ""
        places = ["name", "name", "cell", "key"]
        if self.needs_key("rtt_column"):
            name, key, places = dice.choice(["Laufzeit", "value"]), "rtt_column", ["cell", "key"]
        place = dice.pick("rtt unit in", places)
        if place == "name":
            name += dice.choice([f"_{unit}", f" ({unit})", f" [{unit}]"])
        elif place == "cell":
            suffix = dice.choice(["", " "]) + unit
        else:
            self.keys.append(f"rtt_unit={unit}")

        def cell(probe: Probe) -> str:
            return lost_cell if probe.lost else self.number(probe.rtt, unit) + suffix

        self.columns.append(Column(name, cell, key))

    def add_status(self) -> None:
        dice = self.dice
        ok, losses = dice.choice(OK_WORDS), dice.sample(LOSS_WORDS, 2)
        if dice.feature("status_ok", 0.3):
            ok, losses = dice.choice([("bien", ["perdu", "rejet"]), ("200", ["504", "0"]),
                                      ("reply", ["none", "timeout"])])
            self.keys.append(f"status_ok={ok}")
        column = Column(dice.choice(["status", "Status"]),
                        lambda probe: dice.choice(losses) if probe.lost else ok)
        if self.needs_key("status_column"):
            column.name, column.key = dice.choice(["etat", "verdict"]), "status_column"
        self.columns.append(column)

    def add_flag(self) -> None:
        name = self.dice.pick("flag", ["lost", "received"])
        yes, no = self.dice.choice([("1", "0"), ("true", "false")])
        if name == "received":
            yes, no = no, yes
        self.columns.append(Column(name, lambda probe: yes if probe.lost else no))

    def add_unused_columns(self) -> None:
        dice = self.dice
        if dice.feature("ttl column", 0.3):
            self.columns.append(Column("ttl", lambda _: "57"))
        if dice.feature("note column", 0.3):
            notes = ["wifi", "desk, left; rear", 'the "blue" cable']
            if dice.feature("quoted line ends", 0.5):
                notes.append("moved to\n2nd floor")
            self.columns.append(Column("note", lambda _: dice.choice(notes)))

    def line(self, cells: list[str], quote_all: bool) -> str:
        def quote(cell: str) -> str:
            needed = any(mark in cell for mark in self.separator + '"\n')
            if quote_all or needed or (not cell and self.separator == " "):
                return '"' + cell.replace('"', '""') + '"'
            return cell

        return self.separator.join(map(quote, cells))

    def write(self, probes: list[Probe]) -> list[str]:
        """Return the table's lines, and add the keys that point to columns."""
        dice = self.dice
        dice.shuffle(self.columns)
        for number, column in enumerate(self.columns, 1):
            if column.key and (self.headless or dice.feature("column by number", 0.4)):
                self.keys.append(f"{column.key}={number}")
            elif column.key:
                self.keys.append(f"{column.key}={column.name}")
        quote_all = dice.feature("all quoted", 0.2)
        lines = []
        if not self.headless:
            header = self.line([column.name for column in self.columns], quote_all)
            if dice.feature("header in a comment", 0.15):
                header = dice.choice(["#", "# "]) + header
            elif len(self.columns) > 1 and dice.feature("title", 0.15):
                lines += dice.choice([["Network report"], ["Probes of the office link", ""]])
            if dice.feature("comment", 0.15):
                lines.insert(0, "# written by the link monitor, version 2")
            lines.append(header)
        return lines + [self.line([column.cell(probe) for column in self.columns], quote_all)
                        for probe in probes]

    def cluttered(self, lines: list[str], row_count: int) -> list[str]:
        """Return the lines of write(), with one kind of text that changes no count."""
        kind = self.dice.pick("clutter", clutter.KINDS)
        head, rows = lines[:-row_count], lines[-row_count:]
        if head and kind == "spare column":
            head[-1] += self.separator + "interface"
        # An empty cell and an extra cell together look like tabs that align the columns.
        rows = [row if kind == "extra words" and "" in row.split("\t")
                else clutter.extend(self.dice, kind, row, self.separator) for row in rows]
        return clutter.surround(self.dice, kind, head + rows, lambda cells: self.line(cells, False))


def host_probes(dice: Dice, host: str, start: int, interval: int, ends_seen: bool) -> list[Probe]:
    lost = loss_pattern(dice, dice.randint(12, 120))
    if ends_seen and dice.feature("outage at the start", 0.2):
        lost = [True] * dice.randint(1, 8) + lost
    if ends_seen and dice.feature("outage at the end", 0.2):
        lost += [True] * dice.randint(1, 8)
    first = dice.choice([0, 1, 1, dice.randrange(60_000)])
    if dice.feature("wrap", 0.08):
        first = 2**16 - dice.randint(3, 10)
    return [Probe(host, (first + i) % 2**16, start + i * interval + 1000 * dice.randrange(5),
                  10 * dice.randint(50, 9000), flag) for i, flag in enumerate(lost)]


def truth(probes: list[Probe], labels: dict[str, str], has_time: bool, has_rtt: bool) -> Row:
    lost = [probe.lost for probe in probes]
    values = counts(lost)
    if has_time:
        longest = max((probes[b].time - probes[a].time for a, b in outages(lost)), default=0)
        values["duration"] = near((probes[-1].time - probes[0].time) / SECOND, 2e-6)
        values["max_outage"] = near(longest / SECOND, 2e-6)
    if has_rtt:
        rtts = [probe.rtt for probe in probes if not probe.lost]
        values["mean_rtt"] = near(sum(rtts) / len(rtts) / SECOND, 1e-9)
    return Row(labels, values)


def probe_table(dice: Dice) -> tuple[list[str], list[str], Query]:
    """Return a table's lines, the same lines with clutter, and the query."""
    mark = dice.pick("loss", ["gap", "gap", "empty rtt", "word as rtt", "status", "status", "flag"])
    table = Table(dice, headless=mark != "flag" and dice.feature("no header", 0.06))
    start, interval = start_time(dice), dice.choice([20_000, 200_000, SECOND, 30 * SECOND])
    has_time = dice.random() < 0.75
    has_rtt = mark in ("empty rtt", "word as rtt") or dice.random() < 0.6
    # An empty cell in a table of one column would be a blank line.
    if mark == "gap" or not has_time or dice.feature("sequence column", 0.6):
        table.add_sequence()
    if has_time:
        table.add_time(start)
    if mark == "word as rtt":
        table.add_rtt(dice.pick("word", ["timeout", "Request timed out", "lost", "N/A", "NaN"]))
    elif has_rtt:
        table.add_rtt("" if mark == "empty rtt" else dice.choice(["", "0"]))
    elif not table.headless and dice.feature("rtt_column=none", 0.15):
        table.columns.append(Column("latency", lambda _: dice.choice(["", "12"])))
        table.keys.append("rtt_column=none")
    if mark == "status":
        table.add_status()
    if mark == "flag":
        table.add_flag()
    hosts = ["192.0.2.1"]
    if not table.headless:
        table.add_unused_columns()
        if dice.feature("several hosts", 0.3):
            hosts += ["gw.example.net", "198.51.100.7", "db2"][:dice.randint(1, 3)]
            table.columns.append(Column(dice.choice(["host", "Host"]), lambda probe: probe.host))

    rows, logged = [], []
    for host in hosts:
        probes = host_probes(dice, host, start, interval, ends_seen=mark != "gap")
        rows.append(truth(probes, {"host": host} if len(hosts) > 1 else {}, has_time, has_rtt))
        logged += [probe for probe in probes if mark != "gap" or not probe.lost]
    if len(hosts) > 1 and dice.feature("hosts interleaved", 0.7):
        logged.sort(key=lambda probe: probe.time)
    lines = table.write(logged)
    return lines, table.cluttered(lines, len(logged)), Query(table.keys, rows)


def wireshark_list(dice: Dice) -> tuple[list[str], list[str], Query]:
    """Return Wireshark's packet list for some RTP streams, among other packets."""
    packets = []
    rows = []
    streams = dice.randint(1, 3)
    for stream in range(streams):
        ssrc, timestamp = dice.getrandbits(dice.choice([16, 32])), dice.getrandbits(31)
        codec = dice.choice(["ITU-T G.711 PCMU", "ITU-T G.729", "DynamicRTP-Type-96"])
        probes = host_probes(dice, f"192.0.2.{stream + 1}", 7000 * stream, 20_000, ends_seen=False)
        rows.append(truth(probes, {"ssrc": f"0x{ssrc:08X}"} if streams > 1 else {}, True, False))
        for i, probe in enumerate(probes):
            info = f"PT={codec}, SSRC=0x{ssrc:X}, Seq={probe.sequence}, Time={timestamp + 160 * i}"
            if not probe.lost:
                packets.append((probe.time, probe.host, "RTP", info + (", Mark" if i == 0 else "")))
    if dice.feature("other protocols", 0.6):
        for protocol, info in [("SIP", "Status: 200 OK (INVITE) | "), ("RTCP", "Sender Report"),
                               ("TCP", "443  >  50112 [ACK] Seq=1 Ack=518 Win=501 Len=0")]:
            packets.append((dice.choice([0, dice.randrange(SECOND)]), "192.0.2.9", protocol, info))
    lines = ['"No.","Time","Source","Destination","Protocol","Length","Info"']
    for number, (time, source, protocol, info) in enumerate(sorted(packets), 1):
        lines.append(f'"{number}","{time / SECOND:.6f}","{source}","192.0.2.200",'
                     f'"{protocol}","214","{info}"')
    kind = dice.pick("clutter", ["banner", "footer", "second table"])
    return lines, clutter.surround(dice, kind, lines, ",".join), Query([], rows)


def generate(dice: Dice) -> Case:
    make = wireshark_list if dice.feature("Wireshark", 0.08) else probe_table
    lines, cluttered, query = make(dice)
    line_end = "\r\n" if dice.feature("CRLF", 0.3) else "\n"
    last_end = "" if dice.feature("no last line end", 0.1) else line_end
    encoding = ENCODINGS[dice.pick("encoding", ["UTF-8"] * 4 + ["BOM", "UTF-16"])]
    return Case((line_end.join(lines) + last_end).encode(encoding), "csv", [query],
                (line_end.join(cluttered) + last_end).encode(encoding))
