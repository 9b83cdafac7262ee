#!/usr/bin/env bats
# qloss-fec with a loss model in place of an input table.
load helpers

# The values are sums over all 2^13 loss patterns of a block, in 50-digit arithmetic.
@test "a loss model gives the residual loss directly" {
    gives 'qloss-fec -n loss=2% data=10 parity=3' 1e-9 n=13 loss=0.02 overhead=0.3 residual_loss=3.07405996684e-05
    gives 'qloss-fec loss=2% data=10 n=13 stride=5 </dev/null' 1e-9 residual_loss=3.07405996684e-05
    gives 'echo loss=2% n=13 parity=3 | qloss-fec' 1e-9 residual_loss=3.07405996684e-05
    gives 'qloss-fec -n netem="random 2%" data=10 parity=3' 1e-9 residual_loss=3.07405996684e-05
    gives 'qloss-fec -n loss=2% mean_burst=3 data=10 parity=3 stride={1,4}' 1e-9 residual_loss=0.0104134214711,0.000881402430044
    gives 'qloss-fec -n loss=3% mean_outage=10ms lambda=500 data=10 parity=3' 1e-9 residual_loss=0.0247024954484
    gives 'qloss-fec -n loss={0%,1e-100,100%} data=1 parity=1' 1e-9 residual_loss=0,1e-200,1
}

@test "a terminal is not read" {
    gives 'timeout 60 python3 -c "
import os, subprocess, sys
sys.exit(subprocess.call(sys.argv[1:], stdin=os.openpty()[1]))" qloss fec loss=2% data=10 parity=3' \
        1e-9 residual_loss=3.07405996684e-05
}

@test "a code is chosen for each loss model, as in a pipeline" {
    gives 'qloss-fec -n loss={2%,1e-6} data=10 parity=0:20 max_residual=1e-4' 0 parity=3,0
    gives 'qloss-indep -n loss={2%,1e-6} data=10 parity=0:20 | qloss-fec max_residual=1e-4' 0 parity=3,0
    local codes='loss={1%,3%} mean_outage={2ms,5ms} lambda=500 data=4:12 parity=0:8 stride=1:4'
    local targets='max_residual=2e-3 max_latency=80ms -p 7 -c loss,mean_outage,data,parity,stride,residual_loss,latency'
    same "qloss-fec -n $codes $targets" "qloss-gilbert -n $codes | qloss-fec $targets"
    [ "$(wc -l <first)" -eq 5 ]
    fails 1 'loss=0.2.*out of reach' 'qloss-fec -n loss=20% data=10 parity=0:2 max_residual=1e-6'
}

@test "another tool's loss table is not taken for a model" {
    local log=$QLOSS_BUILD/examples/ping.log
    for table in "qloss-measure $log" "qloss-measure $log -c loss" "qloss-measure $log -k" \
        'qloss-mm1k -n rho=0.8 K=5' 'qloss-gilbert -n loss=2% mean_burst=3'; do
        refuses '-t runs' "$table | qloss-fec data=10 parity=2"
        refuses '-t runs' "$table | qloss-fec loss=1% data=10 parity=2"
    done
    refuses '^qloss-fec: (stdin:2: )?-t runs is missing' "qloss-measure $log | qloss-fec"
    [ "$(wc -l <err)" -eq 1 ]
    [ "$(wc -c <err)" -lt 130 ]
    refuses 'data= and parity= to a tool' 'qloss-mm1k -n rho=0.8 K=5 | qloss-fec'
    gives 'qloss-mm1k -n rho=0.8 K=5 data=10 parity=2 | qloss-fec' 1e-9 overhead=0.2
}

@test "a model beside an input table, an incomplete model and k= are errors" {
    refuses 'loss: .*already gives' 'qloss-indep -n loss=5% n=13 | qloss-fec parity=3 loss=1%'
    refuses 'mean_burst: .*already gives' 'printf "kept\tlost\n90\t2\n" | qloss-fec data=4 parity=1 mean_burst=2'
    refuses 'give loss=' 'qloss-fec -n data=10 parity=3'
    refuses 'loss: missing' 'qloss-fec -n mean_burst=3 data=10 parity=3'
    refuses 'give data= and parity=' 'qloss-fec -n loss=2%'
    refuses 'lambda: missing' 'qloss-fec -n loss=2% mean_outage=5ms data=10 parity=3'
    refuses 'conflicts with mean_outage' 'qloss-fec -n loss=2% mean_burst=2 mean_outage=5ms lambda=50 data=10 parity=3'
    refuses 'qloss-gilbert -t runs' 'qloss-fec -n loss=2% code=matrix cols=4 rows=4'
    for tool in fec gilbert indep; do
        refuses 'use data=' "qloss-$tool -n loss=1% k=10 n=14"
    done
}

@test "a table that was made with mean_outage for another packet rate gets a warning" {
    local path='qloss-gilbert -n loss=3% mean_outage=10ms lambda=500'
    warns 'one packet rate' "$path -t runs packets=1e4 | qloss-fec data=10 parity=3"
    warns 'one packet rate' "$path n=13 | qloss-fec parity=3"
    gives "$path data=10 parity=3 -t runs | qloss-fec 2>err" 0.05 residual_loss=0.0247024954484
    diff /dev/null err
}
