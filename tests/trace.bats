#!/usr/bin/env bats
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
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
    warns 'sorted 1 stamp' "printf '0\n1\n1.5\n1.25\n3.5\n4\n' | $REPLAY"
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
    refuses 'already read' 'echo trace=- rho=1 K=1 | qloss-sim'
}

@test "with link, packets have their own sizes" {
    gives 'printf "0 1000\n0.5 100\n1 100\n1.05 100\n1.2 100\n" | qloss-sim trace=- link=8k K=1' 0 loss=0.4
    refuses 'packet: missing' 'printf "0\n1\n" | qloss-sim trace=- link=8k K=1'
}

@test "tcpdump and tshark give the same replay as the times that were captured" {
    capture 3000 >test.pcap
    local link='qloss-sim trace=- link=3M K=5 -c loss,packets_seen'
    tshark -r test.pcap -T fields -e frame.time_epoch -e frame.len 2>err >lines
    shell "$link <lines" >want
    [ "$(values packets_seen <want)" = 2999 ]
    for options in '-tt --nano' '--nano' '-tttt --nano' '-ttt --nano' '-tt --nano -v'; do
        shell "tcpdump $options -n -e -r test.pcap 2>err | $link" | diff want -
    done
    tshark -r test.pcap -T fields -E header=y -e frame.number -e frame.time -e ip.src -e frame.len 2>err | shell "$link" | diff want -
    warns 'tcpdump -e' "tcpdump -tt -n -r test.pcap | $link"
    agree mean_rate 1e-6 'tcpdump -tt --nano -n -r test.pcap 2>err | qloss-fit model=trace trace=- method=em' 'qloss-fit -n model=trace trace=lines method=em'
}

@test "pcap and pcapng, plain or under gzip, from a file or a pipe, to the nanosecond" {
    capture 3000 >test.pcap
    tshark -r test.pcap -T fields -e frame.time_epoch -e frame.len 2>err >lines
    editcap -F pcapng -s 50 test.pcap short.pcapng
    editcap -T ieee-802-11 test.pcap radio.pcapng
    gzip -k test.pcap lines
    local link='link=3M K=5 -p 15 -c loss,mean_wait,packets_seen,duration'
    for file in test.pcap test.pcap.gz short.pcapng radio.pcapng lines.gz; do
        same "qloss-sim -n trace=$file $link" "qloss-sim -n trace=lines $link"
        same "cat $file | qloss-sim trace=- $link" "qloss-sim -n trace=lines $link"
    done
}

@test "filter picks a capture's packets" {
    capture 3000 >test.pcap
    gives 'qloss-sim -n trace=test.pcap filter="udp and less 200" link=3M K=5' 0 packets_seen=999 mean_size=100
    gives 'qloss-sim -n trace.bg=test.pcap filter="greater 200" lambda=9 packet=9 link=9M K=5 packets=99' 0 mean_size=1400
    refuses "filter 'udp prot 5'" 'qloss-sim -n trace=test.pcap filter="udp prot 5" link=3M K=5'
    refuses 'no packet passes' 'qloss-sim -n trace=test.pcap filter=tcp link=3M K=5'
    refuses 'this is text' 'seq 9 | qloss-sim trace=- filter=udp mu=1 K=5'
}

@test "a capture that is cut short gives its whole packets, and damage is refused" {
    capture 3000 >test.pcap
    warns 'cut short; its 3 whole' 'head -c 3000 test.pcap | qloss-sim trace=- link=3M K=5'
    [ "$(values packets_seen <out)" = 3 ]
    gzip -k test.pcap
    warns 'cut short' 'head -c 9000 test.pcap.gz | qloss-sim trace=- link=3M K=5'
    seq 9999 | gzip >trace.gz
    refuses 'cut short' 'head -c 9000 trace.gz | qloss-sim trace=- mu=1 K=5'
    refuses damaged '{ head -c -8 trace.gz; echo 1234567; } | qloss-sim trace=- mu=1 K=5'
}

@test "what cannot be read gets the command that converts it" {
    capture 2000 >test.pcap
    bzip2 <test.pcap >'my test.bz2'
    editcap -F snoop test.pcap test.snoop
    editcap -T rawip -r test.pcap raw.pcapng 1-1000
    editcap -r test.pcap rest.pcapng 1001-1999
    mergecap -w mixed.pcapng raw.pcapng rest.pcapng
    for file in 'my test.bz2' test.snoop mixed.pcapng; do
        refuses 'run: (bzip2|editcap|tshark)' "qloss-sim -n trace='$file' rho=1 K=1"
        gives "$(sed 's/.*run: //' err) rho=1 K=1 2>/dev/null" 0 packets_seen=1999
    done
}

@test "only the tools that read traces link libpcap and zlib" {
    ldd "$QLOSS_BUILD/bin/qloss-sim" | grep -q libpcap
    [ "$(ldd "$QLOSS_BUILD"/bin/qloss-{mmpp,fluid,slotted} | grep -c 'libpcap\|libz\.')" = 0 ]
}

@test "a long trace is read once from a pipe, in memory that does not grow" {
    plain_build_only
    for packets in 3e5 1.5e6; do
        make-trace poisson "$packets" 1 1 | gzip -1 | command time -o "peak$packets" -f %M qloss-sim trace=- rho=1 K={1,3} >table
        gives 'cat table' 0.02 loss=0.5,0.25 "packets_seen=$packets,$packets"
    done
    [ "$(cat peak1.5e6)" -lt $(($(cat peak3e5) + 2000)) ]
}

@test "data after a gzip member is refused, and further members and padding are read" {
    refuses 'follows its gzip part' '{ seq 1000 | gzip; seq 1101 2000; } | qloss-sim trace=- mu=1 K=5'
    gives '{ seq 1000 | gzip; seq 1001 2000 | gzip; head -c 600 /dev/zero; } | qloss-sim trace=- mu=1 K=5' 0 packets_seen=2000
}

@test "the converting command keeps the filter, and makes no code of a name" {
    capture 3000 >test.pcap
    tshark -r test.pcap -T fields -e frame.len 2>err | LC_ALL=C awk '{
        printf "%c%c%c%c%c%c%c%c%c%c%c%c%c%c%c%c%c%c", 0, 0, 0, 0, NR % 256, NR / 256, 0, 105, 2, 4, 0, 64, 0, 0, $1 / 256, $1 % 256, 0, 0
        for (i = 0; i < 46; i++) printf "%c", i == 12 ? 8 : i == 14 ? 69 : i == 23 ? 17 : 0 }' >test.erf
    editcap -T rawip -r test.pcap raw.pcapng 1-3
    mergecap -w mixed.pcapng raw.pcapng test.pcap
    gzip <test.erf >./-erf.gz
    for NAME in "Bob's;touch hit;'.bz2" '$(touch hit)' $'a\033[2Jb' '~ #'; do
        bzip2 <test.pcap >"$NAME"
    done
    for NAME in Bob* ./\$* a?\[* ./~* test.erf -erf.gz mixed.pcapng; do
        export NAME
        refuses 'run: ' 'qloss-sim -n trace="$NAME" filter="udp and less 200" rho=1 K=1'
        [ "$(tr -cd '\033' <err)" = '' ]
        gives "$(sed 's/.*run: //' err) rho=1 K=1 2>/dev/null" 0 packets_seen=999
    done
    [ ! -e hit ]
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

@test "a total is no packet, and no point" {
    warns 'line 4 is a total' "printf 'no,time,size\n1,0.5,9\n2,1.5,9\nTotal,2,18\n' | $REPLAY"
    [ "$(values packets_seen <out)" = 2 ]
    warns 'line 3 is a total' "printf 'site,rho,K\na,1,1\nTotal,1,3\n' | qloss-mm1k"
    [ "$(values loss <out)" = 0.5 ]
    gives "printf 'label,rho,K\na,1,1\ntotal,1,3\n' | qloss-mm1k" 0 loss=0.5,0.25
}

@test "a capture of all interfaces has Ethernet's sizes, and its copies are warned of" {
    frames 'for (i = 0; i < 20; i++) send(i / 9, "000" i % 2 * 4 "00010006020000000001" "00000800" udp(1, 9, rtp(1, int(i / 2))))' 113 >any1.pcap
    frames 'for (i = 0; i < 20; i++) send(i / 9, "08000000000000020001" "0" i % 2 * 4 "060200000000010000" udp(1, 9, rtp(1, int(i / 2))))' 276 >any2.pcap
    for source in 'cat any1.pcap' 'cat any2.pcap' 'tcpdump -tt -n -e -r any1.pcap' 'tcpdump -tt -n -e -r any2.pcap'; do
        warns 'come twice' "$source | qloss-sim trace=- link=9k K=5"
        [ "$(values mean_size <out)" = 58 ]
    done
}

@test "packets that the bucket or the buffer cannot hold are warned of" {
    warns 'larger than the bucket.*offload' "printf '0.1 99\n0.2 5642\n' | qloss-sim trace=- link=1M bucket=4096 buffer=100k"
    warns 'larger than the buffer' 'qloss-sim -n rho=0.5 packet=1500 service=det buffer=1000 packets=9'
    refuses 'did you mean link' 'qloss-sim -n rate=1M'
    refuses 'did you mean buffer' 'qloss-sim -n limit=30000'
}

@test "a temporary file that fails is not taken for a question with no answer" {
    seq 3000000 >long
        run env TMPDIR=/no/such/folder qloss-sim -n trace=long mu=2 solve=K target=0.1
    [[ $status == 1 && $output == *'cannot create a temporary file'* && $output != *'no answer'* ]]
}
