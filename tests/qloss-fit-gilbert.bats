#!/usr/bin/env bats
# qloss-fit: loss channels fitted to queues and to logs.
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

# A log with outages of every length, which no two states can stand for.
outages() {
    awk 'BEGIN { print "kept lost"; for (i = 1; i <= 400; i++) print 20 + i * 7919 % 400, int((400 / (1 + i * 151 % 400)) ^ 0.85) }' >runs.tsv
}

@test "a channel fitted to a queue keeps its loss, and its tails within 1.5 times" {
    qloss-mm1k -n rho=0.8 K=15 n=12 | qloss-fit model=gilbert >channel.tsv
    gives 'qloss-gilbert channel.tsv' 1e-6 loss=0.007240681482945 fit_K=15
    agree tail x1.5 'qloss-gilbert channel.tsv n=12' 'qloss-mm1k -n rho=0.8 K=15 n=12'
    agree tail x1.5 'qloss-mm1k -n rho=0.8 K=15 n=12 | qloss-fit model=gilbert phases=3 | qloss-gilbert n=12' \
        'qloss-mm1k -n rho=0.8 K=15 n=12'
}

@test "a fit recovers a channel from its runs" {
    gives 'qloss-gilbert -n $CHANNEL -t runs packets=5e6 | qloss-fit model=gilbert' 0.05 to_bad=0.01 to_good=0.25 drop_bad=0.8
    fails 1 'lost|loss' 'printf "kept lost\n1000 0\n" | qloss-fit model=gilbert'
}

@test "phases=auto predicts what codes leave of a log with outages, and two states say that they do not" {
    local codes='data={6,20} parity={2,6} stride={1,5,8}'
    outages
    agree residual_loss x1.5 "qloss-fit runs.tsv phases=auto | qloss-gilbert $codes | qloss-fec" "qloss-fec runs.tsv $codes"
    warns 'poor fit.*phases=auto' 'qloss-fit runs.tsv'
    gives 'qloss-gilbert -n $CHANNEL -t runs packets=1e6 | qloss-fit phases=auto -c drops | cut -d, -f2-' 0.05 drops=0.8
    gives 'qloss-gilbert -n $CHANNEL n=12 | qloss-fit phases=auto' 1e-3 fit_error=1
}

@test "in a short log, phases=auto keeps two states only if they predict its codes" {
    local codes='data={4,10} parity=1:4 stride={1,4}' seed
    # The likeliest two states are 5 and 9 times too hopeful on these logs.
    for seed in 25 26; do
        qloss-gilbert -n loss=7% mean_burst=1.6 packets=5000 seed="$seed" -t runs -c kept,lost >runs.tsv
        shell "qloss-fit runs.tsv phases=auto | qloss-gilbert $codes | qloss-fec -Hc residual_loss" >predicted
        shell "qloss-fec runs.tsv $codes -Hc residual_loss" | paste - predicted |
            awk '$1 >= 5e-4 { n++; bad += $2 > 2 * $1 || $1 > 2 * $2 } END { exit bad || n < 10 }'
    done
}

@test "halves that differ beyond their noise are warned of" {
    qloss-gilbert -n loss=1% mean_burst=2 packets=1e5 -t runs -c kept,lost >runs.tsv
    qloss-fit runs.tsv 2>err >out
    [ "$(grep -c drift err)" = 0 ]
    qloss-gilbert -n loss=5% mean_burst=2 packets=1e5 -t runs -Hc kept,lost >>runs.tsv
    warns 'halves.*worse half' 'qloss-fit runs.tsv'
    printf '4.5\n%s\n' "$(values fit_drift <out)" | rising
}

@test "a log with too few losses to compare has no fit_error, and its channel still opens" {
    warns 'nothing could be compared' 'printf "kept lost\n500 2\n700 1\n300 0\n" | qloss-fit'
    mv out channel.tsv
    prints 'qloss-gilbert channel.tsv data=4 parity=1 | qloss-fec -Hc fit_error' 'nan\n'
}

@test "blocks that the channel often has and the input never has count as an error" {
    # One packet in 67 is lost, so no block of 32 has two losses. With independent losses 8% do.
    awk 'BEGIN { print "kept lost"; for (i = 0; i < 2000; i++) print 66, 1 }' >runs.tsv
    warns 'poor fit' 'qloss-fit runs.tsv'
    printf 'n j P\n3 0 0.7\n3 1 0.3\n3 2 0\n3 3 0\n' >block.tsv
    warns 'poor fit' 'qloss-fit model=gilbert block.tsv'
}

@test "a log from a two-state channel is no poor fit" {
    local seed
    for seed in 1 2 3 4 5 6; do
        qloss-gilbert -n loss=2% mean_burst=3 packets=2e4 seed="$seed" -t runs | qloss-fit 2>err >out
        gives 'cat out' x1.42 fit_error=1.41
    done
}

@test "a fit recovers a channel from its block table" {
    gives 'qloss-gilbert -n $CHANNEL n=12 | qloss-fit model=gilbert' 1e-3 to_bad=0.01 to_good=0.25 drop_bad=0.8
}

@test "phases=auto keeps the rare bursts of a log with very little loss" {
    # A block of three is all lost with the chance 1e-4 (2/3)^2. The log has about 100 bursts.
    qloss-gilbert -n loss=1e-4 mean_burst=3 packets=3e6 -t runs | qloss-fit phases=auto >channel.tsv 2>err
    diff /dev/null err
    gives 'qloss-gilbert channel.tsv n=3 | sed 2,4d' x1.4 P=4.444e-5
}
