#!/usr/bin/env bats
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
# qloss-arq on loss models. property/resend.py compares it with a direct sum.
load helpers

export BURSTY='loss=3% mean_burst=5 lambda=500 rtt=80ms'

@test "known values" {
    gives 'qloss-arq -n $BURSTY latency=320ms' 1e-9 loss=0.03 residual_loss=1.112584237826e-6 overhead=0.03092660661567
    gives 'qloss-arq -n loss=0.1 mean_burst=3 lambda=500 rtt=0.08 return_loss=0.1 latency=0.2' 1e-9 \
        residual_loss=0.003876886131372 overhead=0.1068034597628
    gives 'qloss-arq -n loss=0.02 mean_burst=2 lambda=1000 rtt=0.02 retry=0.05 latency=1' 1e-9 \
        residual_loss=2.097150771566e-36 overhead=0.02040816300759
    gives 'qloss-arq -n transitions=0.98,0.015,0.005,0.3,0.6,0.1,0.02,0.03,0.95 drops=0.001,0.3,0.9 lambda=250 rtt=48ms latency=400ms' \
        1e-9 residual_loss=0.002067493591651
}

@test "a latency below the round trip repairs nothing" {
    gives 'qloss-arq -n $BURSTY latency={0,60ms,80ms}' 1e-9 residual_loss=0.03,0.03,0.03 overhead=0,0,0
}

@test "a copy is in time if the latency equals its time" {
    # 0.1 + 0.2 is above 0.3 in binary. The copy repairs a loss if it and the next packet arrive.
    gives 'qloss-arq -n loss=0.5 lambda=10 rtt=0.2 latency={0.299999999999,0.3}' 1e-9 residual_loss=0.5,0.375
}

@test "the default retry is 1.25 round trips, and at least 20 ms" {
    agree residual_loss 0 'qloss-arq -n $BURSTY latency=1' 'qloss-arq -n $BURSTY latency=1 retry=100ms'
    local near='qloss-arq -n loss=10% mean_burst=3 lambda=500 rtt=2ms latency=0.1'
    agree residual_loss 0 "$near" "$near retry=20ms"
}

@test "tiny losses keep their digits" {
    # Nine copies fit unless d > 50. Longer bursts have a probability of 1e-1450.
    gives 'qloss-arq -n loss=1.1e-29 lambda=1000 rtt=50ms retry=100ms latency=0.9' 1e-9 \
        residual_loss=2.5937424601e-290 overhead=1.1e-29
}

@test "a latency of very many packets keeps its digits" {
    # With p = 1e-9, about 1e9 rounds each succeed with the probability p / 2: (1 - p / 2)^1e9 / 2.
    gives 'qloss-arq -n loss=0.5 return_loss=0.999999999 lambda=100 rtt=1 retry=1 latency=1000000000.5s' 1e-9 \
        residual_loss=0.30326532981841
    # One copy fits for d up to 1e9, and meets the state of 1000 mean bursts later: p (e^-1 + (1 - e^-1) p).
    gives 'qloss-arq -n loss=0.1 mean_burst=1e9 lambda=1e8 rtt=1000s latency=1010s' 1e-9 residual_loss=0.043109149688874
    gives 'qloss-arq -n $BURSTY latency=1e9s' 1e-9 residual_loss=0
    refuses 'latency: .*limit' 'qloss-arq -n $BURSTY latency=1e10s'
    refuses 'latency: .*limit' 'qloss-arq -n $BURSTY latency=1 retry=1e-13'
    refuses 'rtt: .*limit' 'qloss-arq -n loss=1% lambda=1e9 rtt=1e4s latency=1'
    fails 2 'limit of 1000000 retries' 'qloss-arq -n loss=3% mean_burst=1e9 lambda=1e4 rtt=1ms latency=1e5s'
}

@test "max_residual finds the least latency" {
    gives 'qloss-arq -n loss=0.02 mean_burst=2 lambda=1000 rtt=0.02 retry=0.05 max_residual=1e-5' 0 latency=0.078
    gives 'qloss-arq -n $BURSTY max_residual={3%,50%}' 0 latency=0,0 overhead=0,0
    gives 'qloss-arq -n loss=0 lambda=500 rtt=80ms max_residual=0' 0 latency=0
}

@test "the latency that is printed still meets the target" {
    local stream='qloss-arq -n loss=3% mean_burst=5 lambda=570 rtt=80ms' latency
    for digits in 4 5 10 15 17; do
        latency=$($stream max_residual=1e-6 -p "$digits" -Hc latency)
        agree residual_loss 1e-9 "$stream latency=$latency" "$stream max_residual=1e-6"
    done
    # The exact latency is 23 / 570 s + 280 ms, or 320.351 ms.
    $stream max_residual=1e-6 -u -p 3 -c latency | grep -q '321 ms'
    qloss-arq -n loss=0.5 lambda=3 rtt=1 max_residual=0.4 -u -c latency | grep -q '1.334 s'
}

@test "a target that is out of reach has no answer" {
    fails 1 'every request is lost' 'qloss-arq -n $BURSTY return_loss=100% max_residual=1e-6'
    fails 1 'every packet is lost' 'qloss-arq -n loss=100% lambda=500 rtt=80ms max_residual=1e-6'
    fails 1 'at least 1e-290' 'qloss-arq -n $BURSTY max_residual=0'
    # Every second slot is bad, and so is the slot of every copy.
    fails 1 'leaves a residual loss of 0.5' \
        'qloss-arq -n transitions=0,1,1,0 drops=0,1 lambda=100 rtt=10ms retry=20ms max_residual=1e-3'
}

@test "a model can come from another tool, or from an earlier answer" {
    agree residual_loss 1e-8 'qloss-gilbert -n $CHANNEL | qloss-arq lambda=500 rtt=80ms latency=0.3' \
        'qloss-arq -n $CHANNEL lambda=500 rtt=80ms latency=0.3'
    same 'qloss-arq -n $BURSTY max_residual=1e-6 | qloss-arq 2>&1' 'qloss-arq -n $BURSTY max_residual=1e-6'
    same 'qloss-arq -n $BURSTY max_residual=1e-6 | qloss-arq latency=1 2>&1' 'qloss-arq -n $BURSTY latency=1'
    same 'qloss-arq -n $BURSTY latency=1 | qloss-arq max_residual=1e-6 2>&1' 'qloss-arq -n $BURSTY max_residual=1e-6'
}

@test "bad input is refused" {
    refuses 'lambda: missing' 'qloss-arq -n loss=1% rtt=80ms latency=200ms'
    refuses 'rtt: missing' 'qloss-arq -n loss=1% lambda=500 latency=200ms'
    refuses 'mean_burst: conflicts with mean_outage=' 'qloss-arq -n $BURSTY mean_outage=10ms latency=1'
    refuses 'loss: missing; give loss= alone' 'qloss-arq -n lambda=500 rtt=80ms latency=200ms'
    refuses 'latency: missing.*max_residual=' 'qloss-arq -n $BURSTY'
    refuses 'conflicts with max_residual=' 'qloss-arq -n $BURSTY latency=1 max_residual=1e-3'
    refuses 'give latency=' 'qloss-arq -n $BURSTY max_latency=1'
    qloss-gilbert -n loss=1% mean_burst=2 data=4 parity=1 >blocks
    refuses 'block table.*-t runs' 'qloss-arq blocks lambda=500 rtt=80ms latency=1'
    refuses 'not modelled' 'qloss-fec blocks | qloss-arq lambda=500 rtt=80ms latency=1'
}

@test "a large time with no unit gets a warning" {
    warns 'write 80ms' 'qloss-arq -n loss=1% lambda=500 rtt=80 latency=120ms'
    warns 'write 120ms' 'qloss-arq -n $BURSTY latency=120'
    warns 'write 50ms' 'qloss-arq -n $BURSTY latency=1 retry=50'
    warns 'write 1%' 'qloss-arq -n $BURSTY latency=1 return_loss=1'
}

@test "a user's column with the name of a key is kept" {
    for cell in 0.3 high; do
        printf 'site\tlatency\na\t%s\n' "$cell" >sites
        warns 'only copied' 'qloss-arq sites $BURSTY max_residual=1e-6 -Hc label_latency,latency'
        prints 'cat out' "$cell\t0.326\n"
    done
    printf 'latency\tRetry\treturn_loss\n120\t7\t0.50\n30\t0\t14 dB\n' >links
    same 'qloss-mm1k links rho=0.8 K=5 2>&1 | cut -f1-3' 'cat links'
}

@test "a bit rate that lacks its unit draws a warning" {
    local arq='qloss-arq -n loss=2% rtt=10ms latency=5ms -H -c overhead'
    warns 'such as 6Mbit' "$arq lambda=6M packet=1316"
    warns 'such as 6Mbit' 'qloss-fec -n loss=2% mean_outage=9ms data=4 parity=1 lambda=6M packet=1316'
    prints "$arq lambda=6Mbit packet=1316 2>&1" '0\n'
    prints "$arq lambda=6M 2>&1" '0\n'
}
