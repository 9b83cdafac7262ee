#!/usr/bin/env bats
# A tool accepts every word, table and option that its help offers (lib/run).
load helpers

# Each line is a tool and its arguments. Whatever the help offers must work with one of the lines.
uses() {
    local source='peak=2 on=1 off=1' small='packets=2000' goal='target=10% packet=100'
    for tool in mm1k mmpp sim renewal fluid mmdp-bounds; do
        local traffic=$source more=''
        [ "$tool" = mm1k ] && traffic=lambda=1
        [ "$tool" = sim ] && more=$small
        printf "$tool %s $more\n" "$traffic mu=1.5 K=4" "$traffic mu=1.5 $goal" "$traffic K=4 $goal" \
            "mu=1.5 K=4 $goal" "$traffic mu=9 K=4 $goal" "$source K=4 $goal" "rho=0.5 K=4"
    done
    for tool in mmpp sim renewal; do
        [ "$tool" = sim ] && more=$small || more=''
        printf "$tool lambda=1 K=4 %s $more\n" 'mu=2 scv=2' 'link=2k sizes=50,100'
    done
    cat <<END
mm1k rho=0.5 K=4 mean_block=3
mm1k erlangs=2 waiting=0 target=10%
mmpp rho=0.5 K=4 n=3
mmpp erlangs=2 waiting=0 target=10%
sim rho=0.5 K=4 n=3 $small
sim erlangs=2 waiting=0 target=10% $small
sim $source mu=2 K=4 hurst=0.7 $small
sim lambda=1 lambda.bg=1 mu=3 K=4 $small
sim uplink.pcap link=4M K=20
sim uplink.pcap link=4M buffer=0 target=10%
sim link=1M packet=1500 K=10 rtt=20ms $small
sim peak=10 mu=2 K=4 burst_period=100 target=10% $small
sim peak=10 mu=2 K=4 burst_period=100 burst_size=3 $small
sim lambda=1 mu=2 K=4 stall_period=100 target=10% $small
sim trace=packets mu=2 K=4
slotted lambda=0.5 K=4 n=2
slotted lambda=0.5 $goal
slotted K=4 $goal
fit sequence
fit trace=packets phases=2
fit sources=120 emit=periodic $VOICE
fit sources=120 $VOICE
fit hurst=0.8 lambda=100 variance=1000 scale_min=0.1 scale_max=100
measure ping.log n=3
measure trace=probes
gilbert loss=2% mean_burst=3 n=3
gilbert loss=2% mean_burst=3 $small
indep loss=2% n=3
indep blocks
fec sequence data=4 parity=1
fec sequence cols=4 rows=4
fec sequence cols=4 rows=4 code=matrix
fec loss=2% data=4 parity=1
arq loss=2% lambda=50 rtt=80ms latency=300ms
arq sequence lambda=50 rtt=80ms latency=300ms
mos loss=1%
mos loss=1% codec=g711
END
}

# offers TOOL: each key=word, table and option in the tool's --help, as arguments.
offers() {
    "qloss-$1" --help | sed -z 's/\n    */ /g; s/| /|/g' | awk '
        /^[a-z]/ { section = $1 }
        section == "keys:" && /\[[^]]*\|[^]]*\]$|only one choice/ {
            key = $1; sub(/.*\[/, ""); sub(/[];].*/, ""); sub(/\.\./, "|")
            for (n = split($0, word, "|"); n; n--) print key "=" word[n]
        }
        section == "options:" && $1 == "-t" {
            sub(/.*: /, ""); for (n = split($0, word, ", "); n; n--) print "-t " word[n]
        }
        section == "options:" && /^  -[A-Za-z]  / { print $1 }'
    printf '%s\n' '-p 3' '-j 2' '-s 1/1'
}

@test "a tool accepts every word, table and option that its help offers" {
    own_files
    qloss-gilbert -n loss=5% mean_burst=3 packets=5000 -t runs >sequence
    qloss-gilbert -n loss=5% mean_burst=3 n=3 >blocks
    awk 'BEGIN { print "time size"; for (i = 1; i <= 3000; i++) print t += i % 50 < 25 ? 1 : 5, 800 }' >packets
    printf 'time,seq,rtt\n1,1,20\n2,2,21\n4,4,20\n' >probes
    uses >lines
    for tool in $TOOLS; do
        offers "$tool" >offered
        [ "$(wc -l <offered)" -ge 10 ]
        sed -n "s/^$tool //p" lines >candidates
        while read -r offer; do
            while read -r arguments; do
                # shellcheck disable=SC2086
                "qloss-$tool" $arguments $offer </dev/null >rows 2>err && continue 2
            done <candidates
            echo "qloss-$tool refuses $offer" >>refused
        done <offered
    done
    [ ! -e refused ] || { cat refused && return 1; }
}

@test "the help names no key of another tool" {
    for tool in $TOOLS; do
        "qloss-$tool" --help | sed -n '/^keys:/,$p' >help
        sed -nE '1,/^$/s/^  (\w+) .*/\1/p' help >own
        grep -oP '(?<![\w.])\w+(?=(\.\w+)?=)' help | grep -vxFf own -e key -e label | sed "s/^/$tool: /" >>foreign
    done
    diff /dev/null foreign
}

@test "the help explains only the words that the tool takes" {
    for tool in mmpp renewal; do
        [ "$("qloss-$tool" --help | grep -Ec 'captured sizes|service=trace')" = 0 ]
    done
    [ "$(qloss-fit --help | grep -c synchronized)" = 0 ]
    [ "$(qloss-renewal --help | grep -c synchronized)" = 0 ]
    [ "$(qloss-fluid --help | grep -c poisson)" = 0 ]
    qloss-sim --help | tr -s ' \n' ' ' | grep -qF 'mix needs sizes=, trace uses the captured sizes'
}

@test "-n still reads a named log, as the help says" {
    own_files
    qloss-measure --help | grep -qF 'is read even with -n'
    same 'qloss-measure -n ping.log' 'qloss-measure ping.log'
}
