# shellcheck shell=bash disable=SC2034
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
QLOSS_BUILD=${QLOSS_BUILD:-$ROOT/build}
PATH=$QLOSS_BUILD/bin:$QLOSS_BUILD/tests/bin:$PATH
export DATA=$ROOT/tests/data
EXAMPLES=$ROOT/man/examples
TOOLS='mm1k mmpp mmdp-bounds fit indep slotted fluid renewal fec sim measure gilbert mos arq'

# Models that several files use, as operands.
export TWO='rates=0.5,1.05 Q=-0.01,0.01,0.01,-0.01 mu=1'
export VOICE='on=352ms off=650ms peak=62.5 link=1.536M packet=64'
export CALLS='on=0.5 off=0.5 peak=50 idle=6.25'
export CHANNEL='to_bad=0.01 to_good=0.25 drop_bad=0.8 drop_good=0'

setup() {
    cd "$BATS_TEST_TMPDIR" || return
}

shell() {
    bash -o pipefail -c "$1"
}

# values COLUMN: of the table on standard input, with commas between.
values() {
    awk -F '\t' -v name="$1" 'NR == 1 { for (i = 1; i <= NF; i++) if ($i == name) c = i; next }
        c { printf "%s%s", (NR > 2 ? "," : ""), $c }'
}

# near GOT WANT TOLERANCE: two such lists agree, relatively, or with xF within a factor.
near() {
    awk -v got="$1" -v want="$2" -v tolerance="$3" 'BEGIN {
        n = split(got, g, ","); bad = n == 0 || n != split(want, w, ",")
        factor = tolerance ~ /^x/ ? substr(tolerance, 2) : 1 + tolerance
        for (i = 1; i <= n; i++) {
            ratio = g[i] !~ /^-?[0-9]/ ? 0 : w[i] + 0 ? g[i] / w[i] : g[i] + 0 == 0
            bad = bad || ratio > factor || ratio < 1 / factor
        }
        if (bad) print "got " got "\nnot " want
        exit bad }'
}

# gives COMMAND TOLERANCE COLUMN=VALUES...
gives() {
    local table pair
    table=$(shell "$1") || return
    for pair in "${@:3}"; do
        near "$(values "${pair%%=*}" <<<"$table")" "${pair#*=}" "$2" || { echo "in $pair of: $1"; return 1; }
    done
}

# agree COLUMN TOLERANCE COMMAND COMMAND
agree() {
    local table
    table=$(shell "$4") && gives "$3" "$2" "$1=$(values "$1" <<<"$table")"
}

# prints COMMAND TEXT: the text is a format for printf.
prints() {
    shell "$1" >got || return
    printf '%b' "$2" | diff - got
}

same() {
    shell "$1" >first && shell "$2" >second && [ -s first ] && diff first second
}

# At least two numbers come on standard input, each larger than the one before.
rising() {
    awk 'NR > 1 && $1 <= last { bad = 1 } { last = $1 + 0 } END { exit bad || NR < 2 }'
}

# fails STATUS PATTERN COMMAND: leaves the output in the file out.
fails() {
    local status=0
    shell "$3" >out 2>err || status=$?
    if [ "$status" -ne "$1" ] || ! grep -Eq -- "$2" err; then
        echo "$3: status $status, not $1, or no /$2/ in: $(cat err)"
        return 1
    fi
}

refuses() {
    fails 2 "$@" && [ ! -s out ]
}

warns() {
    fails 0 "warning: .*$1" "$2"
}

# appears PATTERN FILE: waits until the file has it, so that no test depends on the machine's speed.
appears() {
    for _ in $(seq 1200); do
        grep -Eqs -- "$1" "$2" && return
        sleep 0.1
    done
    echo "no /$1/ in $2"
    return 1
}

# Sanitizers reserve terabytes of addresses, and slow heavy work past any use.
plain_build_only() {
    [ -z "${QLOSS_SANITIZED-}" ] || skip "not under a sanitizer"
}

# capture PACKETS: a pcap file of bursty UDP traffic, on standard output.
capture() {
    make-trace cascade "$1" 0.004 1 | awk '{ ns += int($1 * 1e9); s += int(ns / 1e9); ns %= 1e9
        print 1766210227 + s, ns, (NR % 3 ? 1400 : 100) }' | make-capture
}

# The examples and the samples, as the tour has the reader copy them.
own_files() {
    cp "$QLOSS_BUILD"/examples/* .
}

# mock_ping LOG STATUS: puts a ping and a mail that send nothing first in PATH. The ping prints the
# log and exits with the status. Their arguments go to ping.args and mail.args, and the text to mail.text.
mock_ping() {
    mkdir -p mocks
    printf '#!/bin/sh\necho "$*" >"%s/ping.args"\ncat "%s"\nexit %d\n' "$PWD" "$1" "$2" >mocks/ping
    printf '#!/bin/sh\necho "$*" >"%s/mail.args"\ncat >"%s/mail.text"\n' "$PWD" "$PWD" >mocks/mail
    chmod +x mocks/ping mocks/mail
    PATH=$PWD/mocks:$PATH
}

# frames PROGRAM [LINK]: a capture of the frames that the awk program sends. The parts are in hex.
frames() {
    awk 'function rtp(ssrc, number, ticks, type) { ticks %= 2 ^ 32
            return sprintf("80%02x%04x%04x%04x%08xd5d5d5d5", type, number % 65536, ticks / 65536, ticks % 65536, ssrc) }
        function ip(host, protocol, data, id) {
            return sprintf("4500%04x%04x000040%02x0000c00002%02xc00002fe%s", 20 + length(data) / 2, id, protocol, host, data) }
        function udp(host, port, data) { return ip(host, 17, sprintf("%04x%04x%04x0000%s", port, port, 8 + length(data) / 2, data)) }
        function ethernet(type, data) { return "020000000002020000000001" type data }
        function send(time, frame) { printf "%d %.0f x%s\n", 1766210227 + int(time), (time - int(time)) * 1e9, frame }
        function call(time, host, data) { send(time, ethernet("0800", udp(host, 5004, data))) }
        BEGIN { '"$1"' }' | sort -s -n -k1,1 -k2,2 | make-capture "${2:-1}"
}

# measures TEXT KEYS COLUMN=VALUES...: qloss-measure gives these values for the log, with no warning.
measures() {
    printf '%b' "$1" >log
    gives "qloss-measure -n trace=log $2 2>err" 1e-9 "${@:3}" && diff /dev/null err
}
