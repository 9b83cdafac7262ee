#!/bin/sh
# watch-link.sh DIRECTORY HOST PERCENT ADDRESS: pings the host once a second for almost an hour, and
# keeps the log and its table of outages in the directory. If the loss exceeds PERCENT, it mails the
# loss and the outages to the address. It prints nothing unless it fails.
#
#     0 * * * * /usr/local/share/doc/qloss/examples/watch-link.sh $HOME/link 192.0.2.1 1 me@example.org
#
# The environment variable COUNT sets the number of pings (default 3590). The script needs Linux's ping.
set -eu
PATH=${PATH:+$PATH:}/usr/local/bin:/usr/bin:/bin
export PATH

fail() {
    echo "watch-link.sh: $1" >&2
    exit 2
}

[ $# -eq 4 ] || fail "usage: watch-link.sh DIRECTORY HOST PERCENT ADDRESS"
directory=$1
host=$2
percent=${3%\%}
address=$4
case $percent in
'' | . | *[!0-9.]* | *.*.*) fail "PERCENT must be a number, such as 0.5, but it is '$3'" ;;
esac

# Each run has its own files, so an earlier result is never mistaken for this one.
mkdir -p "$directory"
run=$directory/$host-$(date -u +%Y%m%dT%H%M%SZ)

# Status 1 means that no reply came, which is a result. A higher status means that ping could not run.
status=0
ping -D -O -c "${COUNT:-3590}" "$host" </dev/null >"$run.log" 2>&1 || status=$?
[ "$status" -le 1 ] || fail "ping ended with status $status, so $host was not measured: $(tail -n 1 "$run.log")"

loss=$(qloss-measure -n trace=- -H -c loss <"$run.log")
qloss-measure -n trace=- -t outages <"$run.log" >"$run.outages.tsv"

if awk -v loss="$loss" -v percent="$percent" 'BEGIN { exit !(loss + 0 > (percent "e-2") + 0) }'; then
    report=$(
        echo "The log is $run.log"
        qloss-measure -n trace=- -u -c loss,packets_seen,packets_lost,max_outage <"$run.log"
        echo
        qloss-measure -n trace=- -u -t outages -c date,outage,packets_lost <"$run.log"
    )
    printf '%s\n' "$report" | mail -s "Packet loss to $host is above $percent%" "$address"
fi
