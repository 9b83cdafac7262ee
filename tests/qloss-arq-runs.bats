#!/usr/bin/env bats
# qloss-arq on a runs table: retransmission over measured losses.
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

ARQ='qloss-arq lambda=500 rtt=80ms'
MODEL='loss=3% mean_burst=5'
DRAW="qloss-gilbert -n $MODEL packets=5e4 -t runs"

@test "the runs, the overhead and the least latency are those of a packet-by-packet computation" {
    python3 -B "$ROOT/tests/property/repair.py" resending 100
}

@test "long runs cost no time" {
    # Copies 0, 1 and 2 are in time for the last 110, 60 and 10 packets of a burst. The three copies
    # of the first burst fall in the second burst.
    printf 'kept\tlost\n4e14\t3\n1\t2e14\n399999999999995\t1\n' >runs
    gives "$ARQ latency=300ms runs" 1e-9 residual_loss=0.2 overhead=1.2e-13
    prints "$ARQ latency=300ms -t runs -H -c kept,lost runs" \
        '400000000000000\t3\n1\t199999999999890\n400000000000106\t0\n'
    printf 'kept\tlost\n4e14\t1e11\n5\t0\n' >runs
    gives "$ARQ max_residual=0 runs" 1e-9 latency=200000000.08 residual_loss=0
}

@test "with lost requests, a long draw agrees with the exact model" {
    local column
    for column in residual_loss overhead; do
        agree $column 0.04 "qloss-gilbert -n $MODEL -t runs | $ARQ latency=250ms return_loss=40%" \
            "$ARQ -n $MODEL latency=250ms return_loss=40%"
    done
    gives "printf 'kept\tlost\n8\t2\n' | $ARQ latency=1s return_loss=100%" 0 residual_loss=0.2 overhead=0
}

@test "the seed decides the lost requests, for every table and latency alike" {
    shell "$DRAW" >runs
    local lossy="$ARQ return_loss=30% runs" latency
    [ "$(shell "$lossy latency=200ms seed=1:3 -H -c residual_loss" | sort -u | wc -l)" -eq 3 ]
    same "$lossy latency=200ms -H -c residual_loss" "$lossy latency=200ms -t runs | qloss-measure -H -c loss"
    latency=$(shell "$lossy max_residual=1e-3 -H -c latency")
    same "$lossy max_residual=1e-3 -c residual_loss,overhead" "$lossy latency=$latency -c residual_loss,overhead"
    same "$lossy max_residual=1e-3 -t runs -c kept,lost" "$lossy latency=$latency -t runs -c kept,lost"
}

@test "the 95% interval covers the exact residual loss in over 90% of the draws" {
    local model keys exact
    for model in "$MODEL" 'loss=2% mean_burst=30'; do
        for keys in latency=100ms latency=320ms 'latency=200ms return_loss=20%'; do
            exact=$(shell "$ARQ -n $model $keys -H -c residual_loss")
            shell "qloss-gilbert -n $model packets={3e3,5e4} seed=1:150 -t runs |
                $ARQ $keys -H -c residual_low,residual_high" >limits
            awk -v x="$exact" '{ covered += $1 <= x && x <= $2 }
                END { print covered; exit NR != 300 || covered <= 270 }' limits
        done
    done
    warns residual_high "$DRAW | $ARQ max_residual=1e-6"
}

@test "the first repair's keys do not reach a second repair" {
    shell "$DRAW | $ARQ latency=100ms retry=1s return_loss=50% -t runs" >all
    shell "$DRAW | $ARQ latency=100ms retry=1s return_loss=50% -t runs -c kept,lost" >bare
    same "$ARQ latency=300ms -c residual_loss,overhead all" "$ARQ latency=300ms -c residual_loss,overhead bare"
    refuses 'rtt: missing' 'qloss-arq latency=300ms all'
    refuses 'loss: missing' 'qloss-mos codec=g711 all'
}

@test "a runs table and a loss model do not mix" {
    shell "$DRAW" >runs
    refuses 'already gives the losses' "$ARQ latency=1 loss=1% runs"
    refuses 'only to a runs table' "$ARQ -n $MODEL latency=1 seed=2"
    refuses 'needs a runs table' "$ARQ -n $MODEL latency=1 -t runs"
    refuses 'block table.*-t runs' "qloss-gilbert -n $MODEL n=5 | $ARQ latency=1"
}

@test "a result for measured losses is not taken for a loss model" {
    refuses 'give the runs table itself' "$DRAW | $ARQ latency=100ms | qloss-arq latency=200ms"
}

@test "a runs table that is replayed at another packet rate draws a warning" {
    printf 'lambda\tkept\tlost\n100\t90\t10\n' >runs
    warns 'differs from the rate of the runs table' 'qloss-arq lambda=1000 rtt=10ms latency=50ms runs'
    prints 'qloss-arq lambda=100 rtt=10ms latency=50ms -H -c residual_loss runs 2>&1' '0.06\n'
}

@test "another tool's loss rate without bursts draws a warning" {
    local keys='lambda=100 rtt=10ms latency=5ms'
    shell 'qloss-fluid -n sources=4 peak=50 on=1 off=1 mu=120 K=10' >fluid
    warns 'taken as independent' "qloss-arq $keys fluid"
    warns 'taken as independent' "qloss-renewal -n rho=0.9 K=5 | qloss-arq $keys"
    prints "qloss-arq $keys mean_burst=9 -H -c overhead fluid 2>&1" '0\n'
    prints "qloss-arq -n loss=2% $keys | qloss-arq latency=6ms -H -c overhead 2>&1" '0\n'
}
