#!/usr/bin/env bats
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

runs_of() {
    prints "$1 | qloss-measure trace=- -t runs -H -c kept,lost | tr '\t\n' ', '" "$2 "
}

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
    fails 2 'no stream has it' 'qloss-measure -n trace=call.pcapng ssrc=0x8'
    capture 100 >plain.pcap
    refuses 'no RTP stream' 'qloss-measure -n trace=plain.pcap'
}

@test "sequence numbers wrap, come late, come twice and restart" {
    gives 'printf "%s\n" 65534 65535 1 0 4 4 5 | qloss-measure trace=-' 0 \
        packets_seen=8 packets_lost=2 duplicates=1 reordered=1
    runs_of 'printf "%s\n" 4294967294 4294967295 2 3' '2,2 2,0'
    runs_of 'printf "%s\n" 65534 65535 65538 65539' '2,2 2,0'
    runs_of 'printf "time,seq\n0.1,7\n0.2,9\n0.3,10\n"' '1,1 2,0'
    warns restart '{ seq 20000 20100; seq 1 50; seq 53 60; } | qloss-measure trace=-'
    near "$(values packets_seen <out),$(values packets_lost <out)" 161,2 0
}

@test "a pattern counts 1 as lost, unless its header says received" {
    runs_of 'printf "%s\n" 0 0 1 1 1 0 1' '2,3 1,1'
    runs_of 'printf "%s\n" received 0 0 1 1 1 0 1' '0,2 3,1 1,0'
    gives 'printf "%s\n" 0 0 1 1 0 1 | qloss-measure trace=- n=2 stride=2' 1e-9 P=0,0.75,0.25
}

@test "the ping of every system, and fping, tell the same losses" {
    for log in "$DATA"/log/*ping*.txt; do
        runs_of "cat $log" '1,2 1,1' || { echo "$log" && false; }
        runs_of "cat $log $log" '1,2 1,1 1,2 1,1' || { echo "$log twice" && false; }
    done
    runs_of 'iconv -t UTF-16 "$DATA/log/ping-windows.txt"' '1,2 1,1'
    gives 'qloss-measure -n trace="$DATA/log/ping-linux.txt"' 0 duplicates=1
}

@test "a log that could mean two things is refused with what settles it" {
    refuses 'add a header' 'printf "0\n1\n" | qloss-measure trace=-'
    refuses 'add a header' 'echo 0001101 | qloss-measure trace=-'
    runs_of 'printf "lost\n0001101\n"' '3,2 1,1'
    refuses 'name one of its columns seq' 'printf "1 5\n2 6\n3 7\n" | qloss-measure trace=-'
    refuses 'times or sizes' 'seq 0 20 2000 | qloss-measure trace=-'
    refuses 'time to replay; qloss-sim takes' 'printf "0.1\n0.2\n0.3\n" | qloss-measure trace=-'
    refuses 'without -q' 'printf "PING a\n5 packets transmitted, 4 received\n" | qloss-measure trace=-'
    refuses thousands 'printf "kept\tlost\n1.000\t2\n" | qloss-measure'
    refuses empty 'qloss-measure -n trace=/dev/null'
}

@test "the simulator's runs, measured, agree with the exact block table" {
    qloss-sim -n rho=0.9 K=10 -t runs packets=3e6 -c kept,lost >runs.tsv
    agree P 0.06 'qloss-measure runs.tsv n=5 stride=2' 'qloss-mm1k -n rho=0.9 K=10 n=5 stride=2'
    agree mean_burst 0.02 'qloss-measure runs.tsv' 'qloss-mm1k -n rho=0.9 K=10'
    same 'qloss-measure runs.tsv -c loss' 'qloss-sim -n rho=0.9 K=10 packets=3e6 -c loss'
}

@test "a log or a capture needs no trace=" {
    gzip <"$DATA/log/ping-linux.txt" >ping.gz
    local want='qloss-measure -n trace=$DATA/log/ping-linux.txt -c loss,packets_seen'
    for command in 'qloss-measure $DATA/log/ping-linux.txt' 'qloss-measure <$DATA/log/ping-linux.txt' \
        'qloss measure ping.gz' 'cat ping.gz | qloss-measure' 'zcat ping.gz | qloss-measure -' \
        'qloss-measure -n ping.gz' 'qloss-measure <(zcat ping.gz)'; do
        same "$command -c loss,packets_seen" "$want"
    done
    same 'qloss-measure ping.gz $DATA/log/ping-windows.txt -c loss' \
        'qloss-measure -n trace={ping.gz,$DATA/log/ping-windows.txt} -c loss'
    own_files
    same 'qloss sim call.pcap link=100k K=5' 'qloss-sim -n trace=call.pcap link=100k K=5'
    same 'cat call.pcap | qloss-sim link=100k K={2,5} -c loss' \
        'qloss-sim -n trace=call.pcap link=100k K={2,5} -c loss'
    same 'qloss-fit uplink.pcap -c rates' 'qloss-fit -n trace=uplink.pcap -c rates'

    # Parameters are still parameters, and a tool that reads no log says which one does.
    same 'echo trace=ping.gz | qloss-measure -c loss,packets_seen' "$want"
    refuses 'start a comment' 'qloss-mm1k $DATA/log/ping-linux.txt'
    refuses 'qloss-measure and qloss-sim do' 'qloss-mm1k call.pcap'
}
