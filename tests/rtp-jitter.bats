#!/usr/bin/env bats
# The jitter, clock rate and late packets of an RTP stream (cmd/qloss-measure/rtp).
load helpers

# Packet i is sent at i/50 s, and is 0 to 18 ms on the way.
LATE='function late(i) { return i / 50 + i * 7 % 19 / 1000 }'

voice() {
    frames "} $LATE BEGIN { $1" >call.pcap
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

@test "an unrecognised clock rate gets a request for clock=" {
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

@test "a lasting rise in delay is not a jump of the timestamps" {
    # The second half is 0.3 s later. RFC 3550 raises the jitter by a sixteenth of that.
    voice 'for (i = 0; i < 200; i++) call(i / 50 + (i >= 100) * 0.3, 1, rtp(7, i, 160 * i))'
    gives 'qloss-measure -n trace=call.pcap playout=100ms' 1e-6 max_jitter=0.01875 discarded=100
}

@test "a clock rate may be typed in Hz or kHz" {
    voice 'for (i = 0; i < 200; i++) call(late(i), 1, rtp(7, i, 882 * i, 96))'
    for clock in 44.1kHz 44100Hz 44.1khz 44.1k; do
        same "qloss-measure -n trace=call.pcap clock=$clock" 'qloss-measure -n trace=call.pcap clock=44100'
    done
    refuses '48kHz' 'qloss-measure -n trace=call.pcap clock=48kbit'
    refuses 'whole number' 'qloss-measure -n trace=call.pcap clock=44.1'
    refuses 'not a number' 'qloss-measure -n trace=call.pcap n=5Hz'
}

@test "a wrong clock= is warned of, and changes no count" {
    voice 'for (i = 0; i < 1000; i++) if (i % 50 != 7 && (i < 300 || i >= 500)) call(late(i), 1, rtp(7, i, 960 * i, 111))'
    for clock in 48 8000 44100 90kHz; do
        warns 'does not fit.*suggest 48000 Hz' "qloss-measure -n trace=call.pcap clock=$clock"
        near "$(values packets_seen <out),$(values packets_lost <out)" 1000,216 0
    done
    gives 'qloss-measure -n trace=call.pcap clock=48kHz 2>err' 0 packets_lost=216
    diff /dev/null err
}

@test "a step back of the capture's clock is named, and is not blamed on the RTP clock" {
    for type in 0 96; do
        # frames sorts the packets by time, so the two halves are joined afterwards.
        voice "for (i = 0; i < 500; i++) call(100 + i / 50, 1, rtp(7, i, 160 * i, $type))"
        mv call.pcap stepped.pcap
        voice "for (i = 500; i < 1000; i++) if (i != 700) call(95 + i / 50, 1, rtp(7, i, 160 * i, $type))"
        tail -c +25 call.pcap >>stepped.pcap
        warns "capture's own clock steps back, by up to 4.98 s" 'qloss-measure -n trace=stepped.pcap playout=20ms'
        [ "$(wc -l <err)" = 1 ]
        near "$(values packets_seen <out),$(values packets_lost <out),$(values discarded <out)" 1000,1,0 0
        awk -v jitter="$(values max_jitter <out)" 'BEGIN { exit !(jitter < 1e-5) }'
    done
}

@test "FEC packets that fit no clock rate are late when the audio is" {
    voice 'for (i = 0; i < 400; i++) { frame = int(i / 2)
        call(frame / 50 + i % 2 / 1e4 + (frame >= 100) * 0.9, 1, rtp(7, i, 160 * frame, i % 2 * 122) sprintf("%040d", 0)) }'
    gives 'qloss-measure -nv trace=call.pcap playout=100ms 2>err' 0 discarded=200
    grep -q 'type 122 .*: 8000 Hz, as for the main payload type' err
}
