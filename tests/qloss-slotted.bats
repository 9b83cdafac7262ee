#!/usr/bin/env bats
# qloss-slotted: a slotted link with batch arrivals.
load helpers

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
    refuses 'batch: the probabilities sum' 'qloss-slotted -n batch=0.5,0.4 K=3'
}

@test "framing takes room in a buffer of bytes" {
    agree loss 0 'qloss-slotted -n lambda=0.8 packet=100 framing=25 buffer=1000B' 'qloss-slotted -n lambda=0.8 K=8'
}
