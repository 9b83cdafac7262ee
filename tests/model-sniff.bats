#!/usr/bin/env bats
# Which input is the log or the trace, and which holds parameters (lib/model/sniff.c).
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

# as_with_key TOOL FILE KEYS: the output, the messages and the status do not depend on trace=.
as_with_key() {
    same "qloss-$1 -n '$2' $3 2>&1; echo \$?" "qloss-$1 -n trace='$2' $3 2>&1; echo \$?" &&
        same "cat '$2' | qloss-$1 $3 2>&1; echo \$?" "cat '$2' | qloss-$1 trace=- $3 2>&1; echo \$?"
}

@test "a file gives the same result or message with and without trace=" {
    local file
    mkdir own
    printf '\nsome words\n' >own/words
    printf 'id,rssi\n0,-90\n1,-91\n3,-95\n' >own/unknown
    printf '{"seq": 1, "rtt": 9}\n{"seq": 3, "rtt": 9}\n' >own/json
    printf 'sep=,\nseq,rtt_ms\n1,9\n3,9\n' >own/excel
    printf 'Packet trace\n0.0 100\n0.1 100\n0.3 100\n' >own/title
    printf 'No.,Time,Source,Length\n1,0.0,a,100\n2,0.1,a,100\n3,0.3,a,100\n' >own/export
    printf '===start===\nstamp=17\n\n' | cat - "$DATA/log/ping-linux.txt" >own/banner
    printf 'gw.example.net  : [%s], 64 bytes, 37.6 ms (37.6 avg, 0%% loss)\n' 0 1 >own/padded
    printf 'seq  rtt    size\n1    20 ms  64 B\n3    21 ms  64 B\n' >own/aligned
    for file in own/* "$DATA"/log/* "$DATA"/trace/*; do
        as_with_key measure "$file" ''
        as_with_key sim "$file" 'link=1M K=5'
        as_with_key fit "$file" ''
    done
    gives 'qloss-sim own/export link=1M K=5' 0 packets_seen=3 mean_size=100
    gives 'qloss-measure own/excel' 0 packets_seen=3 packets_lost=1
    refuses seq_column 'qloss-measure own/unknown'
}

@test "an input that gives trace= or describes the traffic holds parameters" {
    cp "$DATA/log/ping-linux.txt" ping.log
    gives 'echo trace=ping.log | qloss-measure' 0 loss=0.6
    gives 'printf "site,trace\nA,ping.log\n" | qloss-measure' 0 loss=0.6
    gives 'printf "time,rho\n1,0.5\n2,0.7\n" | qloss-sim K=5 packets=1e4' 0 load=0.5,0.7
    gives 'printf "time\n1\n2\n" | qloss-sim lambda=1 mu=2 K=5 packets=1e4' 0 load=0.5,0.5
}

@test "beside a log, a list of parameters or labels is not a second log, but a ping log is" {
    cp "$DATA/log/ping-linux.txt" ping.log
    echo n=2 >keys
    printf 'site\nA\nB\n' >labels
    printf 'example.org : [%s], 64 bytes, 1.0 ms (1.0 avg, 0%% loss)\n' 0 1 >fping.log
    gives 'qloss-measure ping.log keys' 0 j=0,1,2
    gives 'qloss-measure keys fping.log' 0 j=0,1,2
    gives 'qloss-measure ping.log labels' 0 loss=0.6,0.6
    gives 'qloss-measure ping.log fping.log' 0 loss=0.6,0
}

@test "with rho=, a table that could be labels or packets is read as labels, with a warning" {
    printf 'time\n0\n0.1\n0.3\n' >times.csv
    warns 'read as labels.*trace=FILE' 'qloss-sim times.csv rho=0.5 K=5 packets=1e4'
    [ "$(values time <out)" = 0,0.1,0.3 ]
    gives 'tail -n +2 times.csv | qloss-sim rho=0.5 K=5' 0 packets_seen=3
}

@test "another tool's result, as key=value, is a parameter beside rho=" {
    gives 'echo overhead=3 | qloss-sim rho=0.8 K=5 packets=1e4' 0 overhead=3
}
