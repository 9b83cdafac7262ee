#!/usr/bin/env bats
# Reading a log that is a table with one row for each packet (cmd/qloss-measure/log).
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

@test "keys say what the columns of a log mean" {
    measures 't,n\n1000,1\n2000,2\n4000,4\n' 'seq_column=n time_column=t time_unit=ms' packets_lost=1 duration=3
    measures 'a;b;c\n1;bien;20\n2;perdu;0\n3;bien;40\n' 'status_column=b status_ok=bien rtt_column=c rtt_unit=ms' packets_lost=1 mean_rtt=0.03
    measures '7,1\n7,2\n7,5\n' seq_column=2 packets_seen=5
    measures 'seq,rtt\n1,9\n2,\n3,9\n' rtt_column=none packets_lost=0
    measures 'seq,status\n1,ok\n9,ok\n' seq_column=none packets_seen=2
    refuses 'seq_column=x: no column' 'printf "seq,a\n1,2\n" | qloss-measure trace=- seq_column=x'
    refuses 'needs a status column' 'printf "seq,a\n1,2\n" | qloss-measure trace=- status_ok=up'
    refuses 'rtt_unit= conflicts' 'printf "seq,rtt_ms\n1,2\n" | qloss-measure trace=- rtt_unit=us'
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
    warns "'rtt_ms', is read as round-trip times but has no numbers" 'printf "seq,rtt_ms\n1,\n2,\n" | qloss-measure trace=-'
    warns "line 2 .*#DIV/0!" 'printf "time,seq\n#DIV/0!,1\n2,2\n" | qloss-measure trace=-'
    warns "line 3: '9x'" 'printf "seq,rtt_ms\n1,9\n2,9x\n" | qloss-measure trace=-'
    warns 'may be RTP timestamps' 'printf "seq,timestamp\n1,0\n2,160\n4,480\n" | qloss-measure trace=-'
    warns 'round-trip time of 0' 'printf "seq,rtt_ms\n1,20\n2,0\n" | qloss-measure trace=-'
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

@test "a table that is not one row for each packet of one flow is warned of" {
    warns 'often go back' 'printf "time,rtt_ms\n10:00:03,11\n10:00:02,\n10:00:01,11\n" | qloss-measure trace=-'
    warns 'appear more than once' 'printf "seq,ip\n1,a\n1,b\n2,a\n2,b\n" | qloss-measure trace=-'
    warns 'loss column is ignored' 'printf "loss %%,ping (ms)\n0%%,10\n50%%,12\n" | qloss-measure trace=-'
}

@test "a row that spans two lines is not taken for ping's output" {
    printf 'note,rtt_ms,icmp_seq\nx,20,1\n"moved to\n2nd floor",Request timed out,2\nx,21,3\nx,22,4\n' >log.csv
    printf '"moved\nback",Request timed out,5\nx,22,6\n' >>log.csv
    gives 'qloss-measure -n trace=log.csv' 0 packets_seen=6 packets_lost=2
}

@test "counts for each interval are refused, even if no interval has more than one loss" {
    refuses 'not a summary' 'printf "time,sent,received,lost\n1,10,9,1\n2,10,10,0\n" | qloss-measure trace=-'
    gives 'printf "time,sent,received,lost\n1,1,0,1\n2,1,1,0\n" | qloss-measure trace=-' 0 loss=0.5
}

@test "a column that may count packets beside a loss flag gives a warning" {
    local name
    for name in sent packets total 'Packets Sent'; do
        printf 'time,%s,lost\n1,10,1\n2,10,0\n' "$name" >log.csv
        warns 'looks like a count of packets' 'qloss-measure log.csv'
    done
    printf 'size,sent,lost\n100,10,1\n100,30,0\n' >log.csv
    gives 'qloss-measure log.csv time_column=sent time_unit=ms 2>err' 0 loss=0.5
    [ ! -s err ]
}

@test "stream_column= tells the senders apart" {
    printf 'dev,Frame Counter\nA,1\nB,1001\nA,2\nB,1003\nA,3\n' >log.csv
    prints 'qloss-measure log.csv stream_column=dev -Hc host,packets_seen,packets_lost' 'A\t3\t0\nB\t3\t1\n'
    gives 'qloss-measure log.csv stream_column=1 host=B' 0 packets_lost=1
    measures 'host,fCnt\na,1\nb,2\na,4\n' stream_column=none packets_seen=4 packets_lost=1
    refuses 'stream_column=x: no column' 'qloss-measure log.csv stream_column=x'
    refuses 'name the same column' 'qloss-measure log.csv stream_column=1 seq_column=1'
}

# counts TEXT KEYS SEEN LOST [WARNING]: the log has these counts, and gives one warning or none.
counts() {
    printf '%b' "$1" >log
    gives "qloss-measure -n trace=log $2 2>err" 0 "packets_seen=$3" "packets_lost=$4"
    cat err
    [ "$(wc -l <err)" = $(($# - 4)) ]
    [ $# = 4 ] || grep -Eq -- "$5" err
}

@test "a footer or a second table is left out, with one warning" {
    local footer
    for footer in 'Sent: 3\nAverage: 0.025' 'Average,20\nLost,1\nTotal,3' 'Done' ',Average' '=====' \
        '3 packets transmitted, 2 received' '\nhour,count\n1,20\n4,' '\nError type,Count,Share\ntimeout,1,5'; do
        counts "seq,rtt_ms\n1,9\n2,\n3,9\n$footer\n" '' 3 1 'left out.*-v shows'
        counts "time,rtt_ms\n10:00:01,9\n10:00:02,\n10:00:03,9\n$footer\n" '' 3 1 'left out'
    done
    counts 'time rtt_ms\n1700000001 9\n1700000002\n1700000003 9\n3 sent in all\n' '' 3 1 'line 5'
    counts 'n,status,ms\n1,ok,9\n2,timeout,\n\nError type,Count\ntimeout,1\n' '' 2 1 '2 in all'
    counts 'name,status\na,ok\nb,lost\n\nkind,count\nx,lost\n' '' 2 1 '2 in all'
    counts 'rtt_ms\n9\ntimeout\n9\n\nAverage: 9\n' '' 3 1 'line 6'
    counts '1\n2\n4\nSent: 4\n' '' 4 1 'line 4'
}

@test "the rows go on after a note or a repeated header" {
    counts 'seq,rtt_ms\n1,9\n\nrestarted,sorry\n2,\n3,9\n' '' 3 1 '1 in all'
    counts 'seq,rtt_ms\n1,9\n\na,b\n1,1\nseq,rtt_ms\n2,\n3,9\n' '' 3 1 '2 in all'
    counts 'time rtt_ms\n1.5 9\nRequest timed out.\n3.5 9\n' '' 3 1
    counts 'site,rtt_ms\n101,9\nlobby,\n101,9\n' '' 3 1
}

@test "extra words at the end of a row do not move its columns" {
    counts 'a OK\nb OK - 20\nc FAILED\nd OK very slow\n' 'status_column=2 status_ok=OK' 4 1
    counts 'seq status rtt_ms\n1 ok 9 first try\n2 timed out 0 will retry\n3 ok 9 ms error\n' '' 3 1
    counts '1 9 ms ok\n2 9 ms ok again\n' 'status_column=4 status_ok=ok' 2 0
    measures 'seq site rtt_ms\n1 Rome 10\n2 New York 30 slow reply\n' '' packets_lost=0 mean_rtt=0.02
}

@test "a status is matched by whole words" {
    local text
    for text in downloaded ERROR_SUCCESS 'errors: 0' 'not lost' failover; do
        counts "status,rtt_ms\nok,9\n$text,9\n$text,\n" '' 3 1 'unrecognised status'
    done
    for text in 'Link Down' IP_REQ_TIMED_OUT '10.0.0.1 unreachable' 'timeout after 1.0 s' 'No response'; do
        counts "status,rtt_ms\nno errors,9\n$text,9\n" '' 2 1
    done
}

@test "a round trip with digits that cannot be read is not a loss" {
    counts 'seq,rtt_ms\n1,9\n2,time=104\n3,#VALUE!\n4,Error 11010\n' '' 4 1 "'time=104'.*not counted as a loss"
}

@test "a last line that is cut short is left out" {
    counts 'seq\n101\n102\n103\n10' '' 3 0 'cut short'
    counts '101\n102\n103\n10' '' 3 0 'cut short'
    counts 'seq,rtt_ms\n101,9\n102,9\n103' '' 2 0 'cut short'
    counts 'seq,rtt_ms\n101,9\n102,9\n104,9' '' 4 1
}

@test "a column named timeout is a loss flag if it holds true and false" {
    counts 'seq,rtt_ms,timeout\n1,9,false\n2,1000,True\n3,,false\n' '' 3 2
    counts 'seq,timeout\n1,1000\n2,1000\n' '' 2 0
    counts 'seq,timeout\n1,1\n2,1\n' '' 2 0 'length of the timeout'
}

@test "percentages and day numbers are reported" {
    counts 'packet loss %,rtt_ms\n0.0,20\n1,21\n' '' 2 0 percentage
    refuses 'summarises several' 'printf "time,loss_pct\n1,0\n2,1\n" | qloss-measure trace=-'
    counts 'time,rtt_ms\n46085.5,9\n46085.500694,8\n' '' 2 0 'day numbers'
    counts 'time,rtt_ms\n46085.5,9\n46086.5,8\n' '' 2 0
}

@test "a loss column beside statistics of round trips is reported" {
    counts 'packet_loss,rtt_min,rtt_avg\n0,5.1,6.2\n0,5.2,6.0\n' '' 2 0 'statistic of several round trips'
    counts 'lost,rtt_ms,avg_rtt\n0,5,5\n1,,5\n' '' 2 1
    refuses 'counts or percentages' 'printf "packet_loss,rtt_avg\n0,6\n25,7\n" | qloss-measure trace=-'
}

@test "the warning about gaps in a spare column says how to stop it" {
    counts 'seq,value\n1,-1\n2,430\n' '' 2 0 'empty cells .or -1.*or none'
    counts 'seq,value\n1,-1\n2,430\n' rtt_column=none 2 0
}

@test "the refusal of a bare list of round trips names the key that reads it" {
    refuses 'rtt_column=1' 'printf "%s\n" 20.5 19.25 30.1 | qloss-measure trace=-'
    refuses 'rtt_column=1' 'printf "%s\n" 20 25 19 30 22 28 20 26 | qloss-measure trace=-'
    measures '20.5\ntimeout\n19.5\n' 'rtt_column=1 rtt_unit=ms' packets_lost=1 mean_rtt=0.02
}

@test "a column of round trips that counts the probes is reported" {
    counts 'Ping #,Time (ms)\n1,31\n2,30\n3,32\n4,33\n5,34\n' '' 5 0 "'Ping #'.*counts up by one.*seq_column=1"
    measures 'Ping #,Time (ms)\n1,30\n2,\n4,32\n' 'seq_column=1 rtt_column=2' packets_lost=2 mean_rtt=0.031
    counts 'ping\n20\n21\n20\n21\n' '' 4 0
}

@test "-v gives the role and unit of each column, and the lines that were used" {
    printf 'time,rtt_ms,note\n1700000000000,9,a\n# x\n1700000001000,,b\nDone\n' >log
    qloss-measure trace=log -v 2>err
    grep 'format: a table of 3 columns, separated by commas, with a header on line 1' err
    grep 'column 1 (time): time, in ms' err
    grep 'column 2 (rtt_ms): round-trip time, in ms' err
    grep 'column 3 (note): no role' err
    grep 'lines: 2 used, 3 skipped (1 in footers, notes or other tables; 2 in headers' err
}

@test "a number in a footer is not taken for a sequence number" {
    counts 'status seq\nok 10\ntimeout 11\nok 12\nSent: 40\n' '' 3 1 'line 5'
    counts 'rtt_ms site seq\n9 a 5\n9 a 6\nLost packets: 8\n' '' 2 0 'line 4'
    counts 'reply: 10\nreply: 12\n' seq_column=2 3 1
}

@test "an extra cell does not hide the header or a quoted empty cell" {
    counts 'seq rtt_ms ttl\n1 9 57 first try\n3 9 57\n' '' 3 1
    counts 'seq\trtt_ms\n1\t9\n2\t""\t(channel 11)\n' '' 2 1
}

@test "a table is refused if nearly all its lines are unlike the first row" {
    { echo 'Interval: 5' && seq -f 'kind%g count x' 11; } >log
    refuses 'log:2: .* 10 more lines .*title' 'qloss-measure trace=log seq_column=2'
}

@test "a row with extra cells is neither a title nor the output of ping" {
    counts 'seq,status\n1,ok\n2,Request timed out,moved the antenna\n' '' 2 1
    counts 'rtt_ms ttl time\n9 57 1700000001 first try\nlost 57 1700000002\n' '' 2 1
    counts 'status,rtt_ms\nok,9,first try\ntimeout,\n' '' 2 1
}

@test "a title with a colon is not a round trip" {
    counts 'Site: branch 12\n9;10:00:01\n8;10:00:02\n' 'rtt_column=1 time_column=2' 2 0
}

@test "a footer that could be a row is left out or reported" {
    counts 'seq rtt_ms\n1 9\n2 9\n3 packets sent\n' '' 2 0 'line 4'
    counts 'rtt_ms\n9\n8\nTest finished\n' '' 3 1 'line 4.*if it is a footer'
    counts 'rtt_ms\n9\n8\ntimeout\n' '' 3 1
}

@test "a row with a known status is a packet, even if its time is a word" {
    counts 'time,status\n10:00:00,ok\nunknown,timeout\n10:00:02,ok\n' '' 3 1 'time on line 3'
}

@test "full-width digits are not a word for a loss" {
    counts 'seq,rtt_ms\n1,9\n2,１２\n3,超时！\n' '' 3 1 'not counted as a loss'
}
