#!/usr/bin/env bats
# The help that -h prints (lib/run).
load helpers

@test "every tool has -h and -V, and its example works" {
    for tool in $TOOLS; do
        [ "$("qloss-$tool" --version)" = "qloss-$tool $(sed -n 's/.*QLOSS_VERSION "\(.*\)"/\1/p' "$ROOT/lib/qloss.h")" ]
        "qloss-$tool" --help >help
        [ -z "$(awk 'length > 80' help)" ]
        shell "$(sed -n '/^example:/,/^$/{/^ /p}' help | sed 's/^  qloss-sim /&packets=1e5 /')" >rows 2>err
        [ "$(wc -l <rows)" -ge 2 ]
        # A key's entry may take several lines, and ends with its unit in brackets.
        sed -n '/^keys:/,/^$/{/^  /p}' help | sed -z 's/\n    */ /g' >entries
        awk '!/\]$/ { bad = 1 } END { exit bad || !NR }' entries
    done
}

@test "-h offers to solve only for keys that the tool has" {
    qloss-sim -h | grep -qF '|buffer|bucket|servers|'
    qloss-mm1k -h | grep -qF '[K|mu|link|rho|buffer|servers|erlangs|lambda|rcvbuf]'
}

@test "-h does not explain choices that the tool refuses" {
    qloss-mm1k -h | tr -s ' \n' ' ' | grep -qF 'this tool has only one choice [exp; default exp]'
    qloss-mmpp -h | tr -s ' \n' ' ' | grep -qF 'det is constant'
}

@test "-h explains every result that a tool writes" {
    own_files
    local queue='rho=0.8 K=5 background=0.1 deadline=1 percentile=90' replay='trace=uplink.pcap link=10M K=9'
    while read -r command; do
        tool=$(grep -o 'qloss-[a-z0-9-]*' <<<"$command" | tail -1)
        shell "$command" 2>err | sed -n 1p | tr '\t' '\n' >written
        [ -s written ]
        "$tool" -h | awk '/^results/ { on = 1; next } /^$/ { on = 0 } on { print $1 }' >explained
        shell "${command%qloss-*} cat" </dev/null 2>err | sed -n 1p | tr '\t' '\n' >>explained
        grep -o '[A-Za-z_]*=' <<<"$command" | tr -d = | sed 'p;s/^/fit_/' >>explained
        if grep -vxFf explained -e fit_model -e fit_host written; then echo "$command" && return 1; fi
    done <<EOF
qloss-mm1k -n $queue n=3 -t loss
qloss-mmpp -n rates=1,2 Q=0,1,1,0 mu=2 K=3 -t queue
qloss-slotted -n lambda=0.5 K=4 n=2
qloss-fluid -n peak=2 on=1 off=1 mu=1.5 K=2
qloss-mmdp-bounds -n peak=2 on=1 off=1 mu=1.5 K=2 rounding=all
qloss-renewal -n lambda=0.2 mu=1 K=5 hops=2
qloss-sim -n $replay every=1 deadline=1ms n=4 -t loss
qloss-sim -n $replay -t time
qloss-measure -n trace=call.pcap playout=20ms
qloss-measure -n trace=ping.log
qloss-measure -n trace=ping.log n=3
qloss-measure -n trace=ping.log -t runs | qloss-fit model=gilbert
qloss-measure -n trace=ping.log -t runs | qloss-fec data=4 parity=1
qloss-arq -n loss=1% lambda=500 rtt=80ms max_residual=1e-4
qloss-gilbert -n loss=1% mean_burst=2
qloss-gilbert -n loss=1% mean_burst=2 n=4 | qloss-indep
qloss-gilbert -n loss=1% mean_burst=2 | qloss-mos codec=g711
EOF
}

@test "the help ends with its example" {
    for tool in $TOOLS; do
        "qloss-$tool" -h | tail -n 8 | grep -q "qloss-$tool"
    done
}
