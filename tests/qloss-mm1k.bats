#!/usr/bin/env bats
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

@test "the main job gives Cidon's Table 1 beside independence" {
    gives 'echo "rho=0.8 K=20 n=10" | qloss-mm1k | qloss-indep' 5e-3 \
        P=9.90e-1,3.86e-3,2.55e-3,1.62e-3,9.69e-4,5.37e-4,2.69e-4,1.17e-4,4.19e-5,1.09e-5,1.57e-6 \
        P_indep=0.977,0.0228,2.39e-4,1.49e-6,6.08e-9,1.70e-11,3.31e-14,4.41e-17,3.85e-20,2.00e-23,4.66e-27
    gives 'qloss-mm1k -n rho=1 K=20 n=10' 5e-3 \
        P=8.32e-1,4.76e-2,3.88e-2,2.99e-2,2.16e-2,1.44e-2,8.55e-3,4.39e-3,1.84e-3,5.58e-4,9.30e-5
    gives 'qloss-mm1k -n rho=1.5 K=20 n=10' 5e-3 \
        P=1.94e-1,9.71e-2,1.15e-1,1.27e-1,1.29e-1,1.18e-1,9.63e-2,6.71e-2,3.76e-2,1.52e-2,3.36e-3
}

@test "one flow among many gives Cidon's Table 2, however it is written" {
    gives 'qloss-mm1k -n rho=0.8 share=0.125 K=20 n=10' 1e-3 \
        P=9.826e-1,1.290e-2,3.394e-3,8.449e-4,1.959e-4,4.141e-5,7.755e-6,1.235e-6,1.570e-7,1.419e-8,6.857e-10
    for keys in 'lambda=1 background=7 mu=10' 'rho=0.8 background=0.7' 'lambda=1 share=12.5% rho=0.8'; do
        agree P 1e-9 "qloss-mm1k -n K=20 n=10 $keys" 'qloss-mm1k -n rho=0.8 share=0.125 K=20 n=10'
    done
}

@test "the M/M/1/K tables" {
    gives 'qloss-mm1k -n rho=0.8 K=20' 1e-9 loss=0.00232730864267 mean_queue=3.804506074016 \
        mean_wait=3.766726235685 mean_burst=1.8 gap=0.004189155556805 load=0.8
    gives 'qloss-mm1k -n lambda=1 mu=2 K=2 -t queue' 1e-9 level=0,1,2 \
        P_time=0.571428571429,0.285714285714,0.142857142857
    gives 'qloss-mm1k -n rho=0.8 K=20 n=10 stride=3 -t loss' 1e-9 block_loss=0.0147525002597
}

@test "load 1, next to 1, overload and deep tails" {
    gives 'qloss-mm1k -n rho={1,1.000000001} K=100' 1e-9 mean_queue=50,50.00000085
    gives 'qloss-mm1k -n rho=2 K=2000' 1e-9 loss=0.5 mean_queue=1999
    gives 'qloss-mm1k -n rho=0.5 K=1e9' 1e-9 loss=0 log10_loss=-301029995.965
    gives 'qloss-mm1k -n rho=0.999999999 K=1e9' 1e-9 loss=5.8197670606e-10
    gives 'qloss-mm1k -n rho=1e12 K=5' 1e-9 log10_loss=-4.342944819e-13
    gives 'qloss-mmpp -n $TWO K={1000,1e9}' 1e-9 log10_loss=-28.89641467766,-27880349.87062
    gives 'qloss-mmpp -n rates=0.1,0.3 Q=0,1e-14,1e-14,0 background=0.05 mu=1 K=60' 1e-9 \
        loss=2.148113779826e-28 mean_burst=1.311886960143
}

@test "on/off sources, classes and modulated background" {
    gives 'qloss-mmpp -n sources=15 peak=0.1484375 on=50 off=100 mu=1 K=1000' 1e-9 loss=8.479577370679e-32
    agree loss 1e-9 'qloss-mmpp -n sources=5 peak=1 on=2 off=3 mu=3 K=9' \
        'qloss-mmpp -n sources=2 peak=1 on=2 off=3 sources.2=3 rates.2=1,0 Q.2=0,0.5,0.333333333333,0 sources.3=0 lambda.3=5 mu=3 K=9'
    gives 'qloss-mmpp -n peak=0.9 on=5 off=10 peak.bg=2 on.bg=2 off.bg=20 mu=1 K=8 n=6' 1e-9 \
        P=0.8340325721155,0.07510205226178,0.04561436900507,0.0257074396214,0.01293115616897,0.00527978123575,0.0013326295915
}

@test "transient phases and phases of rate 0 are legal" {
    agree loss 1e-9 'qloss-mmpp -n rates=9,0,2 Q=0,1,0,0,0,1,0,1,0 mu=2 K=5' 'qloss-mmpp -n peak=2 on=1 off=1 mu=2 K=5'
}

@test "constant service goes far below 1e-14" {
    gives 'qloss-mmpp -n $TWO K={1,50,400} service=det' 1e-9 loss=0.4543948245007,0.001200821741402,2.056080640206e-16
    gives 'qloss-mmpp -n $TWO K=1000 service=det' 0.02 loss=2.7e-38
    gives 'qloss-mmpp -n lambda=0.25 mu=1 K=30 service=det' 1e-9 loss=1.319600582534e-30
    agree log10_loss 1e-9 'qloss-mmpp -n rho=0.01 K=900 service=gamma scv=1' 'qloss-mm1k -n rho=0.01 K=900'
}

@test "blocks with each service law" {
    local model='qloss-mmpp -n rates=0.2,0.9 Q=0,0.05,0.1,0 background=0.3 mu=1 K=4 n=5'
    gives "$model service=det" 1e-7 \
        P=0.6264625666336,0.2023884976623,0.1138352767066,0.04667490421232,0.01001456254581,0.0006241922393097
    gives "$model service=gamma scv=2" 1e-7 \
        P=0.5076937872448,0.1983675163376,0.1350979764043,0.08640055604308,0.04917421213428,0.02326595183583
    gives "$model service=mix sizes=64,576,1500 weights=7,4,1" 1e-7 \
        P=0.5163508194061,0.2066248277162,0.1377602385479,0.08434916172049,0.04282632290281,0.01208862970654
    gives 'qloss-mmpp -n lambda=500 link=8M service=mix sizes=500,1500 K=5' 1e-9 load=0.5
}

@test "130 talkers on a T1 link match the paper's simulation" {
    gives 'qloss-mmpp -n $VOICE sources={120,130} K=60 service=det' 0.12 loss=4.34e-3,1.84e-2
}

@test "geometric blocks and whole messages give Cidon's Table 3" {
    gives 'qloss-mm1k -n K=128 rho={0.8,1,1.5} mean_block={20,2} -t loss' 1e-3 \
        block_loss=5.098e-13,1.167e-13,3.467e-2,1.096e-2,8.054e-1,4.343e-1
    gives 'qloss-mm1k -n K=128 rho={0.8,1,1.5} mean_block={20,2} admit=message' 1e-3 \
        block_loss=3.603e-2,1.716e-7,6.317e-2,8.977e-3,1.576e-1,2.194e-1
    gives 'qloss-mm1k -n rho=0.8 K=10 mean_block=4 jmax=2' 1e-9 P=0.9475403155757,0.0292856933276,0.012936913439
    qloss-mm1k -n rho=0.8 K=10 mean_block=4 -Hc tail |
        awk 'NR == 1 { first = $1 } { before = last; last = $1 } END { exit !(last < 1e-12 * first && before >= 1e-12 * first) }'
}

@test "a slotted link gives Cidon's Table 4" {
    gives 'qloss-slotted -n lambda=0.8 K=20 data={70,19,10,8,6} parity=1 | qloss-fec' 1e-4 \
        loss=9.3693e-5,2.9245e-4,1.0848e-3,2.0629e-3,5.5023e-3 residual_loss=8.0105e-5,2.3539e-4,8.2268e-4,1.5218e-3,3.8913e-3
    gives 'qloss-slotted -n lambda=0.8 K=20' 1e-5 loss=6.03426e-5
}

@test "listed and modulated batches" {
    gives 'qloss-slotted -n batch=0.5,0.3,0.1,0.1 K=6 n=7' 1e-9 \
        P=0.822190551827,0.0998525,0.05168764354959,0.01984956189411,0.005818512304251,0.0006012304250559,0,0
    gives 'qloss-slotted -n batch=0.5,0.3,0.1,0.1 K=6 data=4 parity=1 -t loss' 1e-9 load=1
    prints 'qloss-slotted -n batch=0,1 K=9 -Hc loss,log10_loss,mean_queue' '0\t-inf\t1\n'
    agree loss 1e-9 'qloss-slotted -n rates=0.8,0.8 transitions=0,1,1,0 K=9' 'qloss-slotted -n rho=0.8 K=9'
    refuses 'transitions: row 1' 'qloss-slotted -n rates=1,2 transitions=0.5,0.4,0.5,0.5 K=3'
    refuses 'batch: sums' 'qloss-slotted -n batch=0.5,0.4 K=3'
}

@test "rare, brief and flooding phases survive truncation" {
    gives 'qloss-mmpp -n peak=1 on=1e-3 off=1e12 sources.bg=40 peak.bg=1 on.bg=100 off.bg=3000 K=12 mu=19' 2e-9 loss=3.538101974e-9
    gives 'qloss-mmpp -n sources=12 rates=0.1,0,1 Q=0,0.01,0,0,0,1e20,1,0,0 K=12 mu=5' 2e-9 loss=1.336515844e-6
    gives 'qloss-mmpp -n sources=70 peak=1e12 idle=0.01 on=1e-3 off=1e20 mu=1 K=50' 1e-3 loss=6.395e-9
}

@test "jmax=0 keeps the tail exact" {
    gives 'qloss-mmpp -n lambda=0.0013 mu=18.8 service=det K=8 mean_block=1.56 jmax=0' 2e-9 tail=2.030033111e-38
    agree tail 2e-9 'qloss-slotted -n lambda=1e-4 K=9 mean_block=2 jmax=0' 'qloss-slotted -n lambda=1e-4 K=9 mean_block=2 | sed -n 1,2p'
}

@test "waiting=inf takes a stable flow beside a background that is limited" {
    gives 'qloss-mm1k -n lambda=0.1 mu=1 waiting=inf K.bg=10 background=2' 1e-9 mean_wait=9.205018634264
    fails 1 'grows for ever' 'qloss-mm1k -n lambda=1.1 mu=1 waiting=inf K.bg=10 background=2'
    # Behind priority, the flow waits only for the packet in service: 1 / (1 - 0.1).
    gives 'qloss-sim -n lambda=0.1 mu=1 waiting=inf priority=flow background=2 packets=2e5' 0.03 \
        mean_wait=1.1111
}
