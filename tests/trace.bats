#!/usr/bin/env bats
# Reading the times and sizes of a text trace (lib/trace).
load helpers

# Six packets, 1, 0.25, 0.25, 2 and 0.5 seconds apart, of which K=1 loses three.
REPLAY='qloss-sim trace=- mu=1 service=det K=1'

reads() {
    for text; do
        gives "printf '%b' '$text' | $REPLAY" 0 loss=0.5 packets_seen=6 || return
    done
}

@test "gaps and stamps, with titles, headers, units and other columns" {
    reads '1\n0.25\n0.25\n2\n0.5\n' '0\n1\n.25\n.25\n2\n.5' '# c\n10\n11\n11.25\n\n11.5\n13.5\n14\n' \
        'Office link\ngap_ms\r\n1000\r\n250\r\n250\r\n2000\r\n500\r\n' 'time (us)\n0\n1e6\n1250000\n1500000\n3500000\n4e6\n' \
        'Zeit;Bytes\n0;9\n1;9\n1,25;9\n1,5;9\n3,5;9\n4;9\n' 'No.,Time,Source\n1,0,a\n2,1,a\n3,1.25,a\n4,1.5,a\n5,3.5,a\n6,4,a\n'
    gives "printf '1\n2\n3\n' | $REPLAY times=gaps" 0 packets_seen=4
}

@test "clock times and dates, over midnight and across zones" {
    reads '23:59:59\n00:00:00\n00:00:00.25\n00:00:00.5\n00:00:02.5\n00:00:03\n' \
        '2026-12-31 23:59:59 64\n2027-01-01T00:00:00Z 64\n2027-01-01T01:00:00.25+01:00 64\n2027-01-01 00:00:00.5 64\n2026-12-31T19:00:02.5-0500 64\n2027-01-01T00:00:03 64\n'
}

@test "epoch stamps lose no nanosecond" {
    gives 'printf "1766210227.%s\n" 999999990 999999994 999999995 999999996 | qloss-sim trace=- mu=250M service=det K=1' 0 loss=0.5
    warns nanoseconds 'printf "1766210227%s\n" 999999990 999999994 999999995 999999996 | qloss-sim trace=- mu=250M service=det K=1'
    [ "$(values loss <out)" = 0.5 ]
}

@test "equal stamps are fine, a few late ones are sorted, and many are refused" {
    gives "printf '0\n1\n1\n1\n3\n' | $REPLAY" 0 loss=0.4
    warns 'sorted 1 timestamp' "printf '0\n1\n1.5\n1.25\n3.5\n4\n' | $REPLAY"
    [ "$(values loss <out)" = 0.5 ]
    seq 100 -1 1 >trace
    refuses 'out of order; sort' "$REPLAY times=stamps <trace"
}

@test "a damaged line is named, even the first" {
    refuses "stdin:3: '2x'" "printf '0\n1\n2x\n' | $REPLAY"
    for text in 'NaN\n1\n2\n' 'time,size\nabout 1,64\n2,64\n' 'No.,Time\n1,20.12.26 10:00\n' '1 0.5 64\n2 0.7 64\n' \
        '1000,64\n2000,64\n' 'time;size\n1;1.500\n2;64\n' 'gap\n-1\n1\n' '12:00:01,64\n12:00:02,64\n' '999.5\n1 000.5\n'; do
        refuses 'stdin:[12]: ' "printf '$text' | $REPLAY"
    done
    refuses 'is empty' "$REPLAY </dev/null"
    refuses 'already used' 'echo trace=- rho=1 K=1 | qloss-sim'
}

@test "a long trace is read once from a pipe, in memory that does not grow" {
    plain_build_only
    for packets in 3e5 1.5e6; do
        make-trace poisson "$packets" 1 1 | gzip -1 | command time -o "peak$packets" -f %M qloss-sim trace=- rho=1 K={1,3} >table
        gives 'cat table' 0.02 loss=0.5,0.25 "packets_seen=$packets,$packets"
    done
    [ "$(cat peak1.5e6)" -lt $(($(cat peak3e5) + 2000)) ]
}

@test "no control character of the input reaches the terminal" {
    refuses "'a2Jb'" "printf '0\n1\na\302\2332J\177\033b\n' | $REPLAY"
    prints "printf 'label,rho,K\na\302\233\177\033b,1,1\n' | qloss-mm1k -Hc label" 'a\\x9b\\x7f\\x1bb\n'
}

@test "numbers that may not be seconds and bytes are refused or warned of, with the key" {
    refuses 'ts_sec ts_usec' "seq 0 299 | awk '{ print 1600000000 + int(\$1 / 100), \$1 % 100 * 100 }' | $REPLAY"
    refuses 'times=stamps' "printf '100.3\n100.0\n100.1\n100.2\n' | $REPLAY"
    warns 'time_unit=ms' "seq 0 20 900 | $REPLAY"
    warns 'days.*time_unit' "printf '46012.5\n46012.50001\n46012.50003\n' | $REPLAY"
    refuses 'marks a direction' "printf '0.1 600\n0.2 -1500\n' | $REPLAY"
    refuses 'marks a direction' "printf '0.1 600\n0.2 -0\n' | $REPLAY"
    gives "printf 'time (microsec),size\n0,9\n3000,9\n' | $REPLAY" 1e-9 duration=0.003
}

@test "a row of totals is skipped with a warning, in a trace and in parameters" {
    warns 'line 4 looks like a row of totals' "printf 'no,time,size\n1,0.5,9\n2,1.5,9\nTotal,2,18\n' | $REPLAY"
    [ "$(values packets_seen <out)" = 2 ]
    warns 'line 3 looks like a row of totals' "printf 'site,rho,K\na,1,1\nTotal,1,3\n' | qloss-mm1k"
    [ "$(values loss <out)" = 0.5 ]
    gives "printf 'label,rho,K\na,1,1\ntotal,1,3\n' | qloss-mm1k" 0 loss=0.5,0.25
}

@test "a temporary file that fails is not taken for a question with no answer" {
    seq 3000000 >long
        run env TMPDIR=/no/such/folder qloss-sim -n trace=long mu=2 solve=K target=0.1
    [[ $status == 1 && $output == *'cannot create a temporary file'* && $output != *'no answer'* ]]
}

@test "size_unit gives the unit of the sizes, and sizes that may be bits are warned of" {
    local replay='qloss-sim -n link=1G K=20'
    printf '%s,9600\n' 0.000 0.001 0.002 0.003 >plain.csv
    gives "$replay trace=plain.csv size_unit=bit 2>err" 0 mean_size=1200
    diff /dev/null err
    gives "$replay trace=plain.csv size_unit=B 2>err" 0 mean_size=9600
    warns 'may be bits.*size_unit=bit' "$replay trace=plain.csv"
    [ "$(grep -c offload err)" -eq 0 ]
    sed '2s/9600/9601/' plain.csv >odd.csv
    warns offload "$replay trace=odd.csv"
    sed '1i time,bits' plain.csv >named.csv
    gives "$replay trace=named.csv" 0 mean_size=1200
    refuses 'size_unit= conflicts' "$replay trace=named.csv size_unit=B"
    refuses 'no column is recognised as the packet size' "cut -d, -f1 plain.csv | $REPLAY size_unit=bit"
    refuses 'remove size_unit=' "$replay trace=$DATA/log/call.pcap size_unit=bit"
    refuses 'remove size_unit=' "$replay trace=$DATA/trace/tcpdump.txt size_unit=bit"
    make-trace cascade 3000 0.004 1 | awk '{ print $1, 800 + 8 * (NR % 50) }' >bits.txt
    awk '{ print $1, $2 / 8 }' bits.txt >bytes.txt
    agree packet 0 'qloss-fit -n trace=bits.txt size_unit=bit link=1M' 'qloss-fit -n trace=bytes.txt link=1M'
}
