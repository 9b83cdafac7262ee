#!/usr/bin/env bats
# What -v says about the format of a trace or a log (lib/trace/explain.c).
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

REPLAY='qloss-sim -n -v link=1M K=5'

@test "-v gives a table's format, each column's role and unit, and the lines" {
    printf '# a comment\ntime_ms;note;bits\n0;a;800\n100;b;800\n250;c;800\n' >t.csv
    same "$REPLAY trace=t.csv 2>err" 'qloss-sim -n link=1M K=5 trace=t.csv'
    sed 's/^qloss-sim: t.csv: //' err | diff - <(
        echo 'format: a table of 3 columns, separated by semicolons, with a header on line 2'
        echo 'column 1 (time_ms): timestamp, in ms'
        echo 'column 2 (note): not used'
        echo 'column 3 (bits): packet size, in bits'
        echo 'lines: 3 used, 2 skipped (such as titles, headers, comments and empty lines)'
    )
}

@test "-v describes captures, tcpdump's output and inter-arrival times" {
    fails 0 'frames: 12 used' "$REPLAY trace=$DATA/log/call.pcap"
    fails 0 'format: the output of tcpdump' "$REPLAY trace=$DATA/trace/tcpdump.txt"
    make-trace cascade 3000 0.004 1 >gaps.txt
    fails 0 'column 1: inter-arrival time, in s' 'qloss-fit -n -v trace=gaps.txt'
}

@test "-v explains a reading that fails, and explains a sweep once" {
    printf 'time,size\n0,100\n1,100\n2,x\n3,100\n' >bad.csv
    refuses 'lines: 2 read as packets before the error' "$REPLAY trace=bad.csv"
    qloss-sim -n -v trace="$DATA/trace/stamps.csv" link=1M K=1:5 >out 2>err
    [ "$(grep -c 'format:' err)" -eq 1 ]
}

@test "-v names the format of a log" {
    fails 0 'format: the output of ping' 'qloss-measure -v "$DATA/log/ping-linux.txt"'
    fails 0 'format: the output of fping' 'qloss-measure -v "$DATA/log/fping.txt"'
    fails 0 'format: the output of Windows ping' 'qloss-measure -v "$DATA/log/ping-windows.txt"'
    fails 0 'format: a packet capture' 'qloss-measure -v "$DATA/log/call.pcap"'
    fails 0 'format: a table of 3 columns' 'qloss-measure -v "$DATA/log/numbers.csv"'
    refuses 'format: not recognised' 'echo | qloss-measure -v trace=-'
}

@test "the help lists -v for exactly the tools that take it" {
    local tool
    for tool in $TOOLS; do
        if [[ $tool =~ ^(sim|fit|measure)$ ]]; then
            "qloss-$tool" --help | grep -Eq '^  -v '
        else
            [ "$("qloss-$tool" --help | grep -Ec '^  -v ')" -eq 0 ]
            refuses 'reads neither' "qloss-$tool -n -v"
        fi
    done
}
