#!/usr/bin/env bats
# qloss-mmdp-bounds: the lower and upper bounds on the loss.
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

@test "bounds and fluid for calls with silence packets" {
    local link='sources=46 $CALLS link=512k packet=44 max_delay=10ms'
    gives "qloss-mmdp-bounds -n $link rounding=all" 1e-8 lower=0.001829167761469 upper=0.008937182241679 \
        ul=0.002044729575697 lu=0.007385947235762
    gives "qloss-mmdp-bounds -n $link lattice=256" 1e-8 upper=0.00372784621778
    gives "qloss-fluid -n $link" 1e-8 loss=0.003715772612554
}

@test "the paper's denominator moves both bounds inward by 3.6%" {
    qloss-mmdp-bounds -n sources=46 on=0.5 off=0.5 peak=50 idle=6.25 link=512k packet=44 K=14 arrivals={exact,rounded} \
        -Hc lower,upper | paste -s | awk '{ print $3 / $1 - 1 "," 1 - $4 / $2 }' >moved
    near "$(cat moved)" 0.036,0.036 0.06
}

@test "several classes, three states, and load 1 with a still phase" {
    gives 'qloss-mmdp-bounds -n sources=8 $CALLS sources.2=4 peak.2=120 on.2=1 off.2=2 mu=600 K=12 | qloss-fluid' 1e-8 \
        lower=0.003601756882754 upper=0.00532379643046 loss=0.00436407206392
    gives 'qloss-mmdp-bounds -na sources=6 rates=0,25,100 Q=0,1,0.5,2,0,1,0.5,1.5,0 mu=330 K=10 | qloss-fluid' 1e-8 \
        lower=0.01383535770625 upper=0.01780655375858 loss=0.01568142285274
    gives 'qloss-mmdp-bounds -n sources=16 $CALLS mu=450 K=10 | qloss-fluid' 1e-8 \
        lower=0.04386821143911 upper=0.08640618886966 loss=0.06018927231438
    gives 'qloss-fluid -n $VOICE sources=120 K=60' 1e-8 p_full=0.02074309994757
}

@test "a lattice of 256 closes the bounds at 10 Mbit/s" {
    local link='sources=510 $CALLS link=10M packet=80 max_delay=10ms'
    gives "qloss-mmdp-bounds -n $link" 1e-8 lower=1.664356399453e-9 upper=3.405466322334e-5
    gives "qloss-mmdp-bounds -n $link lattice=256" 0.03 lower=2.397591609538e-7 upper=2.397591609538e-7
}

@test "truncation follows the loss down" {
    gives 'qloss-mmdp-bounds -n sources=66 $CALLS mu=3125 K=31 | qloss-fluid' 1e-8 \
        lower=2.558207408432e-30 upper=3.923856620707e-26 loss=4.544504948551e-29
}

@test "the bounds answer for a link just under a phase's rate, and keep a deep lower bound" {
    gives 'qloss-mmdp-bounds -n sources=10 peak=50 on=10ms off=10ms mu=498 K=5' 2e-9 upper=6.126996249e-7
    gives 'qloss-mmdp-bounds -n peak=21.9 on=0.00751 off=4.33 mu=21.899947 K=1050 rounding=all' 0 lower=0 lu=0
    gives 'qloss-mmdp-bounds -n sources=150 peak=49.6 on=0.00845 off=0.0145 mu=4166.4 K=94' 2e-9 lower=1.120105003e-270
}
