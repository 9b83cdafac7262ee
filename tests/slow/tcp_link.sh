#!/bin/sh
# tcp_link.sh CONTROL FLOWS RATE LIMIT DELAY_MS: sends real TCP through a tbf for 30 s, and prints the
# loss and the bit/s of its last 20. It must start in fresh network, mount and process namespaces,
# so there is no route out, and everything ends with it. This one is the router, between a sender's
# and a receiver's. wirefilter delays both directions.
set -eu
mount -t tmpfs none /run
ip netns add sender
ip netns add receiver
ip link add near type veth peer name wire netns sender
vde_switch --daemon --hub --tap far --sock /run/hub </dev/null >/dev/null
sleep 60 | wirefilter -v /run/hub:tap://wire -d "$5" >/dev/null 2>&1 &
until ip link set wire netns receiver 2>/dev/null; do sleep 0.1; done

join() {
    ip address add "$3.1/24" dev "$2"
    ip link set "$2" up
    ip -n "$1" address add "$3.2/24" dev wire
    ip -n "$1" link set wire gso_max_segs 1 up
    ip -n "$1" route add default via "$3.1"
}
join sender near 192.0.2
join receiver far 198.51.100
echo 1 >/proc/sys/net/ipv4/ip_forward
tc qdisc add dev far root tbf rate "$3" burst 3100 limit "$4"

counts() {
    tc -s qdisc show dev far | awk -v now="$(date +%s.%N)" '$1 == "Sent" { print now, $2, $4, $7 + 0 }'
}
ip netns exec receiver iperf3 -s -1 >/dev/null &
sleep 1
ip netns exec sender iperf3 -c 198.51.100.2 -C "$1" -P "$2" -t 32 >/dev/null &
sleep 10
{ counts && sleep 20 && counts; } | awk 'NR == 1 { split($0, a) } NR == 2 {
    print ($4 - a[4]) / ($4 - a[4] + $3 - a[3]), 8 * ($2 - a[2]) / ($1 - a[1]) }'
