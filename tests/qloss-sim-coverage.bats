#!/usr/bin/env bats
# qloss-sim: how often its confidence intervals cover the true loss.
# shellcheck disable=SC2086 # a list of keys is split into words
load helpers

# For every kind of source, the simulator's 95% interval must cover the true loss for at least 85%
# of the seeds. COVERAGE_SEEDS=1000 makes a longer test.

EVEN='emit=periodic service=det'
TALK='sources=8 peak=2 on=5 off=10 mu=7 K=4'
BURSTS='peak=20 burst_size=10 burst_period=8 mu=5 K=8 service=det'

# covered KEYS [LOSS]: without the exact LOSS, the mean over the seeds stands for it.
covered() {
    local length=packets=2e4
    [[ $1 != *packets=* ]] || length=
    qloss-sim -n $length $1 "seed=1:${COVERAGE_SEEDS:-60}" -Hc loss,loss_low,loss_high >rows 2>err
    awk -v keys="$1" -v exact="${2-}" '
        { sum += $1; low[NR] = $2; high[NR] = $3 }
        END {
            loss = exact == "" ? sum / NR : exact + 0
            for (i = 1; i <= NR; i++)
                hits += low[i] <= loss && loss <= high[i]
            printf "%d of %d intervals cover %g: %s\n", hits, NR, loss, keys
            exit !(loss > 0 && hits >= 0.85 * NR)
        }' rows
}

covered_exactly() {
    covered "$1" "$(qloss-mmpp -n $1 -Hc loss)"
}

@test "the interval covers the exact loss of Markov sources" {
    covered_exactly 'rho=0.9 K=10'
    covered_exactly "$TALK service=det"
    covered_exactly 'rates=0.3,1.4 Q=0,0.01,0.02,0 mu=1 K=20'
    covered_exactly 'lambda=0.8 arrival_scv=4 mu=1 K=10'
    covered_exactly 'lambda=0.3 background=0.6 mu=1 K=10'
}

@test "the interval covers the mean over the offsets of evenly spaced sources" {
    covered "$EVEN sources=2 lambda=0.25 mu=1 K=1" 0.25
    covered "$EVEN sources=100 lambda=50 mu=5500 K=10" 0.00757
    covered "$EVEN sources=1000 lambda=50 mu=52000 K=20" 0.00796
    covered "$EVEN sources=20 lambda=50 mu=900 K=30" 0.1
    covered "$EVEN sources=10 lambda=50 sources.2=10 lambda.2=25 mu=850 K=4"
    covered "$EVEN sources=10 lambda=50 background=200 mu=850 K=4"
    covered "$EVEN sources=10 lambda=50 mu=1200 K=3 hops=2"
    covered "$EVEN sources=30 lambda=50 mu=1600 K=4 precision=20% packets=1e6"
    covered 'emit=periodic sources=20 lambda=50 mu=1200 K=6'
    covered 'emit=synchronized service=det sources=5 lambda=0.05 lambda.bg=0.25 emit.bg=periodic mu=1 K=1' 0.25
}

@test "the interval covers the mean loss with stalls" {
    covered "$EVEN lambda=50 mu=1000 stall=110ms stall_period=1 K=5" 0.012
    covered "$EVEN sources=5 lambda=50 mu=400 stall=30ms stall_period=100ms K=8"
    covered 'emit=periodic lambda=50 mu=1000 stall=110ms stall_period=1 K=5'
    covered 'lambda=1000 mu=1e8 K=22 stall=20ms stall_period=100ms' 0.009794965805
    covered "$BURSTS stall=2 stall_period=4"
}

@test "the interval covers the mean loss of on/off sources and bursts" {
    covered "$TALK $EVEN"
    covered "$TALK emit=synchronized service=det"
    covered "$TALK durations=det"
    covered "$TALK $EVEN durations=det"
    covered "$EVEN sources=3 peak=1 on=10 off=10 durations=det start=together mu=4 K=1"
    covered "$TALK durations=pareto hurst=0.6"
    covered "$TALK durations=pareto hurst=0.8"
    covered "$TALK durations=pareto hurst=0.9"
    covered "$BURSTS sources=3"
}

@test "the interval covers the mean loss with TCP and beside a trace" {
    covered 'tcp=reno sources=4 rtt=20ms link=8M packet=1500 K=20'
    covered "$EVEN sources=5 lambda=50 packet=214 tcp.bg=cubic sources.bg=4 rtt.bg=20ms link=4M K=10 packets=5e3"
    awk 'BEGIN { for (i = 0; i < 9000; i++) print i / 100 + (i * i % 7) / 1000 }' >trace
    covered "$EVEN trace.bg=trace sources=10 lambda=50 mu=700 K=4"
    covered 'trace=trace service=det sources.bg=10 lambda.bg=50 emit.bg=periodic mu=700 K=4'
}
