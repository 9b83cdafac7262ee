#!/usr/bin/env bats
# JSON is refused with a command that converts it (lib/capture/json.c).
load helpers

# converts COMMAND KEYS COLUMN=VALUES...: the command in the error message gives these values.
converts() {
    refuses 'this is JSON' "$1 $2" && gives "$(sed -n 's/.*, run: //p' err) $2" 1e-9 "${@:3}"
}

@test "the jq command converts each shape of a JSON log" {
    local file
    printf '{"seq": 1, "rtt_ms": 9}\n{"seq": 2}\n{"rtt_ms": 11, "seq": 4}\n' >lines.json
    jq -s . lines.json >pretty.json
    jq -sc . lines.json >'one line.json'
    jq -s '{tags: ["a", "b", "c", "d"], probes: map(.more = {a: [1]})}' lines.json >nested.json
    gzip -c lines.json >lines.json.gz
    for file in *.json*; do
        converts "qloss-measure -n trace='$file'" '' packets_seen=4 packets_lost=2 mean_rtt=0.01
    done
    echo '[5, 6, 8]' >list
    converts 'qloss-measure -n trace=list' '' packets_seen=4 packets_lost=1
}

@test "the jq command converts a JSON trace" {
    printf '{"time": %s, "size": 100}\n' 0 0.1 0.25 >objects
    echo '[[0, 100], [0.1, 100], [0.25, 100]]' >pairs
    converts 'qloss-sim -n trace=objects' 'link=1M K=5' packets_seen=3 mean_size=100 duration=0.25
    converts 'qloss-sim -n trace=pairs' 'link=1M K=5' packets_seen=3 mean_size=100 duration=0.25
}

@test "brackets in a log, and JSON above a table, do not make the file JSON" {
    measures '[1700000000.5] 64 bytes from 192.0.2.1: icmp_seq=1 ttl=5 time=1 ms\n' '' packets_seen=1
    measures '{"probe": "a"}\nseq,rtt_ms\n1,9\n3,9\n' '' packets_seen=3 packets_lost=1
}
