#!/usr/bin/env bats
# The table reader that parameters, traces and logs share (lib/table).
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

@test "parameters, traces and logs agree about separators, quotes, titles and comments" {
    for program in '' 's/,/;/g' 's/,/\t/g' 's/,/  /g' '1s/^/# /' '2s/a$/"two\nlines, ""quoted"""/' '3s/b$/"x\n\ny"/' \
        's/[^,]+/"&"/g' '1s/^/Link report\n2026-12-21\n\n/' '1s/$/\n---,---,---/' '1h;2G' '1s/^/sep=,\n/'; do
        all_read "$program" || { echo "with $program" && false; }
    done
}

@test "a quote that is never closed swallows no row" {
    printf '%s\n' seq,note '1,"5 inch' '2,"x' 4,y >log
    gives 'qloss-measure -n trace=log 2>err' 0 packets_seen=4 packets_lost=1
    [ "$(grep -c 'quote is not closed' err)" = 1 ]
    warns 'line 2: a quote is not closed in column 2' 'qloss-measure trace=log'
    printf '%s\n' time,size,note '0.5,100,"a' 1.5,100,b 3.5,100,c >trace
    gives 'qloss-sim -n trace=trace link=1k K=5 2>err' 0 packets_seen=3 duration=3
    grep 'line 2: a quote is not closed in column 3' err
    refuses 'stdin:2: a quote is not closed' 'printf "rho,K,label\n1,1,\"a\n1,2,b\n" | qloss-mm1k'
}

# refuses_quote TOOL LINE COLUMN ROW...: the tool refuses these rows. Its message has the quote's
# LINE, and the text COLUMN after the word "column".
refuses_quote() {
    printf '%s\n' "${@:4}" >input
    refuses "input:$2: a quote is not closed in column $3" "$1 trace=input"
}

@test "cells that an unclosed quote hides are not read as empty" {
    refuses_quote qloss-measure 3 2 seq,rtt_ms 1,20 '2,"21' 3,22
    refuses_quote qloss-measure 2 2 seq,rtt_ms '1,"20' 2,21 3,22
    refuses_quote qloss-measure 3 2 seq,note,rtt_ms 1,a,20 '2,"b,21' 3,c,22
    refuses_quote qloss-measure 3 1 seq,lost 1,0 '"2,0' 3,0
    refuses_quote qloss-measure 3 3 seq,lost,host 1,0,a '2,1,"a' 3,0,a
    refuses_quote qloss-measure 2 1 1 '"2' 3 4
    refuses_quote qloss-measure 3 2 time,rtp.seq,rtp.timestamp 0,1,160 '0.02,"2,320' 0.04,3,480
    refuses_quote qloss-measure 1 '2 of the header' 'seq,"lost' 1,0 2,1
    refuses_quote qloss-fit 3 2 time,size 1,100 '2,"100' 3,100
    refuses_quote qloss-fit 1 '2 of the header' 'time,"size' 1 2 3
}

# The long row makes the reader reallocate its cells, so the sanitizer sees any use of an old cell.
@test "a row that starts with an unclosed quote has no cell to read" {
    refuses_quote qloss-measure 3 1 rtt_ms 20 "$(printf '"%0400d' 0)" 22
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
    refuses 'day or the month may come first' "printf 'time\n01/02/2026 10:00:00\n01/05/2026 10:00:00\n' | qloss-sim trace=- mu=1 K=1"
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

@test "a short first row that holds one number is a row, and not a note" {
    measures 'host,seq,rtt\nfoo,1\na,2,3\na,3,3\n' host=foo packets_seen=1 packets_lost=1
}
