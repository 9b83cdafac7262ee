#!/usr/bin/env bats
# The view of the results on a terminal (lib/output).
load helpers

PORT='qloss-mmpp -n sources=40 peak=100Mbit on=1ms off=4ms packet=1500 link=1G service=det'

# terminal WIDTH COMMAND: what the command leaves on a pseudo-terminal. On a slow machine it also
# shows progress there, and erases it.
terminal() {
    TERM=xterm script -qec "stty cols $1; $2" /dev/null </dev/null >screen && sed $'s/.*\r\033\\[K//; s/\r$//' screen
}

# shows COMMAND NAME=TEXT...: the list has these values.
shows() {
    shell "$1 -u" >list
    for pair in "${@:2}"; do
        grep -Eq "^${pair%%=*} +${pair#*=}(  |$)" list || { echo "no $pair in" && cat list && return 1; }
    done
}

@test "on a terminal, one row is a list of name, value with its unit, and meaning" {
    terminal 80 "$PORT buffer=512KiB -c peak,buffer,loss,mean_wait" | diff - <(
        cat <<EOF
peak       100 Mbit/s  rate of a source while it is on
buffer     512 KiB     buffer size in bytes

loss       1.251e-07   fraction of packets lost
mean_wait  147.1 us    mean queueing delay
EOF
    )
}

@test "several rows are aligned, under what they share" {
    # Rows that come slowly get wider columns, so the spaces are not compared.
    terminal 80 "$PORT buffer=128KiB:512KiB:x2 -c link,buffer,loss,mean_wait" >seen
    diff -w seen - <<EOF
link = 1 Gbit/s

 buffer       loss  mean_wait
128 KiB   0.001676     134 us
256 KiB   7.05e-05   146.2 us
512 KiB  1.251e-07   147.1 us
EOF
    [ "$(awk 'NR > 2 { print length }' seen | uniq | wc -l)" -eq 1 ]
    terminal 80 'qloss-mm1k -n rho=0.8 K=1:2 -c K,load,loss' | grep -qx 'load = 0.8'
}

@test "the view keeps to the terminal's width, and leaves out no column" {
    own_files
    while read -r command; do
        for width in 40 60 80 132; do
            terminal "$width" "$command" >seen
            [ -z "$(awk -v width="$width" 'length > width' seen)" ] || { cat seen && return 1; }
            for name in $(shell "$command" </dev/null | sed -n 1p); do
                grep -qw -- "$name" seen
            done
        done
    done <<EOF
$PORT buffer=64KiB percentile=99
$PORT buffer=16KiB:64KiB:x2 percentile=99 deadline=1ms
qloss-mm1k -n rho=0.8 K=20 n=10 | qloss-indep
qloss-measure -n trace=call.pcap playout=20ms:60ms:20ms | qloss-mos codec=g711plc base_delay=0.1
qloss-sim -n trace=uplink.pcap link=10M buffer=16KiB every=100s -t time
qloss-measure -n trace=ping.log -t runs | qloss-fit model=gilbert
EOF
    COLUMNS=50 qloss-mm1k -nu rho=0.8 K=20 >seen
    [ "$(wc -L <seen)" -le 50 ]
}

@test "a value takes the unit that suits it" {
    shows 'qloss-mm1k -n lambda=2k mu=2.5k K=1e6 deadline=0.00099999999' 'lambda=2000 pkt/s' K=1000000 'deadline=1 ms' \
        'mean_wait=1.6 ms' loss=0 log10_loss=-96911
    shows 'qloss-mm1k -n lambda=5Mbit packet=1250 link=2.5G buffer=3MB percentile=99.9' 'lambda=5 Mbit/s' \
        'link=2.5 Gbit/s' 'buffer=3 MB' 'packet=1250 B' 'percentile=99.9 %' 'mean_wait=8.016 ns'
    shows 'qloss-slotted -n lambda=0.5 K=4' 'lambda=0.5 /slot' 'mean_wait=[0-9.]+ slots'
    shows 'qloss-mm1k -n rho=0.8 K=20 -p 7' loss=0.002327309
    shows 'qloss-mm1k -n rho=0.9999999 K=20' rho=0.9999999
}

@test "a solved buffer is shown whole, and a solved rate is rounded to the safe side" {
    local size='qloss-mm1k -n rho=0.99 packet=1499 link=1G solve=buffer target=1e-6'
    shows "$size" "buffer=$(shell "$size -Hc buffer" | awk '{ printf "%.10g MB", $1 / 1e6 }')"
    # With K = 1 the loss is rho / (1 + rho): 0.4 at rho = 2/3, and 0.3 at mu = 7/3 lambda.
    shows 'qloss-mm1k -n K=1 solve=rho target=0.4' rho=0.6666
    shows 'qloss-mm1k -n K=1 lambda=1 solve=mu target=0.3' 'mu=2.334 pkt/s'
}

@test "-u and -r choose, and a pipe, -H and -k get the table" {
    local sweep='qloss-mm1k -n rho=0.8 K=1:3'
    terminal 80 "$sweep -r" | diff - <($sweep)
    terminal 80 "$sweep | cat" | diff - <($sweep)
    terminal 80 "$sweep -H" | diff - <($sweep -H)
    terminal 80 "$sweep -k" | diff - <($sweep -k)
    terminal 80 "$sweep" | diff - <(COLUMNS=80 $sweep -u -j 2)
    same "$sweep -u -r" "$sweep"
    refuses -u "$sweep -u -k"
}

@test "rows appear as they finish, and a later one that differs gets a new heading" {
    mkfifo records
    : >screen
    terminal 80 'qloss-mm1k records -c rho,K,loss' >seen 3>&- &
    exec {to}>records
    printf 'rho\tK\n1\t1\n1\t3\n' >&"$to"
    appears 0.25 screen
    printf '1\t7\n' >&"$to"
    appears 0.125 screen
    printf '2\t1\n' >&"$to"
    exec {to}>&-
    wait $!
    [ "$(tr -s ' \n' ' ' <seen)" = 'rho = 1 K loss 1 0.5 3 0.25 7 0.125 rho K loss 2 1 0.6667 ' ]
}

@test "in a file, the layout does not depend on when the rows come" {
    { printf 'rho\tK\n1\t1\n' && sleep 0.6 && printf '2\t1\n'; } | qloss-mm1k -u -c rho,K,loss >seen
    printf 'K = 1\n\nrho    loss\n  1     0.5\n  2  0.6667\n' | diff - seen
}

@test "a long sweep keeps every row, in every panel" {
    COLUMNS=40 qloss-mm1k -nu rho=1 K=1:2500 -c K,loss,log10_loss,mean_queue,mean_wait,gap >seen
    awk '$1 ~ /^[0-9]+$/ { times[$1]++ } END { for (K = 1; K <= 2500; K++) if (times[K] < 2 || times[K] != times[1]) exit 1 }' seen
}

@test "a label keeps its width, and cannot steer the terminal" {
    printf 'label\tK\nK\xc3\xb6ln\t1\nBonn\t3\n' | qloss-mm1k -u rho=1 -c label,loss |
        diff - <(printf 'label  loss\nK\xc3\xb6ln    0.5\nBonn   0.25\n')
    printf 'label\tK\na\033[2Jb\t1\n' | qloss-mm1k -u rho=1 >seen
    grep -qF 'a\x1b[2Jb' seen
}

@test "the view reports a full disk" {
    fails 1 'No space' 'qloss-mm1k -nu rho=1 K=1 >/dev/full'
}

@test "QLOSS_RAW and TERM=dumb keep the table raw on a terminal, with no escape codes" {
    qloss-mm1k -n rho=0.8 K=20 >raw
    terminal 80 'QLOSS_RAW=1 qloss-mm1k -n rho=0.8 K=20' | diff raw -
    terminal 80 'TERM=dumb qloss-mm1k -n rho=0.8 K=20' | diff raw -
    terminal 80 'QLOSS_RAW=1 qloss-mm1k -u -n rho=0.8 K=20' | grep -q '^loss  *0.002327 '
    terminal 80 'TERM=dumb qloss-sim -n rho=0.9 K=1:8 packets=1e7' >seen
    [ "$(grep -c $'\033' screen)" -eq 0 ]
}

@test "a tool that is fed the view names -r" {
    refuses ' -r' 'qloss-mm1k -n -u rho=0.8 K=20 n=4 | qloss-fec parity=1'
    refuses ' -r' 'qloss-mm1k -n -u rho=0.8 K=20 | qloss-indep n=4'
    refuses ' -r' 'qloss-mm1k -n -u rho=0.8 K=1:5 | qloss-sim'
    # These meanings hold a comma, so they could be read as a CSV header and its row.
    refuses ' -r' 'qloss-mm1k -n -u rho=0.8 K=20 -c gap | qloss-mm1k rho=1 K=2'
    refuses ' -r' 'qloss-sim -n -u rho=0.8 K=20 packets=1e5 -c gap,packets_seen | qloss-mm1k rho=1 K=2'
}

@test "control characters in a column's name are escaped" {
    printf 'h\033]0;X\007\trho\tK\n2\t0.8\t20\n3\t0.8\t20\n' >table
    qloss-mm1k -u table >seen
    head -n 2 table | qloss-mm1k -u >>seen
    grep -qF 'h\x1b]0;X\x07' seen
    [ "$(grep -c $'[\033\007]' seen)" -eq 0 ]
}

@test "wide characters are aligned" {
    printf 'label\trho\tK\n東京\t0.8\t20\nOslo\t0.8\t30\n' | qloss-mm1k -u -c label,K >seen
    [ "$(sed 's/東京/xxxx/' seen | awk '{ print length }' | uniq | wc -l)" -eq 1 ]
}

@test "a value is shown in the unit that was typed, and a column has one family of units" {
    shows 'qloss-mm1k -n lambda=250/h holding=3min waiting=0 servers=20' 'lambda=250 ?/h' 'holding=3 min'
    qloss-mm1k -n -u rho=0.8 packet=1500 link=1G 'buffer={1501000,1500KiB}' -c buffer >seen
    [ "$(grep -c 'iB' seen)" -ne 1 ]
    [ "$(wc -l <seen)" -eq 3 ]
}

@test "an interrupt keeps the rows that were finished" {
    mkfifo points
    set -m
    qloss-mm1k -u -c K,loss rho=0.8 <points >seen 2>err &
    exec 5>points
    printf 'K=20\nK=30\nK=x\n' >&5
    appears 'K' err
    kill -INT $! 2>/dev/null || :
    exec 5>&-
    wait $! || :
    grep -q '20 .*0.002327' seen
    grep -q '30 ' seen
}

@test "a tool that waits for parameters on a terminal says so" {
    terminal 80 'qloss-mm1k' >seen || :
    grep -q 'reading parameters from the terminal' screen
}

@test "every unit that is typed is shown with the number that was typed" {
    for unit in /h /min; do
        shows "qloss-mm1k -n K=5 mu=1 lambda=7$unit" "lambda=7$unit"
    done
    for unit in h min s ms us ns; do
        shows "qloss-mm1k -n K=5 erlangs=0.5 holding=7000$unit" "holding=7000 $unit"
    done
    for unit in B kB MB GB KiB MiB GiB; do
        shows "qloss-mm1k -n rho=0.5 packet=2$unit buffer=1100$unit" "buffer=1100 $unit"
    done
    for prefix in k M G; do
        shows "qloss-mm1k -n K=5 rho=0.5 packet=100 link=7000$prefix" "link=7000 ${prefix}bit/s"
    done
    shows 'qloss-mm1k -n K=5 rho=70%' rho=70%
}
