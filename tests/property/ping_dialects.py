"""Write one invocation of ping as each of its implementations would.

A dialect chooses its options once, so they hold for the whole log.
All times are in microseconds.
"""

import statistics
from abc import ABC, abstractmethod
from dataclasses import dataclass

from case import SECOND, Dice
from ping_languages import IPUTILS, WINDOWS

ROUTER = "203.0.113.9"


@dataclass
class Probe:
    sent: int
    rtt: int | None  # None if the packet is lost
    error: bool = False  # A router reported the loss.
    duplicated: bool = False


@dataclass
class Invocation:
    name: str
    address: str
    interval: int
    probes: list[Probe]

    def rtts(self) -> list[float]:
        """Return the round trips of the replies, in milliseconds."""
        return [probe.rtt / 1000 for probe in self.probes if probe.rtt is not None]

    def totals(self) -> tuple[int, int, float]:
        """Return the numbers sent and received, and the loss in percent."""
        sent, received = len(self.probes), len(self.rtts())
        return sent, received, 100 * (sent - received) / sent

    def spread(self, fields: int, decimals: int = 3) -> str:
        """Return the first fields of min/avg/max/deviation."""
        rtts = self.rtts() or [0]
        mean = statistics.fmean(rtts)
        deviation = statistics.fmean((rtt - mean) ** 2 for rtt in rtts) ** 0.5
        figures = [min(rtts), mean, max(rtts), deviation]
        return "/".join(f"{figure:.{decimals}f}" for figure in figures[:fields])


def three_digits(rtt: int) -> str:
    """Format a round trip in milliseconds, with the precision that iputils uses."""
    decimals = sum(rtt < limit for limit in (1000, 10_000, 100_000))
    return f"{rtt / 1000:.{decimals}f}"


class Dialect(ABC):
    """The lines that one implementation writes. An empty string means no line."""

    first_sequence = 0
    encoding = "utf-8"
    line_end = "\n"
    has_stamp_option = False  # -D stamps the lines of probes, but not the header or summary.
    has_ipv6 = False
    shows_duplicates = True
    shows_late_replies = True
    shows_errors = False
    interleaves_hosts = False
    waits_for_reply = False  # It sends the next probe only after a reply or a timeout.

    def __init__(self, dice: Dice) -> None:
        self.dice = dice

    @abstractmethod
    def header(self, run: Invocation) -> str: ...

    @abstractmethod
    def reply(self, run: Invocation, seq: int, rtt: int, duplicate: bool) -> str: ...

    @abstractmethod
    def summary(self, run: Invocation) -> str: ...

    def timeout(self, run: Invocation, seq: int) -> str:
        return ""

    def error(self, run: Invocation, seq: int) -> str:
        return ""

    def timeout_delay(self, run: Invocation) -> int:
        """Return the time from sending a probe to writing its timeout line."""
        return run.interval

    def is_last(self, run: Invocation, seq: int) -> bool:
        return seq - self.first_sequence == len(run.probes) - 1


class Iputils(Dialect):
    first_sequence = 1
    has_stamp_option = has_ipv6 = shows_errors = True

    def __init__(self, dice: Dice) -> None:
        super().__init__(dice)
        self.words = IPUTILS[dice.pick("language", ["English"] * 4 + list(IPUTILS))]
        self.outstanding = dice.feature("-O", 0.4)
        self.ident = f" ident={dice.randrange(2**16)}" if dice.feature("-v", 0.2) else ""

    def header(self, run: Invocation) -> str:
        if ":" in run.address and self.words is IPUTILS["English"]:
            return f"PING {run.name}({run.address}) 56 data bytes"
        return self.words.header.format(name=run.name, address=run.address)

    def reply(self, run: Invocation, seq: int, rtt: int, duplicate: bool) -> str:
        words = self.words
        peer = run.address if run.name == run.address else f"{run.name} ({run.address})"
        form = words.slow_timing if words.slow_timing and rtt >= 100_000 else words.timing
        timing = form.format(rtt=three_digits(rtt).replace(".", words.decimal_mark))
        line = words.reply.format(peer=peer, seq=seq) + self.ident + timing
        return line + words.duplicate * duplicate

    def timeout(self, run: Invocation, seq: int) -> str:
        # The line is written when the next probe is sent, so the last probe has none.
        if self.outstanding and not self.is_last(run, seq):
            return self.words.no_answer.format(seq=seq)
        return ""

    def error(self, run: Invocation, seq: int) -> str:
        router = "2001:db8:ff::9" if ":" in run.address else ROUTER
        return self.words.error.format(router=router, seq=seq)

    def summary(self, run: Invocation) -> str:
        words = self.words
        sent, received, percent = run.totals()
        text = f"\n{words.title.format(name=run.name)}\n"
        text += words.totals.format(sent=sent, received=received)
        if duplicates := sum(probe.duplicated for probe in run.probes):
            text += words.extra_duplicates.format(duplicates)
        if errors := sum(probe.error for probe in run.probes):
            text += words.extra_errors.format(errors)
        text += words.loss.format(percent=f"{percent:g}".replace(".", words.decimal_mark),
                                  time=(run.probes[-1].sent - run.probes[0].sent) // 1000) + "\n"
        if received:
            text += words.rtt_summary.format(run.spread(4).replace(".", words.decimal_mark))
        return text


class Bsd(Dialect):
    shows_errors = True

    def __init__(self, dice: Dice) -> None:
        super().__init__(dice)
        self.macos = dice.feature("macOS", 0.7)

    def header(self, run: Invocation) -> str:
        return f"PING {run.name} ({run.address}): 56 data bytes"

    def reply(self, run: Invocation, seq: int, rtt: int, duplicate: bool) -> str:
        return (f"64 bytes from {run.address}: icmp_seq={seq} ttl=57 time={rtt / 1000:.3f} ms"
                + " (DUP!)" * duplicate)

    def timeout(self, run: Invocation, seq: int) -> str:
        if self.macos and not self.is_last(run, seq):
            return f"Request timeout for icmp_seq {seq}"
        return ""

    def error(self, run: Invocation, seq: int) -> str:
        return (f"92 bytes from {ROUTER}: Destination Host Unreachable\n"
                "Vr HL TOS  Len   ID Flg  off TTL Pro  cks      Src      Dst\n"
                f" 4  5  00 5400 {seq:04x}   0 0000  3f  01 8c1d 10.0.0.5  {run.address}\n")

    def summary(self, run: Invocation) -> str:
        sent, received, percent = run.totals()
        text = (f"\n--- {run.name} ping statistics ---\n"
                f"{sent} packets transmitted, {received} packets received, ")
        if duplicates := sum(probe.duplicated for probe in run.probes):
            text += f"+{duplicates} duplicates, "
        text += f"{percent:.1f}% packet loss"
        return text + f"\nround-trip min/avg/max/stddev = {run.spread(4)} ms" * (received > 0)


class Busybox(Dialect):
    has_ipv6 = True

    def header(self, run: Invocation) -> str:
        return f"PING {run.name} ({run.address}): 56 data bytes"

    def reply(self, run: Invocation, seq: int, rtt: int, duplicate: bool) -> str:
        return (f"64 bytes from {run.address}: seq={seq} ttl=57 time={rtt / 1000:.3f} ms"
                + " (DUP!)" * duplicate)

    def summary(self, run: Invocation) -> str:
        sent, received, percent = run.totals()
        text = (f"\n--- {run.name} ping statistics ---\n"
                f"{sent} packets transmitted, {received} packets received, ")
        if duplicates := sum(probe.duplicated for probe in run.probes):
            text += f"{duplicates} duplicates, "
        text += f"{int(percent)}% packet loss"
        return text + f"\nround-trip min/avg/max = {run.spread(3)} ms" * (received > 0)


class Hping(Dialect):
    shows_duplicates = False

    def __init__(self, dice: Dice) -> None:
        super().__init__(dice)
        self.tcp = dice.feature("TCP probes", 0.5)

    def header(self, run: Invocation) -> str:
        mode = "S set, 40" if self.tcp else "icmp mode set, 28"
        return f"HPING {run.name} (eth0 {run.address}): {mode} headers + 0 data bytes"

    def reply(self, run: Invocation, seq: int, rtt: int, duplicate: bool) -> str:
        fields = f"id={self.dice.randrange(2**16)} icmp_seq={seq}"
        if self.tcp:
            fields = f"DF id=0 sport=80 flags=SA seq={seq} win=29200"
        return f"len=46 ip={run.address} ttl=52 {fields} rtt={rtt / 1000:.1f} ms"

    def summary(self, run: Invocation) -> str:
        sent, received, percent = run.totals()
        return (f"\n--- {run.name} hping statistic ---\n"
                f"{sent} packets transmitted, {received} packets received, "
                f"{percent:.0f}% packet loss\nround-trip min/avg/max = {run.spread(3, 1)} ms")


class Fping(Dialect):
    has_stamp_option = has_ipv6 = interleaves_hosts = shows_errors = True
    shows_duplicates = shows_late_replies = False

    def __init__(self, dice: Dice) -> None:
        super().__init__(dice)
        self.shows_timeouts = dice.feature("timed out lines", 0.7)

    def header(self, run: Invocation) -> str:
        return ""

    def so_far(self, run: Invocation, seq: int) -> str:
        rtts = [probe.rtt for probe in run.probes[:seq + 1] if probe.rtt is not None]
        mean = three_digits(sum(rtts) // len(rtts)) if rtts else "NaN"
        return f"({mean} avg, {100 * (seq + 1 - len(rtts)) // (seq + 1)}% loss)"

    def reply(self, run: Invocation, seq: int, rtt: int, duplicate: bool) -> str:
        return f"{run.name:15} : [{seq}], 64 bytes, {three_digits(rtt)} ms {self.so_far(run, seq)}"

    def timeout(self, run: Invocation, seq: int) -> str:
        return f"{run.name:15} : [{seq}], timed out {self.so_far(run, seq)}" * self.shows_timeouts

    def timeout_delay(self, run: Invocation) -> int:
        return run.interval * 9 // 10

    def error(self, run: Invocation, seq: int) -> str:
        return f"ICMP Host Unreachable from {ROUTER} for ICMP Echo sent to {run.name}"

    def summary(self, run: Invocation) -> str:
        sent, received, percent = run.totals()
        text = f"{run.name:15} : xmt/rcv/%loss = {sent}/{received}/{int(percent)}%"
        return text + f", min/avg/max = {run.spread(3, 2)}" * (received > 0)


class Windows(Dialect):
    line_end = "\r\n"
    shows_errors = waits_for_reply = True
    shows_duplicates = shows_late_replies = False

    def __init__(self, dice: Dice) -> None:
        super().__init__(dice)
        self.words = WINDOWS[dice.pick("language", ["English"] * 2 + list(WINDOWS))]
        self.encoding = dice.pick("encoding", [self.words.code_page] * 3 + ["utf-8", "utf-16"])

    def header(self, run: Invocation) -> str:
        target = run.address if run.name == run.address else f"{run.name} [{run.address}]"
        return "\n" + self.words.header.format(target=target)

    def reply(self, run: Invocation, seq: int, rtt: int, duplicate: bool) -> str:
        return self.words.reply.format(address=run.address, rtt=f"={rtt // 1000}")

    def timeout(self, run: Invocation, seq: int) -> str:
        return "" if run.probes[seq].error else self.words.timeout

    def timeout_delay(self, run: Invocation) -> int:
        return 4 * SECOND

    def error(self, run: Invocation, seq: int) -> str:
        return self.words.error.format(router=ROUTER)

    def summary(self, run: Invocation) -> str:
        sent, received, _ = run.totals()
        received += sum(probe.error for probe in run.probes)  # Windows counts errors as replies.
        text = "\n" + self.words.totals.format(
            address=run.address, sent=sent, received=received, lost=sent - received,
            percent=100 * (sent - received) // sent)
        if rtts := run.rtts():
            figures = map(int, [min(rtts), max(rtts), statistics.fmean(rtts)])
            text += "\n" + self.words.rtt_summary.format(*figures)
        return text


DIALECTS: dict[str, type[Dialect]] = {
    "iputils": Iputils, "BSD": Bsd, "busybox": Busybox, "hping3": Hping, "fping": Fping,
    "Windows": Windows,
}
