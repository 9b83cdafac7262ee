"""Generate a capture of RTP streams, and the true counts for each stream.

The senders are in rtp_sender.py. This file chooses the calls, and adds the
network's losses, reordering and duplicates, and traffic that is not RTP.
Each capture is measured plainly, with an arbitrary clock=, and with a playout
buffer. The first two must give the same counts.
"""

import struct
from dataclasses import dataclass, field

import pcap
from case import Case, Dice, Query, Range, Row, near
from pcap import Datagram, Endpoint, Route
from rtp_sender import Packet, Sender

EPISODES = ["silence", "late spurt", "stall", "hold", "telephone event", "outage",
            "sequence skip", "timestamp jump", "restart", "move", "short gap", "codec change"]
GIVEN_CLOCKS = ["8", "48", "1000", "8000", "16k", "48kHz", "90000", "27MHz"]
PLAYOUT_MARGIN = 0.005  # No delay is within this many seconds of the playout threshold.


@dataclass
class Delivery:
    """What the network did to one copy of a stream."""

    datagrams: list[Datagram] = field(default_factory=list)
    received: list[int] = field(default_factory=list)  # positions, in the order sent
    on_time: list[int] = field(default_factory=list)
    duplicates: int = 0

    def truth(self, kept: list[int]) -> dict[str, Range]:
        """Return the true values if only the packets at the kept positions count."""
        sent = self.received[-1] + 1
        times = [datagram.time for datagram in self.datagrams]
        return {
            "packets_seen": near(sent),
            "packets_lost": near(sent - len(kept)),
            "max_burst": near(max(b - a - 1 for a, b in zip(kept, kept[1:]))),
            "duplicates": near(self.duplicates),
            "duration": near(max(times) - min(times), 3e-6),
        }


class Network:
    """The impairments of one capture, which apply to each stream independently."""

    def __init__(self, dice: Dice) -> None:
        self.dice = dice
        self.playout = dice.choice([0.02, 0.04, 0.07, 0.12, 0.25])
        self.loss = dice.choice([0.01, 0.05]) if dice.feature("loss", 0.7) else 0
        self.stay = 0.7 if self.loss and dice.feature("loss bursts", 0.5) else self.loss
        self.reordering = 0.03 if dice.feature("reordering", 0.35) else 0
        self.duplication = 0.03 if dice.feature("duplicates", 0.35) else 0

    def deliver(self, packets: list[Packet], routes: list[Route], latency: float) -> Delivery:
        dice = self.dice
        delivery = Delivery()
        lost = False
        for packet in packets:
            lost = not packet.protected and dice.random() < (self.stay if lost else self.loss)
            if lost:
                continue
            delay = packet.delay
            exposed = not (packet.protected or packet.stalled)
            if exposed and dice.random() < self.reordering:
                delay += dice.uniform(0.01, 0.045)
            if abs(delay - self.playout) < PLAYOUT_MARGIN:
                delay = self.playout + PLAYOUT_MARGIN
            datagram = Datagram(packet.time + latency + delay, routes[packet.path], packet.data)
            delivery.datagrams.append(datagram)
            delivery.received.append(packet.position)
            if delay < self.playout or packet.is_event:
                delivery.on_time.append(packet.position)
            if exposed and dice.random() < self.duplication:
                again = datagram.time + dice.choice([0.0001, 0.005])
                delivery.datagrams.append(datagram._replace(time=again))
                delivery.duplicates += 1
        return delivery


class Addresses:
    """A supply of routes that all differ, if only by a port."""

    def __init__(self, dice: Dice) -> None:
        self.dice = dice
        self.prefix = "2001:db8::" if dice.feature("IPv6", 0.15) else "192.0.2."
        self.same_hosts = dice.feature("same hosts", 0.4)
        self.port = 16384

    def route(self) -> Route:
        self.port += 2
        source = 1 if self.same_hosts else self.dice.randint(1, 99)
        target_port = self.dice.choice([5004, self.port + 10_000])
        return Route(Endpoint(f"{self.prefix}{source}", self.port),
                     Endpoint(f"{self.prefix}200", target_port))


def starting_numbers(dice: Dice) -> tuple[int, int]:
    """Return a first sequence number and a first timestamp."""
    if dice.feature("wrap", 0.25):
        return 2**16 - dice.randint(1, 100), 2**32 - dice.randint(1, 20_000)
    if dice.feature("start at zero", 0.2):
        return 0, 0
    return dice.getrandbits(16), dice.getrandbits(32)


def rtcp_reports(dice: Dice, sender: Sender, route: Route) -> list[Datagram]:
    """Return sender and receiver reports, on the stream's own ports or the next ones."""
    if dice.random() < 0.5:
        route = Route(*(Endpoint(address, port + 1) for address, port in route))
    reports = []
    for packet in sender.packets[::30]:
        sent = struct.pack("!BBH6I", 0x80, 200, 6, sender.ssrc, 3_908_988_800 + int(packet.time),
                           dice.getrandbits(32), 0, packet.position, 160 * packet.position)
        heard = struct.pack("!BBH7I", 0x81, 201, 7, 77, sender.ssrc, 0, packet.position, 0, 0, 0)
        reports += [Datagram(packet.time, route, sent),
                    Datagram(packet.time, Route(route.target, route.source), heard)]
    return reports


def dns_traffic(dice: Dice, end: float) -> list[Datagram]:
    """Return DNS messages. A quarter of the random identifiers look like RTP version 2."""
    client, server = Endpoint("192.0.2.1", 40053), Endpoint("192.0.2.253", 53)
    question = b"\x03www\x07example\x03com\x00\x00\x01\x00\x01"
    messages = []
    for _ in range(60):
        time, identifier = dice.uniform(0, end), dice.getrandbits(16)
        reply_flags = 0x8180 + dice.choice([0, 0, 2, 3, 5])
        for flags, route in (0x0100, Route(client, server)), (reply_flags, Route(server, client)):
            header = struct.pack("!6H", identifier, flags, 1, 0, 0, 0)
            messages.append(Datagram(time, route, header + question))
            time += 0.01
    return messages


def generate(dice: Dice) -> Case:
    network, addresses = Network(dice), Addresses(dice)
    if dice.feature("many calls", 0.06):
        calls, length, episodes = dice.randint(15, 60), 24, []
    else:
        calls, length = dice.choice([1, 1, 2, 3, 5]), dice.choice([40, 70, 130])
        episodes = [name for name in EPISODES if dice.feature(name, 0.22)]
    shared_ssrc = calls > 1 and dice.feature("shared SSRC", 0.5)
    equal_starts = calls > 1 and dice.feature("equal starts", 0.5)
    consecutive = calls > 1 and dice.feature("consecutive calls", 0.5)
    bundled = calls > 1 and not shared_ssrc and dice.feature("shared ends", 0.3)
    rtcp = dice.feature("RTCP", 0.3)

    ssrc, start = dice.choice([0, 1, dice.getrandbits(32)]), starting_numbers(dice)
    route = addresses.route()
    end = 0.0
    delays_are_known = True
    datagrams: list[Datagram] = []
    plain, buffered = Query([], []), Query([f"playout={network.playout * 1000:g}ms"], [])
    for _ in range(calls):
        if not shared_ssrc:
            ssrc = dice.getrandbits(32)
        if not equal_starts:
            start = starting_numbers(dice)
        if not bundled:
            route = addresses.route()
        if consecutive:
            begin = end + dice.choice([0.1, 2, 60])
        else:
            begin = dice.uniform(0, dice.choice([0.01, 1]))
        copied = dice.feature("second copy", 0.1 / calls)
        # If two streams have the same SSRC and numbers, either could be the one that moved.
        may_move = not copied and not (shared_ssrc and (equal_starts or start == (0, 0)))
        sender = Sender(dice, ssrc, start, begin)
        sender.call(episodes, length, may_move)
        end = max(end, sender.time)
        # A new clock rate starts a new baseline for the delays, which the truth does not model.
        delays_are_known = delays_are_known and len(sender.clocks) <= 1

        copies = [[route] + [addresses.route() for _ in range(sender.path)]]
        if copied:
            copies.append([addresses.route()])
        for routes in copies:
            delivery = network.deliver(sender.packets, routes, dice.uniform(0, 0.03))
            datagrams += delivery.datagrams
            labels = {"ssrc": f"0x{ssrc:08X}", "from": str(routes[0].source),
                      "to": str(routes[0].target)}
            discarded = {"discarded": near(len(delivery.received) - len(delivery.on_time))}
            plain.rows.append(Row(labels, delivery.truth(delivery.received)))
            buffered.rows.append(Row(labels, discarded | delivery.truth(delivery.on_time)))
        if rtcp:
            datagrams += rtcp_reports(dice, sender, route)
    if dice.feature("DNS", 0.25):
        datagrams += dns_traffic(dice, end)
    queries = [plain, Query([f"clock={dice.choice(GIVEN_CLOCKS)}"], plain.rows)]
    if delays_are_known:
        queries.append(buffered)
    return Case(pcap.write(dice, datagrams), "pcap", queries)
