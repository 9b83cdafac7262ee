"""Several classes of sources on one link, and Erlang B, beside the fourth release; and the choice of the solver."""

import itertools
import subprocess

from release import FOURTH, old_tools
from report import EXACT, faster, show
from timing import Run, agree, command, peak_memory

TWO = "sources=40 peak=50 on=1 off=1.35 sources.2=10 peak.2=400 on.2=0.2 off.2=0.6 rho=0.8"
THREE = f"{TWO} sources.3=5 peak.3=1000 on.3=50ms off.3=450ms"
VOICE = "sources=120 peak=62.5 on=352ms off=650ms rho=0.8"


def beside_release(work: str, words: str, least: float, most_mebibytes: float = 0) -> Run | None:
    """Returns the release's run."""
    old = old_tools(FOURTH)
    if not old:
        return None
    ours, theirs = command(words, 2), command(old + words, 1)
    agree(ours.numbers, theirs.numbers, 1e-9)
    faster(f"{work} | {FOURTH}", ours, theirs, least)
    if most_mebibytes:
        memory = peak_memory(words)
        show("    its memory in MiB | the aim", memory, most_mebibytes, memory / most_mebibytes, "<= 1", memory <= most_mebibytes)
    return theirs


def mixed_loss() -> None:
    tool = f"qloss-mmpp {EXACT} -c loss,mean_queue,mean_wait,mean_burst,gap"
    first = beside_release("two classes, det, K=100", f"{tool} {TWO} K=100 service=det", 20, 64)
    if first:
        three = command(f"{tool} {THREE} K=100 service=det", 2)
        agree(three.numbers[:1], [0.0220188444], 3e-9)
        faster(f"three classes, det, K=100 | two classes, {FOURTH}", three, first, 3)
    beside_release("two classes, IMIX, K=100", f"{tool} {TWO} K=100 sizes=imix", 10, 128)
    beside_release("two classes, det, K=1000", f"{tool} {TWO} K=1000 service=det", 5)


def mixed_searches() -> None:
    tool = f"qloss-mmpp {EXACT} -c K,loss"
    beside_release("the buffer for two classes, det", f"{tool} {TWO} service=det solve=K target=1e-3", 5)
    beside_release("the buffer for three classes, exp", f"{tool} {THREE} solve=K target=1e-4", 3)


def long_codes_exponential() -> None:
    tool = f"qloss-mmpp {EXACT} -c P"
    beside_release("a (110, 100) code, two classes, exp", f"{tool} {TWO} K=100 data=100 parity=10", 2)
    beside_release("a (255, 223) code, 120 sources, exp", f"{tool} {VOICE} K=200 data=223 parity=32", 2)


def erlang_searches() -> None:
    tool = f"qloss-mm1k {EXACT} -c servers,loss,mean_queue,mean_wait,mean_burst,gap"
    beside_release("the lines for 449,000 erlangs", f"{tool} erlangs=449000 waiting=0 solve=servers target=0.000155", 30)


def long_code_det() -> None:
    words = f"qloss-mmpp {EXACT} -c P,tail {VOICE} K=60 service=det data=223 parity=32"
    beside_release("a (255, 223) code, 120 sources, det", words, 3)


def choice_of_solver() -> None:
    """The time of the solver that the cost model picks, over that of the faster solver."""
    counts = ((20, 0), (70, 0), (8, 5), (16, 7))
    ratios = []
    for (first, second), on, size, rho, service in itertools.product(counts, (0.1, 1), (10, 60, 250), (0.5, 0.9), ("service=det", "sizes=imix")):
        operands = f"sources={first} peak=50 on={on} off={1.35 * on} rho={rho} K={size} {service}"
        if second:
            operands += f" sources.2={second} peak.2=400 on.2={on / 5} off.2={0.6 * on}"
        said = subprocess.run(f"both-solvers -n {operands}".split(), capture_output=True, text=True, check=True).stderr
        iteration, elimination, chosen = map(float, said.splitlines()[-1].split()[1:])
        best = min(iteration, elimination)
        if best > 1e-3:  # a shorter time is lost in the start of the process
            ratios.append((chosen / best, chosen, best, operands))
    ratios.sort()
    for name, (ratio, chosen, best, _), most in (("median", ratios[len(ratios) // 2], 1.1), ("worst", ratios[-1], 3)):
        show(f"the {name} choice of a solver | the better solver", chosen, best, ratio, f"<= {most:g}", ratio <= most)
    print(f"    at {ratios[-1][3]}")
