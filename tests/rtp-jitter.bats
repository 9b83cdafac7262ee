#!/usr/bin/env bats
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
# When packets were lost, how late they came, and how a call sounds.
load helpers

# Packet i is sent at i/50 s, and is 0 to 18 ms on the way.
LATE='function late(i) { return i / 50 + i * 7 % 19 / 1000 }'

voice() {
    frames "} $LATE BEGIN { $1" >call.pcap
}

@test "the time table of a replay, and its peak, bytes and throughput" {
    printf '%s\n' '0 1000' '0.1 500' '0.2 1000' '1 100' '3.5 400' >trace
    gives 'qloss-sim -n trace=trace link=8k buffer=2000 -t time' 0 time=0,1,3 packets_seen=3,1,1 packets_lost=1,0,0 \
        bit_rate=20000,800,3200 max_bytes=1500,600,400
    gives 'qloss-sim -n trace=trace link=8k buffer=2000 every=0.15' 1e-9 packets_lost=1 max_burst=1 max_bytes=1500 \
        peak_rate=80000 throughput=4102.564103
    prints 'qloss-sim -n trace=trace mu=1 K=1 service=det -t time | sed -n 1p | cut -f 5-' 'time\tpackets_seen\tpackets_lost\tloss\n'
    refuses 'needs packet sizes' 'qloss-sim -n trace=trace mu=1 K=1 every=1'
}

@test "a sweep in lanes gives the bursts and bytes of the general path" {
    make-trace transfers 2e4 1e-3 1 >trace
    same 'qloss-sim -n trace=trace link=9M packet=900 service=det K=5:400:x3 -c packets_lost,max_burst,max_bytes,throughput -p 8' \
        'qloss-sim -n trace=trace link=9M packet=900 service=det K=5:400:x3 every=1 -c packets_lost,max_burst,max_bytes,throughput -p 8'
}

@test "the time table streams, in memory that does not grow" {
    plain_build_only
    for packets in 4e5 1.6e6; do
        make-trace poisson "$packets" 1e-3 1 | command time -o "sim$packets" -f %M qloss-sim trace=- rho=1 K=3 every=1ms -t time >table
        seq "$packets" | awk 'BEGIN { print "time,seq" } { printf "%.3f,%d\n", $1 / 1000, $1 }' |
            command time -o "log$packets" -f %M qloss-measure trace=- every=1ms -t time -Hc packets_seen | uniq -c >table
        near "$(awk '{ print $1 "," $2 }' table)" "$packets,1" 0
    done
    [ "$(cat sim1.6e6)" -lt $(($(cat sim4e5) + 2000)) ] && [ "$(cat log1.6e6)" -lt $(($(cat log4e5) + 2000)) ]
}

@test "lost packets lie evenly between their neighbours, by stamps or by lambda" {
    local reply='64 bytes from h: icmp_seq=%s ttl=57 time=9 ms\n'
    for stamps in '[1766210000.5] [1766210001.5] [1766210006.5]' '23:59:58 23:59:59 00:00:04' \
        'Thu_Dec_31_23:59:58_UTC_2026: Thu_Dec_31_23:59:59_UTC_2026: Fri_Jan__1_00:00:04_UTC_2027:' \
        '2026-12-21_10:00:00 2026-12-21_10:00:01 2026-12-21_10:00:06'; do
        read -r a b c <<<"$stamps"
        # shellcheck disable=SC2059 # the format is the reply's
        printf "%s $reply" "${a//_/ }" 1 "${b//_/ }" 2 "${c//_/ }" 7 >log
        gives 'qloss-measure -n trace=log every=3 -t time' 0 time=0,3,6 packets_seen=3,3,1 packets_lost=1,3,0
        gives 'qloss-measure -n trace=log' 1e-9 duration=6 max_outage=5 mean_rtt=0.009
    done
    gives 'printf "kept lost\n2 4\n1 0\n" | qloss-measure lambda=10 every=0.3 -t time' 0 packets_lost=1,3,0
    gives 'printf "%s\n" 1 2 7 | qloss-measure trace=- lambda=10' 1e-9 duration=0.6 max_outage=0.5
    refuses 'lambda: missing' 'seq 9 | qloss-measure trace=- -t time'
    refuses 'playout: needs' 'seq 9 | qloss-measure trace=- playout=20ms'
}

@test "the round trips of every ping" {
    gives 'qloss-measure -n trace="$DATA"/log/{ping-bsd,ping-busybox,fping,fping-quiet,ping-windows}.txt' 1e-9 \
        mean_rtt=0.00415,0.00415,0.00415,0.00415,0.0015 max_rtt=0.0042,0.0042,0.0042,0.0042,0.003
    gives 'printf "seq;rtt (ms)\n1;20,5\n2;90\n3;21\n" | qloss-measure trace=- playout={50ms,70ms}' 0 packets_lost=1,0 discarded=1,0
}

@test "jitter is tshark's" {
    voice 'for (i = 0; i < 2000; i++) if (i % 97 != 5) call(late(i) + i % 50 * (i % 50 < 3) / 50, 1, rtp(7, i, 160 * i))'
    tshark -r call.pcap -d udp.port==5004,rtp -q -z rtp,streams 2>err | awk '$7 ~ /^0x/ { print $16 / 1000, $17 / 1000 }' >theirs
    read -r mean most <theirs
    gives 'qloss-measure -n trace=call.pcap' 0.01 "jitter=$mean" "max_jitter=$most"
}

@test "dynamic types, events, silences, drift and jumps change neither the jitter nor the discards" {
    local measure='qloss-measure trace=- playout={15.5ms,30ms} -Hc jitter,discarded <call.pcap 2>&1 | paste -s'
    voice 'for (i = 0; i < 3800; i++) call(late(i), 1, rtp(7, i, 160 * i))'
    shell "$measure" | tr '\t' , >want
    near "$(cut -d, -f2,4 want)" 600,0 0.01
    for sending in 'call(late(i), 1, rtp(7, i, 960 * i, 111) "00000000000000000000000000000000000000")' \
        'e = i % 1000 > 994; call(late(i), 1, rtp(7, i, 160 * (e ? i - i % 1000 + 995 : i), e * 101))' \
        'call(late(i) + int(i / 100) * 3, 1, rtp(7, i, 160 * i + int(i / 100) * 24000))' \
        'call(late(i) * 1.00002, 1, rtp(7, i, 4294960000 + 160 * i))' \
        'call(late(i), 1, rtp(7, i, 9e6 + 160 * i - (i > 999) * 8e6 + (i > 1999) * 1e9))'; do
        voice "for (i = 0; i < 3800; i++) { $sending }"
        near "$(shell "$measure" | tr '\t' ,)" "$(cat want)" 0.03
    done
}

@test "a clock that cannot be told is asked for" {
    voice 'for (i = 0; i < 500; i++) call(late(i), 1, rtp(7, i, 2600 * i, 96))'
    warns 'give clock' 'qloss-measure -n trace=call.pcap'
    [ "$(values jitter <out)" = nan ]
    refuses 'give clock' 'qloss-measure -n trace=call.pcap playout=20ms'
    gives 'qloss-measure -n trace=call.pcap clock=130k playout=20ms' 0 discarded=0
    voice 'for (i = 0; i < 500; i++) call(late(i), 1, rtp(7, i, 320 * i, 0))'
    warns 'give clock' 'qloss-measure -n trace=call.pcap'
}

@test "a late talk spurt is late, a hold is not, and playout leaves the duration alone" {
    voice 'for (i = 0; i < 500; i++) call(i / 50 + int(i / 50) + (i >= 450 || int(i / 50) == 3) * 0.3, 1, rtp(7, i, 160 * i + int(i / 50) * 8000, (i % 50 == 0) * 128))'
    gives 'qloss-measure -n trace=call.pcap playout={70ms,1s}' 1e-9 discarded=100,0 duration=19.28,19.28
    voice 'for (i = 0; i < 500; i++) call(i / 50 + (i >= 250) * 3, 1, rtp(7, i, 160 * i, (i == 250) * 128))'
    gives 'qloss-measure -n trace=call.pcap playout=40ms' 0 discarded=0
}

@test "near clock rates are told apart, and one that is 3% off is warned of" {
    for step in 882 900 960 1920; do
        voice "for (i = 0; i < 900; i++) call(i / 100 + i * 7 % 19 / 1000, 1, rtp(7, i, $step * i, 96))"
        gives 'qloss-measure -n trace=call.pcap playout=20ms 2>err' 0 discarded=0
        diff /dev/null err
    done
    voice 'for (i = 0; i < 900; i++) call(late(i), 1, rtp(7, i, 330 * i, 96))'
    warns 'give clock' 'qloss-measure -n trace=call.pcap'
}

@test "late packets are losses to the next tool" {
    voice 'for (i = 0; i < 1900; i++) call(late(i), 1, rtp(7, i, 160 * i))'
    gives 'qloss-measure -n trace=call.pcap playout={15.5ms,30ms} -t runs | qloss-fec data=1 parity=0' 1e-9 loss=0.1578947368,0
}

@test "R and MOS are the E-model's, from any loss table" {
    gives 'qloss-gilbert -n loss=1% mean_burst=2 | qloss-mos codec={g711,g711plc,g729a,g723} delay=0.2' 1e-9 \
        R=70.38472178657,86.44538024569,74.84900887332,70.33777447409 MOS=3.614991249391,4.242497014735,3.815390906304,3.612801421016
    gives 'qloss-mos -n loss=1% Ie=5 Bpl=10' 1e-9 MOS=4.024687087561
    gives 'seq 9 | qloss-measure trace=- | qloss-mos codec=g711' 1e-9 R=93.2
    agree R 1e-9 'qloss-mos -n loss=0.1 late=0.1 codec=g711' 'qloss-mos -n loss=0.19 codec=g711'
    warns '20%' 'qloss-mm1k -n rho=1 K=9 deadline=1 | qloss-mos codec=g711 delay=2'
    [ "$(values MOS <out)" = 1 ]
    refuses 'give codec' 'qloss-mos -n loss=1%'
}

@test "base_delay adds the jitter buffer to the delay, so that the best buffer is a peak" {
    printf 'playout\tloss\n0.04\t0.05\n0.3\t0\n' >call
    gives 'qloss-mos call codec=g711plc base_delay=100ms' 1e-9 MOS=3.920647881013,3.555932457194
    agree MOS 1e-12 'head -n 2 call | qloss-mos codec=g711plc base_delay=100ms' \
        'qloss-mos -n loss=5% codec=g711plc delay=140ms'
    warns 'playout exceeds delay' 'qloss-mos call codec=g711plc delay=150ms'
    refuses 'base_delay' 'qloss-mos -n loss=0 codec=g711 delay=0.1 base_delay=0.1'
}

@test "qloss-mos warns past the E-model's limits" {
    warns 'burst' 'qloss-mos -n codec=g711 loss=10% mean_burst=10'
    warns 'delay' 'qloss-mos -n loss=1% codec=g711 delay=150'
    warns 'loss' 'qloss-mos -n loss=30% codec=g711'
}
