"""Captures and patterns of losses."""

import struct
from pathlib import Path

import numpy as np

import baselines
from report import EXACT, SCRATCH, faster, scratch, trace, within
from timing import agree, call, command

CHANNEL = "to_bad=0.003 to_good=0.25 drop_bad=0.8 drop_good=0.0005"
PCAP_HEADER = struct.pack("IHHIIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)
UP_TO_UDP = bytes.fromhex("0200000000020200000000010800450000c80000000040110000c0000201c0000202")


def capture() -> None:
    path = Path(SCRATCH.name) / "link.pcap"
    stamps = "{ ns += int($1 * 1e6) * 1000; s += int(ns / 1e9); ns %= 1e9; print 1766210227 + s, ns, 60 + NR % 7 * 20 }"
    command(["sh", "-c", f"mawk '{stamps}' {trace('1e6')} | make-capture >{path}"], 1)
    replay = f"qloss-sim {EXACT} link=1.2M K=50 -c loss trace="
    ours = command(f"{replay}{path}")
    theirs = command(["sh", "-c", f"tcpdump -tt -n -e -r - <{path} | {replay}-"], 2)
    agree(ours.numbers, theirs.numbers, 1e-9)
    faster("replay of a capture of 1e6 packets | through tcpdump", ours, theirs, 10)
    ours = command(f"qloss-sim -n -H link=1.2M K=50 every=1ms -t time -c packets_seen trace={path}")
    theirs = command(f"tshark -r {path} -q -z io,stat,0.001", 1)
    frames = [int(line.split("|")[2]) for line in theirs.text.splitlines() if "<>" in line]
    agree([sum(ours.numbers), max(ours.numbers)], [sum(frames), max(frames)], 0)
    faster("its time table at 1 ms | tshark's io,stat", ours, theirs, 20)


def long_call(payload_type: int) -> Path:
    path = Path(SCRATCH.name) / f"call-{payload_type}.pcap"
    with path.open("wb") as out:
        out.write(PCAP_HEADER)
        for i in (i for i in range(300000) if i % 97 != 5):
            out.write(struct.pack("IIII", i // 50, i % 50 * 20000, 214, 214) + UP_TO_UDP)
            out.write(struct.pack("!HHHH", 5004, 5004, 180, 0))
            out.write(struct.pack("!HHII160x", 0x8000 + payload_type, i % 65536, 160 * i, 7))
    return path


def rtp() -> None:
    path = long_call(0)
    ours = command(f"qloss-measure {EXACT} trace={path} -c packets_lost")
    theirs = command(f"tshark -r {path} -d udp.port==5004,rtp -q -z rtp,streams", 2)
    agree(ours.numbers, [float(line.split()[9]) for line in theirs.text.splitlines() if " 0x" in line], 0)
    faster("RTP with jitter, 3e5 packets | tshark's rtp,streams", ours, theirs, 40)


def shared_ssrc(calls: int) -> Path:
    """Calls of 10 packets that overlap in time, each between its own ports."""
    path = Path(SCRATCH.name) / f"calls-{calls}.pcap"
    with path.open("wb") as out:
        out.write(PCAP_HEADER)
        for i in range(10):
            for k in range(calls):
                out.write(struct.pack("IIII", 1, i * 20000 + k * 10000 // calls, 58, 58) + UP_TO_UDP)
                out.write(struct.pack("!HHHH", 1024 + k % 60000, 5004 + k // 60000, 24, 0))
                out.write(struct.pack("!HHII4x", 0x8000, (7919 * k + i) % 65536, (k * 2654435761 + 160 * i) % 2**32, 7))
    return path


def many_hosts(hosts: int) -> Path:
    """Pings that run side by side."""
    names = [f"host{k}" for k in range(hosts)]
    headers = [f"PING {name} (2001:db8::{k:x}) 56(84) bytes of data.\n" for k, name in enumerate(names)]
    replies = [f"64 bytes from {name}: icmp_seq={i} ttl=57 time=9.1 ms\n" for i in range(1, 11) for name in names]
    return scratch(f"hosts-{hosts}", "".join(headers + replies))


def long_logs() -> dict[str, Path]:
    kept = [i for i in range(1, 300001) if i % 97 != 5]
    ping = "".join(f"[{1766210000 + i}.25] 64 bytes from 192.0.2.1: icmp_seq={i % 65536} ttl=57 time=9.1 ms\n" for i in kept)
    table = "time,seq,rtt_ms\n" + "".join(f"{i / 50:.2f},{i},9.1\n" for i in kept)
    return {"RTP, static type": long_call(0), "RTP, dynamic type": long_call(96), "ping -D": scratch("ping.log", ping),
            "a table": scratch("table.csv", table), "numbers": scratch("numbers", "".join(f"{i}\n" for i in kept))}  # fmt: skip


def channel_fit() -> None:
    """The baseline is a single iteration from our answer, which it must leave in place."""
    runs = scratch("runs", command(f"qloss-gilbert -n {CHANNEL} packets=1e6 -t runs -c kept,lost", 1).text)
    ours = command(f"qloss-fit {runs} model=gilbert -H -c to_bad,to_good,drop_bad,drop_good")
    to_bad, to_good, drop_bad, drop_good = ours.numbers
    counts = np.loadtxt(runs, dtype=int, skiprows=1).ravel()
    lost = np.repeat(np.arange(len(counts)) % 2 == 1, counts)
    moves = np.array([[1 - to_bad, to_bad], [to_good, 1 - to_good]])
    theirs = call(lambda: baselines.baum_welch(lost, moves, np.array([drop_good, drop_bad])), 1)
    agree(ours.numbers, theirs.numbers, 2e-3)
    faster("two-state fit, 1e6 packets | one NumPy Baum-Welch step", ours, theirs, 100)


def parity_matrix() -> None:
    runs = scratch("runs", command("qloss-gilbert -n loss=1% mean_burst=1.5 packets=1e8 -t runs -c kept,lost", 1).text)
    ours = command(f"qloss-fec {runs} code=matrix cols=10 rows=10 -H -c loss")
    theirs = command(["mawk", '{ kept += $1; lost += $2 } END { printf "%.12g", lost / (kept + lost) }', str(runs)])
    agree(ours.numbers, theirs.numbers, 1e-4)
    within("10 x 10 matrix, 1e8 packets | mawk summing the runs", ours, theirs, 3)
