#!/usr/bin/env bats
# Text traces that other programs write are read correctly, or refused with a remedy (lib/trace).
load helpers

LINK='qloss-sim trace=- link=1M K=1'
FRAME='02:00:00:00:00:01 > 02:00:00:00:00:02, ethertype IPv4 (0x0800), length 1000: 192.0.2.1.5 > 192.0.2.2.6:'

# log HEADER FORMAT: eight packets, of which 1 Mbit/s loses three if each has 1000 bytes. In the
# format, NR stands for the packet's number, and SEC, MSEC and USEC for its time.
log() {
    [ -z "$1" ] || printf '%b\n' "$1"
    printf '%s\n' 0 1 2 10 20 21 40 50 | awk -v f="$2" '{
        s = f; gsub(/NR/, NR, s); gsub(/MSEC/, $1, s); gsub(/USEC/, 1000 * $1, s)
        gsub(/SEC/, sprintf("0.%03d", $1), s); print s }'
}

reads() {
    log "$1" "$2" >trace
    gives "$LINK ${3-} <trace" 1e-9 loss=0.375 duration=0.05 mean_size=1000 mean_rate=140
}

@test "a column is known by its whole name" {
    reads 'frame.time_epoch\ttcp.window_size\ttcp.len\tframe.len' '170000000SEC\t20\t30\t1000'
    reads 'time_to_live,timestamp,silence,bytes' '64,SEC,1,1000'
    reads 'rtp.timestamp,frame.time_relative,frame.len' 'NR60,SEC,1000'
    reads 'timeMs,size' 'MSEC,1000'
    reads 'time_usecs,size_bits' 'USEC,8000'
    reads 'ts_sec,ts_usec,len' '1700000000,USEC,1000'
    reads 'No\tTime (in usec)\tSize (in Bytes)' 'NR\t\tUSEC\t\t1000'
    reads '' 'NR x MSEC 1000' 'time_column=3 size_column=4 time_unit=ms'
    reads 'a,b,c' '1000,x,SEC' 'time_column=c size_column=a'
}

@test "the start of an interval is not an inter-arrival time" {
    log '"Interval start","All Packets"' 'NR,MSEC' >graph
    refuses 'each row summarises an interval' "$LINK packet=1000 <graph"
    refuses 'each row summarises an interval' "$LINK packet=1000 time_column=1 <graph"
    gives "$LINK packet=1000 times=stamps <graph" 0 duration=7
    gives "printf 'interval,size\\n0,1000\\n0.5,1000\\n0.25,1000\\n' | $LINK" 1e-9 duration=0.75
}

@test "a spreadsheet's notes beside the packets are left out, but a missing time is an error" {
    log 'No.,Time,Length,,' 'NR,SEC,1000,,' >trace
    { cat trace; printf ',,,mean gap,0.007\n,,,,8\n'; } >notes
    gives "$LINK <notes 2>err" 1e-9 packets_seen=8 loss=0.375
    [ "$(grep -c 'no time and no size, such as line 10' err)" -eq 1 ]
    refuses ':10: the line has no time in column 2' "{ cat trace; echo ,,1000,,; } | $LINK"
    refuses ':10: the line has no time in column 2' "{ cat trace; echo 9,,,,; } | $LINK"
}

@test "timestamps that are too coarse to space the packets are reported" {
    { echo time,size; printf '2026-03-01 10:00:0%s,1000\n' 0 0 0 0 1 1 1 1 2 2 2 2; } >seconds
    warns '9 of the 12 packets have the same timestamp.* step is 1 s' "$LINK <seconds"
    { echo time_ms,size; printf '%s,1000\n' 0 0 0 0 1 1 1 1 2 2 2 2; } >milliseconds
    warns 'step is 0.001 s' "$LINK <milliseconds"
    gives "$LINK times=stamps <seconds 2>err" 0 packets_lost=9
    [ ! -s err ]
    gives "sed s/_ms/_us/ milliseconds | qloss-sim trace=- link=10G K=1 2>err" 0 packets_lost=9
    [ ! -s err ]
}

@test "tcpdump's lines, with any payload, numbers, and its footer" {
    reads '' "170000000SEC $FRAME SIP: INVITE sip:a@example.org;user=phone SIP/2.0"
    reads '' "    NR  12:00:0SEC $FRAME UDP, length 958"
    printf '\n8 packets captured\n9 packets received by filter\n1 packet dropped by kernel\n' >>trace
    warns 'dropped 1 packet' "$LINK <trace"
    [ "$(values loss <out)" = 0.375 ]
    printf '12:00:00.0 IP a.5 > b.6: UDP, length 9\n12:00:00.1 IP a.5 > b.53: 1+ A? example.org. (29)\n' >trace
    refuses 'line 2 .* -e' "$LINK <trace"
}

@test "where two readings are possible, the key that settles it is named" {
    log 'tx_time,rx_time,size' 'SEC,1SEC,1000' >trace
    refuses 'columns 1 and 2.*time_column' "$LINK <trace"
    log '' 'NR SEC 1000' >trace
    refuses ':1: .*time_column' "$LINK <trace"
    refuses 'probably a loss sequence' 'yes "0 0 1 0" | head -50 | tr " " "\n" | qloss-sim trace=- rho=1 K=1'
    refuses ':2: .*has a different time zone' "printf 'Mar 29, 2026 01:59:59 CET\t9\nMar 29, 2026 03:00:00 CEST\t9\n' | $LINK"
    reads '' 'Mar 29, 2026 10:00:0SEC Pacific Daylight Time\t1000'
}

@test "one stray stamp does not stretch the trace" {
    refuses ':802: .*looks truncated' '{ seq -f 1700000%g.5 100 900; printf 17000; } | qloss-sim trace=- rho=0.5 K=2'
    refuses ':51: ' '{ seq 1700000001 1700000050; echo 17; seq 1700000051 1700000099; } | qloss-sim trace=- rho=0.5 K=2'
    refuses ':100: this timestamp is .* away from the others' '{ seq 1 99; echo 1e7; } | qloss-sim trace=- rho=0.5 K=2'
    refuses 'wrapped' "printf 'time_us\n4294965796\n4294966796\n500\n8500\n' | $LINK"
}

@test "logs that hold no packet times are named" {
    refuses ping "echo '64 bytes from 192.0.2.1: icmp_seq=1 ttl=64 time=4.1 ms' | $LINK"
    refuses ns-2 "echo '+ 0.0 0 1 cbr 1000 ------- 0 0.0 1.0 0 0' | $LINK"
    refuses Mahimahi "printf '12 + 1500\n13 # 1504\n' | $LINK"
    refuses iperf "echo 'Connecting to host 192.0.2.1, port 5201' | $LINK"
}

@test "a load that suggests a wrong unit is warned of" {
    log time,size USEC,1000 >trace
    warns 'load is .*time_unit' "$LINK <trace"
}

@test "bzip2 is recognised at every level" {
    for level in 1 5 9; do
        refuses 'bzip2 -dc' "seq 9 | bzip2 -$level | $LINK"
    done
}
