#!/usr/bin/env bats
# qloss-sim: the lanes, which replay one trace through several queues side by side.
load helpers

@test "replays side by side agree with one at a time" {
    make-trace cascade 4e4 1e-3 1 >trace
    local replay='qloss-sim -n trace=trace service=det deadline=5ms'
    same "$replay -H -p 17 rho={0.5,0.9} K=1:19:2" "for i in 1 2 3 4 5 6 7; do $replay -H -p 17 rho={0.5,0.9} K=1:19:2 -s \$i/7; done"
    for column in loss loss_high mean_queue mean_wait mean_burst gap late; do
        agree "$column" 1e-9 "$replay rho={0.5,0.9} K={1,4,30}" "$replay rho={0.5,0.9} K={1,4,30} percentile=50"
    done
}

@test "a sweep in lanes gives the bursts and bytes of the general path" {
    make-trace transfers 2e4 1e-3 1 >trace
    same 'qloss-sim -n trace=trace link=9M packet=900 service=det K=5:400:x3 -c packets_lost,max_burst,max_bytes,throughput -p 8' \
        'qloss-sim -n trace=trace link=9M packet=900 service=det K=5:400:x3 every=1 -c packets_lost,max_burst,max_bytes,throughput -p 8'
}
