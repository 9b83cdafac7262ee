"""P(j,n) and large buffers, beside the third release; and the choice between the two block forms."""

import itertools
import subprocess

from release import THIRD, old_tools
from report import EXACT, SIXTEEN, faster, show
from timing import agree, command, peak_memory

FLOW = "lambda=500 sources.bg=20 peak.bg=100Mbit on.bg=1ms off.bg=4ms packet=1500 link=500M"
PORT = "sources=40 peak=100Mbit on=1ms off=4ms packet=1500 link=1G"
BIG = "sources=40 peak=10Gbit on=1ms off=4ms link=100G"
THREE = "rates=0.2,0.6,1.2 Q=0,0.01,0.01,0.01,0,0.01,0.01,0.01,0 background=0.2 mu=1"
AGENTS = "erlangs=1e5 holding=3min waiting=inf deadline=20s solve=servers max_late=0.2"

# The work, its tool and operands, and how many times as fast it should be.
JOBS = [
    ("a flow among bursts, det, K=350, n=30", "mmpp", f"{FLOW} service=det K=350 n=30 -c P", 2),
    ("a flow among bursts, det, K=50, n=100", "mmpp", f"{FLOW} service=det K=50 n=100 -c P", 2),
    ("a port, det, K=50, n=30, stride=8", "mmpp", f"{PORT} service=det K=50 n=30 stride=8 -c P", 2),
    ("a port, K=350, n=100, stride=8", "mmpp", f"{PORT} K=350 n=100 stride=8 -c P", 2),
    ("slots, K=20, n=1000", "slotted", "rho=0.9 K=20 n=1000 -c P", 2),
    ("M/M/1/K, K=1000, n=1000", "mm1k", "rho=0.99 K=1000 n=1000 -c P", 1.6),
    ("M/M/1/K, K=1000, n=10000", "mm1k", "rho=1 K=1000 n=10000 -c P", 6),
    ("M/M/1/K, K=600, n=9000", "mm1k", "rho=0.98 K=600 n=9000 -c P", 40),
    ("3 phases and background, K=100, n=3000", "mmpp", f"{THREE} K=100 n=3000 -c P", 4),
    ("the buffer for 100 Gbit/s", "mmpp", f"{BIG} packet=1500 service=det solve=buffer target=1e-9 -c buffer,loss", 2),
    ("12 MB at 100 Gbit/s, IMIX", "mmpp", f"{BIG} sizes=imix buffer=12MB -c loss,mean_wait", 1),
    ("100 buffer sizes, 16 phases, det", "mmpp", f"{SIXTEEN} service=det K=10:1000:10 -c loss", 1.5),
    ("agents for 1e5 erlangs", "mm1k", f"{AGENTS} -c servers,late", 30),
]


def large_jobs() -> None:
    old = old_tools(THIRD)
    if not old:
        return
    for work, tool, operands, least in JOBS:
        words = f"qloss-{tool} {EXACT} {operands}"
        theirs = command(old + words, 1)
        if theirs.seconds < 1:
            theirs = command(old + words, 20)
        ours = command(words, 20 if theirs.seconds < 1 else 2)
        kept = [pair for pair in zip(ours.numbers, theirs.numbers) if pair[1] > 1e-290]
        agree([pair[0] for pair in kept], [pair[1] for pair in kept], 2e-9)
        faster(f"{work} | {THIRD}", ours, theirs, least)
        if operands.startswith(BIG):
            memory = peak_memory(words)
            show("    its memory | 64 MiB", memory, 64, memory / 64, "<= 1", memory <= 64)


def choice_of_form() -> None:
    """The time of the form that the cost model picks, over that of the faster form."""
    traffic = ["rho=0.9", "rho=0.9 share=0.5"] + [f"sources={count} peak=1 on=20 off=30 rho=0.9" for count in (2, 7, 19)]
    worst = (0.0, 0.0, 0.0, "")
    for source, size, n, stride, service in itertools.product(traffic, (10, 60, 300), (10, 40, 160), (1, 4), ("exp", "det")):
        operands = f"{source} K={size} n={n} stride={stride} service={service}"
        phases = 20 if "=19" in source else 8 if "=7" in source else 3
        if size * n * stride * phases**2 * (30 if service == "det" else 1) > 1e7:
            continue
        said = subprocess.run(f"both-forms -n {operands}".split(), capture_output=True, text=True, check=True).stderr
        for line in said.splitlines()[-1:]:
            direct, renewal, direct_cost, renewal_cost = map(float, line.split()[1:])
            chosen, best = renewal if renewal_cost < direct_cost else direct, min(direct, renewal)
            if best > 1e-4:  # a shorter time is lost in the start of the process
                worst = max(worst, (chosen / best, chosen, best, operands))
    show("the worst choice of a block's form | the better form", worst[1], worst[2], worst[0], "<= 1.5", worst[0] <= 1.5)
    print(f"    at {worst[3]}")
