#!/usr/bin/env bats
# The search behind solve= (lib/model).
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

CENTRE='qloss-mm1k -n lambda=200/h holding=3min deadline=20s'

@test "solve finds each key" {
    gives 'qloss-mmpp -n $TWO solve=K target=1e-6' 0 K=179
    gives 'qloss-fluid -n $VOICE K=60 solve=sources target=1e-4' 0 sources=108
    gives 'qloss-mm1k -n K=60 solve=rho target=1e-9' 1e-9 rho=0.7232675812767
    gives 'qloss-mm1k -n lambda=7.232675812767 K=60 solve=mu target=1e-9' 1e-9 mu=10
    gives 'qloss-mm1k -n lambda=7.232675812767 packet=125 K=60 solve=link target=1e-9' 1e-9 link=1e4
    gives 'qloss-mm1k -n background=0.5 K=60 solve=rho target=1e-9' 1e-9 rho=0.7232675812767
}

@test "every analytic tool's solved K meets the target, and one less does not" {
    for model in 'mm1k rho=0.9' "mmpp $TWO service=det" 'slotted lambda=0.9' "fluid $CALLS sources=9 mu=300" \
        "mmdp-bounds $CALLS sources=9 mu=300" 'renewal rho=0.9'; do
        K=$(shell "qloss-$model -n solve=K target=1e-5 -Hc K")
        shell "qloss-$model -n K=$((K - 1)):$K" | sed 1s/upper/loss/ | values loss | awk -F , '{ good = $1 > 1e-5 && $2 <= 1e-5 } END { exit !good }'
    done
}

@test "solve works in a sweep, replaces the input's value, and stays on the safe side" {
    prints 'echo K=3 | qloss-mm1k rho={1,0.5} solve=K target=0.11 -c rho,K,target' 'rho\tK\ttarget\n1\t9\t0.11\n0.5\t3\t0.11\n'
    gives 'qloss-mm1k -n K=60 solve=rho target=1e-9 -p 2' 0 rho=0.72
    gives 'qloss-mm1k -n lambda=7.24 K=60 solve=mu target=1e-9 -p 2' 0 mu=11
    gives 'qloss-mm1k -n rho=1 solve=K target=0.4 n=1 | qloss-indep' 0 K=2,2
    qloss-mm1k -n lambda=100 packet=1500 max_delay=20ms solve=link target=1e-3 -Hc loss | awk '{ good = $1 <= 1e-3 } END { exit !good }'
}

@test "a target out of reach gives the best loss, and the sweep goes on" {
    fails 1 'rho=1.5 .*lowest loss possible is 0.3333' 'qloss-mmpp -n service=det rho={1.5,0.5} solve=K target=1e-6'
    [ "$(values rho <out)" = 0.5 ]
    fails 1 'lowest loss possible is 0.3333' 'qloss-mm1k -n rho=1.5 share=0.1 solve=K target=1e-6'
    fails 1 'lowest loss possible is 1e-09' 'qloss-mm1k -n rho=1 solve=K target=1e-12'
    fails 1 'sources=1$' 'qloss-mmpp -n peak=2 on=1 off=1 mu=1 K=2 solve=sources target=1e-6'
    fails 1 'lowest loss possible is 0.01365' 'qloss-mm1k -n background=0.9 K=20 solve=rho target=1e-6'
    refuses 'target: missing' 'qloss-mm1k -n rho=1 solve=K'
    refuses 'solve: cannot solve for K' 'qloss-mm1k -n rho=1 K=3 solve=K target=0.1'
}

@test "solve finds the most sources where the loss falls before it rises" {
    gives 'qloss-mmpp -n peak=2 on=1 off=1 peak.2=766 on.2=0.1 off.2=36.4 mu=100 K=15 solve=sources target=0.03337' 0 sources=79
}

@test "telephone questions agree with Erlang's B and C formulas" {
    gives 'qloss-mm1k -n erlangs=15 waiting=0 solve=servers target=1%' 0 servers=24
    gives 'qloss-mm1k -n servers=24 waiting=0 solve=erlangs target=1%' 1e-9 erlangs=15.29500017
    gives 'qloss-mm1k -n servers=24 waiting=0 holding=0.05h solve=lambda target=1%' 1e-8 lambda=0.08497222317
    gives "$CENTRE waiting=inf solve=servers max_late=20%" 1e-9 servers=14 late=0.1116499808 mean_wait=7.835937012 loss=0
    gives 'qloss-mmpp -n rho=0.9 waiting=inf service=det' 1e-9 mean_wait=4.5
    gives 'qloss-sim -n erlangs=0.5 waiting=inf packets=1e6' 0.03 mean_wait=1 loss=0
    fails 1 'grows for ever' "$CENTRE waiting=inf servers=10"
    refuses 'erlangs: conflicts' 'qloss-mm1k -n erlangs=1 lambda=1 mu=1 K=1'
    refuses 'holding: conflicts' 'qloss-mm1k -n lambda=1 holding=1 mu=1 K=1'
}

@test "max_late stands beside target, and late packets beyond a target are warned of" {
    gives "$CENTRE waiting=5 solve=servers max_late=50% target=0.1%" 0 "servers=$($CENTRE waiting=5 solve=servers target=0.1% -Hc servers 2>/dev/null)"
    warns max_late "$CENTRE waiting=1e6 solve=servers target=20%"
    gives 'qloss-mmpp -n rho=2 service=det deadline=5 solve=K max_late=1e-9' 0 K=6
    fails 1 'cannot both be met' 'qloss-mm1k -n rho=0.9 deadline=2 solve=K target=1e-6 max_late=1%'
    gives 'qloss-sim -n lambda=10 mu=1 waiting=inf deadline=0.1 solve=servers max_late=0.2 packets=2e5' 0 servers=14
    refuses 'deadline: missing' 'qloss-mm1k -n rho=0.9 solve=K max_late=1%'
    refuses 'needs solve' 'qloss-mm1k -n rho=0.9 K=5 deadline=1 max_late=1%'
}

@test "the search passes a flat loss below K.bg, and gives room for the servers" {
    gives 'qloss-mm1k -n lambda=0.1 background=1.2 mu=1 K.bg=5000 solve=K target=1e-6' 0 K=5006
    gives 'qloss-mm1k -n lambda=0.1 background=1.2 mu=1 packet=100 K.bg=500kB solve=buffer target=1e-6' 0 buffer=500600
    gives 'qloss-mm1k -n lambda=5 mu=1 servers={100,5000} solve=K target=0.01' 0 K=100,5000
    gives 'qloss-mm1k -n lambda=5 mu=1 servers=100 packet=10 solve=buffer target=0.01' 0 buffer=1000
}

@test "a replay takes target=0, a delay in bytes, and any buffer" {
    printf '0 1000\n0.1 100\n0.2 1000\n9 500\n' >trace
    gives 'qloss-sim -n trace=trace link=8k solve=buffer target=0' 0 buffer=2100
    gives 'qloss-sim -n trace=trace link=8k max_delay={2,2.1} deadline=2' 0 loss=0.25,0 late=0,0
    gives 'qloss-sim -n trace=trace link=8k buffer=900GB' 0 loss=0
    refuses 'only by a trace replay' 'qloss-mm1k -n rho=0.5 solve=K target=0'
    refuses 'the buffer holds' 'qloss-mmpp -n rho=0.5 packet=64 service=det buffer=512MB'
}

@test "solve reads a trace once, and finds the least that meets the target" {
    make-trace transfers 2e4 1e-3 1 >trace
    for job in 'K link=9M' 'buffer link=9M' 'bucket link=9M buffer=0'; do
        local found
        found=$(shell "cat trace | qloss-sim trace=- solve=$job target=2% -Hc ${job%% *}")
        shell "qloss-sim -n trace=trace ${job#* } ${job%% *}={$found,$((found - 1))} -Hc loss" | sed '1a 0.020000001' | rising
    done
    gives 'qloss-sim -n rho=0.8 packets=3e5 solve=K target=1.1%' 0 K=14
    gives 'qloss-sim -n trace=trace K=50 solve=link target=2%' 0.05 loss=0.0195
}

@test "a bad solve= lists only the keys that the tool has" {
    refuses "'foo' is not one of K\|rho\|buffer\|lambda\|rcvbuf$" 'qloss-slotted -n solve=foo'
    refuses 'no parameter stall .*one of K\|rho\|buffer\|lambda\|rcvbuf$' 'qloss-slotted -n solve=stall'
}

@test "a slow trial of a search gives the notice, and the search goes on" {
    qloss-sim -n rho=0.9 solve=K target=1e-6 packets=1e11 2>err 3>&- &
    appears 'over a minute' err
    kill $!
    local status=0
    wait $! || status=$?
    [ "$status" -eq 143 ]
}

@test "a search for bytes steps by what a packet really takes" {
    local beside='qloss-mm1k -n lambda=0.5 background=5 mu=1 K.bg=5000 target=1e-3'
    gives "$beside solve=K" 0 K=5009
    gives "$beside packet=64 solve=rcvbuf" 0 rcvbuf=$((5009 * 832))
    gives "$beside packet=64 solve=buffer cell_size=2048" 0 buffer=$((5009 * 2048))
    # (1 - rho) rho^K / (1 - rho^(K + 1)) is below 1e-3 from K = 9.
    gives 'qloss-mm1k -n rho=0.5 packet={1e6,0.1,100.5,1e12} solve=buffer target=1e-3' 0 buffer=9e6,1,905,9e12
    gives 'qloss-mmpp -n rho=2 service=det deadline=5 packet=100 solve=buffer max_late=1e-9' 0 buffer=699
}

@test "a simulated search stops when nothing is lost any more" {
    fails 1 'too short for the target 1e-09: it loses nothing at K=[0-9]{2},.*raise packets=' \
        'qloss-sim -n rho=0.5 packets=1e4 solve=K target=1e-9'
    fails 1 'too short for the target.* at mu=' 'qloss-sim -n lambda=1 K=20 packets=1e4 solve=mu target=1e-9'
}

@test "a bound that misses the target is called a bound" {
    fails 1 'lowest upper bound is .*lattice=' 'qloss-mmdp-bounds -n sources=50 peak=50 on=0.05 off=0.05 rho=0.98 solve=K target=1e-6'
}

@test "a search shows one progress estimate, which never goes back" {
    plain_build_only
    script -qec 'stty cols 80; echo $$ >pid; exec qloss-sim -n lambda=1 K=10 solve=mu target=1% packets=1e8' \
        /dev/null </dev/null >screen 3>&- &
    appears '[2-9][0-9]% of 1 parameter set' screen
    kill "$(cat pid)" || true
    wait || true
    grep -ao '[0-9]*% of' screen | cut -d % -f 1 | uniq | rising
}

@test "a search for the largest buffer does not step over the smallest one" {
    # With a place for each server and no more, nothing waits.
    local late='deadline=1e-3 max_late=1e-3'
    gives "qloss-mm1k -n rho=0.9 mu=1 servers=1:6 $late solve=K" 0 K=1,2,3,4,5,6
    gives "qloss-mmpp -n lambda=0.5 mu=1 packet=100 $late solve=buffer" 0 buffer=199
}

@test "a search for the largest buffer ends at a buffer that never fills" {
    local keys='rho=0.5 deadline=20 max_late=0.1 solve=K'
    fails 1 'met even at K=[0-9]{2},.*never fills' "qloss-sim -n $keys packets=1e4"
    fails 1 'met even at K=[0-9]{2,3},.*never fills' "qloss-mmpp -n $keys service=det"
}

@test "a simulated search finds a socket buffer for huge packets and several servers" {
    qloss-sim -n lambda=1 mu=1 servers=2 packet=4e6 packets=1e4 solve=rcvbuf target=5% >out
    [ "$(values rcvbuf <out)" -gt 8000000 ]
    [ "$(values rcvbuf <out)" -lt 80000000 ]
}

@test "a simulated search for the flow's rate keeps the flow a fair part of the traffic" {
    local keys='mu=1e9 background=5e8 K=10 solve=lambda'
    agree lambda 0.15 "qloss-sim -n $keys target=2% packets=1e5" "qloss-mm1k -n $keys target=2%"
    # The background alone loses 4.9e-4.
    fails 1 'out of reach.*other traffic' "qloss-sim -n $keys target=1e-4 packets=3e4"
}

@test "a simulated search does not take the noise of one short step for the end of the fall" {
    gives 'qloss-sim -n packet=576 service=det peak=33234.5 on=0.00176989 off=0.000686499 link=2.83365e8 \
        buffer=17856 packets=2000 seed=378 solve=sources target=0.125' 0 sources=1
}

@test "a simulated search for servers does not step over its answer" {
    # Erlang B needs 21 lines.
    gives 'qloss-sim -n erlangs=10 waiting=0 solve=servers target=1e-3 packets=1e5 2>err' 0.05 servers=21.5
}

@test "a longer simulation is not advised where the loss itself misses the target" {
    fails 1 'out of reach' 'qloss-sim -n rho=1.2 solve=K target=0.1 packets=1e5'
    [ "$(grep -c 'raise packets' err)" -eq 0 ]
}
