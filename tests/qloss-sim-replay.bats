#!/usr/bin/env bats
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
# Bytes, bits, token buckets and sizes.
load helpers

# by_rule LINK BUFFER BUCKET: the loss of the trace on standard input, packet by packet, with tokens.
by_rule() {
    awk -v rate="$(($1 / 8))" -v buffer="$2" -v bucket="$3" 'BEGIN { tokens = bucket; head = tail = 0 } {
        now += NR > 1 ? $1 : 0
        while (head < tail && leaves[head] <= now) held -= size[head++]
        start = now > last ? now : last
        have = tokens + (start - last) * rate; if (have > bucket) have = bucket
        at = !bucket ? start + $2 / rate : have >= $2 ? start : start + ($2 - have) / rate
        if ((bucket && $2 > bucket) || (at > now && held + $2 > buffer)) { lost++; next }
        tokens = have >= $2 ? have - $2 : 0; last = leaves[tail] = at; held += size[tail++] = $2
    } END { printf "%.12g", lost / NR }'
}

@test "a buffer in bytes is K packets to the exact tools" {
    for tool in mm1k mmpp renewal; do
        agree loss 0 "qloss-$tool -n rho=0.9 packet=1500 buffer={30kB,30KB,31499,29.3KiB,0.03MB}" "qloss-$tool -n rho=0.9 K={20,20,20,20,20}"
    done
    agree loss 0 'qloss-slotted -n lambda=0.9 packet=976 framing=24 buffer=9999' 'qloss-slotted -n lambda=0.9 K=9'
    agree upper 0 'qloss-mmdp-bounds -n $CALLS mu=30 packet=80 buffer=1KiB' 'qloss-mmdp-bounds -n $CALLS mu=30 K=12'
    agree loss 0 'qloss-fluid -n $CALLS mu=30 packet=80 buffer={0,1MiB}' 'qloss-fluid -n $CALLS mu=30 K={0,13107}'
    agree loss 0 'qloss-mm1k -n rho=0.9 packet=100 K=5 | qloss-mm1k buffer=2000' 'qloss-mm1k -n rho=0.9 K=20'
    gives 'qloss-mm1k -n rho=1 packet=1500 solve=buffer target={0.0101,0.6}' 0 buffer=148500,1500
    refuses 'packet: missing' 'qloss-mm1k -n rho=0.9 buffer=20'
    refuses 'less than one packet' 'qloss-mm1k -n rho=0.9 packet=1500 buffer=20'
    refuses KiB 'qloss-mm1k -n rho=0.9 packet=1500 buffer=32kb'
    refuses 'K: conflicts with buffer' 'qloss-mm1k -n rho=0.9 packet=1500 buffer=3000 K=5'
}

@test "rates in bit/s are echoed in packets/s, and framing takes its part of the link" {
    gives 'qloss-mmpp -n sources=40 peak=120Mbit on=1ms off=4ms packet=1500 link=1G buffer=512KiB' 1e-9 peak=1e4 loss=0.005299903295822
    gives 'qloss-mm1k -n lambda=8kbps:24kbps:8kbps background=1mbit packet=100 framing=25 link=2M K=5' 1e-12 \
        lambda=10,20,30 background=1250,1250,1250 load=0.63,0.635,0.64
    agree loss 1e-12 'qloss-mmpp -n lambda=500 service=mix sizes=40,1476 framing=24 link=4M K=9' \
        'qloss-mmpp -n lambda=500 service=mix sizes=64,1500 link=4M K=9'
    refuses 'needs packet' 'qloss-mm1k -n lambda=1Mbit mu=9 K=5'
    refuses 'packets or bits' 'qloss-mm1k -n lambda=1M:3Mbit:1Mbit packet=9 mu=9 K=5'
    refuses qloss-sim 'qloss-mmpp -n lambda=1 lambda.bg=1 packet=9 packet.bg=99 link=1M K=5'
    refuses qloss-sim 'qloss-mmpp -n rho=1 service=trace K=5'
}

@test "real bytes, a shaper and a policer follow the rule of tokens" {
    make-trace transfers 2e4 1e-3 1 >trace
    for queue in '30000 0' '30000 1600' '8000 32000' '0 20000' '9000 1400'; do
        read -r buffer bucket <<<"$queue"
        gives "qloss-sim -n trace=trace link=9M buffer=$buffer $([ "$bucket" = 0 ] || echo "bucket=$bucket")" 1e-9 \
            "loss=$(by_rule 9000000 "$buffer" "$bucket" <trace)"
    done
    gives 'qloss-sim -n trace=trace link=9M buffer=30000 framing=24' 1e-9 "loss=$(awk '{ print $1, $2 + 24 }' trace | by_rule 9000000 30000 0)"
    gives 'printf "0 100\n0 100\n0 100\n0 100\n9 100\n" | qloss-sim trace=- times=stamps link=800 bucket=100 K=2' 0 loss=0.2 mean_wait=0.75
}

@test "service=trace keeps the sizes when rho gives the link" {
    printf '0 1000\n0.5 100\n1 100\n1.05 100\n1.2 100\n' >trace
    agree loss 0 'qloss-sim -n trace=trace service=trace rho=0.93333 K=1' 'qloss-sim -n trace=trace link=8k K=1'
    refuses 'no sizes' 'seq 9 | qloss-sim trace=- service=trace rho=1 K=1'
}

@test "each class has its size" {
    gives 'qloss-sim -n lambda=100 packet=100 lambda.bg=30 packet.bg=1000 service=det link=400k K=1 packets=1e6' 0.01 load=0.8 loss=0.44444
    agree loss 0.03 'qloss-sim -n lambda=90 lambda.2=30 packet=100 packet.2=700 service=det link=300k K=5 packets=1e6' \
        'qloss-mmpp -n lambda=120 service=mix sizes=100,700 weights=3,1 link=300k K=5'
}

@test "measured cross traffic is replayed until the flow is counted" {
    make-trace poisson 5e4 0.001 1 | awk '{ print $1, 500 }' >cross
    gives 'qloss-sim -n trace.bg=cross lambda=200 packet=500 service=det link=5M K=5 packets=2e5' 0.04 packets_seen=2e5 \
        "loss=$(qloss-mmpp -n rho=0.96 service=det K=5 -Hc loss)"
    gives 'make-trace poisson 2e5 0.005 2 | qloss-sim trace=- trace.bg=cross mu=1250 K=5' 0.04 packets_seen=2e5 \
        "loss=$(qloss-mm1k -n rho=0.96 K=5 -Hc loss)"
}

@test "solve reads a trace once, and finds the least that meets the target" {
    make-trace transfers 2e4 1e-3 1 >trace
    for job in 'K link=9M' 'buffer link=9M' 'bucket link=9M buffer=0'; do
        local found
        found=$(shell "cat trace | qloss-sim trace=- solve=$job target=2% -Hc ${job%% *}")
        shell "qloss-sim -n trace=trace ${job#* } ${job%% *}={$found,$((found - 1))} -Hc loss" | sed '1a 0.020000001' | rising
    done
    gives 'qloss-sim -n rho=0.8 packets=3e5 solve=K target=1.1%' 0 K=14
    gives 'qloss-sim -n trace=trace K=50 solve=link target=2%' 0.05 loss=0.0195
}
