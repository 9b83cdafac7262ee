#!/usr/bin/env bats
# The loop that every tool runs: options, streaming, progress and limits (lib/run).
load helpers

@test "bad usage" {
    for options in -x --frob -c '-p 0' '-p 18' '-j -1' '-s 0/2' '-s 3/2' '-s 1' '-t queues' '-c los' '-c K,K' file; do
        refuses "${options%% *}" "qloss-mm1k -n rho=1 K=1 $options"
    done
    refuses 'n: missing' 'qloss-mm1k -n rho=1 K=1 -t block'
    refuses 'different output columns' 'qloss-mm1k -n rho=1 K=1 mean_block=2 admit={packet,message}'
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
        appears 'qloss-sim: [0-9]+% of 99 parameter sets, about [0-9]+ (s|min) left' wide && shown=1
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
    refuses 'MiB of memory, over the limit' "$many sources=100 K=1e6 n=10"
    refuses 'MiB of memory, over the limit' "$many sources=60 K=5e4 n=10000 background=1"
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

@test "a job that will take minutes says so at once, and names a quicker way" {
    # At once is within three seconds of processor time, however busy the machine is.
    says_first() {
        local said=0
        (ulimit -t 3 && exec "${@:2}") >out 2>err 3>&- &
        appears "over a minute; $1" err && said=1
        kill $!
        [ "$said" -eq 1 ] && [ "$(wc -l <out)" -le 1 ] && rm err
    }
    says_first '.*service=exp' qloss-mmpp -n sources=60 peak=1 on=1e3 off=1e3 rho=0.9 service=det K=6e5
    says_first 'lower packets' qloss-sim -n rho=0.9 K=10 packets=1e11
}

@test "a long sweep is checked at the last value of each range before any row is written" {
    refuses 'at least servers.*K=2' 'qloss-mm1k -n lambda=1 mu=1 servers=3 K={5:2:-1,6:100}'
}
