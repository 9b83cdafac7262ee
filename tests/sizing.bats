#!/usr/bin/env bats
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
# A size that is found must answer the question that was asked.
load helpers

CENTRE='qloss-mm1k -n lambda=200/h holding=3min deadline=20s'

@test "telephone questions agree with Erlang's B and C formulas" {
    gives 'qloss-mm1k -n erlangs=15 waiting=0 solve=servers target=1%' 0 servers=24
    gives 'qloss-mm1k -n servers=24 waiting=0 solve=erlangs target=1%' 1e-9 erlangs=15.29500017
    gives 'qloss-mm1k -n servers=24 waiting=0 holding=0.05h solve=lambda target=1%' 1e-8 lambda=0.08497222317
    gives "$CENTRE waiting=inf solve=servers max_late=20%" 1e-9 servers=14 late=0.1116499808 mean_wait=7.835937012 loss=0
    gives 'qloss-mmpp -n rho=0.9 waiting=inf service=det' 1e-9 mean_wait=4.5
    gives 'qloss-sim -n erlangs=0.5 waiting=inf packets=1e6' 0.03 mean_wait=1 loss=0
    fails 1 'grows for ever' "$CENTRE waiting=inf servers=10"
    refuses 'erlangs: conflicts' 'qloss-mm1k -n erlangs=1 lambda=1 mu=1 K=1'
    refuses 'holding: conflicts' 'qloss-mm1k -n lambda=1 holding=1 mu=1 K=1'
}

@test "max_late stands beside target, and late packets beyond a target are warned of" {
    gives "$CENTRE waiting=5 solve=servers max_late=50% target=0.1%" 0 "servers=$($CENTRE waiting=5 solve=servers target=0.1% -Hc servers 2>/dev/null)"
    warns max_late "$CENTRE waiting=1e6 solve=servers target=20%"
    gives 'qloss-mmpp -n rho=2 service=det deadline=5 solve=K max_late=1e-9' 0 K=6
    fails 1 'both targets' 'qloss-mm1k -n rho=0.9 deadline=2 solve=K target=1e-6 max_late=1%'
    gives 'qloss-sim -n lambda=10 mu=1 waiting=inf deadline=0.1 solve=servers max_late=0.2 packets=2e5' 0 servers=14
    refuses 'deadline: missing' 'qloss-mm1k -n rho=0.9 solve=K max_late=1%'
    refuses 'needs solve' 'qloss-mm1k -n rho=0.9 K=5 deadline=1 max_late=1%'
}

@test "the search passes a flat loss below K.bg, and gives room for the servers" {
    gives 'qloss-mm1k -n lambda=0.1 background=1.2 mu=1 K.bg=5000 solve=K target=1e-6' 0 K=5006
    gives 'qloss-mm1k -n lambda=0.1 background=1.2 mu=1 packet=100 K.bg=500kB solve=buffer target=1e-6' 0 buffer=500600
    gives 'qloss-mm1k -n lambda=5 mu=1 servers={100,5000} solve=K target=0.01' 0 K=100,5000
    gives 'qloss-mm1k -n lambda=5 mu=1 servers=100 packet=10 solve=buffer target=0.01' 0 buffer=1000
}

@test "a replay takes target=0, a delay in bytes, and any buffer" {
    printf '0 1000\n0.1 100\n0.2 1000\n9 500\n' >trace
    gives 'qloss-sim -n trace=trace link=8k solve=buffer target=0' 0 buffer=2100
    gives 'qloss-sim -n trace=trace link=8k max_delay={2,2.1} deadline=2' 0 loss=0.25,0 late=0,0
    gives 'qloss-sim -n trace=trace link=8k buffer=900GB' 0 loss=0
    refuses 'only a replay' 'qloss-mm1k -n rho=0.5 solve=K target=0'
    refuses 'the buffer holds' 'qloss-mmpp -n rho=0.5 packet=64 service=det buffer=512MB'
}

@test "sizes imply their law, and thresholds may be in bytes" {
    agree loss 1e-12 'qloss-mmpp -n lambda=300 link=1M sizes=imix K=9' 'qloss-mmpp -n lambda=300 link=1M service=mix sizes=64,576,1500 weights=7,4,1 K=9'
    agree loss 0 'qloss-mm1k -n rho=0.9 packet=1000 K=30 red_min=5kB red_max=20kB red_p=0.1 | qloss-mm1k' \
        'qloss-mm1k -n rho=0.9 K=30 red_min=5 red_max=20 red_p=0.1'
    refuses 'packet: missing' 'qloss-mm1k -n rho=0.9 K=30 red_min=5kB red_max=20kB red_p=0.1'
}

@test "a slip gets one warning" {
    frames 'for (i = 0; i < 30; i++) send(i / 9, ethernet("0800", ip(1, 6, sprintf("%024d5010%012d", 0, 0))))' >tcp.pcap
    while read -r pattern command; do
        warns "$pattern" "$command"
        [ "$(wc -l <err)" = 1 ]
    done <<'EOF'
100Mbit qloss-mmpp -n sources=40 peak=100M on=1ms off=4ms packet=1500 link=1G K=10:20
count.packets qloss-mm1k -n rho=0.9 packet=1500 buffer={1MB,2MB} red_min=100k red_max=500k red_p=0.1
qloss-sim qloss-fluid -n peak=50 on=1 off=1 sources=9 mu=300 K=5:20
TCP qloss-sim -n trace=tcp.pcap link=9k buffer={1000,2000}
TCP tcpdump -tt -n -e -r tcp.pcap 2>/dev/null | qloss-sim trace=- link=9k K=5
EOF
}

@test "results at the edges keep their digits" {
    gives 'qloss-mmpp -n sources=300 peak=1 on=100 off=900 mu=1 servers=140 waiting=10 red_min=0 red_max=150 red_p=0.05' 1e-8 mean_wait=2.78543674e-26
    gives 'qloss-mmpp -n lambda=1e-8 sources.bg=200 peak.bg=1 on.bg=1000 off.bg=9000 mu=60 K=2 K.bg=80' 2e-9 total_loss=5.805822663e-11
    gives 'qloss-fluid -n sources=1e6 peak=1 on=1 off=4999 mu=243.5 K=0 -p 12 2>/dev/null' 1e-10 loss=3.07184625145e-5
    gives 'qloss-mmpp -n lambda=8 mu=10 service=det K=4 deadline=0.3' 0 late=0
    gives 'qloss-gilbert -n loss=5% mean_burst=1.000000001 n=3 | sed 2,4d' 1e-9 P=4.99999999e-20
    gives 'qloss-gilbert -n loss=0.6 mean_burst=1.5 n=2 | sed 3,4d' 0 P=0
    gives 'qloss-gilbert -n "netem=state 1 99.9999999" n=3 | sed 2,4d' 1e-9 P=9.900990108813e-21
    gives 'qloss-gilbert -n netem={"random 1e-10","state 1e-10"} n=2 | grep -v "	[01]	"' 1e-9 P=1e-24,1e-24
}

@test "the simulator waits for rare long services" {
    plain_build_only
    gives 'qloss-sim -n rho=0.9 sizes=64,1e6 weights=1,2e-6 K=8 precision=10% seed=4' 0.2 loss=0.04607
    warns 'run is short' 'qloss-sim -n lambda=0.5 lambda.2=1e-6 packet=1 packet.2=1e4 service=det link=8 K=8 packets=1e5'
}
