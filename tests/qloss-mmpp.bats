#!/usr/bin/env bats
# qloss-mmpp: queues with Markov-modulated arrivals.
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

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

@test "rare, brief and flooding phases survive truncation" {
    gives 'qloss-mmpp -n peak=1 on=1e-3 off=1e12 sources.bg=40 peak.bg=1 on.bg=100 off.bg=3000 K=12 mu=19' 2e-9 loss=3.538101974e-9
    gives 'qloss-mmpp -n sources=12 rates=0.1,0,1 Q=0,0.01,0,0,0,1e20,1,0,0 K=12 mu=5' 2e-9 loss=1.336515844e-6
    gives 'qloss-mmpp -n sources=70 peak=1e12 idle=0.01 on=1e-3 off=1e20 mu=1 K=50' 1e-3 loss=6.395e-9
}
