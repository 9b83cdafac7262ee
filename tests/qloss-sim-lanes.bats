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

# A long trace is kept in a temporary file, so each pass through it adds to the bytes that are read.
# Linux adds the count of a child that has ended to that of its shell.
@test "a sweep of eight replays makes one pass through the trace" {
    [ -r /proc/self/io ] || skip "the system does not count the bytes that a process reads"
    bytes_read() {
        shell "qloss-sim -n trace=trace rho=1 service=det $1 >table && sed -n 's/^rchar: //p' /proc/\$\$/io"
    }
    make-trace poisson 4e5 1 1 >trace
    one=$(bytes_read K=1)
    # percentile= rules out the lanes, so this sweep makes eight passes.
    apart=$(bytes_read 'K=1:8 percentile=50')
    together=$(bytes_read K=1:8)
    pass=$(((apart - one) / 7))
    echo "bytes read: $one for one point, $together for the sweep, $pass in each pass"
    [ "$pass" -gt 1000000 ]
    [ "$together" -lt $((one + pass / 2)) ]
}
