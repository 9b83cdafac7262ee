#!/usr/bin/env bats
# Reading packet captures and compressed files (lib/capture).
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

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
    refuses 'no packet matches filter=' 'qloss-sim -n trace=test.pcap filter=tcp link=3M K=5'
    refuses 'this file is text' 'seq 9 | qloss-sim trace=- filter=udp mu=1 K=5'
}

@test "a capture that is cut short gives its whole packets, and damage is refused" {
    capture 3000 >test.pcap
    warns 'truncated; only its 3 complete' 'head -c 3000 test.pcap | qloss-sim trace=- link=3M K=5'
    [ "$(values packets_seen <out)" = 3 ]
    gzip -k test.pcap
    warns 'capture file is truncated' 'head -c 9000 test.pcap.gz | qloss-sim trace=- link=3M K=5'
    seq 9999 | gzip >trace.gz
    refuses 'compressed file is truncated' 'head -c 9000 trace.gz | qloss-sim trace=- mu=1 K=5'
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

@test "data after a gzip member is refused, and further members and padding are read" {
    refuses 'followed by data that is not gzip' '{ seq 1000 | gzip; seq 1101 2000; } | qloss-sim trace=- mu=1 K=5'
    gives '{ seq 1000 | gzip; seq 1001 2000 | gzip; head -c 600 /dev/zero; } | qloss-sim trace=- mu=1 K=5' 0 packets_seen=2000
}

@test "the conversion command keeps the filter, and does not run a file name as code" {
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

@test "a capture of all interfaces has Ethernet's sizes, and its copies are warned of" {
    frames 'for (i = 0; i < 20; i++) send(i / 9, "000" i % 2 * 4 "00010006020000000001" "00000800" udp(1, 9, rtp(1, int(i / 2))))' 113 >any1.pcap
    frames 'for (i = 0; i < 20; i++) send(i / 9, "08000000000000020001" "0" i % 2 * 4 "060200000000010000" udp(1, 9, rtp(1, int(i / 2))))' 276 >any2.pcap
    for source in 'cat any1.pcap' 'cat any2.pcap' 'tcpdump -tt -n -e -r any1.pcap' 'tcpdump -tt -n -e -r any2.pcap'; do
        warns 'packets appear twice' "$source | qloss-sim trace=- link=9k K=5"
        [ "$(values mean_size <out)" = 58 ]
    done
}

@test "a gzip file that is cut within its first bytes is still recognised by them" {
    refuses 'compressed twice' 'printf BZh91AY | gzip | head -c -4 | qloss-sim trace=- link=1M K=5'
}

@test "IPv6 addresses are read whole" {
    frames 'for (i = 0; i < 100; i++) send(i / 50, ethernet("86dd", "6000000000181140" \
        "20010db8000000000000000000000001" "20010db80000000000000000000000fe" \
        "138c138e00180000" rtp(7, i, 160 * i)))' >call.pcap
    prints 'qloss-measure -nH trace=call.pcap -c from,to' '[2001:db8::1]:5004\t[2001:db8::fe]:5006\n'
}

@test "a capture that is cut in its header is called truncated, and not sent to tshark" {
    head -c 10 "$QLOSS_BUILD/examples/call.pcap" >cut.pcap
    gzip <cut.pcap >cut.pcap.gz
    head -c -8 cut.pcap.gz >cut-too.pcap.gz
    for file in cut.pcap cut.pcap.gz cut-too.pcap.gz; do
        for tool in measure 'sim link=1M K=5'; do
            refuses "$file: .*truncated" "qloss-$tool $file"
            [ "$(grep -c tshark err)" -eq 0 ]
        done
    done
}
