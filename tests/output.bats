#!/usr/bin/env bats
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

@test "every tool has -h, -V and a page that names all its keys" {
    for tool in $TOOLS; do
        [ "$("qloss-$tool" --version)" = "qloss-$tool $(sed -n 's/.*QLOSS_VERSION "\(.*\)"/\1/p' "$ROOT/lib/qloss.h")" ]
        "qloss-$tool" --help >help
        [ -z "$(awk 'length > 80' help)" ]
        shell "$(sed -n '/^example:/,/^$/{/^ /p}' help | sed 's/^  qloss-sim /&packets=1e5 /')" >rows 2>err
        [ "$(wc -l <rows)" -ge 2 ]
        # A key's entry may take several lines, and ends with its unit in brackets.
        sed -n '/^keys:/,/^$/{/^  /p}' help | sed -z 's/\n    */ /g' >entries
        awk '!/\]$/ { exit 1 } { print $1 }' entries >keys
        cat "$ROOT/man/qloss-$tool.1" "$ROOT/man/qloss.5" | grep -owFf keys | sort -u | diff - <(sort keys)
    done
}

@test "-h offers to solve only for keys that the tool has" {
    qloss-sim -h | grep -qF '|buffer|bucket|servers|'
    qloss-mm1k -h | grep -qF '[K|mu|link|rho|buffer|servers|erlangs|lambda]'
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
qloss-gilbert -n loss=1% mean_burst=2
qloss-gilbert -n loss=1% mean_burst=2 n=4 | qloss-indep
qloss-gilbert -n loss=1% mean_burst=2 | qloss-mos codec=g711
EOF
}

@test "keys come first, as given, and then the results" {
    prints 'qloss-mm1k -n K=1 label=a rho=100% background=0 | head -1' \
        'K\tlabel\trho\tbackground\tloss\tlog10_loss\tload\tmean_queue\tmean_wait\tmean_burst\tgap\ttotal_loss\n'
    prints 'qloss-mm1k -n K=1 rho=1 data=1 | head -1' 'K\trho\tdata\tn\tj\tP\ttail\n'
    same 'qloss-mm1k -n rho=1 K=1 | qloss-mm1k K=2' 'qloss-mm1k -n rho=1 K=2'
}

@test "-c, -p, -H, -a and -k" {
    prints 'qloss-mm1k -n rho=1.000000000001 K=2 -c LOSS,rho -p 3' 'loss\trho\n0.333\t1.000000000001\n'
    prints 'POSIXLY_CORRECT=1 qloss-mm1k rho=1 K=1e9 -nHp17 -cK,load' '1000000000\t1\n'
    prints 'qloss-mmpp -n $TWO K=1 -a | cut -f 1-4' 'rates\tQ\tmu\tK\n0.5,1.05\t-0.01,0.01,0.01,-0.01\t1\t1\n'
    prints 'qloss-mm1k -n rho=1 K=1 "label=a \"b\"" -kc label,loss' 'label="a ""b""" loss=0.5\n'
    same 'qloss-mmpp -nak $TWO K=1:3 "label=a #b" | qloss-mmpp' 'qloss-mmpp -n $TWO K=1:3 "label=a #b"'
}

@test "bad usage" {
    for options in -x --frob -c '-p 0' '-p 18' '-j -1' '-s 0/2' '-s 3/2' '-s 1' '-t queues' '-c los' '-c K,K' file; do
        refuses "${options%% *}" "qloss-mm1k -n rho=1 K=1 $options"
    done
    refuses 'n: missing' 'qloss-mm1k -n rho=1 K=1 -t block'
    refuses 'other columns' 'qloss-mm1k -n rho=1 K=1 mean_block=2 admit={packet,message}'
}

@test "a label stays one text cell, through any number of tools" {
    qloss-mm1k -n rho=1 K=1 label='=1+1' label_a=$'a\tb\nc' label_b='"q"' label_c=-5 label_d=@x >table
    prints 'sed 1d table | cut -f 3-7' "'=1+1"'\ta\\tb\\nc\t"""q"""\t-5\t'"'@x\n"
    same 'qloss-mm1k table' 'cat table'
    prints 'printf "label,rho,K\n\"a,\nb\",1,1\n" | qloss-mm1k -Hc label' 'a,\\nb\n'
}

@test "a header with no rows gives a header" {
    warns 'no rows' 'echo rho,K | qloss-mm1k -c K,loss'
    [ "$(cat out)" = $'K\tloss' ]
}

@test "a failed write exits 1 with the cause, and leaves whole rows" {
    for options in 'rho=1 K=1' 'rho=1 K=1:1e5 -j 2' -h -V; do
        fails 1 'cannot write.*No space' "qloss-mm1k -n $options >/dev/full"
    done
    fails 1 'cannot write' 'qloss-mm1k -n rho=1 K=1 >&-'
    fails 1 'cannot write.*too large' 'ulimit -f 9; qloss-mm1k -n rho=0.7 K=1:1e4 >table'
    same 'cat table' 'qloss-mm1k -n rho=0.7 K=1:$(($(wc -l <table) - 1))'
}

@test "a closed pipe ends the tool quietly" {
    for trap in '' 'trap "" PIPE;'; do
        bash -c "$trap qloss-mm1k -n rho=1 K=1:1e8 | head -1" >out 2>err
        [ -s out ]
        [ ! -s err ]
    done
}

@test "an interrupt leaves only whole rows" {
    wide=$(printf '%05000d' 1)
    for signal in INT TERM; do
        for label in a "$wide"; do
            rm -f file
            env --default-signal qloss-mm1k -n rho=0.7 K=1:1e8 label="$label" -j 2 >file &
            timeout 20 sh -c 'until [ "$(wc -l <file)" -gt 2 ]; do sleep 0.01; done' 2>/dev/null
            kill -s "$signal" $!
            wait $! || [ $? -gt 128 ]
            # The reader takes three lines, and stalls while the pipe fills and the signal comes.
            sh -c 'echo $$ >pid; exec env --default-signal qloss-mm1k -n rho=0.7 K=1:1e8 label="$1"' sh "$label" |
                { read -r && read -r && read -r && sleep 0.3 && kill -s "$signal" "$(cat pid)" && sleep 0.1 && cat; } >piped
            for table in file piped; do
                [ -z "$(tail -c 1 "$table")" ]
                tail -n 2 "$table" | awk -F '\t' 'NF != 10 { bad = 1 } END { exit bad || NR != 2 }'
            done
        done
    done
}

@test "rows appear while the input is still open" {
    mkfifo in rows
    qloss-mm1k -Hc loss <in >rows 3>&- &
    exec {to}>in {from}<rows
    echo 'rho K' >&"$to"
    for pair in 1:0.5 3:0.25 4:0.2; do
        echo "1 ${pair%:*}" >&"$to"
        read -r -t 30 -u "$from" loss
        [ "$loss" = "${pair#*:}" ]
    done
    exec {to}>&-
    wait $!
}

@test "key=value records are answered while the input is still open" {
    mkfifo in rows
    qloss-mm1k -Hc loss <in >rows 3>&- &
    exec {to}>in {from}<rows
    printf 'rho=1 K=1\nrho=1 K=3\n' >&"$to"
    for want in 0.5 0.25; do
        read -r -t 30 -u "$from" loss
        [ "$loss" = "$want" ]
    done
    exec {to}>&-
    wait $!
}

@test "progress shows on a terminal only, after two seconds, and within its width" {
    local long='echo $$ >>pids; exec timeout --foreground 200 qloss-sim -n rho=0.8 K=10 packets=2e8 seed=1:99 >/dev/null'
    local start=$SECONDS shown=0 took
    shell "$long 2>plain" 3>&- &
    script -qec "stty cols 30; $long" /dev/null </dev/null >narrow 3>&- &
    script -qec "stty cols 80; $long" /dev/null </dev/null >wide 3>&- &
    appears qloss-sim: narrow && took=$((SECONDS - start)) &&
        appears 'qloss-sim: [0-9]+% of 99 points, about [0-9]+ (s|min) left' wide && shown=1
    xargs kill <pids
    wait
    [ "$shown" -eq 1 ]
    [ "$took" -ge 2 ]
    [ "$(grep -ao 'qloss-sim: [[:print:]]*' narrow | wc -L)" -eq 29 ]
    [ ! -s plain ]
}

@test "a terminal is not read when there are operands" {
    script -qec 'qloss-mm1k rho=1 K=1 -Hc loss' /dev/null | grep -q '^0.5'
}

@test "work past a limit is refused before any row" {
    for keys in 'rho=1 K=2e9' 'rho=1 K=9 n=1e9' 'rho=1 K=10:1e7:x10 n=5' 'rho=1 K=2e6 service=det' 'rho=1 K=2e6 -t queue' \
        'rho=1:1e5 K=1:1e4' 'rho=1 K=9 data=9999 parity=0:2' 'rho=1 K=9 sources=1e6 peak=1 on=1 off=1 n=2' \
        'rho=1 K=9 rates=1,2 Q=0,1e9,1e9,0 service=det' 'rho=1 mu=1G max_delay=9'; do
        refuses limit "qloss-mmpp -n $keys"
    done
    refuses 'limit of 64 MiB' 'head -c 70M /dev/zero | tr "\0" " " | qloss-mm1k'
}

@test "work too large for the memory is refused, and the rest runs under the limit" {
    plain_build_only
    local many='ulimit -v 1000000; qloss-mmpp -n peak=1 on=1 off=1 rho=0.8'
    refuses 'MiB of memory, past the limit' "$many sources=100 K=1e6 n=10"
    refuses 'MiB of memory, past the limit' "$many sources=60 K=5000 n=10000 background=1"
    agree loss 1e-9 "$many sources=1800 K=9 -j 2" "${many#*;} sources=1800 K=9"
}

@test "records stream, in memory that does not grow" {
    plain_build_only
    for rows in 1000 300000; do
        seq "$rows" | sed 's/^/rho=0.5 K=/' | command time -o "peak$rows" -f %M qloss-mm1k | wc -l >count
        [ "$(cat count)" -eq $((rows + 1)) ]
    done
    [ "$(cat peak300000)" -lt $(($(cat peak1000) + 2000)) ]
}
