#!/usr/bin/env bats
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
# The one table reader, as parameters, traces and logs see it; and the columns of a log.
load helpers

# The program turns a header and three rows into a file. All three readers must take that file.
all_read() {
    printf '%s\n' rho,K,note 1,1,a 1,3,b 1,4,c | sed -E "$1" >parameters
    printf '%s\n' time,size,note 0.5,100,a 1.5,100,b 3.5,100,c | sed -E "$1" >trace
    printf '%s\n' seq,rtt_ms,note 1,10,a 2,20,b 4,30,c | sed -E "$1" >log
    gives 'qloss-mm1k parameters 2>err' 1e-9 loss=0.5,0.25,0.2 && diff /dev/null err &&
        gives 'qloss-sim -n trace=trace link=1k K=5' 0 packets_seen=3 duration=3 &&
        gives 'qloss-measure -n trace=log 2>err' 1e-9 packets_seen=4 mean_rtt=0.02 && diff /dev/null err
}

measures() {
    printf '%b' "$1" >log
    gives "qloss-measure -n trace=log $2 2>err" 1e-9 "${@:3}" && diff /dev/null err
}

@test "parameters, traces and logs agree about separators, quotes, titles and comments" {
    for program in '' 's/,/;/g' 's/,/\t/g' 's/,/  /g' '1s/^/# /' '2s/a$/"two\nlines, ""quoted"""/' '3s/b$/"x\n\ny"/' \
        's/[^,]+/"&"/g' '1s/^/Link report\n2026-12-21\n\n/' '1s/$/\n---,---,---/' '1h;2G' '1s/^/sep=,\n/'; do
        all_read "$program" || { echo "with $program" && false; }
    done
}

@test "a quote that is never closed swallows no row" {
    measures 'seq,note\n1,"5 inch\n2,"x\n4,y\n' '' packets_seen=4 packets_lost=1
    refuses 'stdin:2: a quote is not closed' 'printf "rho,K,label\n1,1,\"a\n1,2,b\n" | qloss-mm1k'
}

@test "a line that may be a damaged row is refused or warned of" {
    refuses "stdin:1: .*'1x'" 'printf "1x\n2\n3\n4\n" | qloss-measure trace=-'
    warns 'line 2 is below the header' 'printf "time,size\nsee note\n0.5,9\n1.5,9\n" | qloss-sim trace=- link=1M K=1'
}

@test "a log and a trace read the same times" {
    for times in '1700000001000 1700000002000 1700000004000' '23:59:59 00:00:00 00:00:02' '1500ms 2.5s 4500ms' \
        '31.12.2026_23:59:59 01.01.2027_00:00:00 01.01.2027_00:00:02' '2026-12-31,23:59:59 2027-01-01,00:00:00 2027-01-01,00:00:02'; do
        read -r a b c <<<"$times"
        printf '%s\n' "seq,$([[ $a != *,* ]] || echo date,)time" "1,$a" "2,$b" "4,$c" | tr _ ' ' >log
        gives 'qloss-measure -n trace=log' 1e-9 duration=3
        gives 'qloss-sim -n trace=log mu=9 K=1' 1e-9 duration=3
    done
    refuses 'day or the month first' "printf 'time\n01/02/2026 10:00:00\n01/05/2026 10:00:00\n' | qloss-sim trace=- mu=1 K=1"
}

@test "keys say what the columns of a log mean" {
    measures 't,n\n1000,1\n2000,2\n4000,4\n' 'seq_column=n time_column=t time_unit=ms' packets_lost=1 duration=3
    measures 'a;b;c\n1;bien;20\n2;perdu;0\n3;bien;40\n' 'status_column=b status_ok=bien rtt_column=c rtt_unit=ms' packets_lost=1 mean_rtt=0.03
    measures '7,1\n7,2\n7,5\n' seq_column=2 packets_seen=5
    measures 'seq,rtt\n1,9\n2,\n3,9\n' rtt_column=none packets_lost=0
    measures 'seq,status\n1,ok\n9,ok\n' seq_column=none packets_seen=2
    refuses 'seq_column=x: no column' 'printf "seq,a\n1,2\n" | qloss-measure trace=- seq_column=x'
    refuses 'needs a status column' 'printf "seq,a\n1,2\n" | qloss-measure trace=- status_ok=up'
    refuses 'rtt_unit conflicts' 'printf "seq,rtt_ms\n1,2\n" | qloss-measure trace=- rtt_unit=us'
    refuses 'this is a capture' 'qloss-measure -n trace=$DATA/log/call.pcap seq_column=1'
}

@test "round trips and statuses show losses" {
    measures 'Ping,Latency,Status\n1,10,Success\n2,0,TimedOut\n3,0,DestinationHostUnreachable\n' '' packets_seen=3 packets_lost=2
    measures 'Response Time (ms),x\n15,a\n,a\nno luck,a\n25,a\n' '' packets_lost=2 mean_rtt=0.02
    measures 'seq rtt\n1 20 ms\n2 Request timed out\n3 0.08s\n' '' packets_lost=1 mean_rtt=0.05
    measures 'seq,rtt\n,ms\n1,20\n' '' packets_seen=1 mean_rtt=0.02
}

@test "a doubtful cell or column is reported, with its line" {
    warns "line 3: 'perdu'.*status_ok" 'printf "seq,status\n1,ok\n2,perdu\n" | qloss-measure trace=-'
    warns "'rtt_ms', is a number" 'printf "seq,rtt_ms\n1,\n2,\n" | qloss-measure trace=-'
    warns "line 2 .*#DIV/0!" 'printf "time,seq\n#DIV/0!,1\n2,2\n" | qloss-measure trace=-'
    warns "line 3: '9x'" 'printf "seq,rtt_ms\n1,9\n2,9x\n" | qloss-measure trace=-'
    warns 'RTP ticks' 'printf "seq,timestamp\n1,0\n2,160\n4,480\n" | qloss-measure trace=-'
    warns 'round trip of 0' 'printf "seq,rtt_ms\n1,20\n2,0\n" | qloss-measure trace=-'
    warns 'each empty line' 'printf "rtt_ms\n20\n\n20\n\n" | qloss-measure trace=-'
    [ "$(values packets_lost <out)" = 1 ]
}

@test "Wireshark's packet list is read from its Info column" {
    {
        echo '"No.","Time","Source","Destination","Protocol","Info"'
        printf '"1","%s","a","b","RTP","PT=ITU-T G.711 PCMU, SSRC=0x11, Seq=%s, Time=%s"\n' 0.00 1 160 0.02 2 320 0.06 4 640
        echo '"4","0.07","a","c","DNS","Standard query"'
        echo '"5","0.08","a","b","RTP EVENT","Payload type=RTP Event, DTMF One 1"'
        printf '"6","%s","a","b","RTP","PT=ITU-T G.711 PCMU, SSRC=0x11, Seq=%s, Time=%s"\n' 0.10 6 960
    } >list.csv
    warns 'telephone events' 'qloss-measure -n trace=list.csv -Hc ssrc,from,to,packets_seen,packets_lost,duration'
    prints 'cat out' '0x00000011\ta\tb\t6\t1\t0.1\n'
    refuses 'Decode As RTP' 'grep -v RTP list.csv | qloss-measure trace=-'
}

@test "a title or a cell that looks like something else does not change the reading" {
    measures 'Latency\ntime,lost\n1,0\n2,1\n3,0\n' '' packets_seen=3 duration=2
    measures 'timestamp,seq,time_ms\n1709287201,1,11.5\n1709287204,4,13.5\n' '' duration=3
    measures 'seq,response\n1,pong\n2,pong\n4,pong\n' '' packets_lost=1
    measures 'time,status\n1,No error\n2,Timeout\n' '' packets_lost=1
    printf 'time,result\n10:00:01,64 bytes from h: icmp_seq=1 ttl=9 time=9 ms\n10:00:03,64 bytes from h: icmp_seq=3 ttl=9 time=9 ms\n' >log
    gives 'qloss-measure -n trace=log' 0 packets_lost=1 duration=2
    gives 'printf "site,rho,K\n#1,1,1\nb,1,3\n" | qloss-mm1k' 0 loss=0.5,0.25
}

@test "a table that is not one row for each packet of one flow is warned of" {
    warns 'often go back' 'printf "time,rtt_ms\n10:00:03,11\n10:00:02,\n10:00:01,11\n" | qloss-measure trace=-'
    warns 'come twice' 'printf "seq,ip\n1,a\n1,b\n2,a\n2,b\n" | qloss-measure trace=-'
    warns 'column of losses is not used' 'printf "loss %%,ping (ms)\n0%%,10\n50%%,12\n" | qloss-measure trace=-'
}
