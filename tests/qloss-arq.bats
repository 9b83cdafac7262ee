#!/usr/bin/env bats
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
