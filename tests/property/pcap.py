"""Write UDP datagrams as a pcap file on Ethernet.

The frames may have a VLAN tag or travel in a VXLAN tunnel.
Checksums are zero, as in a capture on a host that offloads them.
"""

import functools
import ipaddress
import struct
from typing import NamedTuple

from case import Dice


class Endpoint(NamedTuple):
    address: str
    port: int

    def __str__(self) -> str:
        if ":" in self.address:
            return f"[{self.address}]:{self.port}"
        return f"{self.address}:{self.port}"


class Route(NamedTuple):
    source: Endpoint
    target: Endpoint


class Datagram(NamedTuple):
    time: float
    route: Route
    payload: bytes


MAC_ADDRESSES = bytes.fromhex("020000000002 020000000001")
VLAN_TAG = bytes.fromhex("8100 0064")
TUNNEL = Route(Endpoint("10.9.0.1", 51000), Endpoint("10.9.0.2", 4789))
VXLAN = bytes.fromhex("0800 0000 00002a00")
VXLAN_GROUP_POLICY = bytes.fromhex("8800 0123 00002a00")
EPOCH = 1_700_000_000


@functools.lru_cache(maxsize=1024)
def headers(route: Route, size: int, tag: bytes = b"") -> bytes:
    """Return the Ethernet, IP and UDP headers for a payload of the given size."""
    addresses = b"".join(ipaddress.ip_address(end.address).packed for end in route)
    udp = struct.pack("!4H", route.source.port, route.target.port, 8 + size, 0)
    if ":" in route.source.address:
        ip = struct.pack("!HIHBB", 0x86DD, 6 << 28, 8 + size, 17, 64)
    else:
        ip = struct.pack("!HBBHHHBBH", 0x0800, 0x45, 0, 28 + size, 0, 0x4000, 64, 17, 0)
    return MAC_ADDRESSES + tag + ip + addresses + udp


def write(dice: Dice, datagrams: list[Datagram]) -> bytes:
    """Return a capture of the datagrams, in the order of their times."""
    tag = VLAN_TAG if dice.feature("VLAN", 0.2) else b""
    tunnel = b""
    if dice.feature("VXLAN", 0.15):
        tunnel = VXLAN_GROUP_POLICY if dice.feature("group policy", 0.5) else VXLAN
    magic, resolution = 0xA1B2C3D4, 10**6
    if dice.feature("nanosecond pcap", 0.2):
        magic, resolution = 0xA1B23C4D, 10**9

    parts = [struct.pack("<IHHiIII", magic, 2, 4, 0, 0, 65535, 1)]
    for time, route, payload in sorted(datagrams, key=lambda datagram: datagram.time):
        frame = headers(route, len(payload), tag) + payload
        if tunnel:
            frame = headers(TUNNEL, len(tunnel) + len(frame)) + tunnel + frame
        seconds, fraction = divmod(round(time * resolution), resolution)
        parts += [struct.pack("<4I", EPOCH + seconds, fraction, len(frame), len(frame)), frame]
    return b"".join(parts)
