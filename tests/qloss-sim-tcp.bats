#!/usr/bin/env bats
# qloss-sim: TCP senders.
load helpers

LINK='rtt=40.6ms link=8M bucket=3100'
VOICE='lambda=50 emit=periodic service=det packet=214 tcp.bg=cubic sources.bg=4 rtt.bg=40ms link=8M buffer=64KiB packets=1e4'

@test "TCP loses and delivers what Linux 6.18 did" {
    gives "qloss-sim -n $LINK tcp=cubic sources={1,4,16} buffer=40000 packets=3e5" x1.4 loss=0.000905,0.00961,0.0659
    gives "qloss-sim -n $LINK tcp=reno sources={1,4} buffer={10000,40000} packets=3e5" x1.3 loss=0.00349,0.00152,0.0302,0.0145
    gives "qloss-sim -n $LINK tcp=reno sources={1,4} buffer=10000 packets=3e5" 0.03 throughput=6798000,7377000
    gives "qloss-sim -n $LINK lambda=3 emit=periodic packet=98 service=det tcp.bg=cubic sources.bg=4 buffer=160000 packets=1000" x1.1 mean_wait=0.142
}

# RFC 9438 has mean windows of 120 and 187 packets, for losses that are evenly spaced.
@test "a lone flow under path loss has the window of RFC 9438" {
    gives 'qloss-sim -n tcp={reno,cubic} rtt=0.1 path_loss=1e-4 packet=1250 link=1G buffer=1MB packets=2e6' 0.15 throughput=12e6,18.7e6 loss=0,0
}

@test "ten thousand flows fill 100 Gbit/s, in memory that goes with the packets in flight" {
    plain_build_only
    gives 'command time -o peak -f %M qloss-sim -n tcp=cubic sources=1e4 rtt=10ms link=100G buffer=50MB packets=2e6' 0.01 throughput=1e11
    [ "$(cat peak)" -lt 60000 ]
    refuses 'over the limit' 'qloss-sim -n tcp=cubic rtt=40ms link=1G waiting=inf'
}

@test "a call beside TCP gets its delay, its FEC and its MOS, and priority spares it" {
    gives "qloss-sim -n $VOICE priority={none,flow}" 0.1 mean_wait=0.055,0.00076
    shell "qloss-sim -n $VOICE priority={none,flow} deadline=40ms | qloss-mos codec=g711plc -Hc MOS" | rising
    shell "qloss-sim -n $VOICE data=4 parity={2,0} | qloss-fec -Hc residual_loss" | rising
    gives "qloss-sim -n ${VOICE/buffer=64KiB/} deadline=30ms solve=buffer max_late=1%" 0.1 buffer=31000
}

@test "TCP takes RED, traces and the time table" {
    make-trace poisson 2e4 5e-3 1 | awk '{ print $1, 1250 }' >trace
    gives 'qloss-sim -n tcp=cubic rtt=20ms trace.bg=trace link=8M buffer=60k packets=1e5' 0.02 throughput=6e6
    gives 'qloss-sim -n tcp.bg=cubic rtt=20ms trace=trace link=8M buffer=60k' 0.02 packets_seen=2e4 load=1
    shell 'qloss-sim -n tcp=reno sources=4 rtt=20ms link=8M buffer=200k red_min=20kB red_max=60kB red_p=0.1 packets=1e5 -Hc max_bytes; echo 61515' | rising
    gives 'qloss-sim -n tcp=reno rtt=20ms link=8M buffer=60k packets=2e4 every=10 -t time | sed -n 1,3p' 0.02 bit_rate=8e6,8e6
}

@test "what means nothing for TCP is refused with the reason" {
    refuses 'cannot search for a loss target' "qloss-sim -n $LINK tcp=reno solve=buffer target=1%"
    refuses 'sends no parity' "qloss-sim -n $LINK tcp=reno K=9 data=4 parity=1"
    refuses 'rtt: missing' 'qloss-sim -n tcp=reno link=8M K=9'
    refuses 'needs tcp' "qloss-sim -n $LINK lambda=9 packet=99 K=9"
    refuses 'its own rate' 'qloss-sim -n tcp=reno rtt=1 rho=1 K=9'
    plain_build_only
    fails 1 'keeps the link full' 'qloss-sim -n tcp=reno tcp.bg=reno rtt=40ms link=8M buffer=100k priority=background'
}

@test "a warning that holds at many points comes once, and names the first" {
    qloss-sim -n tcp=cubic sources=2 link=100M rtt=100ms K=500:700:100 packets=2e4 >/dev/null 2>said
    [ "$(grep -c 'simulation is short.*(first at .*K=500' said)" = 1 ]
    [ "$(grep -c 'simulation is short' said)" = 1 ]
}

@test "many flows on a small link lose less than twice what Linux does, with a warning" {
    local port='qloss-sim -n tcp=cubic link=10M bucket=3100 packets=3e5'
    gives "$port sources={50,100} rtt=20.7ms buffer=64000" x2 loss=0.136,0.182
    warns 'window' "$port sources=12 rtt=10.5ms buffer=20000"
    $port sources=4 rtt=20ms buffer=64000 >out 2>err
    [ "$(grep -c window err)" -eq 0 ]
}

@test "TCP's throughput never exceeds the link" {
    qloss-sim -n tcp={cubic,reno} link=10M rtt=20ms K={50,1e3,1e5} packets=1e5 -c throughput >table
    awk 'NR > 1 && ($1 > 1e7 || $1 < 9e6) { bad = 1 } END { exit bad || NR != 7 }' table
}

@test "a million TCP flows are warned of before the long warm-up" {
    qloss-sim -n tcp=cubic sources=1e6 link=100G rtt=20ms K=1e5 >out 2>err &
    appears 'warning' err
    kill $!
}

@test "a round trip that lacks its unit is warned of" {
    warns 'write 40ms' 'qloss-sim -n tcp=cubic link=10M rtt=40 buffer=64kB packets=1e4'
}
