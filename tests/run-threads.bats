#!/usr/bin/env bats
# Work on several threads gives the same results as on one (lib/run).
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

@test "-j gives the bytes of one thread" {
    make-trace cascade 3e4 1 1 >trace
    seq 3000 | sed 's/^/rho=0.9 K=/' >records
    for job in 'qloss-mm1k -n rho=0.5:1.5:0.01 K=1:300' 'qloss-mm1k records' 'qloss-mmpp -n $TWO K=1:30 n={3,40} service={exp,det}' \
        'qloss-sim -n trace=trace rho=0.5:0.9:0.1 K={5,50}' 'qloss-fit -n model=trace method=em trace=trace K=1:5 phases=1:2' \
        'qloss-fluid -n $CALLS mu=300 sources=7:10 solve=K target=1e-3' 'qloss-mm1k -n rho=0.8 K=1:50 n=9 | qloss-indep'; do
        same "$job -j 5" "$job"
    done
    same 'qloss-mm1k records -j 0' 'qloss-mm1k records'
}

@test "-j keeps messages and statuses in order" {
    same 'qloss-mm1k -n rho=0.5:1.5:0.01 solve=K target=0.01 -j 4 2>&1; echo $?' 'qloss-mm1k -n rho=0.5:1.5:0.01 solve=K target=0.01 2>&1; echo $?'
    for good in 1 3 500; do
        { seq $good && echo 0 && seq 500; } | sed 's/^/rho=0.9 K=/' >records
        same 'qloss-mm1k records -j 4 2>&1; echo $?' 'qloss-mm1k records 2>&1; echo $?'
        [ "$(tail -1 first)" = 2 ]
    done
}

@test "every tool's shards, on two threads each, add up to its whole output" {
    qloss-mm1k -n rho=0.5 K=5:8 data=3 parity=0:3 >blocks
    for job in 'qloss-mm1k -n rho=1 K=1:7' 'qloss-mm1k -n rho=1 K=1' 'printf "K=1:3\nK=9\nK=4:5\n" | qloss-mmpp $TWO n=2' \
        'qloss-slotted -n lambda=1 K=1:4' 'qloss-fluid -n $CALLS mu=30 K=1:4' 'qloss-mmdp-bounds -n $CALLS mu=30 K=1:4' \
        'qloss-renewal -n rho=0.5 K=1:4' 'qloss-sim -n rho=1 K=1:4 packets=1e4' 'qloss-fit -n $VOICE model=counts sources=1:4' \
        'qloss-indep <blocks' 'cat blocks | qloss-fec' 'qloss-fec blocks max_residual=0.5'; do
        same "for i in 1 2 3; do $job -s \$i/3 -j 2; done" "$job"
    done
}

@test "the functions of qloss.h may be called from several threads" {
    unit threads
}
