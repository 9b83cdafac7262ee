"""Ordinary questions, beside earlier releases, which are built here from the history."""

import functools
import os
import subprocess

import logs
from report import EXACT, SCRATCH, SIXTEEN, faster, scratch, show, trace, within
from timing import agree, command, peak_memory

FIRST, SECOND, THIRD, FOURTH = "01002c4", "a6a68f7", "2ff67eb", "91989d6"
CALLS = "peak=50 on=0.5 off=0.5 packet=80 max_delay=10ms"
CLASSES = "sources=20 peak=50 on=0.5 off=0.5 sources.2=10 peak.2=200 on.2=1 off.2=3 sources.3=4 peak.3=500 on.3=0.1 off.3=1"
LOSS = "-c loss,mean_queue,mean_wait,mean_burst,gap"


@functools.cache
def old_tools(release: str) -> str | None:
    if subprocess.run(f"git cat-file -e {release}", shell=True, capture_output=True).returncode:
        print(f"skipped: there is no history that holds {release}")
        return None
    folder = f"{SCRATCH.name}/{release}"
    os.mkdir(folder)
    command(["sh", "-c", f"git archive {release} | tar -xC {folder} && MAKEFLAGS= make -C {folder} -j{os.cpu_count()}"], 1)
    return f"{folder}/build/bin/"


def first_day() -> None:
    old = old_tools(FIRST)
    if not old:
        return
    for work, tool, keys, least, most_mebibytes in (
        ("three classes, 1155 phases", "mmpp", f"{CLASSES} rho=0.7 K=100 {LOSS}", 30, 0),
        ("calls that fit 100 Mbit/s", "fluid", f"{CALLS} link=100M solve=sources target=1e-6 -c sources,loss", 10, 0),
        ("P(j,100), det, 41 phases", "mmpp", "sources=40 peak=8k on=1ms off=4ms link=1G packet=1500 K=350 service=det n=100 -c P", 5, 120),
        ("a geometric block, det", "mmpp", "sources=20 peak=1k on=10ms off=30ms link=100M packet=1500 service=det K=100 mean_block=50 -c P", 5, 0),
        ("a long gamma service", "mmpp", f"sources=4 peak=2.25 on=0.0176 off=3.26 rho=0.882 K=5 service=gamma scv=1.35 {LOSS}", 20, 47),
        ("100 buffers, det, 16 phases", "mmpp", f"{SIXTEEN} service=det K=10:1000:10 {LOSS}", 10, 0),
        ("350 replays of 1e6 packets", "sim", f"trace={trace('1e6')} service=det rho=0.3:0.9:0.1 K=10:500:10 -c loss", 4, 0),
    ):  # fmt: skip
        words = f"qloss-{tool} {EXACT} {keys}"
        ours, theirs = command(words, 4), command(old + words, 2)
        agree(ours.numbers, theirs.numbers, 1e-8)
        faster(f"{work} | {FIRST}", ours, theirs, least)
        if most_mebibytes:
            now, then = peak_memory(words), peak_memory(old + words)
            show("the same, in MiB", now, then, then / now, f"{most_mebibytes} MiB", now <= most_mebibytes)
        if tool == "fluid":
            faster("61,500 calls on 1 Gbit/s | that search", command(f"qloss-fluid -n {CALLS} link=1G sources=61500", 2), theirs, 1)


def heavy() -> None:
    old = old_tools(SECOND)
    if not old:
        return
    port = "on=1ms off=4ms packet=1500 service=det solve=buffer target=1e-9 -c buffer,loss"
    two = "sources=60 peak=62.5 on=352ms off=650ms sources.2=20 peak.2=400 on.2=40ms off.2=200ms"
    for work, keys, least in (
        ("the buffer for 10 Gbit/s, det", f"sources=40 peak=1Gbit link=10G {port}", 6),
        ("RED, two classes", f"{two} rho=0.8 K=100 red_min=30 red_max=90 red_p=0.1 {LOSS}", 30),
        ("a geometric block, det, stride 3", "sources=4 peak=1k on=10ms off=30ms rho=0.8 service=det K=50 mean_block=20 stride=3 -c P", 20),
    ):  # fmt: skip
        words = f"qloss-mmpp {EXACT} {keys}"
        ours, theirs = command(words, 4), command(old + words, 1)
        agree(ours.numbers, theirs.numbers, 1e-8)
        faster(f"{work} | {SECOND}", ours, theirs, least)
    words = f"qloss-mmpp {EXACT} sources=40 peak=10Gbit link=100G {port}"
    print(f"the buffer for 100 Gbit/s takes {command(words, 1).seconds:.3g} s and {peak_memory(words):.0f} MiB")


def plain_replay() -> None:
    old = old_tools(SECOND)
    if old:
        words = f"qloss-sim {EXACT} trace={trace('1e6')} service=det rho=0.8 K=100 -c loss"
        ours, theirs = command(words, 15), command(old + words, 15)
        agree(ours.numbers, theirs.numbers, 1e-12)
        within(f"a plain replay of 1e6 packets | {SECOND}", ours, theirs, 1.1)


def reading() -> None:
    old = old_tools(THIRD)
    if not old:
        return
    rows = scratch("plan.csv", "rho,K\n" + "".join(f"0.8,{1 + i % 99}\n" for i in range(300000)))
    jobs = {f"reading {kind}, 3e5 packets": f"qloss-measure {EXACT} trace={path} -c packets_lost" for kind, path in logs.long_logs().items()}
    jobs["reading a text trace, 1e6 packets"] = f"qloss-sim {EXACT} trace={trace('1e6')} service=det rho=0.8 K=100 -c loss"
    jobs["reading 3e5 rows of parameters"] = f"qloss-mm1k -H {rows} -c K"
    for work, words in jobs.items():
        ours, theirs = command(words, 15), command(old + words, 15)
        agree(ours.numbers, theirs.numbers, 1e-12)
        within(f"{work} | {THIRD}", ours, theirs, 1.1)


def start_up() -> None:
    ours = command(f"qloss-mmpp -n {SIXTEEN} K=1e4", 500)
    within("one qloss-mmpp call, K=1e4 | one qloss-mm1k call", ours, command("qloss-mm1k -n rho=0.8 K=20", 500), 1.3)
