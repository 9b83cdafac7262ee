#!/usr/bin/env bats
# qloss-measure: the loss, bursts and time table of a log.
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

runs_of() {
    prints "$1 | qloss-measure trace=- -t runs -H -c kept,lost | tr '\t\n' ', '" "$2 "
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
    refuses 'or loss flags.*add the header line' 'printf "0\n1\n" | qloss-measure trace=-'
    refuses 'or loss flags.*add the header line' 'echo 0001101 | qloss-measure trace=-'
    refuses 'or loss flags.*add the header line' 'echo 1001101000 | qloss-measure'
    refuses 'or loss flags.*add the header line' 'printf "1101\n1011\n1110\n" | qloss-measure'
    gives 'seq 10 30 | qloss-measure' 0 packets_seen=21 packets_lost=0
    gives 'printf "100\n101\n110\n" | qloss-measure' 0 packets_seen=11 packets_lost=8
    runs_of 'printf "lost\n0001101\n"' '3,2 1,1'
    refuses 'name one of its columns seq' 'printf "1 5\n2 6\n3 7\n" | qloss-measure trace=-'
    refuses 'times or sizes' 'seq 0 20 2000 | qloss-measure trace=-'
    refuses 'packet times to replay; use qloss-sim' 'printf "0.1\n0.2\n0.3\n" | qloss-measure trace=-'
    refuses 'without -q' 'printf "PING a\n5 packets transmitted, 4 received\n" | qloss-measure trace=-'
    refuses thousands 'printf "kept\tlost\n1.000\t2\n" | qloss-measure'
    refuses empty 'qloss-measure -n trace=/dev/null'
}

@test "loss flags under a header are recognised without trace=" {
    for header in lost loss dropped; do
        printf '%s\n' "$header" 0 1 1 0 >flags.txt
        gives 'qloss-measure flags.txt' 0 packets_seen=4 packets_lost=2
        gives "printf '$header\\n0001101\\n' | qloss-measure" 0 packets_seen=7 packets_lost=3
    done
    for header in time,lost '"time","lost"' time,dropped; do
        printf '%s\n' "$header" 0.0,0 0.5,1 1.0,0 1.5,0 >flags.csv
        gives 'qloss-measure flags.csv' 0 packets_seen=4 packets_lost=1
    done
    printf '%s\n' time,ok 0.0,0 0.5,1 1.0,0 1.5,0 >flags.csv
    gives 'qloss-measure flags.csv' 0 packets_seen=4 packets_lost=3
}

@test "a table with a key and a loss column is parameters, not a second log" {
    printf '%s\n' lost 0 1 1 0 >flags.txt
    printf '%s\n' n,loss 2,0.5 >params.csv
    gives 'qloss-measure flags.txt params.csv' 0 j=0,1,2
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

@test "ten consecutive duplicates get a warning, and nine do not" {
    warns 'duplicates.*10 in all' '{ echo seq; seq 0 50; seq 20 29; seq 51 60; } | qloss-measure trace=-'
    measures "seq\n$(seq 0 50; seq 20 28; seq 51 60)\n" '' packets_seen=61 packets_lost=0
}

# explains COMMAND LINES: the command's lines of -v about losses, joined by commas.
explains() {
    prints "$1 -v 2>&1 >/dev/null | sed -En 's/^qloss-measure: [^:]*: (.*(lost|restarts|strays): )/\\1/p' | paste -sd," "$2\n"
}

@test "-v lists each loss once, under its evidence" {
    reply() { echo "64 bytes from 192.0.2.7: icmp_seq=$1 ttl=60 time=$2 ms"; }
    {
        reply 1 9
        printf 'no answer yet for icmp_seq=%s\n' 2 3 4 4
        reply 3 900 && reply 7 9 && reply 7 9
        echo '10 packets transmitted, 3 received, +1 duplicates, 70% packet loss'
    } >ping.txt
    gives 'qloss-measure ping.txt playout=100ms' 0 packets_lost=8
    listed='lost: 2 reported by a timeout line,lost: 2 missing from the sequence numbers'
    listed+=",lost: 3 counted only in a summary's total"
    explains 'qloss-measure ping.txt' "$listed"
    explains 'qloss-measure ping.txt -t time lambda=1' "$listed"
    explains 'qloss-measure ping.txt playout=100ms' "$listed,lost: 1 too late for a playout of 100 ms"
}

@test "-v names each selected stream" {
    printf '%s\n' host,seq a,1 b,1 a,3 b,4 >hosts.csv
    explains 'qloss-measure hosts.csv host=b' 'b: lost: 2 missing from the sequence numbers'
}

# counts_of NUMBERS SEEN LOST DUPLICATES [KEY]
counts_of() {
    gives "printf '%s\n' seq $1 | qloss-measure trace=- ${5-} 2>/dev/null" 0 \
        packets_seen="$2" packets_lost="$3" duplicates="$4"
}

@test "a numbering that starts again from 0 or 1 is a restart, unless the old one resumes" {
    counts_of '{0..5} 0 1 4 5' 12 2 0
    counts_of '{1..20} {1..9} {11..50}' 70 1 0
    counts_of '{1..3} {1..3} {1..3}' 9 0 0
    counts_of '{50..90} {0..5}' 47 0 0
    counts_of '{0..101} 1 0 {2..9}' 112 0 0
    counts_of '{0..5} 0 1 6 7' 8 0 2
    counts_of '{0..500} 0 1 501' 502 0 2
    counts_of '{1..5} 0' 6 0 0
    counts_of '3 0 1 2 4' 5 0 0
    counts_of '1 1 2 1 3 2 3' 3 0 4
    explains "printf '%s\n' seq 1 2 3 9000 4 1 2 | qloss-measure trace=-" \
        'restarts: 1; the numbers that a restart skips are not losses,strays: 1 ignored, with numbers that do not fit those around them'
}

@test "seq_bits sets where the numbers wrap, and a warning suggests it" {
    counts_of '{0..250} {5..255} {0..7}' 520 10 0 seq_bits=8
    counts_of '{0..20} {171..255} 0 1' 258 150 0 seq_bits=8
    counts_of '{0..14} 0 15 {1..15} 1 2' 35 1 0 seq_bits=4
    counts_of '9223372036854775806 1 2' 5 2 0 seq_bits=63
    warns 'seq_bits=8' "printf '%s\n' seq {0..250} {5..255} {0..7} | qloss-measure trace=-"
    warns 'seq_bits=4' "printf '%s\n' seq {0..15} {0..15} | qloss-measure trace=-"
    warns 'check the log' "printf '%s\n' seq {1..1000} {1..1000} | qloss-measure trace=-"
    warns 'seq_bits= is ignored' "printf '%s\n' lost 0 1 0 | qloss-measure trace=- seq_bits=8"
    refuses '256 does not fit' 'seq 250 256 | qloss-measure trace=- seq_bits=8'
}

@test "numbers that keep jumping between sequences get a warning, and late packets do not" {
    for offset in 50 1000 20000 50000; do
        warns stream_column "seq 200 | awk '{ print; print \$1 + $offset }' | qloss-measure trace=- seq_column=1"
    done
    prints "seq 999 | awk '{ print \$1 % 50 ? \$1 + 50 : \$1 }' | qloss-measure trace=- seq_column=1 2>&1 >/dev/null" ''
}

@test "a round largest time that repeats is taken for the timeout only if it stands out" {
    printf '%s\n' rtt_ms 20 1000 21 22 1000 >capped.csv
    warns 'exactly 1000 ms.*playout=880ms' 'qloss-measure capped.csv'
    gives 'qloss-measure capped.csv playout=880ms' 0 packets_lost=2
    for times in '1 1 1 1 10 10' '98 100 99 100' '100 100' '20 1000 21' '20 1013 1013'; do
        prints "printf '%s\n' rtt_ms $times | qloss-measure trace=- 2>&1 >/dev/null" ''
    done
}

@test "-v keeps the kinds of evidence apart in a log with no numbers" {
    reply='Reply from 192.0.2.7: bytes=32 time=9ms TTL=60'
    timeout='Request timed out.'
    printf '%s\n' 'Pinging 192.0.2.7 with 32 bytes of data:' "$reply" "$timeout" \
        'Reply from 192.0.2.1: Destination host unreachable.' "$timeout" "$timeout" "$reply" >ping.txt
    explains 'qloss-measure ping.txt' \
        'lost: 3 reported by a timeout line,lost: 1 reported by an error message'
}
