#!/usr/bin/env bats
# qloss-fec -t runs: the data packets that are still lost after repair.
load helpers

DRAW='qloss-gilbert -n loss=5% mean_burst=3 packets=6e4 -t runs'

@test "block codes leave what a packet-by-packet decoder leaves, in each stream" {
    python3 -B "$ROOT/tests/property/repair.py" blocks 150
}

@test "matrix codes leave what a packet-by-packet decoder leaves, in each stream" {
    python3 -B "$ROOT/tests/property/repair.py" matrices 150
}

@test "a block code skips long runs" {
    printf 'kept\tlost\n5e14\t5e14\n' >runs
    prints 'qloss-fec data=8 parity=2 stride=5 -t runs -c kept,lost -H runs' '400000000000000\t400000000000000\n'
}

@test "the code and the loss model do not reach the next tool as parameters" {
    shell "$DRAW data=10 parity=2 stride=3 | qloss-fec -t runs" >all
    shell "$DRAW | qloss-fec data=10 parity=2 stride=3 -t runs -c kept,lost" >bare
    local next
    for next in 'qloss-measure -c loss,mean_burst' 'qloss-measure n=5 -c j,P' \
        'qloss-measure | qloss-mos codec=g711 -c MOS' 'qloss-fec data=4 parity=1 -c residual_loss'; do
        same "<all $next" "<bare $next"
    done
    refuses 'loss: missing' 'qloss-mos codec=g711 all'
    refuses 'give data= and parity=' 'qloss-fec all'
    refuses 'give data= and parity=' "$DRAW | qloss-fec code=matrix rows=4 cols=4 -t runs | qloss-fec"
}

@test "sweeps stay apart through two repairs" {
    gives "$DRAW | qloss-fec data=4 parity=1:2 -t runs | qloss-fec data=4 parity=0:1 -t runs | qloss-measure" 0 \
        label_parity=1,1,2,2 label_parity_2=0,1,0,1 packets_seen=48000,38400,40000,32000
}

@test "-t runs needs a runs table, one whole group, and no target" {
    refuses 'needs a runs table' 'qloss-gilbert -n loss=1% mean_burst=2 data=4 parity=1 | qloss-fec -t runs'
    refuses 'only to the loss table' "$DRAW >runs; qloss-fec data=4 parity=0:3 max_residual=1e-3 -t runs runs"
    fails 1 'too few packets' "printf 'kept\tlost\n8\t1\n' | qloss-fec data=4 parity=1 stride=2 -t runs"
}

@test "points that differ only in keys that were left out stay apart after a repair" {
    printf 'kept\tlost\tleft_out\n1\t9\trates\n0\t0\trates\n2\t8\trates\n0\t0\trates\n' >runs
    gives 'qloss-fec data=4 parity=1 -t runs runs | qloss-measure' 0 packets_lost=7,6
    gives 'qloss-fec code=rows cols=4 -t runs runs | qloss-measure' 0 packets_lost=7,6
    gives 'qloss-arq lambda=100 rtt=10ms latency=20ms -t runs runs | qloss-measure' 0 packets_lost=8,7
}

@test "qloss-measure -t runs keeps the row that ends each point" {
    printf 'kept\tlost\tleft_out\n1\t9\trates\n0\t0\trates\n2\t8\trates\n0\t0\trates\n' >runs
    gives 'qloss-measure -t runs runs | qloss-measure' 0 packets_lost=9,8
}

@test "-t runs refuses to join points by overriding the only key that separates them" {
    printf 'lambda\tkept\tlost\n50\t1\t9\n90\t2\t8\n' >runs
    refuses 'rename the column to label_lambda' 'qloss-measure lambda=100 -t runs runs'
    refuses 'would join them' 'qloss-fec lambda=100 data=4 parity=1 -t runs runs'
    refuses 'label_seed' "$DRAW seed=1:2 >seeds; qloss-arq lambda=100 rtt=10ms latency=20ms seed=7 -t runs seeds"
    gives 'qloss-measure lambda=100 runs' 0 packets_lost=9,8
    gives 'qloss-measure -t runs runs | qloss-measure' 0 packets_lost=9,8
    gives 'sed 1s/lambda/label_lambda/ runs | qloss-measure lambda=100 -t runs | qloss-measure' 0 packets_lost=9,8
}
