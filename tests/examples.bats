#!/usr/bin/env bats
# The scripts in man/examples, and the other programs that read the tools' tables.
load helpers

setup() {
    cd "$BATS_TEST_TMPDIR" || return
    export HOME=$PWD
}

@test "GNU parallel resumes after a kill, and keeps the order" {
    export PARALLEL='-j 1'
    # The third shard kills the whole run, once.
    cat >tool <<'END'
#!/bin/sh
echo "$*" >>calls
case $* in *3/4) [ -e killed ] || { touch killed; kill -KILL 0; } ;; esac
exec qloss-mm1k "$@"
END
    chmod +x tool
    run setsid -w "$EXAMPLES/parallel.sh" 'the run' 4 ./tool -n rho=1 'K={1,2,3,4,5}' "label=it's"
    [ "$status" -ne 0 ]
    "$EXAMPLES/parallel.sh" 'the run' 4 ./tool -n rho=1 'K={1,2,3,4,5}' "label=it's" >table
    qloss-mm1k -n rho=1 K=1:5 "label=it's" | diff - table
    [ "$(grep -c 1/4 calls),$(grep -c 3/4 calls)" = 1,2 ]
    refuses 'another run' "$EXAMPLES/parallel.sh 'the run' 4 ./tool -n rho=2 K=1"
}

@test "GNU parallel starts afresh on changed input, redoes a removed shard, and keeps a pipe" {
    local run="$EXAMPLES/parallel.sh run 2 qloss-mm1k plan"
    for K in 1:4 5:8; do
        echo "rho=1 K=$K" >plan
        same "$run" 'qloss-mm1k plan'
    done
    rm run/1.tsv
    same "$run" 'qloss-mm1k plan'
    same "cat plan | $EXAMPLES/parallel.sh piped 2 qloss-mm1k" 'qloss-mm1k plan'
}

@test "the Slurm example says once that sbatch refused, and asks for cores" {
    printf '#!/bin/sh\necho "$*" >asked\nexit 1\n' >sbatch
    chmod +x sbatch
    fails 1 '1001 of 1001 shards never ran' "PATH=.:\$PATH CPUS=4 $EXAMPLES/slurm.sh run 1001 qloss-mm1k -n rho=1 K=1"
    [ "$(wc -l <err)" = 1 ]
    grep -q -- --cpus-per-task=4 asked
    printf '#!/bin/sh\nSLURM_ARRAY_TASK_ID=1 SLURM_ARRAY_TASK_COUNT=1 sh run/task.sh run qloss-mm1k\n' >sbatch
    gives "echo rho=1 K=1 | PATH=.:\$PATH $EXAMPLES/slurm.sh run 1 qloss-mm1k" 0 loss=0.5
}

@test "gnuplot takes wide rows, quotes in labels, and many curves" {
    qloss-mm1k -n "label={it's,a\"b}" "label_wide=$(printf '%05000d' 1)" rho=0.7 K=5:9 >table
    gnuplot -e "by='label'" "$EXAMPLES/buffer.gp" <table >text
    grep -q "it's" text
    grep -q 'a.b' text
    qloss-mm1k -n rho=0.5:0.999:0.001 K=5:9 >table
    gnuplot -e "by='rho'; out='many.svg'" "$EXAMPLES/buffer.gp" <table
    grep -q 'gnuplot_plot_500"' many.svg
}

@test "the cron example is silent, atomic and locked" {
    local cron="env -i /bin/sh $EXAMPLES/cron.sh table $QLOSS_BUILD/bin/qloss-mm1k -n -Hc loss rho=1"
    prints "$cron K=1 2>&1" ''
    [ "$(cat table)" = 0.5 ]
    fails 1 'out of reach' "$cron solve=K target={0.1,1e-12}"
    prints "flock table.lock $cron K=3 2>&1" ''
    [ "$(cat table)" = 0.5 ]
    [ "$(echo table*)" = 'table table.lock' ]
    printf '#!/bin/sh\nexit 127\n' >flock
    chmod +x flock
    fails 2 'cannot lock' "PATH=$PWD:\$PATH sh $EXAMPLES/cron.sh table qloss-mm1k -n rho=1 K=3"
}

@test "gnuplot draws each kind of output, with the named key on its axis" {
    qloss-mm1k -n 'rho={0.7,0.9}' K=500:900:100 >table
    gnuplot -e "by='rho'; out='plot.png'" "$EXAMPLES/buffer.gp" <table
    [ "$(head -c 4 plot.png | tail -c 3)" = PNG ]
    gnuplot -e "by='rho'" "$EXAMPLES/buffer.gp" <table >text
    grep -Eq ' 500 .* 900' text
    grep -q 'load 0.7' text
    grep -q 'load 0.9' text
    fails 1 'no column site' "gnuplot -e \"by='site'\" $EXAMPLES/buffer.gp <table"
}

@test "buffer.gp takes any key for the buffer, finds the curves, and fits the terminal" {
    local link="qloss-mm1k -n rho={0.7,0.9} link=1G packet=1500"
    for pair in 'buffer=8KiB:64KiB:8KiB|KiB' 'max_delay=0.1ms:0.5ms:0.1ms|ms' 'waiting=1:9|waiting places'; do
        shell "$link ${pair%|*}" | COLUMNS=60 gnuplot "$EXAMPLES/buffer.gp" >text
        grep -q "${pair#*|}" text
        grep -q 'load 0.7.*load 0.9' text
        [ "$(wc -L <text)" -le 60 ]
    done
}

# dead_log: what ping -D -O prints when no reply comes.
dead_log() {
    echo 'PING 192.0.2.1 (192.0.2.1) 56(84) bytes of data.'
    for seq in 1 2 3 4; do
        echo "[177247440$seq.000000] no answer yet for icmp_seq=$seq"
    done
    printf '\n--- 192.0.2.1 ping statistics ---\n5 packets transmitted, 0 received, 100%% packet loss, time 4100ms\n'
}

@test "the pipeline that cron.sh advises replaces a good result when the link is dead" {
    local pipeline
    pipeline=$(sed -n "s/^# So treat.* -c '\(.*\)'$/\1/p" "$EXAMPLES/cron.sh")
    dead_log >dead.log
    echo yesterday >table
    mock_ping dead.log 2
    run "$EXAMPLES/cron.sh" table bash -o pipefail -c "$pipeline"
    [ "$status" -ne 0 ]
    [ "$(cat table)" = yesterday ]
    mock_ping dead.log 1
    "$EXAMPLES/cron.sh" table bash -o pipefail -c "$pipeline"
    [ "$(datamash --header-in first loss <table)" = 1 ]
}

@test "watch-link.sh lists the outages, and sends mail only above the threshold" {
    mock_ping "$QLOSS_BUILD/examples/link.log" 0
    prints "$EXAMPLES/watch-link.sh quiet 192.0.2.1 5 me@example.org 2>&1" ''
    [ "$(cat ping.args)" = '-D -O -c 3590 192.0.2.1' ]
    [ ! -e mail.args ]
    grep -q 2026-03-02T18:31:39 quiet/192.0.2.1-*.outages.tsv
    prints "$EXAMPLES/watch-link.sh 'a link' 192.0.2.1 4% me@example.org 2>&1" ''
    [ "$(cat mail.args)" = '-s Packet loss to 192.0.2.1 is above 4% me@example.org' ]
    grep -q '2026-03-02T18:31:39.* 140$' mail.text
}

@test "watch-link.sh sends no mail for a perfect link, even with a threshold of 0" {
    head -20 "$QLOSS_BUILD/examples/link.log" >good.log
    mock_ping good.log 0
    prints "$EXAMPLES/watch-link.sh link 192.0.2.1 0 me@example.org 2>&1" ''
    [ ! -e mail.args ]
}

@test "watch-link.sh mails a dead link, and reports a ping that cannot run" {
    dead_log >dead.log
    echo 'ping: connect: Network is unreachable' >error.log
    mock_ping error.log 2
    fails 2 'status 2.*Network is unreachable' "$EXAMPLES/watch-link.sh link 192.0.2.1 1 me@example.org"
    fails 2 'must be a number' "$EXAMPLES/watch-link.sh link 192.0.2.1 1,5 me@example.org"
    [ ! -e mail.args ]
    mock_ping dead.log 1
    prints "$EXAMPLES/watch-link.sh link 192.0.2.1 1 me@example.org 2>&1" ''
    grep -Eq '^loss +1 ' mail.text
    grep -Eq '^packets_lost +5 ' mail.text
}

@test "rtt.gp shows the time of day, and marks each outage in both panels" {
    cp "$QLOSS_BUILD/examples/link.log" .
    qloss-measure link.log -t time every=30s >table
    for pair in 5s,4 1min,2 1h,0; do
        qloss-measure link.log -t outages "min_outage=${pair%,*}" >outages.tsv
        gnuplot -e "outages='outages.tsv'; out='rtt.svg'" "$EXAMPLES/rtt.gp" <table
        # The legend of each panel has one more box.
        [ "$(grep -c "<polygon fill = 'rgb(240, 192, 200)'" rtt.svg)" = $((${pair#*,} + 2)) ]
    done
    grep -q 'link.log, host 192.0.2.1, intervals of 30 s' rtt.svg
    grep -q 'time of day (UTC), from 2026-03-02' rtt.svg
    grep -q '>18:30<' rtt.svg
    fails 1 'written by qloss-measure -t outages' "gnuplot -e \"outages='table'\" $EXAMPLES/rtt.gp <table"
    qloss-measure "$QLOSS_BUILD/examples/ping.log" lambda=50 -t time | gnuplot "$EXAMPLES/rtt.gp" >text
    grep -q 'seconds from the first packet' text
    printf 'Dec 21 10:00:0%s 64 bytes from 192.0.2.1: icmp_seq=%s ttl=60 time=9 ms\n' 1 1 2 2 4 4 >yearless.log
    qloss-measure yearless.log -t time every=1s | gnuplot "$EXAMPLES/rtt.gp" >text
    grep -q 'seconds from the first packet' text
}

@test "time.gp names the file and the interval, and gives each stream a panel" {
    cp "$ROOT/tests/data/release-3/calls.pcap" .
    qloss-measure calls.pcap -t time every=100ms | gnuplot -e "out='two.svg'" "$EXAMPLES/time.gp"
    grep -q 'calls.pcap, ssrc 0x00000007, to 192.0.2.254:5004, intervals of 100 ms' two.svg
    grep -q 'from 192.0.2.1:5004: packets lost' two.svg
    grep -q 'from 192.0.2.2:5004: packets lost' two.svg
    qloss-measure calls.pcap -t time | gnuplot -e "out='default.svg'" "$EXAMPLES/time.gp"
    grep -q 'intervals of 1 s' default.svg
}

@test "block.gp fits its axis to the measured points, and names the log" {
    qloss-measure "$QLOSS_BUILD/examples/ping.log" n=50 | qloss-indep >table
    COLUMNS=200 gnuplot "$EXAMPLES/block.gp" <table >text
    grep -q 'ping.log, host 192.0.2.1' text
    [[ $(grep -o '1e-[0-9]*' text | tail -1) == 1e-0[678] ]]
    gnuplot -e floor=1e-3 "$EXAMPLES/block.gp" <table >text
    [ "$(grep -o '1e-[0-9]*' text | tail -1)" = 1e-03 ]
}

@test "repair.gp puts each block code at its latency, and refuses another table" {
    qloss-arq -n loss=2% lambda=500 rtt=80ms latency=10ms:100ms:10ms >table
    qloss-fec -n loss=2% lambda=500 data=10 parity=2 stride={1,45} >'the codes'
    gnuplot -e "fec='the codes'; out='plot.svg'" "$EXAMPLES/repair.gp" -e 'set print "right"; print GPVAL_DATA_X_MAX' <table
    near "$(cat right)" 900 1e-9
    grep -q '>FEC<' plot.svg
    gnuplot "$EXAMPLES/repair.gp" <table >text
    grep -q retransmission text
    fails 1 'block codes from qloss-fec' "gnuplot -e \"fec='table'\" $EXAMPLES/repair.gp <table"
}

@test "datamash reads the tables" {
    near "$(qloss-mm1k -n rho=1 K=1:2 n=3 'label=a b' | datamash --header-in -g K sum P | cut -f 2 | paste -sd ,)" 1,1 1e-9
}
