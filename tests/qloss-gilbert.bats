#!/usr/bin/env bats
# qloss-gilbert: the ways to give a loss channel, and its block tables.
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

# shellcheck disable=SC2153 # CHANNEL is in helpers.bash
@test "each way to give a channel gives its loss and its blocks" {
    for channel in "$CHANNEL" 'netem="gemodel 1% 25% 80% 0%"' 'transitions=0.99,0.01,0.25,0.75 drops=0,0.8'; do
        gives "qloss-gilbert -n $channel" 1e-9 loss=0.03076923076923 mean_burst=2.5
    done
    gives 'qloss-gilbert -n netem="state 1 20 30 40 0.5" n=5' 1e-9 \
        P=0.8660837991991,0.06582354576659,0.03403743764302,0.02126345537757,0.009931350114416,0.002860411899314
    gives 'qloss-gilbert -n loss=5% mean_burst=4 data=10 parity=3 stride=5 | qloss-fec' 1e-7 block_loss=0.01714590098276
    refuses mean_burst 'qloss-gilbert -n loss=80% mean_burst=2'
}

@test "deep tails keep their digits" {
    # A block that is all lost: the loss, times the chance of staying bad 899 times.
    gives 'qloss-gilbert -n loss=1e-9 mean_burst=2 n=900 | sed -n "1p;\$p"' 1e-9 "P=$(awk 'BEGIN { printf "%.12g", 1e-9 * 2 ^ -899 }')"
    agree P 1e-9 'qloss-gilbert -n to_bad=1e-7 to_good=0.9999999 n=30' 'qloss-indep -n loss=1e-7 n=30'
}

@test "netem's parameters are written and read back" {
    prints 'qloss-gilbert -nH $CHANNEL -c netem' 'gemodel 1% 25% 80% 0%\n'
    agree P 1e-8 'qloss-gilbert -n loss=2% mean_burst=3 -c netem | qloss-gilbert n=6' 'qloss-gilbert -n loss=2% mean_burst=3 n=6'
    warns netem 'qloss-gilbert -n loss=1e-12 mean_burst=3'
    refuses netem 'qloss-gilbert -n netem="gemodel 101%"'
}

# The values come from the matrix exponential of the path's generator, in 50-digit arithmetic.
@test "mean_outage: parity shortens the spacing of the packets, in every table" {
    local path='qloss-gilbert -n loss=3% mean_outage=10ms lambda=570'
    gives "$path" 1e-9 loss=0.03 mean_burst=6.23099364278
    gives "$path data=45 parity={0,20} -t loss" 1e-9 loss=0.03,0.03 mean_burst=6.23099364278,8.75955164947
    gives "$path data=45 parity=20 | qloss-fec" 1e-9 residual_loss=0.007941016023417
    gives "$path data=2 parity=1 stride=4" 1e-9 P=0.947858083389,0.026146939755,0.0141318703243,0.0118631065321
    gives "$path data=45 parity=20 -t loss -c netem | qloss-gilbert" 1e-8 loss=0.03 mean_burst=8.75955164947
    gives "$path data=45 parity=20 -t runs -c kept,lost | qloss-measure trace=-" 0.03 loss=0.03 mean_burst=8.75955164947
    gives 'qloss-gilbert -n loss=3% mean_outage=10ms lambda=4.56Mbit packet=1000' 1e-9 mean_burst=6.23099364278
}

@test "mean_outage: very short and very long outages, and a path that is always up or down" {
    gives 'qloss-gilbert -n loss=1e-20 mean_outage=1us lambda=100 n=2' 1e-9 P=1,2e-20,1e-40
    gives 'qloss-gilbert -n loss=50% mean_outage=1e9s lambda=1e6 2>/dev/null' 1e-9 mean_burst=1e15
    gives 'qloss-gilbert -n loss={0%,100%} mean_outage=10ms lambda=100 n=1' 0 P=1,0,0,1
}

@test "mean_outage in a pipeline: it replaces mean_burst, and outlives the results for one rate" {
    local path='qloss-gilbert -n loss=3% mean_outage=10ms lambda=570'
    gives "$path | qloss-gilbert data=45 parity=20 -t loss 2>err" 1e-9 mean_burst=8.75955164947
    diff /dev/null err
    gives "$path | qloss-gilbert mean_burst=4" 1e-9 loss=0.03 mean_burst=4
    gives 'qloss-gilbert -n loss=3% mean_burst=2 | qloss-gilbert mean_outage=10ms lambda=570' 1e-9 mean_burst=6.23099364278
}

@test "mean_outage needs loss, lambda and a unit, and no other description of the bursts" {
    refuses 'lambda: missing' 'qloss-gilbert -n loss=3% mean_outage=10ms'
    refuses 'loss: missing' 'qloss-gilbert -n mean_outage=10ms lambda=500'
    refuses mean_outage 'qloss-gilbert -n loss=3% mean_outage=0 lambda=500'
    for other in mean_burst=3 to_bad=0.1 'netem="random 3%"'; do
        refuses 'conflicts with mean_outage' "qloss-gilbert -n loss=3% mean_outage=10ms lambda=500 $other"
    done
    refuses 'conflicts with mean_outage' 'echo loss=3% mean_burst=3 mean_outage=10ms lambda=500 | qloss-gilbert'
    warns 'write 10ms' 'qloss-gilbert -n loss=3% mean_outage=10 lambda=500'
}

# The two probabilities come from the same matrix exponential.
@test "mean_outage in qloss-arq spaces the packets at 1 / lambda" {
    local arq='qloss-arq -n lambda=500 rtt=20ms latency=100ms'
    agree residual_loss 1e-9 "$arq loss=3% mean_outage=10ms" "$arq to_bad=0.0055895379082975 to_good=0.18072839236829"
}
