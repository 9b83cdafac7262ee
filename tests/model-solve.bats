#!/usr/bin/env bats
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

@test "the four two-moment fits, and one that does not exist" {
    local talk='qloss-renewal -n $VOICE emit=periodic service=det K=60'
    gives "$talk sources=120 fit={continuous,1,2,3}" 1e-8 \
        loss=0.0004433901311175,0.0006311797988281,0.0008033069807151,0.0004195687661113
    gives "$talk sources=120" 0.01 var_infinite=127
    fails 1 'sources=110 .*fit=3 does not exist' "$talk sources={110,120} fit=3"
    [ "$(values sources <out)" = 120 ]
    fails 1 'load reaches' "$talk sources=140"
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

@test "solve finds each key" {
    gives 'qloss-mmpp -n $TWO solve=K target=1e-6' 0 K=179
    gives 'qloss-fluid -n $VOICE K=60 solve=sources target=1e-4' 0 sources=108
    gives 'qloss-mm1k -n K=60 solve=rho target=1e-9' 1e-9 rho=0.7232675812767
    gives 'qloss-mm1k -n lambda=7.232675812767 K=60 solve=mu target=1e-9' 1e-9 mu=10
    gives 'qloss-mm1k -n lambda=7.232675812767 packet=125 K=60 solve=link target=1e-9' 1e-9 link=1e4
    gives 'qloss-mm1k -n background=0.5 K=60 solve=rho target=1e-9' 1e-9 rho=0.7232675812767
}

@test "every analytic tool's solved K meets the target, and one less does not" {
    for model in 'mm1k rho=0.9' "mmpp $TWO service=det" 'slotted lambda=0.9' "fluid $CALLS sources=9 mu=300" \
        "mmdp-bounds $CALLS sources=9 mu=300" 'renewal rho=0.9'; do
        K=$(shell "qloss-$model -n solve=K target=1e-5 -Hc K")
        shell "qloss-$model -n K=$((K - 1)):$K" | sed 1s/upper/loss/ | values loss | awk -F , '{ good = $1 > 1e-5 && $2 <= 1e-5 } END { exit !good }'
    done
}

@test "solve works in a sweep, replaces the input's value, and stays on the safe side" {
    prints 'echo K=3 | qloss-mm1k rho={1,0.5} solve=K target=0.11 -c rho,K,target' 'rho\tK\ttarget\n1\t9\t0.11\n0.5\t3\t0.11\n'
    gives 'qloss-mm1k -n K=60 solve=rho target=1e-9 -p 2' 0 rho=0.72
    gives 'qloss-mm1k -n lambda=7.24 K=60 solve=mu target=1e-9 -p 2' 0 mu=11
    gives 'qloss-mm1k -n rho=1 solve=K target=0.4 n=1 | qloss-indep' 0 K=2,2
    qloss-mm1k -n lambda=100 packet=1500 max_delay=20ms solve=link target=1e-3 -Hc loss | awk '{ good = $1 <= 1e-3 } END { exit !good }'
}

@test "a target out of reach gives the best loss, and the sweep goes on" {
    fails 1 'rho=1.5 .*best loss possible is 0.3333' 'qloss-mmpp -n service=det rho={1.5,0.5} solve=K target=1e-6'
    [ "$(values rho <out)" = 0.5 ]
    fails 1 'best loss possible is 0.3333' 'qloss-mm1k -n rho=1.5 share=0.1 solve=K target=1e-6'
    fails 1 'best loss possible is 1e-09' 'qloss-mm1k -n rho=1 solve=K target=1e-12'
    fails 1 'sources=1$' 'qloss-mmpp -n peak=2 on=1 off=1 mu=1 K=2 solve=sources target=1e-6'
    fails 1 'best loss possible is 0.01365' 'qloss-mm1k -n background=0.9 K=20 solve=rho target=1e-6'
    refuses 'target: missing' 'qloss-mm1k -n rho=1 solve=K'
    refuses 'solve: K is to be found' 'qloss-mm1k -n rho=1 K=3 solve=K target=0.1'
}

@test "the bounds answer for a link just under a phase's rate, and keep a deep lower bound" {
    gives 'qloss-mmdp-bounds -n sources=10 peak=50 on=10ms off=10ms mu=498 K=5' 2e-9 upper=6.126996249e-7
    gives 'qloss-mmdp-bounds -n peak=21.9 on=0.00751 off=4.33 mu=21.899947 K=1050 rounding=all' 0 lower=0 lu=0
    gives 'qloss-mmdp-bounds -n sources=150 peak=49.6 on=0.00845 off=0.0145 mu=4166.4 K=94' 2e-9 lower=1.120105003e-270
}

@test "a deep fluid loss falls at Anick, Mitra and Sondhi's rate" {
    qloss-fluid -n sources=80 peak=16.1 on=0.00108 off=6.45 mu=273.111545 'K={189,1890}' -p 15 -Hc log10_loss | paste -s |
        awk '{ printf "%.12g", $1 - $2 }' >fall
    near "$(cat fall)" 53884.7949405 1e-9
}

@test "solve finds the most sources where the loss falls before it rises" {
    gives 'qloss-mmpp -n peak=2 on=1 off=1 peak.2=766 on.2=0.1 off.2=36.4 mu=100 K=15 solve=sources target=0.03337' 0 sources=79
}
