#!/usr/bin/env bats
# Turning parameters into a model: sizes, link rates, conflicts and advice (lib/model).
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

@test "keys that a tool cannot honour point to one that can" {
    refuses 'service: .*qloss-mmpp' 'qloss-mm1k -n rho=0.8 K=20 service=det'
    refuses 'emit: .*qloss-sim' 'qloss-mmpp -n rho=0.8 K=20 emit=periodic'
    refuses 'peak.bg: .*qloss-mmpp' 'qloss-fluid -n peak=2 on=1 off=1 peak.bg=1 mu=1 K=2'
    refuses 'seed: ' 'qloss-mm1k -n rho=0.8 K=20 seed=3'
    gives 'qloss-sim -n rho=1 K=1 packets=1e4 seed=3 | qloss-mm1k service=exp' 0 loss=0.5 seed=3
}

@test "models that make no sense are refused by name" {
    local two='qloss-mmpp -n mu=1 K=5'
    refuses 'rates: -1 is too small' "$two rates=-1,2 Q=0,1,1,0"
    refuses 'rates: all zero' "$two rates=0,0 Q=0,1,1,0"
    refuses 'rates: all zero' "$two rates=1,0 Q=0,1,0,0"
    refuses 'Q: has 4 entries' "$two rates=1,2,3 Q=0,1,1,0"
    refuses 'Q: .*square' "$two rates=1,2 'Q=[0 1 1; 0]'"
    refuses 'Q: row 1 does not sum' "$two rates=1,2 Q=-1,2,1,-1"
    refuses 'Q: row 1, column 2 is negative' "$two rates=1,2 Q=1,-1,1,-1"
    refuses 'Q: .*depends on the starting state' "$two rates=1,2,3 Q=0,1,1,0,0,0,0,0,0"
    refuses 'Q.bg: missing' "$two lambda=1 rates.bg=1,2"
    refuses 'off: missing' "$two peak=1 on=1"
}

@test "keys that conflict" {
    for keys in 'lambda=1 mu=2 rho=0.7' 'lambda=1 mu=2 link=1M packet=100' 'rho=1 max_delay=9' 'rho=1 scv=2' \
        'lambda=1 mu=1 peak=2' 'rho=1 share=0.5 background=0.1' 'rho=1 n=5 data=2 parity=2' 'rho=1 n=5 mean_block=2' \
        'rho=1 service=det sizes=1,2' 'rho=1 service=mix sizes=100,200 packet=64'; do
        refuses conflicts "qloss-mmpp -n K=5 $keys"
    done
    refuses 'stride: needs a block' 'qloss-mm1k -n rho=1 K=5 stride=2'
    gives 'qloss-mm1k -n lambda=1 mu=2 rho=0.5 K=1 max_delay=0.6' 1e-9 loss=0.3333333333
}

@test "what is not modelled is said to be so, with the nearest thing that is" {
    for pair in tcp=bbr tcp=DCTCP 'tcp={cubic,bbr}' ecn=1 codel=5ms fq_codel=1 pie=1 cake=1 aqm=red; do
        refuses 'not modelled.*(tcp=cubic|RED)' "qloss-sim -n '$pair' rtt=20ms link=10M K=50"
    done
    refuses 'not modelled' 'qloss-mm1k -n rho=0.8 K=5 codel=5ms'
    refuses 'half of the round-trip time' 'qloss-mos -n loss=1% codec=g711 rtt=100ms'
    refuses 'Ie.*Bpl' 'qloss-mos -n loss=1% codec=opus'
}

@test "advice names only a tool that takes all the keys that were typed" {
    refuses 'use qloss-mmpp$' 'qloss-mm1k -n rho=0.8 K=5 service=det'
    refuses 'use qloss-sim$' 'qloss-mm1k -n rho=0.8 K=5 service=det hops=2'
    refuses 'no tool supports it together' 'qloss-mm1k -n rho=0.8 K=5 batch=2 servers=2'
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

@test "each class has its size" {
    gives 'qloss-sim -n lambda=100 packet=100 lambda.bg=30 packet.bg=1000 service=det link=400k K=1 packets=1e6' 0.01 load=0.8 loss=0.44444
    agree loss 0.03 'qloss-sim -n lambda=90 lambda.2=30 packet=100 packet.2=700 service=det link=300k K=5 packets=1e6' \
        'qloss-mmpp -n lambda=120 service=mix sizes=100,700 weights=3,1 link=300k K=5'
}

@test "sizes= implies the service law, and thresholds may be in bytes" {
    agree loss 1e-12 'qloss-mmpp -n lambda=300 link=1M sizes=imix K=9' 'qloss-mmpp -n lambda=300 link=1M service=mix sizes=64,576,1500 weights=7,4,1 K=9'
    agree loss 0 'qloss-mm1k -n rho=0.9 packet=1000 K=30 red_min=5kB red_max=20kB red_p=0.1 | qloss-mm1k' \
        'qloss-mm1k -n rho=0.9 K=30 red_min=5 red_max=20 red_p=0.1'
    refuses 'packet: missing' 'qloss-mm1k -n rho=0.9 K=30 red_min=5kB red_max=20kB red_p=0.1'
}

@test "a likely mistake in the parameters gets exactly one warning" {
    frames 'for (i = 0; i < 30; i++) send(i / 9, ethernet("0800", ip(1, 6, sprintf("%024d5010%012d", 0, 0))))' >tcp.pcap
    while read -r pattern command; do
        warns "$pattern" "$command"
        [ "$(wc -l <err)" = 1 ]
    done <<'EOF'
100Mbit qloss-mmpp -n sources=40 peak=100M on=1ms off=4ms packet=1500 link=1G K=10:20
thresholds.are.in.packets qloss-mm1k -n rho=0.9 packet=1500 buffer={1MB,2MB} red_min=100k red_max=500k red_p=0.1
qloss-sim qloss-fluid -n peak=50 on=1 off=1 sources=9 mu=300 K=1:20
TCP qloss-sim -n trace=tcp.pcap link=9k buffer={1000,2000}
TCP tcpdump -tt -n -e -r tcp.pcap 2>/dev/null | qloss-sim trace=- link=9k K=5
EOF
}

@test "a source that sends only in a transient state is refused" {
    refuses 'rates: all zero in the states that recur' 'qloss-mmpp -n rates=1,0 Q=-1,1,0,0 mu=1 K=5'
}

@test "a column stays a parameter if either end of a sweep is valid with it" {
    for sweep in '{2,5}' '{5,2}'; do
        refuses 'K: .*at least servers' "printf 'lambda,servers\n1,3\n' | qloss-mm1k mu=1 K=$sweep"
    done
}
