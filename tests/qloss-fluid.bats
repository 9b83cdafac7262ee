#!/usr/bin/env bats
# qloss-fluid: the loss of a fluid queue.
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

@test "many sources far below the range of doubles, by the buffer or by the phases" {
    qloss-fluid -n sources=300 on=0.5 off=0.5 peak=50 rho=0.95 'K={1e6,2e6,3e6}' -p 15 -Hc log10_loss | paste -s |
        awk '{ printf "%.12g", ($3 - $2) / ($2 - $1) }' >slopes
    near "$(cat slopes)" 1 1e-9
    gives 'qloss-fluid -n sources=3200 on=0.5 off=0.5 peak=50 link=100M packet=80 max_delay=10ms' 1e-9 loss=0 log10_loss=-2032.141361
    gives 'qloss-mmdp-bounds -n sources=3200 $CALLS link=100M packet=80 K=9' 0 lower=0 upper=0
}

@test "a fluid that never overloads, or always does" {
    prints 'qloss-fluid -n peak=1 on=1 off=1 mu=2 K=0.5 -Hc loss,log10_loss' '0\t-inf\n'
    gives 'qloss-fluid -n peak=5 idle=3 on=1 off=1 mu=1 K=9' 1e-9 loss=0.75 p_full=1
    gives 'qloss-mmdp-bounds -n lambda=4 mu=1 K=9' 1e-9 lower=0.75 upper=0.75
    refuses 'K: 2.5 must be a whole' 'qloss-mmdp-bounds -n peak=2 on=1 off=1 mu=1 K=2.5'
}

@test "a deep fluid loss falls at Anick, Mitra and Sondhi's rate" {
    qloss-fluid -n sources=80 peak=16.1 on=0.00108 off=6.45 mu=273.111545 'K={189,1890}' -p 15 -Hc log10_loss | paste -s |
        awk '{ printf "%.12g", $1 - $2 }' >fall
    near "$(cat fall)" 53884.7949405 1e-9
}

@test "thousands of calls as a fluid" {
    plain_build_only
    gives 'qloss-fluid -n peak=50 on=0.5 off=0.5 link=100M packet=80 max_delay=10ms solve=sources target=1e-6' 1e-9 \
        sources=6131 loss=9.799201591e-07
}
