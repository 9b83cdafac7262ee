#!/usr/bin/env bats
# The accuracy of very small results and of nearly degenerate models (lib/numeric).
load helpers

@test "very small results and nearly degenerate models keep their digits" {
    gives 'qloss-mmpp -n sources=300 peak=1 on=100 off=900 mu=1 servers=140 waiting=10 red_min=0 red_max=150 red_p=0.05' 1e-8 mean_wait=2.78543674e-26
    gives 'qloss-mmpp -n lambda=1e-8 sources.bg=200 peak.bg=1 on.bg=1000 off.bg=9000 mu=60 K=2 K.bg=80' 2e-9 total_loss=5.805822663e-11
    gives 'qloss-fluid -n sources=1e6 peak=1 on=1 off=4999 mu=243.5 K=0 -p 12 2>/dev/null' 1e-10 loss=3.07184625145e-5
    gives 'qloss-mmpp -n lambda=8 mu=10 service=det K=4 deadline=0.3' 0 late=0
    gives 'qloss-gilbert -n loss=5% mean_burst=1.000000001 n=3 | sed 2,4d' 1e-9 P=4.99999999e-20
    gives 'qloss-gilbert -n loss=0.6 mean_burst=1.5 n=2 | sed 3,4d' 0 P=0
    gives 'qloss-gilbert -n "netem=state 1 99.9999999" n=3 | sed 2,4d' 1e-9 P=9.900990108813e-21
    gives 'qloss-gilbert -n netem={"random 1e-10","state 1e-10"} n=2 | grep -v "	[01]	"' 1e-9 P=1e-24,1e-24
}

@test "a top level that cannot be reached has probability 0, and is no range error" {
    # The peak exceeds the link by far less than a step of the lattice. Rounded down, it fills no buffer.
    gives 'qloss-mmdp-bounds -n peak=21.9 on=0.00751 off=4.33 mu=21.899947 K={5,50} rounding=all 2>err' 0 lower=0,0
}
