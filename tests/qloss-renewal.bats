#!/usr/bin/env bats
# qloss-renewal: two-moment approximations for one queue and for a network.
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

@test "the four two-moment fits, and one that does not exist" {
    local talk='qloss-renewal -n $VOICE emit=periodic service=det K=60'
    gives "$talk sources=120 fit={continuous,1,2,3}" 1e-8 \
        loss=0.0004433901311175,0.0006311797988281,0.0008033069807151,0.0004195687661113
    gives "$talk sources=120" 0.01 var_infinite=127
    fails 1 'sources=110 .*fit=3 has no solution' "$talk sources={110,120} fit=3"
    [ "$(values sources <out)" = 120 ]
    fails 1 'needs a load below 1' "$talk sources=140"
}

@test "two moments are exact for M/M/1 and M/D/1, and close for D/M/1" {
    gives 'qloss-renewal -n rho=0.8 K=9 service={exp,det}' 1e-9 mean_infinite=4,2.4 var_infinite=20,5.813333333
    agree loss 1e-9 'qloss-renewal -n rho=0.8 K=300 fit=3' 'qloss-mm1k -n rho=0.8 K=300'
    gives 'qloss-renewal -n lambda=0.8 mu=1 arrival_scv=0 K=10' 0.01 mean_infinite=2.154 var_infinite=4.806
    agree loss x2.5 'qloss-renewal -n rho=0.8 emit=periodic K=10' 'qloss-sim -n rho=0.8 emit=periodic K=10 packets=1e6'
}

@test "networks, with and without resending" {
    local talk='qloss-renewal -n $VOICE emit=periodic service=det K=60 resend={no,yes}'
    gives "$talk sources=63 hops=2" 1e-7 loss=0.008269891534194,0.009958340709015 end_to_end=0.016471391962,0.019817512868
    gives "$talk sources=42 hops=3" 1e-7 loss=0.005738976541481,0.007925653419211
    gives 'qloss-renewal -n lambda=0.01 mu=1 K=500 hops=50' 1e-9 load=0.5
}

@test "periodic emission conflicts with any arrival_scv above 0" {
    refuses 'arrival_scv: conflicts' 'qloss-renewal -n rho=0.8 K=9 emit=periodic arrival_scv=0.01'
    agree loss 0 'qloss-renewal -n rho=0.8 K=9 emit=periodic arrival_scv=0' 'qloss-renewal -n rho=0.8 K=9 emit=periodic'
}
