"""Speed, as ratios beside baselines in the same run. The argument is a pattern that picks rows.

A baseline that is timed without its start-up stands beside a point of a sweep, which has none.
A command stands beside a command. A missed aim is reported; only a disagreement fails the run."""

import os
import re
import sys
from collections.abc import Callable
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # one core beside one core

import numpy as np

import baselines
import large
import logs
import mixed
import release
import senders
from report import EXACT, SIXTEEN, faster, scratch, trace, within
from timing import Run, agree, call, command, inside, peak_memory, point

SIXTEEN_Q = baselines.talkers(15, 50, 100)
TWO = "rates=0.5,1.05 Q=-0.01,0.01,0.01,-0.01 mu=1"


def one_call() -> None:
    script = "pkg load queueing; [U,R,Q,X,p0,pK] = qsmm1k(0.8,1,20); printf('%.15g', pK)"
    ours = command(f"qloss-mm1k {EXACT} rho=0.8 K=20 -c loss", 30)
    theirs = command(["octave-cli", "-q", "--eval", script])
    agree(ours.numbers, theirs.numbers, 1e-12)
    faster("one qloss-mm1k call | Octave's qsmm1k", ours, theirs, 50)


def loss() -> None:
    model = SIXTEEN.replace("0.1484375", "0.1953125")
    ours = point(f"qloss-mmpp {EXACT} {model} K=10000 -c loss", 500)
    theirs = call(lambda: baselines.sparse_loss(SIXTEEN_Q, 0.1953125 * np.arange(16), 10000))
    agree(ours.numbers, theirs.numbers, 1e-6)
    faster("loss, 16 phases, K=1e4 | SciPy sparse LU", ours, theirs, 50)
    far, near = (point(f"qloss-mmpp {EXACT} {SIXTEEN} K={K} -c mean_queue", 500) for K in (1e9, 1e3))
    agree(far.numbers, near.numbers, 1e-9)
    within("the same at K=1e9 | at K=1000", far, near, 4)


def servers() -> None:
    """A source sends a packet as it falls silent."""
    d1 = np.diag(0.78125 * np.arange(16)) + np.diag(np.diag(SIXTEEN_Q, -1), -1)
    d0 = np.triu(SIXTEEN_Q, 1)
    model = " ".join(f"{key}={','.join(map(str, d.ravel()))}" for key, d in (("D0", d0), ("D1", d1)))
    ours = point(f"qloss-mmpp {EXACT} {model} mu=1 servers=4 K=10000 -c loss", 500)
    theirs = call(lambda: baselines.marked_loss(d0, d1, 4, 10000))
    agree(ours.numbers, theirs.numbers, 1e-6)
    faster("loss, 16-phase MAP, 4 servers, K=1e4 | SciPy sparse LU", ours, theirs, 100)


def blocks() -> None:
    ours = point(f"qloss-mm1k {EXACT} rho=0.99 K=1000 n=1000 -c P", 30)
    theirs = inside("cidon 0.99 1000 1000", 3)
    agree(ours.numbers, theirs.numbers, 1e-9)
    faster("P(j,n), Poisson, K=n=1000 | Cidon's recursion in C", ours, theirs, 40)
    q = np.array([[-0.03, 0.02, 0.01], [0.05, -0.06, 0.01], [0, 0.1, -0.1]])
    model = f"rates=0.5,0.9,1.4 Q={','.join(map(str, q.ravel()))} background=0.2 mu=1"
    ours = point(f"qloss-mmpp {EXACT} {model} K=1000 n=255 -c P", 30)
    theirs = call(lambda: baselines.sparse_block(q, np.array([0.5, 0.9, 1.4]), 0.2, 1000, 255), 2)
    agree(ours.numbers, theirs.numbers, 1e-6)
    faster("P(j,n), 3 phases, K=1000, n=255 | SciPy sparse LU", ours, theirs, 50)


def kernel() -> None:
    ours, peak = inside("convolve 1000", 9), inside("peak", 9)
    faster("P(j,n) kernel, one multiply-add | the core's peak", ours, peak, 0.5)


def constant_service() -> None:
    rates = 0.1953125 * np.arange(16)
    model = SIXTEEN.replace("0.1484375", "0.1953125")
    system = baselines.departure_chain(SIXTEEN_Q, rates, 250)
    ours = point(f"qloss-mmpp {EXACT} {model} K=250 service=det -c loss", 30)
    theirs = call(lambda: baselines.dense_loss(system, SIXTEEN_Q, rates, 5 * 0.1953125), 2)
    agree(ours.numbers, theirs.numbers, 1e-7)
    faster("loss, det, 16 phases, K=250 | one dense LAPACK solve", ours, theirs, 30)
    det, exp = (f"qloss-mmpp {EXACT} {TWO} K=100 n=255 service={law} -c P" for law in ("det", "exp"))
    ours, theirs = command(det), command(exp, 20)
    agree([sum(ours.numbers)], [sum(theirs.numbers)], 1e-11)
    within("P(j,n), det, K=100, n=255 | exp, as commands", ours, theirs, 30)
    within("the same | the same, without start-up", point(det, 10), point(exp, 300), 30)


def bounds() -> None:
    model = "sources=500 peak=50 idle=6.25 on=0.5 off=0.5 mu=15625 K=156"
    rates = 6.25 * 500 + 43.75 * np.arange(501)
    ours = point(f"qloss-mmdp-bounds {EXACT} {model} -c lower,upper", 10)
    theirs = call(lambda: baselines.block_reduction(500, 0.5, rates, 15625, 156), 2)
    agree(ours.numbers, theirs.numbers, 1e-6)
    faster("both bounds, 500 calls, K=156 | NumPy block reduction", ours, theirs, 10)


def retransmission() -> None:
    """Eight states in a ring. The long bursts of the last state make every slot count."""
    leave = 0.5 ** np.arange(4, 12)
    moves = np.diag(1 - leave) + np.roll(np.diag(leave), 1, axis=1)
    drops = np.array([0, 0.001, 0.01, 0.05, 0.1, 0.3, 0.6, 1])
    model = f"transitions={','.join(map(str, moves.ravel()))} drops={','.join(map(str, drops))}"
    stream = f"qloss-arq {EXACT} {model} lambda=1e4 rtt=16ms retry=20ms"
    ours = command(f"{stream} latency=10s -c residual_loss,overhead")
    theirs = call(lambda: baselines.resend(moves, drops, 160, 200, 100_000), 2)
    agree(ours.numbers, theirs.numbers, 1e-9)
    faster("ARQ, 8 states, 10 s at 1e4 packets/s | NumPy, slot by slot", ours, theirs, 30)
    search = command(f"{stream} max_residual={ours.numbers[0] * (1 + 1e-10)} -c latency")
    agree(search.numbers, [10], 1e-9)
    within("the search for that latency | one latency", search, ours, 30)


def fits() -> None:
    """On the first file that TRACE names, which holds plain gaps, else on a synthetic one."""
    path = (os.environ.get("TRACE") or str(trace("1e6"))).split()[0]
    theirs = command(["mawk", '{ s += $1 } END { printf "%.12g", NR / s }', str(path)])
    for method in ("scales", "em"):
        ours = command(f"qloss-fit {EXACT} model=trace trace={path} method={method} -c mean_rate", 3)
        agree(ours.numbers, theirs.numbers, 1e-3)
        within(f"fit of 1e6 gaps, method={method} | mawk summing them", ours, theirs, 15)


def simulation() -> None:
    ours = command(f"qloss-sim {EXACT} rho=0.8 K=20 packets=2e7 -c loss", 3)
    agree(ours.numbers, command(f"qloss-mm1k {EXACT} rho=0.8 K=20 -c loss", 1).numbers, 0.1)
    within("2e7 simulated packets | 2 GSL exponentials for each", ours, inside("variates 2e7", 3), 2)


def sweeps() -> None:
    program = r"""BEGIN { for (i = 1; i <= 1000; i++) for (K = 1; K <= 1000; K++) {
        r = 0.7 + i / 4000; p = r ^ K; all = 1 - p * r; loss = (1 - r) * p / all
        queue = r / (1 - r) - (K + 1) * p * r / all; wait = r / (1 - r) - K * p / (1 - p)
        printf "%.10g\t%d\t%.10g\t%.10g\t%.10g\t%.10g\t%.10g\t%.10g\t%.10g\n", r, K, loss,
            log(loss) / log(10), r, queue, (K > 1 ? wait : 0), 1 + r, (1 + r) * loss } }"""
    ours = command("qloss-mm1k -nH rho=0.70025:0.95:0.00025 K=1:1000", 3)
    theirs = command(["mawk", program], 2)
    agree(ours.numbers, theirs.numbers, 2e-9)
    faster("sweep of 1e6 M/M/1/K points | mawk's closed form", ours, theirs, 1)


def threads() -> None:
    """Two separate processes share nothing but the machine, so they show what it can give."""
    for name, sweep in (
        ("P(j,n)", f"qloss-mmpp -n {TWO} n=1000 K=100:200 -t loss"),
        ("det", f"qloss-mmpp -n {SIXTEEN} service=det K=300 mu=1.001:1.3:0.001"),
    ):
        two, one = command(f"{sweep} -j 2"), command(sweep)
        if two.text != one.text:
            raise SystemExit("-j 2 changed the output")
        faster(f"a heavy {name} sweep, -j 2 | one thread", two, one, 1.8)
        both = command(["sh", "-c", f"{sweep} & {sweep}; wait"], 3)
        faster("the same in each of two processes, halved | one thread", Run(both.seconds / 2, ""), one, 0)


def growth() -> None:
    def rows(count: int) -> Path:
        return scratch(f"rows-{count}", "".join(f"rho=0.8 K={1 + i % 99}\n" for i in range(count)))

    def phases(count: int) -> str:
        ring = np.roll(np.eye(count, dtype=int), 1, axis=1)
        rates = ",".join(f"{0.1 + i / count:.4f}" for i in range(count))
        return str(scratch(f"ring-{count}", f"rates={rates} Q={','.join(map(str, ring.ravel()))}"))

    short, long = trace("1e6"), trace("1e7")
    print(f"\n{'work':<38}{'seconds':>18}{'x':>8}{'should':>8}{'MiB':>14}{'should':>8}")
    for work, words, sizes, time, memory in (
        ("input rows 1e3, 1e6", "qloss-mm1k {}", (rows(1000), rows(10**6)), "1000", "1"),
        ("input rows 1e5, 1e6", "qloss-mm1k {}", (rows(10**5), rows(10**6)), "10", "1"),
        ("loss, K 1e4, 1e5", f"qloss-mmpp -n {SIXTEEN} K={{}}", (10**4, 10**5), "1.25", "1"),
        ("loss, det, K 1e3, 1e4", f"qloss-mmpp -n {SIXTEEN} service=det K={{}}", (1000, 10**4), "10", "<=10"),
        ("P(j,n), K 1e3, 1e4", f"qloss-mmpp -n {TWO} background=0.2 n=255 K={{}}", (1000, 10**4), "10", "<=10"),
        ("P(j,n), n 255, 2550", f"qloss-mmpp -n {TWO} K=100 n={{}}", (255, 2550), "<=320", "<=10"),
        ("loss, phases 16, 160", "qloss-mmpp rho=0.8 K=1e4 {}", (phases(16), phases(160)), "<=1000", "<=100"),
        ("fit, packets 1e6, 1e7", "qloss-fit -n model=trace trace={}", (short, long), "<=10", "1"),
        ("fit, em, packets 1e6, 1e7", "qloss-fit -n model=trace method=em trace={}", (short, long), "10", "1"),
        ("replay, packets 1e6, 1e7", "qloss-sim -n rho=0.8 K=100 trace={}", (short, long), "10", "1"),
        ("streams with one SSRC 5e3, 5e4", "qloss-measure -n trace={}", (logs.shared_ssrc(5000), logs.shared_ssrc(50000)), "10", "10"),
        ("hosts in a ping log 5e3, 5e4", "qloss-measure -n trace={}", (logs.many_hosts(5000), logs.many_hosts(50000)), "10", "10"),
    ):  # fmt: skip
        lines = [words.format(size) for size in sizes]
        analytic = words.startswith("qloss-mmpp")
        repeats = [max(2, int(0.3 / command(line, 1).seconds) * 4) if analytic else 0 for line in lines]
        a, b = (point(line, n).seconds if n else command(line, 2).seconds for line, n in zip(lines, repeats))
        small, large = map(peak_memory, lines)
        print(f"{work:<38}{a:>9.3g}{b:>9.3g}{b / a:>8.3g}{time:>8}{small:>7.1f}{large:>7.1f}{memory:>8}", flush=True)


def accuracy() -> None:
    """The worst ratio of a fitted model's loss to a replay's, mostly off the fit's own grid."""
    grid = "rho=0.1:0.9:0.08 K={10,13,17,22,30,45,64,100,150,250,400,650,1000,1700,3000}"
    kinds = "poisson mmpp cascade pareto trains video batches floods tide square call".split()
    print(f"\n{'trace':<38}{'worst ratio':>12}{'fit_error':>12}")
    paths = [Path(name) for name in os.environ.get("TRACE", "").split()]
    for kind, path in [(path.name, path) for path in paths] + [(kind, None) for kind in kinds]:
        source = path or trace("1e6", kind)
        model = scratch("model", command(f"qloss-fit -n trace={source}", 1).text)
        law = "trace" if "\tpacket\t" in model.read_text() else "exp"
        fitted = command(f"qloss-mmpp {model} {grid} -Hc loss,fit_error", 1).numbers
        replayed = command(f"qloss-sim -n trace={source} service={law} {grid} -j 0 -Hc loss", 1).numbers
        worst = max(max(a / b, b / a) for a, b in zip(fitted[::2], replayed) if b >= 1e-3)
        print(f"{kind:<38}{worst:>12.3g}{fitted[1]:>12.3g}", flush=True)


def main() -> None:
    rows: list[Callable[[], None]] = [one_call, loss, servers, blocks, kernel, constant_service, bounds]
    rows += [retransmission, fits, simulation, logs.capture, logs.rtp, logs.channel_fit, logs.parity_matrix, senders.tcp]
    rows += [sweeps, threads, large.large_jobs, large.choice_of_form]
    rows += [mixed.mixed_loss, mixed.mixed_searches, mixed.erlang_searches, mixed.choice_of_solver]
    rows += [mixed.long_codes_exponential, mixed.long_code_det]
    rows += [release.first_day, release.heavy, release.plain_replay, release.reading, release.start_up, growth, accuracy]
    print(f"{'work | beside':<58}{'seconds':>10}{'beside':>10}{'ratio':>9}  aim")
    for row in rows:
        if re.search(sys.argv[1] if len(sys.argv) > 1 else "", row.__name__):
            row()


if __name__ == "__main__":
    main()
