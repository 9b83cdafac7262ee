#!/usr/bin/env bats
# The help that -h and --help print (lib/run).
load helpers

COMMANDS="qloss qloss-${TOOLS// / qloss-}"

# entries TOOL HEADING: the entries under that heading of --help, each on one line.
entries() {
    "qloss-$1" --help | sed -n "/^$2/,/^\$/{/^  /p}" | sed -z 's/\n    */ /g; s/| /|/g'
}

@test "-h fits on one screen, has its examples first, and points to --help" {
    for command in $COMMANDS; do
        echo "$command"
        "$command" -h >short
        [ "$(wc -l <short)" -le 30 ]
        [ "$(wc -L <short)" -le 80 ]
        [ "$(grep -Eo '^(examples|usage):' short | tr -d '\n')" = examples:usage: ]
        tail -n 2 short | grep -q -e ' --help$'
    done
    qloss-sim -h | grep -m1 '^  qloss' | grep -qF .pcap
}

@test "both examples of every help print rows and no warning" {
    own_files
    for command in $COMMANDS; do
        same "$command -h | sed '/^usage:/,\$d'" "$command --help | sed '/^usage:/,\$d'"
        sed -z 's/\\\n//g' first | grep '^  qloss' >examples
        [ "$(wc -l <examples)" = 2 ]
        while read -r example; do
            echo "$example"
            [[ "$example " == *"$command "* ]]
            shell "$example" </dev/null >rows 2>err || { cat err && return 1; }
            diff /dev/null err
            [ "$(wc -l <rows)" -ge 2 ]
        done <examples
    done
}

@test "every tool has --version, and its --help gives each key a unit and has every key of -h" {
    for tool in $TOOLS; do
        [ "$("qloss-$tool" --version)" = "qloss-$tool $(sed -n 's/.*QLOSS_VERSION "\(.*\)"/\1/p' "$ROOT/lib/qloss.h")" ]
        [ "$("qloss-$tool" --help | wc -L)" -le 80 ]
        entries "$tool" keys: >keys
        awk '!/\]$/ { bad = 1 } END { exit bad || !NR }' keys
        "qloss-$tool" -h | sed -nE '/^common keys/,/^$/s/^  (\w+) .*/\1/p' >common
        [ "$(wc -l <common)" -ge 4 ]
        [ "$(awk '{ print $1 }' keys | grep -cvxFf - common)" = 0 ]
    done
    refuses '--help=keys: unknown option' 'qloss-mm1k --help=keys'
}

@test "--help offers to solve only for keys that the tool has" {
    qloss-sim --help | grep -qF '|buffer|bucket|servers|'
    qloss-mm1k --help | grep -qF '[K|mu|link|rho|buffer|servers|erlangs|lambda|rcvbuf]'
}

@test "--help does not explain choices that the tool refuses" {
    qloss-mm1k --help | tr -s ' \n' ' ' | grep -qF 'this tool has only one choice [exp; default exp]'
    qloss-mmpp --help | tr -s ' \n' ' ' | grep -qF 'det is constant'
}

@test "--help explains every result that a tool writes" {
    own_files
    local queue='rho=0.8 K=5 background=0.1 deadline=1 percentile=90' replay='trace=uplink.pcap link=10M K=9'
    while read -r command; do
        tool=$(grep -o 'qloss-[a-z0-9-]*' <<<"$command" | tail -1)
        shell "$command" 2>err | sed -n 1p | tr '\t' '\n' >written
        [ -s written ]
        "$tool" --help | awk '/^results/ { on = 1; next } /^$/ { on = 0 } on { print $1 }' >explained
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
