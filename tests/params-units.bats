#!/usr/bin/env bats
# A number that probably lacks its unit gets one warning (lib/params/slips.c).
load helpers

quiet() {
    shell "$1" >out 2>err && [ -s out ] && diff /dev/null err
}

@test "a large time or fraction with no unit gets a warning, and none with its unit" {
    for pair in playout=60 max_latency=200 max_delay=10 delay=150 base_delay=40 rtt=80 stall=50; do
        warns "${pair%=*}: .* write ${pair#*=}ms" "echo $pair | qloss-indep loss=1% n=2"
        quiet "echo ${pair}s | qloss-indep loss=1% n=2"
    done
    warns 'write 80% .* 8000%' 'qloss-mm1k -n K=20 rho=80'
    near "$(values loss <out)" 0.9875 1e-9
    quiet 'qloss-mm1k -n K=20 rho=8000%'
    quiet 'qloss-mm1k -n K=20 rho=2'
    refuses 'write 1%' 'qloss-gilbert -n loss=1 mean_burst=3'
    refuses 'a burst never ends' 'qloss-gilbert -n loss=1 mean_burst=3'
    warns 'write 1%' 'qloss-indep -n loss=1 n=2'
}

@test "a long deadline is doubtful only on a link" {
    quiet 'qloss-mm1k -n erlangs=8 holding=180 servers=10 waiting=inf deadline=20'
    warns 20ms 'qloss-mm1k -n rho=0.8 link=1M packet=100 K=20 deadline=20'
}

@test "a sweep or a table warns once, and a range with fractions not at all" {
    for command in 'qloss-mm1k -n K=5 rho=5:95:5' 'qloss-mm1k -n K=5 "rho={0.8,90}"' \
        'printf "rho\n0.5\n70\n80\n" | qloss-mm1k K=5' 'qloss-mm1k -n K=5 rho=80 | qloss-mmpp'; do
        warns 'rho: .* no unit' "$command"
        [ "$(grep -c 'no unit' err)" = 1 ]
    done
    warns 100ms 'echo playout=20ms:100 | qloss-indep loss=1% n=2'
    quiet 'qloss-mm1k -n K=5 rho=0.5:20:0.5'
}

@test "a tool's own output gets no warning" {
    quiet 'qloss-mm1k -n K=5 rho=8000% | qloss-mm1k K=6'
    quiet 'qloss-mm1k -nk K=5 rho=8000% | qloss-mm1k K=6'
    quiet 'qloss-mm1k -n K=5 lambda=5000/s mu=1/s | qloss-mm1k K=6'
}

@test "a load in the thousands gets a warning, unless every rate has a unit" {
    warns '1000 times' 'qloss-mm1k -n lambda=5M mu=1000 K=5'
    warns '1000 times' 'qloss-mm1k -n lambda=50Mbit link=100 packet=1500 K=5'
    quiet 'qloss-mm1k -n lambda=10Gbit link=1Mbit packet=1500 K=5'
    quiet 'qloss-mm1k -n lambda=5M K=5 solve=mu target=1e-3'
}

@test "two prefixes are refused" {
    for link in 1Mmbit 1kmbit 1Ggbit 1Mgbit 1kMbit 1MM; do
        refuses "link: '$link'" "qloss-mm1k -n lambda=10 packet=100 K=5 link=$link"
    done
    refuses lambda 'qloss-mm1k -n lambda=1kmbit packet=100 K=5 link=1G'
    gives 'qloss-mm1k -n lambda=10 packet=100 K=5 link=1mbit' 0 link=1000000
}

@test "every unit and prefix has its value" {
    local queue='qloss-mm1k -n K=5 mu=1' link='qloss-mm1k -n K=5 rho=0.5 packet=100'
    gives "$link link={2,2k,2K,2M,2G}" 0 link=2,2e3,2e3,2e6,2e9
    for unit in bit bit/s bps b/s; do
        gives "$link link={2$unit,2k$unit,2K$unit,2M$unit,2G$unit}" 0 link=2,2e3,2e3,2e6,2e9
    done
    gives "$link link={2kbit,2mbit,2gbit}" 0 link=2e3,2e6,2e9
    gives 'qloss-mm1k -n K=5 lambda={2mbit,2gbit} packet=100 link=4G' 1e-12 load=5e-4,0.5
    for unit in '' /s pps; do
        gives "qloss-mm1k -n K=5 rho=0.5 mu={2$unit,2k$unit,2K$unit,2M$unit,2G$unit}" 0 mu=2,2e3,2e3,2e6,2e9
    done
    gives "$queue lambda={18/min,18/h}" 1e-12 load=0.3,0.005
    gives 'qloss-mm1k -n rho=0.5 K={2,2k,2K,2M,1G}' 0 K=2,2e3,2e3,2e6,1e9
    for unit in '' B bytes; do
        gives "qloss-mm1k -n rho=0.5 packet=2 buffer={2$unit,2k$unit,2K$unit,2M$unit,2G$unit}" 0 buffer=2,2e3,2e3,2e6,2e9
    done
    gives 'qloss-mm1k -n rho=0.5 packet=100 buffer={2KiB,2MiB,2GiB}' 0 buffer=2048,2097152,2147483648
    gives 'qloss-mm1k -n K=5 erlangs=0.5 holding={2,2s,2ms,2us,2µs,2μs,2ns,2min,2h}' 0 \
        holding=2,2,2e-3,2e-6,2e-6,2e-6,2e-9,120,7200
    gives "$queue rho={0.8,80%}" 0 rho=0.8,0.8
    gives "$queue rho=0.8 percentile={99,99%}" 0 percentile=99,99
}

@test "a range that starts at 1 or steps by 1 has no fraction, and gets the warning" {
    warns 'write 90%' 'qloss-mm1k -n K=5 rho=1:90:1'
}
