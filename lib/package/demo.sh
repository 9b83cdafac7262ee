#!/bin/sh
# demo.sh BUILD: shows three answers, and then how to put the tools on the PATH.
set -eu
bin=$(cd "$1/bin" && pwd)
examples=$1/examples
PATH=$bin:$PATH

# show CAPTION COMMAND
show() {
    printf '\n# %s\n$ %s\n' "$1" "$2"
    sh -c "$2"
}

show 'The probability P of j losses in 4 packets, at 80% load with a 20-packet buffer.' \
    'qloss mm1k -n rho=0.8 K=20 n=4 -u -c j,P'
show 'The buffer size that keeps a sample capture at 0.1% loss on a 10 Mbit/s link.' \
    "qloss sim $examples/uplink.pcap link=10M solve=buffer target=0.1% \\
      -u -c buffer,loss"
show 'The FEC packets per 10 data packets that cut a sample ping log to 0.3% loss.' \
    "qloss measure $examples/ping.log -t runs |
      qloss fec data=10 parity=0:10 max_residual=0.3% \\
      -u -c parity,loss,residual_loss"

printf '\nTo run these commands yourself, put the tools on the PATH:\n\n'
# shellcheck disable=SC2016 # for the user's shell
printf '    export PATH="%s:$PATH"\n' "$bin"
