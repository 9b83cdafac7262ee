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

@test "both fluid tools warn once below twice the root of the talkers that fill the link" {
    local calls='peak=50 on=0.5 off=0.5 mu=5000' tool
    for tool in qloss-fluid qloss-mmdp-bounds; do
        warns correction=packets "$tool -n $calls sources=150 K=17:19"
        [ "$(wc -l <err)" = 1 ]
        warns correction=packets "$tool -n $calls K=19 solve=sources target=1e-3"
        warns correction=packets "$tool -n $calls sources=120 solve=K target=1e-3"
        prints "$tool -n $calls sources=150 K=20 2>&1 >/dev/null" ''
        prints "$tool -n $calls sources=180 solve=K target=1e-4 2>&1 >/dev/null" ''
    done
}

@test "the warning follows the slowest rate that sends a fair share of the packets" {
    local calls='qloss-fluid -n sources=150 peak=50 on=0.5 off=0.5 mu=5000'
    prints "$calls idle=1 K=20 2>&1 >/dev/null" ''
    prints "$calls lambda.2=1 K=20 2>&1 >/dev/null" ''
    warns 'too small' "$calls lambda.2=1000 K=19"
    warns 'too small' "$calls sources.2=1100 lambda.2=1 K=100"
}

# The values come from the formula, summed in full with 30 digits.
@test "correction=packets gives its formula at every magnitude" {
    local fluid='qloss-fluid -n -p 15 correction=packets'
    gives "$fluid sources=80 peak=100 on=0.5 off=0.5 mu=5110.1 K=6 2>err" 1e-9 loss=0.01265472916002
    diff /dev/null err
    gives "$fluid sources=2000 peak=50 on=0.5 off=0.5 mu=54000 K=30" 1e-9 loss=0.0005067333328411
    gives "$fluid sources=200 peak=50 on=1 off=1 mu=500000 K=150" 1e-12 loss=0 log10_loss=-470.838563882074
    gives "$fluid sources=300 lambda=50 mu=1e6 K=250.5" 1e-12 loss=0 log10_loss=-758.325249631244
    prints "$fluid sources=5 lambda=50 mu=1000 K=5 -Hc loss,log10_loss" '0\t-inf\n'
    same "$fluid \$VOICE sources=120 K=9 -c p_overflow,p_full" 'qloss-fluid -n -p 15 $VOICE sources=120 K=9 -c p_overflow,p_full'
}

@test "a search uses correction=packets" {
    local fluid='qloss-fluid -n correction=packets'
    gives "$fluid peak=50 on=0.5 off=0.5 mu=54000 K=30 solve=sources target=1e-4" 0 sources=1935
    gives "$fluid sources=100 lambda=50 mu=5500 solve=K target=1e-6" 0 K=23
    gives "$fluid sources=100 lambda=50 mu=5500 packet=80 solve=buffer target={1e-6,0.9}" 0 buffer=1840,80
}

@test "correction=packets refuses other traffic, and warns where it is too low" {
    local fluid='qloss-fluid -n correction=packets mu=5000'
    refuses 'correction: .*idle=0' "$fluid \$CALLS K=9"
    refuses 'correction: .*one class' "$fluid lambda=50 lambda.2=20 K=9"
    refuses 'correction: .*rates=' "$fluid rates=1,2 Q=0,1,1,0 K=9"
    refuses 'correction: .*synchronized' "$fluid lambda=50 emit=synchronized K=9"
    refuses 'K: .*one packet' "$fluid lambda=50 K=0.5"
    refuses 'buffer: .*one packet' "$fluid lambda=50 packet=80 buffer=79"
    warns 'even for correction' "$fluid sources=950 lambda=5 K=3"
}

# To try more seeds, run property/voice.py by hand.
@test "for random voice traffic the loss is within 3 times of the simulation, or the tool warns" {
    python3 -B "$ROOT/tests/property/voice.py" 1 60
}

@test "on periods of less than a packet are not a fluid" {
    # A simulation loses 2.6e-3, and the fluid 3.7e-8.
    for tool in qloss-fluid 'qloss-fluid correction=packets' qloss-mmdp-bounds; do
        warns 'fewer than 2 packets' "$tool -n sources=30 peak=50 on=5ms off=20ms rho=0.7 K=6"
    done
}
