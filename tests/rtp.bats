#!/usr/bin/env bats
# RTP streams in a capture: their ends, their tunnels and their outages (cmd/qloss-measure/rtp).
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

# rtp LINK HEADER VERSION: two streams that wrap and lose, among RTCP and stray UDP, as a capture.
rtp() {
    awk -v link="$2" -v version="$3" '
        function frame(port, payload,   udp, ip, hex) {
            udp = sprintf("%04x%04x%04x0000%s", port, port, 8 + length(payload) / 2, payload)
            if (version == 4) ip = sprintf("4500%04x0000000040110000c0000201c0000202", 20 + length(udp) / 2)
            else ip = sprintf("60000000%04x114020010db8%024x20010db8%024x", length(udp) / 2, 1, 2)
            hex = link ip udp; gsub(/../, "& ", hex); print "000000 " hex
        }
        BEGIN { for (i = 0; i < 600; i++) {
            if (i % 50 < 20 || i % 50 > 22) frame(5004, sprintf("8000%04x%08xabcdef01d5d5d5d5", (65300 + i) % 65536, 160 * i))
            if (i % 97 != 5) frame(5006, sprintf("8008%04x%08x00000007d5d5d5d5", 100 + i, 160 * i))
            if (i % 100 == 0) frame(5005, sprintf("80c80006abcdef01%040x", i))
            if (i % 7 == 0) frame(53, sprintf("8001%04x%08x%08x", i * 7919 % 65536, i, i * i))
        } }' | text2pcap -q -l "$1" - - 2>/dev/null
}

counts() {
    frames "$1" >call.pcap
    gives 'qloss-measure -n trace=call.pcap' 0 "packets_seen=$2" "packets_lost=$3"
}

@test "RTP streams on every link are counted as tshark counts them" {
    local ethernet=020000000002020000000001
    while read -r link version header; do
        rtp "$link" "$header" "$version" >call.pcapng
        prints 'qloss-measure -nH trace=call.pcapng -c ssrc,packets_seen,packets_lost,max_burst' \
            '0x00000007\t600\t7\t1\n0xABCDEF01\t600\t36\t3\n'
    done <<EOF
0 4 02000000
101 4
101 6
113 4 00000001000602000000000100000800
276 6 86dd000000000002000100060200000000010000
1 4 ${ethernet}0800
1 6 ${ethernet}88a800058100000686dd
EOF
    same 'qloss-measure -nH trace=call.pcapng -c ssrc,packets_lost' \
        'tshark -r call.pcapng -d udp.port==5004,rtp -d udp.port==5006,rtp -q -z rtp,streams 2>/dev/null |
            awk "\$7 ~ /^0x/ { print \$7 \"\t\" \$10 }" | sort'
    same 'qloss-measure -nH trace=call.pcapng -c ssrc,packets_lost' \
        'tshark -r call.pcapng -d udp.port==5004,rtp -d udp.port==5006,rtp -Y rtp -T fields -E header=y \
            -e rtp.ssrc -e rtp.seq 2>/dev/null | qloss-measure -H trace=- -c ssrc,packets_lost'
    gives 'gzip <call.pcapng | qloss-measure trace=- ssrc=0xabcdef01' 0 packets_lost=36 mean_burst=3
    gives 'qloss-measure -n trace=call.pcapng filter="vlan and vlan and port 5006"' 0 packets_lost=7
    fails 2 'no stream or host matches this value' 'qloss-measure -n trace=call.pcapng ssrc=0x8'
    capture 100 >plain.pcap
    refuses 'no RTP stream' 'qloss-measure -n trace=plain.pcap'
}

@test "ten thousand streams at once are counted as tshark counts them" {
    frames 'for (i = 0; i < 7; i++) for (s = 1; s <= 1e4; s++) if (i != 1 + s % 7 || i == 6)
        call(i / 50, 1, rtp(s * 65536, s + i, 160 * i, 0))' >call.pcap
    same 'qloss-measure -nH trace=call.pcap -c ssrc,packets_lost' \
        'tshark -r call.pcap -d udp.port==5004,rtp -q -z rtp,streams 2>/dev/null | awk "\$7 ~ /^0x/ { print \$7 \"\t\" \$10 }" | LC_ALL=C sort'
    [ "$(wc -l <first)" = 10000 ]
}

@test "two copies of a stream stay apart in every table, and from and to pick one" {
    for lag in 0 -0.5 9; do
        counts "for (i = 0; i < 100; i++) { if (i % 40 != 5) call(10 + i / 50, 1, rtp(7, i, 160 * i))
            if (i != 50) call(10.001 + $lag + i / 50, 2, rtp(7, i, 160 * i)) }" 100,100 "$([ $lag = -0.5 ] && echo 1,3 || echo 3,1)"
    done
    gives 'qloss-measure -n trace=call.pcap -t runs | qloss-fec data=1 parity=0 max_residual=1' 1e-9 loss=0.03,0.01
    gives 'qloss-measure -n trace=call.pcap n=1 | qloss-fec parity=0' 1e-9 loss=0.03,0.01
    prints 'qloss-measure -nH trace=call.pcap from=192.0.2.2 to=192.0.2.254:5004 -c from,packets_lost' '192.0.2.2:5004\t1\n'
    fails 2 'no stream or host matches this value' 'qloss-measure -n trace=call.pcap from=192.0.2'
}

@test "a call that moves, and moves back, is one stream" {
    counts 'for (i = 0; i < 9000; i++) if (i % 3000 != 100)
        call(i / 50, i < 100 || i > 8000 ? 1 : 2, (i > 100 && i < 8000 ? "40010010" : "") rtp(7, 65000 + i, 160 * i))' 9000 3
    counts 'for (i = 0; i < 100; i++) { call(i / 50, 1, rtp(7, i, 160 * i)); call(i / 50, 2, rtp(7, 900 + i, 160 * i)) }' 100,100 0,0
}

@test "a call with an FEC packet after every frame is one stream after it moves" {
    counts 'for (i = 0; i < 600; i++) if (i < 300 || i >= 350)
        call(int(i / 2) / 50 + i % 2 / 1e4, 1 + (i >= 300), rtp(7, i, 160 * int(i / 2), i % 2 * 122))' 600 50
}

@test "every tunnel is read through" {
    counts 'for (i = 0; i < 50; i++) for (s = 1; s <= 13; s++) if (i != 9) {
        r = rtp(s, i, 160 * i); p = udp(1, 5004, r); e = ethernet("0800", p)
        send(i / 50, s == 1 ? ethernet("8864", "11000001002e0021" p) : s == 2 ? ethernet("8847", "0001004000020140" p) : \
            s == 3 ? ethernet("8847", "0002014000000000" e) : ethernet("0800", s == 4 ? ip(9, 47, "2000080000000005" p) : \
            s == 5 ? ip(9, 47, "100088be000000011000000000000000" e) : s == 6 ? ip(9, 47, "000088be" e) : \
            s == 7 ? ip(9, 47, "100022eb00000001200000000000000000000000" e) : s == 8 ? udp(9, 4789, "0800000000000100" e) : \
            s == 9 ? udp(9, 2152, "34ff0034000000010000008501100900" p) : s == 10 ? udp(9, 6081, "0000655800000100" e) : \
            s == 11 ? ip(9, 4, p) : s == 12 ? udp(1, 2152, r) : \
            udp(9, 3478, "001700202112a442000000000000000000000000001200080001000000000000" "00130010" r)))
    }' 50,50,50,50,50,50,50,50,50,50,50,50,50 1,1,1,1,1,1,1,1,1,1,1,1,1
}

@test "payload types from 64 to 95 are no losses, and RTCP is no packet" {
    counts 'for (i = 0; i < 50; i++) { call(i / 50, 1, rtp(7, i, 160 * i, i % 5 == 4 ? 200 : i % 5 == 1 ? 77 : 0))
        call(i / 50, 1, "81c900070000000900000007" sprintf("%040d", 0)) }' 50 0
}

@test "the clocks tell an outage, with its wraps, from a restart and from a call on hold" {
    for gap in 4000 40000 65500 65536 140000; do
        counts "for (i = 0; i < 200 + $gap; i += i == 99 ? $gap + 1 : 1) call(i / 50, 1, rtp(7, i, 4294960000 + 160 * i))" $((200 + gap)) $gap
    done
    counts 'for (i = 0; i < 200; i++) call((i + (i > 99) * 90000) / 50, 1, rtp(7, i, 160 * (i + (i > 99) * 90000)))' 200 0
    counts 'for (i = 0; i < 200; i++) call(i / 50, 1, rtp(7, i + (i > 99) * 4000, 160 * (i + (i > 99) * 4000)))' 200 0
    warns restart 'qloss-measure -n trace=call.pcap'
}

@test "packets that could hide RTP are reported" {
    frames 'for (i = 0; i < 9; i++) { call(i, 1, rtp(7, i, i)); send(i, ethernet("0800", ip(1, 50, "0000000100000001")))
        if (i < 2) call(i, 1, rtp(8, i, i)) }' >call.pcap
    warns '9 packets are in an encrypted or unsupported tunnel' 'qloss-measure -n trace=call.pcap'
    grep -q '1 streams of only two' err
}

@test "SRT, and RTP on another link, get a command that keeps the filter" {
    frames 'for (i = 0; i < 40; i++) for (s = 1; s <= 2; s++) send(i / 50 + (i % 10 == 5) * 0.1, ethernet("0800", udp(s, 9000,
        sprintf("%08x%s000001%08x%08x47000000", (2 ^ 31 - 9 + i + 900 * (s - 1)) % 2 ^ 31, i % 10 == 5 ? "c4" : "c0", i, s))))' >srt.pcap
    refuses 'SRT.*run: tcpdump' 'qloss-measure -n trace=srt.pcap filter="src 192.0.2.1"'
    gives "{ $(sed 's/.*run: //' err); } 2>/dev/null" 0 packets_seen=40 packets_lost=4
    frames 'for (i = 0; i < 40; i++) for (s = 1; s <= 2; s++) if (i != 9) send(i / 50, "ff030021" udp(s, 5004, rtp(s, i, 160 * i)))' 9 | gzip >ppp.gz
    refuses 'type 9; to convert the file, run: gzip' 'qloss-measure -n trace=ppp.gz filter="src 192.0.2.2"'
    gives "{ $(sed 's/.*run: //' err); } 2>/dev/null" 0 packets_seen=40 packets_lost=1
}

@test "calls that share an SSRC are separate streams" {
    frames 'srand(1); for (c = 1; c <= 60; c++) { n = int(rand() * 65536); t = int(rand() * 2 ^ 32)
        for (i = 0; i < 20; i++) call(60 * c + i / 50, c, rtp(7, n + i, t + 160 * i)) }' >call.pcap
    prints 'qloss-measure -nH trace=call.pcap -c packets_seen,packets_lost | uniq -c | tr -d " "' '6020\t0\n'
}

@test "a skip in the numbers is no loss, and neither is a restart from the same numbers" {
    for skip in 101 1500 -5 -300; do
        counts "for (i = 0; i < 800; i++) call(i / 50, 1, rtp(7, 1000 + i + (i > 399) * $skip, 160 * i))" 800 0
        warns 'jumps in the sequence numbers' 'qloss-measure -n trace=call.pcap'
    done
    counts 'for (i = 0; i < 300; i++) { k = i < 50 ? i : i - 50; call(i / 50, 1, rtp(7, k, 160 * k)) }' 300 0
}

@test "numbers that go back much further than the timestamps are not late packets" {
    counts 'for (i = 0; i < 800; i++) call(i / 50, 1, rtp(7, 9000 + i - (i > 399) * 7000, 160 * (i - (i > 399) * 10)))' 800 0
}

@test "a gap of up to 100 numbers is a loss, even if no time passed" {
    for gap in 1 5 100; do
        counts "for (i = 0; i < 800; i++) call(i / 50, 1, rtp(7, 65100 + i + (i > 399) * $gap, 160 * i))" $((800 + gap)) $gap
    done
}

@test "losses count after a change of codec, and among FEC packets" {
    counts 'for (i = 0; i < 1000; i++) if (i % 50 != 7)
        call(i / 50, 1, i < 600 ? rtp(7, i, 960 * i, 111) : rtp(7, i, 480000 + 160 * i, 0))' 1000 20
    counts 'for (i = 0; i < 600; i++) if (i % 10 != 4) {
        frame = i - int((i + 1) / 3); call(frame / 50 + (i % 3 == 2) / 1e4, 1, rtp(7, i, 160 * frame, (i % 3 == 2) * 122)) }' 600 60
}

@test "packets that come seconds late, or twice, are not a restart" {
    counts 'for (i = 0; i < 900; i++) call(i / 50 + (i >= 300 && i < 330) * 4, 1, rtp(7, i, 160 * i))' 900 0
    counts 'for (i = 0; i < 900; i++) { call(i / 50, 1, rtp(7, i, 160 * i)); if (i < 5) call(8 + i / 999, 1, rtp(7, i, 160 * i)) }' 900 0
}

@test "merged and fragmented packets are warned of, and merged ones are counted" {
    frames 'for (i = 0; i < 60; i += 3) if (i != 30) call(i / 50, 1, rtp(7, i, 160 * i) rtp(7, i + 1, 160 * i + 160) rtp(7, i + 2, 160 * i + 320))' >call.pcap
    warns offload 'qloss-measure -n trace=call.pcap'
    near "$(values packets_seen <out),$(values packets_lost <out)" 60,3 0
    frames 'for (i = 0; i < 9; i++) { p = udp(1, 5004, rtp(7, i, 160 * i)); send(i / 50, ethernet("0800", substr(p, 1, 12) "2" substr(p, 14))) }' >call.pcap
    warns 'IP fragments' 'qloss-measure -n trace=call.pcap'
}

@test "VXLAN with group policy is a tunnel, and DNS and MPEG-TS are not RTP" {
    counts 'for (i = 0; i < 50; i++) if (i != 9) send(i / 50, ethernet("0800", udp(9, 4789, "8800006400000100" ethernet("0800", udp(1, 5004, rtp(7, i, 160 * i))))))' 50 1
    frames 'for (i = 0; i < 9; i++) send(i, ethernet("0800", udp(1, 53, sprintf("8123818%d0001000000000001016100", i))))' >dns.pcap
    refuses 'no RTP stream' 'qloss-measure -n trace=dns.pcap'
    frames 'for (i = 0; i < 9; i++) call(i, 1, sprintf("4701001%d%0368d", i, 0))' >ts.pcap
    refuses MPEG-TS 'qloss-measure -n trace=ts.pcap'
}

@test "-v counts the packets of a capture, and gives the clock of each payload type" {
    frames 'for (i = 0; i < 400; i++) if (i % 100 != 7) {
            call(i / 50, 1, rtp(7, i, 160 * i)); call(i / 50, 2, rtp(8, i, 960 * i, 111)) }
        call(1, 3, "00112233"); call(2, 3, "00112233"); send(3, ethernet("0806", "0001"))' >call.pcap
    qloss-measure -nv trace=call.pcap >out 2>err
    grep -q 'packets: 792 used, 3 skipped (2 UDP but in no RTP stream, 0 truncated.*, 1 not UDP)' err
    grep -q 'clock: 0x00000007 .* type 0 (396 packets): 8000 Hz, fixed by the payload type$' err
    grep -q 'clock: 0x00000008 .* type 111 (396 packets): 48000 Hz, fitted to the arrival times$' err
    [ "$(grep -c 'lost: 4 missing' err)" = 2 ]
    qloss-measure -nv trace=call.pcap clock=8kHz >out 2>err
    grep -q 'type 0 .*: 8000 Hz, from clock=$' err
    grep -q 'type 111 .*: 8000 Hz, from clock=, but the timestamps disagree$' err
}

@test "a last line that ends within its sequence number invents no losses" {
    printf 'frame.time_relative,rtp.timestamp,rtp.seq\n0,160,65500\n0.02,320,65501\n0.04,480,65502\n0.06,640,6' >call.csv
    warns 'cut short' 'qloss-measure -n trace=call.csv'
    near "$(values packets_seen <out),$(values packets_lost <out)" 3,0 0
    {
        printf 'No.\tTime\tSource\tDestination\tProtocol\tInfo\n'
        printf '1\t%s\ta\tb\tRTP\tPT=ITU-T G.711 PCMU, SSRC=0x11, Seq=%s, Time=%s\n' 0.00 65500 160 0.02 65501 320 0.04 65502 480
        printf '1\t0.06\ta\tb\tRTP\tPT=ITU-T G.711 PCMU, SSRC=0x11, Seq=6'
    } >call.tsv
    warns 'line 5' 'qloss-measure -n trace=call.tsv'
    near "$(values packets_seen <out),$(values packets_lost <out)" 3,0 0
}

@test "-v counts the rows of an RTP table that are not RTP" {
    printf '%s\n' frame.time_relative,rtp.seq,rtp.timestamp 0,1,160 0.01,, 0.02,2,320 0.06,4,640 >call.csv
    qloss-measure -nv trace=call.csv >out 2>err
    grep -q 'packets: 3 used, 1 skipped (not RTP)' err
    grep -q 'lost: 1 missing' err
}
