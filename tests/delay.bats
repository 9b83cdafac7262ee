#!/usr/bin/env bats
# Percentiles, jitter and the delays of the time table (cmd/qloss-measure/flow/delays.c).
load helpers

# The changes are 16, 32 and 0 ms, so the jitter is 1, 2.9375 and 2.75390625 ms.
short_log() {
    printf '%s\n' seq,rtt_ms 1,10 2,26 5,58 6,58 >log
}

@test "the jitter of round trips is that of RFC 3550" {
    short_log
    gives 'qloss-measure -n trace=log' 1e-6 jitter=0.00223046875 max_jitter=0.0029375
    printf '%s\n' seq,rtt_ms 1,10 >log
    prints 'qloss-measure -nH trace=log -c jitter' 'nan\n'
}

@test "each interval has its own round trips and jitter, also with late replies" {
    short_log
    local late
    for late in '' playout=5ms; do
        prints "qloss-measure -nH trace=log lambda=1 every=2 -t time $late -c mean_rtt,max_rtt" \
            '0.018\t0.026\nnan\tnan\n0.058\t0.058\n'
        gives "qloss-measure -n trace=log lambda=1 every=4 -t time $late" 1e-6 jitter=0.001,0.002845703125
    done
}

@test "a percentile is the nearest rank, at every magnitude and beyond what memory holds" {
    awk 'BEGIN { srand(1); print "seq,rtt_ms"
        for (i = 1; i <= 100000; i++) printf "%d,%.6f\n", i, 10 ^ (9 * rand() - 4) }' >log
    local expected
    expected=$(tail -n +2 log | cut -d, -f2 | sort -n |
        awk 'NR == 1 || NR == 50000 || NR == 99900 || NR == 100000 { printf "%.9f\n", $1 / 1000 }' | paste -sd,)
    gives 'qloss-measure -n trace=log percentile={0,50,99.9,100}' 1e-6 "percentile_rtt=$expected"
}

@test "percentile= needs round trips and the loss table" {
    short_log
    refuses 'only to the loss table' 'qloss-measure -n trace=log percentile=95 -t runs'
    refuses 'needs round-trip times' 'seq 5 | qloss-measure trace=- percentile=95'
    warns 'write percentile=95' 'qloss-measure -n trace=log percentile=0.95'
}

@test "qloss-mos gives the delay to use, in one warning" {
    short_log
    warns 'give delay=19ms' 'qloss-measure -n trace=log | qloss-mos codec=g711'
    qloss-measure -n trace=log lambda=1 every=4 -t time | qloss-mos codec=g711 >out 2>err
    [ "$(grep -c 'mean_rtt is not used' err)" = 1 ]
    grep -q 'delay=9ms' err
}
