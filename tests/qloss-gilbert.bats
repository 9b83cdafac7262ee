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
