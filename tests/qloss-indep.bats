#!/usr/bin/env bats
# qloss-indep: block tables under independent loss, and their divergence from a queue's.
load helpers

@test "qloss-indep gives the divergence, also where P(0) prints as 1" {
    gives 'qloss-mm1k -n rho=0.8 K=20 n=10 | qloss-indep -t loss' 1e-6 divergence=0.05601433702284 loss=0.00232730864267
    # With p = 1e-30: P = (1, p, p/2) beside (1, 2p, p^2) gives p (1 - ln 2 + ln(1/2p)/2 - 1/2).
    gives 'printf "n j P\n2 0 1\n2 1 1e-30\n2 2 5e-31\n" | qloss-indep -t loss' 1e-9 divergence=3.399905562e-29
    qloss-indep -n loss=0.3 n=50 | qloss-indep -t loss -Hc divergence | awk '{ good = $1 >= 0 && $1 < 1e-17 } END { exit !good }'
}

@test "qloss-indep writes binomial and geometric tables" {
    gives 'qloss-indep -n loss={0,50%,1} n=2' 1e-12 P=1,0,0,0.25,0.5,0.25,0,0,1 tail=0,0,0,0.75,0.25,0,1,1,0
    gives 'qloss-mm1k -n rho=1 K=1 | qloss-indep data=1 parity=1' 1e-12 P=0.25,0.5,0.25 n=2,2,2
    gives 'qloss-indep -n loss=1e-100 n=2' 1e-9 tail=2e-100,1e-200,0
    gives 'qloss-indep -n loss=0.5 mean_block=2 jmax=2' 1e-9 P=0.3333333333,0.4444444444,0.1481481481
    agree loss 1e-8 'qloss-mm1k -n rho=0.8 K=10 mean_block=4 | qloss-indep -t loss' 'qloss-mm1k -n rho=0.8 K=10'
}
