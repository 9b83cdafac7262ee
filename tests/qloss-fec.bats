#!/usr/bin/env bats
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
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

@test "parity helps a thin flow among others" {
    gives 'qloss-mm1k -n lambda=0.05 background=0.7 mu=1 K=10 data=10 parity=0:4 | qloss-fec' 1e-7 \
        residual_loss=0.01469920145018,0.005138808189885,0.00156579383615,0.000470750435646,0.0001449639388471 \
        overhead=0,0.1,0.2,0.3,0.4 n=10,11,12,13,14
}

@test "parity hurts a flow that fills the link" {
    qloss-mm1k -n rho=0.8 K=20 data=10 parity=0:3 | qloss-fec -Hc residual_loss >losses
    rising <losses
    gives 'qloss-mmpp -n $TWO background=0.1 K=5 data=10 parity=2 -t loss' 1e-9 load=1.03
}

@test "parity comes from a column or an operand" {
    gives 'qloss-indep -n loss=5% n=13 | qloss-fec parity=3' 1e-7 block_loss=0.003102996168099 overhead=0.3
    gives 'qloss-indep -n loss=50% n=2 -k | qloss-fec parity=0:1' 1e-9 residual_loss=0.5,0.25
    gives 'qloss-indep -n loss=50% n=2 -c j,P,tail | qloss-fec parity=1' 1e-9 residual_loss=0.25
    agree block_loss 1e-9 'qloss-mmpp -n $TWO K=5 data=4 parity=2 | qloss-indep | qloss-fec' 'qloss-mmpp -n $TWO K=5 n=6 parity=2 -t loss'
    refuses 'parity: missing' 'qloss-indep -n loss=5% n=13 | qloss-fec'
    refuses 'no data' 'qloss-indep -n loss=5% n=3 | qloss-fec parity=3'
    refuses 'conflicts' 'qloss-mm1k -n rho=0.8 K=5 data=4 parity=1 | qloss-fec parity=2'
}

@test "max_residual keeps the least parity of each setting, in any order" {
    local thin='qloss-mm1k -n lambda=0.05 background=0.7 mu=1 data=10'
    gives "$thin K={10,20} parity=0:4 | qloss-fec max_residual=1e-3" 0 K=10,20 parity=3,0
    gives "$thin parity=4:0:-1 K={10,20} | qloss-fec max_residual={1e-3,2e-3}" 0 K=10,10,20,20 parity=3,2,0,0
    gives 'printf "rates=0.1 K=1 parity=0:6\nrates=0.3 K=1 parity=0:6\n" | qloss-mmpp mu=10 data=5 | qloss-fec max_residual=1e-3' 0 parity=1,2
    gives 'printf "loss=1%% parity=0:1\nloss=9%% parity=0:9\n" | qloss-indep data=5 | qloss-fec max_residual=1e-3' 0 parity=1,4
    fails 1 'K=10 .*out of reach.*0.000145' "$thin K={10,30} parity=0:4 | qloss-fec max_residual=1e-5"
    [ "$(values K <out)" = 30 ]
}

@test "an incomplete or damaged block is an error" {
    qloss-mm1k -n rho=0.8 K=20 n=4 >table
    for damage in '$d' 2d 4d '3{h;d};4G' '2s/0\.99/0.59/'; do
        refuses incomplete "sed '$damage' table | qloss-fec parity=1"
    done
    refuses incomplete 'cut -f 4,5 table | sed \$d | qloss-indep'
    refuses incomplete 'qloss-mm1k -n rho=0.8 K=5 mean_block=4 jmax=3 | qloss-indep'
    refuses 'block table' 'qloss-mm1k -n rho=0.8 K=5 | qloss-fec parity=1'
}
