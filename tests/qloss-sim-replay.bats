#!/usr/bin/env bats
# qloss-sim: a trace replayed through a link, a shaper or a policer.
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
    refuses 'no packet sizes' 'seq 9 | qloss-sim trace=- service=trace rho=1 K=1'
}

@test "measured cross traffic is replayed until the flow is counted" {
    make-trace poisson 5e4 0.001 1 | awk '{ print $1, 500 }' >cross
    gives 'qloss-sim -n trace.bg=cross lambda=200 packet=500 service=det link=5M K=5 packets=2e5' 0.04 packets_seen=2e5 \
        "loss=$(qloss-mmpp -n rho=0.96 service=det K=5 -Hc loss)"
    gives 'make-trace poisson 2e5 0.005 2 | qloss-sim trace=- trace.bg=cross mu=1250 K=5' 0.04 packets_seen=2e5 \
        "loss=$(qloss-mm1k -n rho=0.96 K=5 -Hc loss)"
}

@test "with link, packets have their own sizes" {
    gives 'printf "0 1000\n0.5 100\n1 100\n1.05 100\n1.2 100\n" | qloss-sim trace=- link=8k K=1' 0 loss=0.4
    refuses 'packet: missing' 'printf "0\n1\n" | qloss-sim trace=- link=8k K=1'
}

@test "packets that the bucket or the buffer cannot hold are warned of" {
    warns 'larger than the bucket.*offload' "printf '0.1 99\n0.2 5642\n' | qloss-sim trace=- link=1M bucket=4096 buffer=100k"
    local large='qloss-sim -n rho=0.5 packet=1500 buffer=1000 packets=1e4'
    for constant in service=det cell_size=100; do
        warns 'larger than the buffer, so they are always dropped; raise buffer=$' "$large $constant"
        near "$(values loss <out)" 1 0
    done
    warns 'mean of 1500 bytes.*only the smaller packets' "$large"
    near "$(values loss <out)" 0.53 0.1
    refuses 'did you mean link' 'qloss-sim -n rate=1M'
    refuses 'did you mean buffer' 'qloss-sim -n limit=30000'
}

@test "the time table of a replay, and its peak, bytes and throughput" {
    printf '%s\n' '0 1000' '0.1 500' '0.2 1000' '1 100' '3.5 400' >trace
    gives 'qloss-sim -n trace=trace link=8k buffer=2000 -t time' 0 time=0,1,3 packets_seen=3,1,1 packets_lost=1,0,0 \
        bit_rate=20000,800,3200 max_bytes=1500,600,400
    gives 'qloss-sim -n trace=trace link=8k buffer=2000 every=0.15' 1e-9 packets_lost=1 max_burst=1 max_bytes=1500 \
        peak_rate=80000 throughput=4102.564103
    prints 'qloss-sim -n trace=trace mu=1 K=1 service=det -t time | sed -n 1p | cut -f 5-' 'time\tpackets_seen\tpackets_lost\tloss\n'
    refuses 'needs a packet size' 'qloss-sim -n trace=trace mu=1 K=1 every=1'
}
