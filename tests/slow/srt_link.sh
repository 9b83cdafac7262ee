#!/bin/sh
# srt_link.sh RATE RTT_MS LATENCY_MS: sends real SRT through srt-relay, which reads the slots to lose
# from standard input and prints its counts. It must start in fresh network and process namespaces,
# so there is only loopback, and everything ends with it. The ports are those of srt-relay.
set -eu
ip link set lo up
srt-live-transmit -q -loglevel:error "srt://127.0.0.1:40002?mode=listener&latency=$3" udp://127.0.0.1:40003 >&2 &
srt-live-transmit -q -loglevel:error udp://127.0.0.1:40000 "srt://127.0.0.1:40001?mode=caller&latency=$3" >&2 &
srt-relay "$1" "$2e-3"
