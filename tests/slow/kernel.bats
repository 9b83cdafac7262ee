#!/usr/bin/env bats
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
# Linux's own token bucket, sockets and TCP beside qloss-sim's, and real SRT beside qloss-arq. Each
# test makes a network of its own, with no route out.
load ../helpers

# compare TBF CHILD KEYS: tc's words for the bucket and for any queue under it, and ours.
compare() {
    make-trace transfers 5000 1.5e-3 1 >planned
    timeout 90 unshare --net sh -ec '
        ip link set lo mtu 1500 up
        tc qdisc add dev lo root handle 1: tbf $1
        [ -z "$2" ] || tc qdisc add dev lo parent 1:1 $2
        send-trace <planned >sent
        tc -s qdisc show dev lo' sh "$1" "$2" >shown
    local kernel ours
    kernel=$(sed -n 's/.*(dropped \([0-9]*\),.*/\1/p' shown | head -1)
    ours=$(shell "qloss-sim -n trace=sent $3 -Hc loss" | awk '{ printf "%.0f", 5000 * $1 }')
    echo "# $3: Linux dropped $kernel of 5000, qloss-sim $ours" >&3
    [ "$kernel" -gt 100 ]
    near "$ours" "$kernel" 0.05
}

@test "a limit in bytes" {
    compare 'rate 8mbit burst 1600 limit 30000' '' 'link=8M bucket=1600 buffer=30000'
}

@test "a large bucket" {
    compare 'rate 8mbit burst 32kb limit 8000' '' 'link=8M bucket=32KiB buffer=8000'
}

@test "a limit in packets" {
    compare 'rate 8mbit burst 1600 limit 30000' 'pfifo limit 40' 'link=8M bucket=1600 K=40'
}

# real_socket PACKETS RATE PAYLOAD STALL PERIOD READ_TIME KEYS: a real socket beside a simulation with those keys.
real_socket() {
    timeout 90 unshare --net sh -ec 'ip link set lo up; socket-loss "$@"' sh "${@:1:6}" >linux
    local rcvbuf truesize lost ours
    read -r rcvbuf truesize lost <linux
    ours=$(shell "qloss-sim -nH $7 packet=$3 rcvbuf=$rcvbuf cell_size=$truesize -c loss" |
        awk -v packets="$1" '{ printf "%.0f", packets * $1 }')
    echo "# payload $3, truesize $truesize: Linux dropped $lost of $1, qloss-sim $ours" >&3
    [ "$lost" -gt 100 ]
    near "$ours" "$lost" 0.05
}

@test "a socket that is never read" {
    for payload in 50 500 1200 3000; do
        real_socket 5000 1e5 "$payload" 9 10 0 'burst_size=5000 peak=100k mu=0.001'
    done
}

@test "a socket whose reader stalls" {
    local even='emit=periodic service=det mu=1e6'
    real_socket 10000 2000 1000 0.1 1 0 "$even lambda=2000 stall=0.1 stall_period=1"
    real_socket 20000 5000 100 0.08 0.5 0 "$even lambda=5000 stall=0.08 stall_period=0.5"
}

@test "a slow reader that never empties its socket" {
    real_socket 600 3000 100 0 1 1e-3 'burst_size=600 peak=3000 mu=1000'
    real_socket 1000 2000 1000 0 1 1e-3 'burst_size=1000 peak=2000 mu=1000'
    real_socket 700 7000 500 0 1 3.125e-4 'burst_size=700 peak=7000 mu=3200'
}

# real_tcp CONTROL FLOWS MBIT LIMIT DELAY_MS: the wire adds about 0.6 ms to the round trip.
real_tcp() {
    timeout 60 unshare --net --mount --pid --fork --kill-child --mount-proc \
        sh "$ROOT/tests/slow/tcp_link.sh" "$1" "$2" "$3mbit" "$4" "$5" >linux 3>&-
    qloss-sim -nH "tcp=$1" "sources=$2" "link=$3M" "buffer=$4" "rtt=$((2 * $5)).6ms" bucket=3100 packets=3e5 -c loss,throughput >ours
    read -r loss rate <linux
    paste linux ours | awk -v name="$*" '{ printf "# %s: over Linux, loss %.2f and throughput %.3f\n", name, $3 / $1, $4 / $2 }' >&3
    near "$(cut -f 1 ours)" "$loss" x2
    near "$(cut -f 2 ours)" "$rate" 0.1
}

@test "four flows of CUBIC in a small buffer" {
    real_tcp cubic 4 8 20000 20
}

@test "sixteen flows of CUBIC on a faster link, with a longer round trip" {
    real_tcp cubic 16 20 100000 40
}

@test "two flows of Reno with a short round trip" {
    real_tcp reno 2 12 30000 10
}

# real_srt LOSS_MODEL RTT_MS LATENCY_MS: 30,000 packets, at 500 a second. qloss-arq gets only the
# loss model, and not the losses that were drawn from it.
real_srt() {
    shell "qloss-gilbert -nH $1 packets=30000 -t runs -c kept,lost" >slots
    timeout 90 unshare --net --pid --fork --kill-child sh "$ROOT/tests/slow/srt_link.sh" 500 "$2" "$3" <slots >srt 3>&-
    local dropped missing copies ours our_copies
    read -r dropped missing copies <srt
    shell "qloss-arq -nH $1 lambda=500 rtt=$2ms latency=$3ms -c residual_loss,overhead" |
        awk '{ printf "%.0f %.0f\n", 30000 * $1, 30000 * $2 }' >predicted
    read -r ours our_copies <predicted
    echo "# $1 rtt=$2ms latency=$3ms: SRT lost $missing and sent $copies copies, qloss-arq $ours and $our_copies" >&3
    # Every bad slot must have held a packet, or the stream did not pass through the path.
    [ "$dropped" -eq "$(awk '{ lost += $2 } END { print lost }' slots)" ]
    [ "$missing" -gt 100 ]
    near "$ours" "$missing" x2.5
}

@test "SRT with time for one copy" {
    real_srt 'loss=10% mean_burst=3' 80 140
}

@test "SRT with time for two copies" {
    real_srt 'loss=20% mean_burst=2' 40 120
}

@test "SRT with time for three copies, on a short round trip" {
    real_srt 'loss=30% mean_burst=1.5' 10 65
}
