"""Generate the packets of one RTP stream as a series of episodes.

An episode is a silence, a stall, a restart or a similar event. Ordinary frames
separate the episodes, so that the documented rules can decide each of them.
"""

import struct
from collections.abc import Callable
from dataclasses import dataclass

from case import Dice

STATIC_AUDIO = [(0, 8000), (8, 8000), (9, 8000), (18, 8000), (6, 16000), (11, 44100)]
AUDIO_CLOCKS = [8000, 16000, 22050, 24000, 32000, 44100, 48000, 88200, 96000, 176400, 192000]
EVENT_TYPE = 101
FEC_TYPE = 122
DYNAMIC_TYPES = [96, 97, 111]
EXTENSION = bytes.fromhex("bede0001 10550000")
MAX_JITTER = 0.001  # seconds
PACKET_SPACING = 2e-6  # seconds between packets that are sent back to back


@dataclass(slots=True)
class Packet:
    position: int  # its index among the packets sent, whatever its sequence number
    time: float
    delay: float  # seconds more than the least transit
    path: int  # the number of times that the stream has moved
    data: bytes
    is_event: bool
    protected: bool  # the network must not lose, reorder or duplicate it
    stalled: bool  # it waits in a queue, so it may be lost but keeps its place


class Sender:
    """The state of one stream. Each episode appends to the list of packets."""

    def __init__(self, dice: Dice, ssrc: int, start: tuple[int, int], time: float) -> None:
        self.dice = dice
        self.ssrc = ssrc
        self.start = start
        self.sequence, self.timestamp = start
        self.time = time
        self.position = 0
        self.path = 0
        self.packets: list[Packet] = []
        self.new_spurt = True
        self.stalled = False
        self.may_change_codec = False

        self.clocks: dict[int, int] = {}  # of the audio payload types so far
        self.video = dice.feature("video", 0.25)
        if self.video:
            self.payload_type, self.clock = dice.choice([34, 96, 102]), 90000
            self.set_interval(dice.choice([1 / 25, 1 / 30]))
        else:
            self.choose_audio_codec()
        # One FEC packet follows so many frames. It takes a sequence number, but no time.
        self.fec_group = dice.choice([1, 2, 5]) if dice.feature("FEC", 0.2) else 0
        self.fec_has_type = dice.random() < 0.7
        self.frames_sent = 0
        self.extension = EXTENSION if dice.feature("header extension", 0.25) else b""
        self.tag = dice.randbytes(dice.choice([4, 10, 16])) if dice.feature("SRTP", 0.25) else b""
        self.media = dice.randbytes(300 if self.video else dice.choice([20, 80, 160]))

    def set_interval(self, seconds: float) -> None:
        self.ticks = round(seconds * self.clock)
        self.interval = self.ticks / self.clock

    def choose_audio_codec(self) -> None:
        """Choose a payload type that the stream has not used, with its clock and frame length."""
        dice = self.dice
        static = [codec for codec in STATIC_AUDIO if codec[0] not in self.clocks]
        dynamic = [number for number in DYNAMIC_TYPES if number not in self.clocks]
        if dice.random() < 0.5 or not dynamic:
            self.payload_type, self.clock = dice.choice(static)
        else:
            self.payload_type = dice.choice(dynamic)
            self.clock = int(dice.pick("clock", map(str, AUDIO_CLOCKS)))
        self.clocks[self.payload_type] = self.clock
        self.set_interval(dice.choice([0.01, 0.02, 0.02, 0.03]))

    def send(self, payload: bytes, marker: bool, delay: float, protected: bool,
             other_type: int | None = None) -> None:
        payload_type = self.payload_type if other_type is None else other_type
        is_event = payload_type == EVENT_TYPE
        header = struct.pack("!BBHII", 0x90 if self.extension else 0x80,
                             marker << 7 | payload_type, self.sequence % 2**16,
                             self.timestamp % 2**32, self.ssrc)
        data = header + self.extension + payload + self.tag
        self.packets.append(Packet(self.position, self.time, delay, self.path, data, is_event,
                                   protected, self.stalled))
        self.position += 1
        self.sequence += 1

    def advance(self, frames: int) -> None:
        self.time += frames * self.interval
        self.timestamp += frames * self.ticks

    def frames(self, count: int, delay: float = 0, protected: bool = False) -> None:
        """Send frames. A marker ends a video frame, or starts an audio talk spurt."""
        for _ in range(count):
            total = delay if self.stalled else delay + self.dice.random() * MAX_JITTER
            if self.video:
                size = self.dice.randint(2, 5)
                for i in range(size):
                    self.send(self.media, i == size - 1, total + i * PACKET_SPACING, protected)
            else:
                self.send(self.media, self.new_spurt, total, protected)
            self.frames_sent += 1
            if self.fec_group and self.frames_sent % self.fec_group == 0:
                self.send(bytes(40), False, total + 5 * PACKET_SPACING, protected,
                          FEC_TYPE if self.fec_has_type else None)
            self.new_spurt = False
            self.advance(1)

    def guard(self) -> None:
        """Send frames that all arrive in order. A loss beside a jump could not be seen."""
        self.frames(5, protected=True)

    def lose(self, frames: int) -> None:
        packets = frames * 7 // 2 if self.video else frames
        if self.fec_group:
            packets += frames // self.fec_group
        self.position += packets
        self.sequence += packets
        self.advance(frames)

    def silence(self, least: float = 0.1) -> None:
        self.advance(round(self.dice.uniform(least, 3) / self.interval))
        self.new_spurt = True

    def late_spurt(self) -> None:
        delay = self.dice.uniform(0.05, 0.8)
        self.silence()
        self.frames(self.dice.randint(10, 40), delay)
        self.silence(least=delay + 0.2)

    def stall(self) -> None:
        """The network holds the packets for a time, and then delivers them together, in order."""
        self.guard()
        count = round(self.dice.choice([0.4, 0.7, 1.5, 4]) / self.interval)
        self.stalled = True
        for i in range(count):
            # The first frame arrives whole, so that no marker bit suggests a hold.
            self.frames(1, (count - i) * (self.interval - 6 * PACKET_SPACING), protected=i == 0)
        self.stalled = False

    def hold(self) -> None:
        self.guard()
        self.time += self.dice.uniform(1.3, 30)
        self.new_spurt = True
        self.guard()

    def telephone_event(self) -> None:
        """Send one digit as in RFC 4733: one timestamp, and the last packet three times."""
        digit, length = self.dice.randrange(12), self.dice.randint(4, 10)
        for i in range(length + 2):
            end_bit = 0x80 if i >= length - 1 else 0
            payload = struct.pack("!BBH", digit, end_bit | 10, min(i + 1, length) * self.ticks)
            if self.tag:
                payload = self.dice.randbytes(4)  # SRTP encrypts the payload.
            self.send(payload, i == 0, 0, protected=i < 2, other_type=EVENT_TYPE)
            self.time += self.interval
        self.timestamp += (length + 2) * self.ticks

    def outage(self) -> None:
        limits = [(30, 300), (300, 2900), (3100, 8000)]
        # The wraps of the numbers can be counted only if the packet rate is known.
        if not self.video and not self.may_change_codec:
            limits += [(8000, 30_000), (33_000, 80_000)]
        self.lose(self.dice.randint(*self.dice.choice(limits)))

    def sequence_skip(self) -> None:
        limits = [(101, 500), (500, 2900), (3100, 30_000), (-20_000, -200)]
        self.guard()
        self.sequence += self.dice.randint(*self.dice.choice(limits))
        self.guard()

    def short_gap(self) -> None:
        """Up to 100 missing numbers are lost packets, even if no time passed."""
        missing = self.dice.choice([1, 100, self.dice.randint(2, 99)])
        self.guard()
        self.position += missing
        self.sequence += missing
        self.guard()

    def change_codec(self) -> None:
        self.choose_audio_codec()
        self.frames(20)

    def timestamp_jump(self) -> None:
        size = self.dice.choice([5 * self.clock, 60 * self.clock, self.dice.randint(2**26, 2**30)])
        self.guard()
        self.timestamp += self.dice.choice([size, -size])
        self.guard()

    def restart(self) -> None:
        self.guard()
        # After fewer packets, a restart from the same numbers would look like duplicates.
        far_from_start = 120 < (self.sequence - self.start[0]) % 2**16 < 60_000
        if far_from_start and self.dice.feature("restart from the same numbers", 0.6):
            self.sequence, self.timestamp = self.start
        else:
            self.sequence += self.dice.randint(4000, 60_000)
            self.timestamp += self.dice.randint(2**29, 2**32 - 2**29)
        self.time += self.dice.choice([0, 0.3, 2, 20])
        self.new_spurt = True
        self.guard()

    def move(self) -> None:
        self.guard()
        self.lose(self.dice.choice([0, 0, 3, 25]))
        self.path += 1
        self.guard()

    def episodes(self, may_move: bool) -> dict[str, Callable[[], None]]:
        """Return the episodes that suit this stream, by name."""
        episodes: dict[str, Callable[[], None]] = {
            "stall": self.stall, "outage": self.outage, "sequence skip": self.sequence_skip,
            "timestamp jump": self.timestamp_jump, "restart": self.restart,
            "short gap": self.short_gap,
        }
        if may_move:
            episodes["move"] = self.move
        if not self.video:
            episodes |= {"silence": self.silence, "late spurt": self.late_spurt, "hold": self.hold,
                         "codec change": self.change_codec}
        if self.clock <= 48000:
            episodes["telephone event"] = self.telephone_event
        return episodes

    def call(self, names: list[str], length: int, may_move: bool) -> None:
        """Send a whole call: some of the named episodes, about length packets apart."""
        episodes = [run for name, run in self.episodes(may_move).items() if name in names]
        self.may_change_codec = "codec change" in names
        frames = length // 3 if self.video else length
        self.guard()
        self.frames(frames)
        for _ in range(self.dice.randint(1, 4) if episodes else 0):
            self.dice.choice(episodes)()
            self.frames(self.dice.randint(frames // 2, frames))
        self.guard()
