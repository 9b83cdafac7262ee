#!/usr/bin/env bats
# Reading text logs, such as ping's: each line is counted, recognised as no probe, or reported (cmd/qloss-measure/log).
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

HEAD='PING h (192.0.2.1) 56(84) bytes of data.\n'
ONE='64 bytes from 192.0.2.1: icmp_seq=1 ttl=57 time=9 ms\n'

# runs TEXT RUNS: read with no warning.
runs() {
    printf '%b' "$1" >log
    prints "qloss-measure -n trace=log -t runs -H -c kept,lost 2>err | tr '\t\n' ', '" "$2 " && diff /dev/null err
}

replies() {
    printf '64 bytes from h: icmp_seq=%s ttl=57 time=9 ms\\n' "$@"
}

@test "ping in other languages is read by its shape" {
    runs 'PING h (192.0.2.1) 56(84) bajtů dat.\n64 bajtů od 192.0.2.1: pořadí=2 TTL=57 čas=9,1 ms\nOd 192.0.2.9 pořadí=3 Cíl není dostupný\n\n--- h statistika ---\n4 paketů odesláno, 1 přijato, 75% ztráta\n' '0,1 1,2'
    runs 'PING h (192.0.2.1) 56(84) 字节的数据。\n64 字节，来自 192.0.2.1: icmp_seq=1 ttl=57 时间=9 毫秒\n\n--- h ping 统计 ---\n已发送 3 个包， 已接收 1 个包, 66.6% packet loss\n' '1,2'
    runs 'PING h (192.0.2.1) 56(84) octets de données.\n64 octets de h (192.0.2.1) : icmp_seq=2 ttl=57 temps=9 ms\n\n--- statistiques ping h ---\n2 paquets transmis, 1 reçus, 50% packet loss\n' '0,1 1,0'
}

@test "Windows' ping is read in any code page, with any failure, and checked by its summary" {
    local head='\r\nОбмен пакетами с h [192.0.2.1] с 32 байтами данных:\r\n' yes='Ответ от 192.0.2.1: число байт=32 время<1мс TTL=57\r\n'
    local no='Превышен интервал ожидания для запроса.\r\n' end='\r\nСтатистика Ping для 192.0.2.1:\r\n    Пакетов: отправлено = 4, получено = 1, потеряно = 3\r\n    (75% потерь)\r\nВремя в мс:\r\n    Мин = 0мсек, Макс = 0 мсек, Среднее = 0 мсек\r\n'
    printf '%b' "$head$no$yes$no$no$end$head$no$no$no$yes$end" >windows
    for page in UTF-8 CP866 CP1251 UTF-16; do
        prints "iconv -f UTF-8 -t $page windows | qloss-measure trace=- -H -c host,packets_seen,packets_lost,max_burst 2>&1" 'h\t8\t6\t5\n'
    done
    refuses 'counts 4 packets, but 2' "printf '%b' '$head$no$yes$end' | qloss-measure trace=-"
    warns 'no summary' "printf '%b' '$head$no$yes' | qloss-measure trace=-"
    runs 'Pinging ::1 with 32 bytes of data:\r\r\nReply from ::1: time<1ms\r\r\nPING: transmit failed. General failure.\r\r\nNo resources.\r\r\n' '1,2'
}

@test "dates and commands around ping are ordinary, and other lines are reported" {
    runs "1766210227\n\$ ping -c 2 h\nMon Dec 21 10:00:00 UTC 2026\n$HEAD${ONE}2 packets transmitted, 1 received\n" '1,1'
    runs "Mon Dec 21 10:00:00 UTC 2026: ${HEAD}Mon Dec 21 10:00:00 UTC 2026: ${ONE}Mon Dec 21 10:00:01 UTC 2026: 2 packets transmitted, 1 received\n" '1,1'
    runs "$HEAD\033[32m64 bytes\033[0m from h: icmp_seq=\033[1m2\033[0m ttl=57\n" '0,1 1,0'
    warns 'not recognised.*line 3' "printf '$HEAD${ONE}modem restarted\n' | qloss-measure trace=-"
    warns 'summary on line 3' "printf '$HEAD${ONE}9 packets transmitted, 8 received\n' | qloss-measure trace=-"
}

@test "ping's header determines the first sequence number" {
    for head in 'PING ::1(::1) from ::1 lo: 56' 'PING ::1(::1) from ::1 : 56' 'PING ::1 (::1) 56'; do
        runs "$head data bytes\n$(replies 1 2)" '2,0'
    done
    for head in 'PING h (192.0.2.1): 56' 'PING h (192.0.2.1) from 192.0.2.7: 56'; do
        runs "$head data bytes\n$(replies 1 2)" '0,1 2,0'
    done
}

@test "a ping that cannot start is a loss in a loop of ping -c 1" {
    local good="$HEAD${ONE}1 packets transmitted, 1 received\n" bad='ping: connect: Network is unreachable\n'
    runs "$bad$good$bad$bad$good$bad" '0,1 1,2 1,1'
    warns ' 1 ping command failed to start' "printf '$HEAD${ONE}2 packets transmitted, 1 received\n$bad' | qloss-measure trace=-"
}

@test "each host has its row, in turn, side by side, and from fping" {
    printf '%b' "${HEAD}PING g (192.0.2.2) 56(84) bytes of data.\n${ONE}64 bytes from 192.0.2.2: icmp_seq=3 ttl=57 time=9 ms\n" \
        '--- h ping statistics ---\n2 packets transmitted, 1 received\n--- g ping statistics ---\n3 packets transmitted, 1 received\n' >log
    prints 'qloss-measure -nH trace=log -c host,packets_seen,packets_lost 2>&1' 'h\t2\t1\ng\t3\t2\n'
    gives 'qloss-measure -n trace=log host=192.0.2.2' 0 packets_lost=2
    printf 'b   : [0], 64 bytes, 1 ms\n::1 : [0], timed out\nb   : [1], timed out\n\nb   : xmt/rcv/%%loss = 3/1/66%%\nc is alive\nc is unreachable\n' >log
    prints 'qloss-measure -nH trace=log -c host,packets_seen,packets_lost 2>err' 'b\t3\t2\n::1\t1\t1\nc\t2\t1\n'
}

@test "long outages of ping are counted, and the summary or the stamps tell their wraps" {
    runs "$HEAD$(replies 1 2 40003)" '2,40000 1,0'
    runs "$(replies 1 2 40003 40004)" '2,40000 2,0'
    runs "$HEAD$(replies 1 2 503 504)131577 packets transmitted, 4 received\n" '2,131572 2,1'
    runs "[1766210001] $(replies 1)[1766210002] $(replies 2)[1766276039] $(replies 503)" '2,66036 1,0'
}

@test "rows tell of a loss by a word, or by an empty round trip or time of receipt" {
    for table in 'seq,rtt,status\n1,9,ok\n2,,timeout\n3,9,ok' 'seq,note\n1,a\n2,Timed out\n3,b' 'seq;rtt_ms\n1;9\n2;NaN\n3;9' \
        'seq,tx_time,rx_time\n1,1,1.1\n2,2,\n3,3,3.1' 'seq,received\n1,0.5\n2,\n3,2.5' 'time,status\n1,ok\n2,timeout\n3,ok'; do
        runs "$table\n" '1,1 1,0'
    done
    warns 'may mean a loss' "printf 'seq,x\n1,9\n2,\n3,9\n' | qloss-measure trace=-"
    warns 'may mean a loss' "printf 'seq,status\n1,ok\n2,kaputt\n' | qloss-measure trace=-"
    gives '{ echo seq,lost; seq 70000 | awk "{ print \$1 \",\" (\$1 > 65535) }"; } | qloss-measure trace=-' 0 packets_lost=4465
}

@test "a packet counts however late it is, in 16, 31 or 32 bits" {
    gives '{ seq 207; seq 400 50000; seq 208 399; } | qloss-measure trace=-' 0 packets_seen=50000 packets_lost=0 reordered=192
    gives '{ echo seq; seq 1 2 400001; seq 2 2 400; echo 3; } | qloss-measure trace=- 2>/dev/null' 0 packets_seen=400001 packets_lost=199800 duplicates=1
    runs 'seq\n2147483645\n2147483646\n2\n3\n' '2,3 2,0'
}

@test "an unsupported log gets a conversion command that works" {
    printf '{\n "version": {\n  "irtt": "0.9.0"\n },\n "round_trips": [{"seqno": 0, "lost": "false"}, {"seqno": 1, "lost": "true_up"},
        {"seqno": 2, "lost": "true"}, {"seqno": 3, "lost": "false"}]\n}\n' | gzip >"it's.json.gz"
    printf '%s\n' 'x 0 1' 'h 0 a' 'p 0 9 1' 'x 1 2' 'h 1 b' 'p 1 9 2' 'x 2 3' 'h 2 b' 'p 2 9 3' 'x 1 4' 'x 0 5' 'x 1 6' 'x 1 7' 'p 1 9 7' >mtr
    printf 'R1#ping 192.0.2.1\r\nSending 4, 100-byte ICMP Echos to 192.0.2.1, timeout is 2 seconds:\r\n!.\r\nU!\r\nSuccess rate is 50 percent (2/4)\r\n' >cisco
    printf '  %s\r\n' 'SEQ HOST       SIZE TTL TIME  STATUS' '0 192.0.2.1    56  64 3ms412us ' '1 192.0.2.1    timeout' \
        '2 192.0.2.9    84  64 9ms   host unreachable' '3 192.0.2.1    56  64 1ms   echo reply' \
        '3 192.0.2.2    56  64 2ms   echo reply' 'sent=4 received=2 packet-loss=50% min-rtt=1ms' >routeros
    for NAME in it*.gz mtr cisco routeros; do
        export NAME
        refuses 'run: ' 'qloss-measure -n trace="$NAME"'
        gives "$(sed 's/.*run: //' err)" 0 packets_seen=4 packets_lost=2 max_burst=2
    done
    refuses 'iperf report.*does not list each packet' 'echo "Connecting to host h, port 5201" | qloss-measure trace=-'
}

@test "a line of ping is known by its fields, wherever they stand" {
    for reply in '64 bytes from h: icmp_seq=%s ident=2905 ttl=57 time=9 ms' '64 bytes from h: icmp_seq =%s ttl =57 დრო = 9 მწმ' \
        '64 tavua h:sta: icmp_seq=%s aika elää=57 aika=9 ms' 'len=46 ip=192.0.2.1 ttl=52 id=236 icmp_seq=%s rtt=9.0 ms' \
        'Reply from 192.0.2.1: bytes=56 Sequence=%s ttl=255 time=9 ms' \
        'len=46 ip=192.0.2.1 ttl=64 DF id=0 sport=80 flags=SA seq=%s win=512 rtt=9.0 ms'; do
        # shellcheck disable=SC2059 # the format is the reply's
        printf "$reply\n" 1 3 4 >log
        gives 'qloss-measure -n trace=log' 1e-9 packets_seen=4 packets_lost=1 mean_rtt=0.009
    done
    runs 'Esecuzione di Ping 192.0.2.1 con 32 byte di dati:\nRisposta da 192.0.2.1: byte=32 durata=3ms TTL=57\nRichiesta scaduta.\n\nStatistiche Ping per 192.0.2.1:\n    Pacchetti: Trasmessi = 2, Ricevuti = 1,\n    Persi = 1 (50% persi),\n' '1,1'
}

@test "a title above ping is not a table's header, and a cell that quotes ping is not a ping log" {
    printf '%b' "Ping test\nDecember 2026\n$HEAD${ONE}2 packets transmitted, 1 received\n" >log
    gives 'qloss-measure -n trace=log' 0 packets_seen=2 packets_lost=1
    runs 'rtt_ms,seq\n9,1\nRequest timed out,2\n9,3\n' '1,1 1,0'
}

@test "timeouts are at their stamps, and the pause between two invocations is not an outage" {
    local reply='Reply from 192.0.2.1: bytes=32 time=9ms TTL=5' none='Request timed out.'
    printf '2025-01-01 10:00:%s\n' "00 $reply" "01 $reply" "06 $none" "11 $none" >log
    gives 'qloss-measure -n trace=log' 0 duration=11 max_outage=10
    gives 'qloss-measure -n trace=log every=5 -t time' 0 time=0,5,10 packets_lost=0,1,1
    printf '%b' "${HEAD}[1766210000] ${ONE}[1766210002] no answer yet for icmp_seq=2\n${HEAD}[1766213600] $ONE" >log
    gives 'qloss-measure -n trace=log' 0 duration=3600 max_outage=2
}

@test "times that the third release did not read add their columns at the end" {
    printf '12/31/2026 11:59:59 PM - %b1/1/2027 12:00:01 AM - %b' "$(replies 1)" "$(replies 3)" >log
    prints 'qloss-measure -n trace=log | cut -f 12-' 'mean_rtt\tmax_rtt\tduration\tmax_outage\tjitter\tmax_jitter\n0.009\t0.009\t2\t2\t0\t0\n'
}

@test "the loss on the first line of an old fping tells early losses from a log that was cut" {
    local first='h : [3], 64 bytes, 1 ms'
    runs "$first (1 avg, 75% loss)\n" '0,3 1,0'
    runs 'h : [2], 64 bytes, 1 ms (1 avg, 66% loss)\n' '0,2 1,0'
    for loss in 0 50 73 77; do
        runs "$first (1 avg, $loss% loss)\n" '1,0'
    done
    runs "$first\n" '1,0'
}

@test "an fping host that has only errors is named" {
    warns 'left out of the output.*192.0.2.2' "printf 'a : [0], 64 bytes, 1 ms\nICMP Host Unreachable from 192.0.2.9 for ICMP Echo sent to 192.0.2.2\n' | qloss-measure trace=-"
}

@test "an unknown format is quoted, with a conversion that works" {
    printf 'probe 1: reply in 3 ms\nprobe 2: nothing\nprobe 3: reply in 3 ms\n' >FILE
    refuses "FILE:1: unrecognised log format at 'probe 1: reply" 'qloss-measure -n trace=FILE'
    gives "awk $(sed 's/.*: awk //' err)" 0 packets_seen=3 packets_lost=1
    refuses "stdin:2: unrecognised.*'an answer came'" "printf '${HEAD}an answer came\n1 packets transmitted, 1 received\n' | qloss-measure trace=-"
    refuses "unrecognised.*Reply from" "printf 'Pinging 192.0.2.1 with 32 bytes of data:\nReply from 192.0.2.1: 3.2ms\n' | qloss-measure trace=-"
    refuses "unrecognised.*Reply from" "printf 'Reply from 192.0.2.1, 29 bytes in 3ms\nRequest timed out\n' | qloss-measure trace=-"
}

@test "a summary's count of replies is found by its name" {
    local title='\n---- h PING Statistics ----\n'
    runs "$HEAD${title}3 packets transmitted, 3 packets bounced, 0 packets received, 100% packet loss\n" '0,3'
    runs "$HEAD$ONE${title}3 packets transmitted, 2 packets bounced, 1 packet received, 66% packet loss\n" '1,2'
}

@test "the pattern line of ping -p gives no warning" {
    runs "PATTERN: 0xa5\n$HEAD$ONE" '1,0'
}

@test "missing replies are not counted as losses against ping's summary" {
    printf '%b' "$HEAD$(replies 1 4 5)5 packets transmitted, 4 received\n" >log
    refuses 'log:5: .*counts 1 lost.*no reply for 2 ' 'qloss-measure -n trace=log'
    gives 'sed 5d log | qloss-measure trace=-' 0 packets_seen=5 packets_lost=2
    runs "$HEAD$(replies 1 4 5)5 packets transmitted, 3 received\n" '1,2 2,0'
}

@test "an unknown format with no sequence numbers gets a conversion that works" {
    printf 'Monday gateway OK\nMonday gateway silent\n\nTuesday gateway OK\nTuesday gateway silent\n' >FILE
    refuses 'unrecognised log format' 'qloss-measure -n trace=FILE'
    gives "$(sed 's/.*marks a reply, use: //; s/ ; if each.*//' err)" 0 packets_seen=4 packets_lost=2
}

@test "ping's output below a long text is found, with a command that cuts the text off" {
    { printf 'Notes on the test.\n%.0s' {1..70} && printf '%b' "$HEAD$(replies 1 3)"; } >log
    refuses 'line 71 looks like the output of ping' 'qloss-measure -n trace=log'
    gives "$(sed 's/.*run: //' err)" 0 packets_seen=3 packets_lost=1
}

@test "a note with two numbers is not taken for ping's summary" {
    local note
    for note in 'Room 12, floor 1' 'Test 50, attempt 0' 'Room 12, floor 1, battery 50%' '12 rooms, 3 floors'; do
        printf '%b' "$HEAD$ONE\n$note\n" >log
        gives 'qloss-measure -n trace=log' 0 packets_seen=1 packets_lost=0
        warns 'not recognised' 'qloss-measure -n trace=log'
    done
    runs "$HEAD$ONE\n3 Pakete gesendet, 1 empfangen, 66,6667 % Verlust\n" '1,2'
    runs "$HEAD$ONE\n3 Pakete gesendet, 1 empfangen\n" '1,2'
    runs "$HEAD$ONE\n4 paket iletildi, 1 alındı, %75 paket kaybı\n" '1,3'
}

@test "the round trips of every ping" {
    gives 'qloss-measure -n trace="$DATA"/log/{ping-bsd,ping-busybox,fping,fping-quiet,ping-windows}.txt' 1e-9 \
        mean_rtt=0.00415,0.00415,0.00415,0.00415,0.0015 max_rtt=0.0042,0.0042,0.0042,0.0042,0.003
    gives 'printf "seq;rtt (ms)\n1;20,5\n2;90\n3;21\n" | qloss-measure trace=- playout={50ms,70ms}' 0 packets_lost=1,0 discarded=1,0
}

@test "qloss-sim refuses the log of a network test, and does not take it for parameters" {
    local log
    for log in 'a is alive\nb is unreachable' 'Sending 5, 100-byte ICMP Echos\n!!.!!' \
        'HOST: a Loss% Snt\n1 x 0.0% 10' '{\n"irtt": "0.9"\n}' 'a : 4.10 - - 4.20' \
        'Antwort von 192.0.2.1: Bytes=32 Zeit=5ms TTL=57'; do
        printf '%b\n' "$log" >"$BATS_TEST_TMPDIR/log"
        run qloss-sim "$BATS_TEST_TMPDIR/log" K=5 rho=0.5
        [ "$status" -eq 2 ]
        [[ $output == "qloss-sim: trace: "* ]]
    done
}

@test "the timeouts of BSD ping count with numbers of five digits" {
    measures "PING a (192.0.2.1): 56 data bytes
    $(seq -f '64 bytes from 192.0.2.1: icmp_seq=%g ttl=5 time=1.0 ms' 0 9999)
    Request timeout for icmp_seq 10000\nRequest timeout for icmp_seq 10001\n" '' packets_seen=10002 packets_lost=2
}

# fping_lines NUMBER...: a number with a minus sign is a timeout.
fping_lines() {
    printf 'h : [%s], 64 bytes, 1 ms\\n' "$@" | sed -E 's/\[-([0-9]+)\], 64 bytes, 1 ms/[\1], timed out/g'
}

errors() {
    printf 'From 192.0.2.9 icmp_seq=%s Destination Port Unreachable\\n' "$@"
}

# doubtful TEXT WARNING COLUMN=VALUE...: read with a warning that mentions -v.
doubtful() {
    printf '%b' "$1" >log
    gives 'qloss-measure -n trace=log 2>warnings' 1e-9 "${@:3}" && grep -E -- "$2.*; -v shows" warnings
}

@test "a late packet 0 of fping is not a new invocation" {
    runs "$(fping_lines 1 0 2 3)" '4,0'
    runs "$(fping_lines 1 2 0)" '3,0'
    runs "$(fping_lines 2 3 -0 -1 4)" '0,2 3,0'
    runs "$(fping_lines -0 1 0 2)" '3,0'
    runs "$(fping_lines 0 1 2)h : xmt/rcv/%loss = 3/3/0%\n$(fping_lines 1 -0 2)h : xmt/rcv/%loss = 3/2/33%\n" '3,1 2,0'
}

@test "numbers that fping repeats are a new invocation" {
    runs "$(fping_lines 0 0 -0 0)" '2,1 1,0'
    runs "$(fping_lines 0 1 2 0 1)" '5,0'
    runs "$(fping_lines -0 1 0 1 2)" '0,1 4,0'
    runs "$(fping_lines 2 3 0 1 2 3)" '6,0'
}

@test "duplicates and interim totals do not hide the list of fping -C" {
    local list='h : 0.8 - 0.7 0.8\n'
    measures "h : duplicate for [0], 84 bytes, 0.9 ms\n$list" '' packets_seen=4 packets_lost=1 duplicates=1
    runs "[10:00:02]\nh : xmt/rcv/%loss = 2/1/50%\n[10:00:04]\nh : xmt/rcv/%loss = 2/2/0%\n$list" '1,1 2,0'
    runs '[10:00:02]\nh : xmt/rcv/%loss = 2/0/100%\nh : - - 0.7\n' '0,2 1,0'
    runs "h : xmt/rcv/%loss = 2/0/100%\n$(fping_lines 0)" '0,2 1,0'
    refuses 'stdin:1: .*without -q' "echo 'h : xmt/rcv/%loss = 2/1/50%' | qloss-measure trace=-"
}

@test "the verdicts of fping may hide retries" {
    doubtful 'h is alive\nh is unreachable\n' 'retries.*-r0' packets_seen=2 packets_lost=1
    runs '$ fping -r0 h\nh is alive\nh is unreachable\n' '1,1'
}

@test "a router's error does not move the numbering far" {
    runs "$(replies 3498 3499)$(errors 172 173 174)$(replies 3503)" '2,3 1,0'
    runs "$(errors 172 173 174)$(replies 3503)" '0,3 1,0'
    runs "$HEAD$(replies 1 2)$(errors 768 1024)$(replies 5)" '2,2 1,0'
    runs "$HEAD$(replies 1 3499)$(errors 172)3500 packets transmitted, 2 received\n" '1,3497 1,1'
    runs "$HEAD$(replies 1)$(errors 101)" '1,100'
    doubtful "$HEAD$(replies 1)$(errors 102)" 'error message on line 3' packets_seen=1
    printf '%b' "$(replies 500 501)$(errors 1 2)$(replies 3 4)" >log
    gives 'qloss-measure -n trace=log 2>err' 0 packets_seen=6 packets_lost=2
}

@test "Apple's requests are not replies, and its timeouts are read" {
    local to='64 bytes to h: icmp_seq'
    runs "$to=0 icmp_id=7\n$(replies 0)$to=1 icmp_id=7\n$to=2\n$(replies 2)$to=3 icmp_id=7\n" '1,1 1,1'
    runs "$(replies 0)Request timeout for seq 1\nRequest timeout for seq=2\n" '1,2'
}

@test "hping's summary may come before its replies" {
    local head='HPING h (eth0 192.0.2.1): icmp mode set, 28 headers + 0 data bytes\n'
    local first='len=46 ip=192.0.2.1 ttl=52 id=2 icmp_seq=0 rtt=9.0 ms\n' third='len=46 ip=192.0.2.1 ttl=52 id=2 icmp_seq=2 rtt=9.0 ms\n'
    local summary='\n--- h hping statistic ---\n4 packets transmitted, 2 packets received, 50% packet loss\nround-trip min/avg/max = 9.0/9.0/9.0 ms\n'
    for log in "$summary$head$first$third" "$head$first$summary$third" "$head$first$third$summary"; do
        runs "$log$log" '1,1 1,1 1,1 1,1'
    done
    runs "\n--- h hping statistic ---\n3 packets transmitted, 0 packets received\n$head" '0,3'
}

@test "a failed name lookup is not a loss" {
    local good="$HEAD${ONE}1 packets transmitted, 1 received\n" bad
    for bad in 'ping: h: Name or service not known' 'ping: h: Temporary failure in name resolution' \
        'ping: cannot resolve h: Unknown host' "ping: bad address 'h'"; do
        doubtful "$good$bad\n$good" '1 name lookup failed' packets_seen=2 packets_lost=0
        refuses 'could not be looked up' "echo \"$bad\" | qloss-measure trace=-"
    done
    doubtful 'Reply from 192.0.2.1: bytes=32 time=9ms TTL=5\nPing request could not find host h.\n' 'lookup' packets_lost=0
    doubtful "g: Name or service not known\n$(fping_lines 0)" 'lookup' packets_lost=0
}

@test "a reply that is cut anywhere gives no loss and no wrong round trip" {
    local form last length
    for form in '64 bytes from h: icmp_seq=%s ttl=57 time=12.5 ms' 'h : [%s], 64 bytes, 12.5 ms' \
        'len=46 ip=192.0.2.1 ttl=52 icmp_seq=%s rtt=12.5 ms' 'Reply from 192.0.2.1: bytes=32 time=12.5ms TTL=%s'; do
        # shellcheck disable=SC2059 # the format is the reply's
        printf "$form\n" 121 122 >whole && printf -v last "$form" 123
        for ((length = 1; length <= ${#last}; length++)); do
            { cat whole && printf %s "${last:0:length}"; } >log
            qloss-measure -nH trace=log -c packets_lost,duplicates,mean_rtt 2>err
        done | sort -u | diff - <(printf '0\t0\t0.0125\n')
    done
    doubtful "$HEAD$(replies 1 4000)Request timeout for icmp_seq 40" 'line 4. is cut short' packets_seen=4000
    runs "$(replies 1)Request timeout for icmp_seq 2" '1,1'
    runs 'Reply from 192.0.2.1: bytes=32 time=9ms TTL=5\nRequest timed out.' '1,1'
}

@test "a remark in the English output of Windows' ping is not a loss" {
    doubtful 'Pinging 192.0.2.1 with 32 bytes of data:\nReply from 192.0.2.1: bytes=32 time=9ms TTL=5\nmodem restarted\n' \
        'not recognised' packets_seen=1 packets_lost=0
}

@test "-v gives the format of a ping log, and the lines used and skipped" {
    printf '%b' "$HEAD$ONE\nmodem restarted\nping: unknown host h\n64 bytes from h: icmp_seq=2" >log
    qloss-measure -nv trace=log 2>err
    grep -F 'format: the output of ping' err
    grep -F 'lines: 2 used, 4 skipped (1 empty or with no packet, 1 not recognised, 1 with a failed name lookup, 1 cut short)' err
}

@test "-v tells errors and failed starts from timeouts and gaps" {
    local good="$HEAD${ONE}1 packets transmitted, 1 received\n" bad='ping: connect: Network is unreachable\n'
    printf '%b' "$bad$good$bad$bad$good" | qloss-measure -v trace=- 2>&1 | grep -F 'lost: 3 reported by an error'
    printf '%b' "$HEAD$(replies 2)$(errors 3 4)no answer yet for icmp_seq=5\n" | qloss-measure -v trace=- 2>err
    prints "grep -o 'lost: .*' err | cut -d ' ' -f 2-6" '1 reported by a timeout\n2 reported by an error\n1 missing from the sequence\n'
}
