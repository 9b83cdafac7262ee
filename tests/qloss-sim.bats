#!/usr/bin/env bats
# qloss-sim: its sources, its confidence intervals, and its agreement with the exact tools.
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

FIXED='packet=1500 service=det emit=periodic durations=det'

# The exact value in the first command's column lies in the simulator's 99.9% interval.
covers() {
    shell "$2 -Hc $1" >exact
    shell "qloss-sim -n packets=1e6 confidence=0.999 $3 -Hc $1_low,$1_high" | paste exact - |
        awk '$1 < $2 || $1 > $3 || $3 > 2 * $2 { print; bad = 1 } END { exit bad || !NR }'
}

@test "qloss-mm1k agrees with the simulator" {
    for keys in 'rho=0.9 K=10 n=4' 'rho=0.9 K=5 share=0.3 data=2 parity=1 stride=2' 'rho=1.2 K=5 mean_block=3 jmax=3'; do
        covers P "qloss-mm1k -n $keys" "$keys"
    done
}

@test "qloss-mmpp agrees with the simulator, for every service law" {
    local model='sources=3 peak=0.6 on=5 off=10 rates.bg=0,0.2,1 Q.bg=0,1,0.1,1,0,0.1,0,0.3,0 mu=1 K=6'
    for law in exp det 'gamma scv=3' 'mix sizes=64,576,1500 weights=7,4,1'; do
        covers loss "qloss-mmpp -n $model service=$law" "$model service=$law"
    done
    covers P "qloss-mmpp -n $model service=det n=3" "$model service=det n=3"
}

@test "the fluid queue and its bounds agree with many small synchronised packets" {
    local calls='sources=4 peak=400 on=0.2 off=0.3 mu=700 K=100'
    covers loss "qloss-fluid -n $calls" "$calls emit=synchronized service=det"
    shell "qloss-mmdp-bounds -n $calls | qloss-sim emit=synchronized service=det packets=2e6 -Hc lower,upper,loss_low,loss_high" |
        awk '{ good = $1 < $4 && $3 < $2 && $2 < 1.15 * $1 } END { exit !good }'
}

@test "qloss-renewal agrees with the simulator where it is exact, and roughly in a network" {
    covers loss 'qloss-renewal -n rho=0.8 K=10 fit=3' 'rho=0.8 K=10'
    agree end_to_end x2 'qloss-sim -n $VOICE emit=periodic service=det K=60 sources=42 hops=3 packets=2e6 2>err' \
        'qloss-renewal -n $VOICE emit=periodic service=det K=60 sources=42 hops=3'
    agree loss 0.15 'qloss-sim -n lambda=0.25 mu=1 K=5 hops=2 packets=1e6' 'qloss-mm1k -n rho=0.496 K=5'
}

@test "qloss-indep and qloss-fec take the simulator's blocks, and agree with them" {
    qloss-sim -n rho=0.5 K=1 n=3 stride=40 packets=1e6 | qloss-indep >table
    near "$(values P <table)" "$(values P_indep <table)" 0.03
    agree residual_loss 0.05 'qloss-sim -n rho=0.8 K=5 data=4 parity=1 packets=1e6 | qloss-fec' \
        'qloss-mm1k -n rho=0.8 K=5 data=4 parity=1 | qloss-fec'
}

@test "periodic and synchronised sources match published and independent runs" {
    gives 'qloss-sim -n $VOICE sources=130 emit=periodic service=det K=60 packets=5e6' 0.2 loss=1.46e-2
    gives 'qloss-sim -n sources=46 $CALLS link=512k packet=44 K=7 service=det emit={synchronized,periodic} packets=2e6 -j 2' 0.15 \
        loss=5.475e-3,1.649e-2
    gives 'qloss-sim -n lambda={3,4} mu=3 emit=periodic service=det K=1 packets=3e5' 1e-4 loss=0,0.5
}

@test "Pareto stays keep the mean rate, and lose more in a large buffer" {
    local bursts='qloss-sim -n sources=8 peak=1 on=5 off=5 packets=1e6'
    gives "$bursts mu=1 K=50 durations=pareto hurst=0.6" 0.01 loss=0.75
    shell "$bursts mu=5 K=100 -Hc loss_high; $bursts mu=5 K=100 durations=pareto hurst=0.85 -Hc loss" | rising
    refuses 'hurst: missing' "$bursts mu=5 K=9 durations=pareto"
}

@test "with nothing lost, loss_high is still a bound" {
    gives 'qloss-sim -n rho=0.5 K=25 packets=1e5' 0 loss=0 loss_low=0
    qloss-sim -n rho=0.5 K=25 packets=1e5 -Hc loss_high | awk '{ good = $1 > 3.7e-5 && $1 < 1e-3 } END { exit !good }'
    # The run never meets the rare phase, which loses nearly all there is to lose.
    local rare='rates=0.1,50 Q=0,1e-9,1e-3,0 mu=1 K=20'
    warns 'simulation is short' "qloss-sim -n $rare packets=1e5 -Hc loss_high"
    shell "qloss-mmpp -n $rare -Hc loss; cat out" | rising
}

@test "precision stops the run, and says when it cannot" {
    qloss-sim -n rho=0.9 K=10 'precision={10%,2%}' -Hc precision,loss,loss_low,loss_high,packets_seen |
        awk '($4 - $3) / 2 > $1 * $2 || $5 <= seen || $5 > 1e7 { bad = 1 } { seen = $5 } END { exit bad || NR != 2 }'
    warns 'precision was not reached' 'qloss-sim -n rho=0.1 K=50 precision=1% packets=1e5'
}

@test "one seed gives the same bytes, and another does not" {
    local run='qloss-sim -n $TWO K=5 n=3 packets=1e5 -c P'
    same "$run seed=7" "$run seed=7"
    [ "$(shell "$run seed=0")" != "$(shell "$run seed=4357")" ]
}

@test "precision waits for the rare phases" {
    qloss-sim -n precision=10% lambda=700 peak.bg=3k on.bg=1 off.bg=1000 mu=1k K=10 packets=3e6 seed=1:3 2>err >table
    [ "$(values packets_seen <table)" = 3000000,3000000,3000000 ]
    grep -q 'simulation is short' err
}

@test "solve says when the simulation is too short for the target" {
    warns 'too cautious' 'qloss-sim -n peak=50 on=1 off=1 mu=5k K=50 solve=sources target=1% packets=1e5'
    fails 1 'loss_high.*raise packets=' 'qloss-sim -n rho=0.8 solve=K target=1e-3 packets=1e5'
}

@test "the simulator waits for rare long services" {
    plain_build_only
    gives 'qloss-sim -n rho=0.9 sizes=64,1e6 weights=1,2e-6 K=8 precision=10% seed=4' 0.2 loss=0.04607
    warns 'simulation is short' 'qloss-sim -n lambda=0.5 lambda.2=1e-6 packet=1 packet.2=1e4 service=det link=8 K=8 packets=1e5'
}

@test "an incast loses what does not fit, and a burst of one size needs a buffer of one size" {
    # 32 x 170 packets come in 170 services, and 2666 fit.
    gives "qloss-sim -n $FIXED sources=32 peak=10Gbit on=204us off=20ms start=together link=10G buffer=4MB packets=2e5" 0.01 loss=0.4789
    gives "qloss-sim -n $FIXED peak=1Gbit on=9ms off=91ms link=100M solve=buffer target=1e-4 packets=1e5 2>&1" 0.002 buffer=1014000
    refuses 'needs durations=det' 'qloss-sim -n peak=9 on=1 off=1 mu=9 K=5 start=together'
    refuses 'det needs on/off' 'qloss-sim -n rho=1 K=5 durations=det'
}

# Two sources send one packet in each period of 4 services. The later is lost if it is within one
# service of the other, so the loss is a half of 2/4.
@test "random offsets are drawn again and again, in each class" {
    local each='peak=1k on=1ms off=3.999 service=det emit=periodic durations=det mu=1 K=1 packets=3e5'
    gives "qloss-sim -n $each sources=2 seed={1,2}" 0.06 loss=0.25,0.25 mean_queue=0.375,0.375
    gives "qloss-sim -n $each peak.bg=1k on.bg=1ms off.bg=3.999 emit.bg=periodic" 0.06 loss=0.25
    gives "qloss-sim -n $each sources=2 start=together" 0.001 loss=0.5
}

@test "evenly spaced sources give the mean over their offsets" {
    local even='qloss-sim -n emit=periodic service=det packets=1e6'
    gives "$even sources=100 lambda=50 mu=5500 K=10 seed={1,2}" 0.15 loss=0.00757,0.00757
    gives "$even sources=2 lambda=0.25 mu=1 K=1" 0.06 loss=0.25 mean_queue=0.375
    gives "$even lambda=0.25 lambda.bg=0.25 emit.bg=periodic mu=1 K=1" 0.06 loss=0.25
    gives "$even sources=2 peak=0.25 idle=0.25 on=9 off=9 mu=1 K=1" 0.06 loss=0.25
    gives "$even lambda=50 mu=1000 stall=110ms stall_period=1 K=5 seed={1,2}" 0.06 loss=0.012,0.012
}

@test "new offsets do not disturb a queue near a load of 1" {
    local even='qloss-sim -n emit=periodic service=det packets=1e6 sources=100 lambda=50'
    gives "$even mu=4995 K=100" 0.05 loss=0.001
    agree mean_wait 0.1 "$even mu=5000 K=1000" "$even mu=5001 K=50"
}

@test "a rare periodic packet does not widen the interval of a fast flow" {
    qloss-sim -n lambda=1e5 lambda.bg=0.001 emit.bg=periodic emit=periodic service=det mu=1.1e5 K=10 packets=1e6 \
        -Hc loss_high | awk '{ high = $1 } END { exit !(high > 0 && high < 1e-5) }'
}

@test "target=0 holds for the worst offsets" {
    local even='qloss-sim -n emit=periodic service=det lambda=50 mu=1000 solve=K target=0 packets=1e5'
    gives "$even stall={110ms,99.001ms,98.999ms} stall_period=1" 0 K=6,6,5
    gives "$even sources=12" 0 K=12
    gives "$even sources=3 stall=110ms stall_period=1" 0 K=18
}
