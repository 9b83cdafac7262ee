#!/usr/bin/env bats
# qloss-mm1k: the M/M/1/K queue, against published tables and closed forms.
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

@test "the main job gives Cidon's Table 1 beside independence" {
    gives 'echo "rho=0.8 K=20 n=10" | qloss-mm1k | qloss-indep' 5e-3 \
        P=9.90e-1,3.86e-3,2.55e-3,1.62e-3,9.69e-4,5.37e-4,2.69e-4,1.17e-4,4.19e-5,1.09e-5,1.57e-6 \
        P_indep=0.977,0.0228,2.39e-4,1.49e-6,6.08e-9,1.70e-11,3.31e-14,4.41e-17,3.85e-20,2.00e-23,4.66e-27
    gives 'qloss-mm1k -n rho=1 K=20 n=10' 5e-3 \
        P=8.32e-1,4.76e-2,3.88e-2,2.99e-2,2.16e-2,1.44e-2,8.55e-3,4.39e-3,1.84e-3,5.58e-4,9.30e-5
    gives 'qloss-mm1k -n rho=1.5 K=20 n=10' 5e-3 \
        P=1.94e-1,9.71e-2,1.15e-1,1.27e-1,1.29e-1,1.18e-1,9.63e-2,6.71e-2,3.76e-2,1.52e-2,3.36e-3
}

@test "one flow among many gives Cidon's Table 2, however it is written" {
    gives 'qloss-mm1k -n rho=0.8 share=0.125 K=20 n=10' 1e-3 \
        P=9.826e-1,1.290e-2,3.394e-3,8.449e-4,1.959e-4,4.141e-5,7.755e-6,1.235e-6,1.570e-7,1.419e-8,6.857e-10
    for keys in 'lambda=1 background=7 mu=10' 'rho=0.8 background=0.7' 'lambda=1 share=12.5% rho=0.8'; do
        agree P 1e-9 "qloss-mm1k -n K=20 n=10 $keys" 'qloss-mm1k -n rho=0.8 share=0.125 K=20 n=10'
    done
}

@test "the M/M/1/K tables" {
    gives 'qloss-mm1k -n rho=0.8 K=20' 1e-9 loss=0.00232730864267 mean_queue=3.804506074016 \
        mean_wait=3.766726235685 mean_burst=1.8 gap=0.004189155556805 load=0.8
    gives 'qloss-mm1k -n lambda=1 mu=2 K=2 -t queue' 1e-9 level=0,1,2 \
        P_time=0.571428571429,0.285714285714,0.142857142857
    gives 'qloss-mm1k -n rho=0.8 K=20 n=10 stride=3 -t loss' 1e-9 block_loss=0.0147525002597
}

@test "load 1, next to 1, overload and deep tails" {
    gives 'qloss-mm1k -n rho={1,1.000000001} K=100' 1e-9 mean_queue=50,50.00000085
    gives 'qloss-mm1k -n rho=2 K=2000' 1e-9 loss=0.5 mean_queue=1999
    gives 'qloss-mm1k -n rho=0.5 K=1e9' 1e-9 loss=0 log10_loss=-301029995.965
    gives 'qloss-mm1k -n rho=0.999999999 K=1e9' 1e-9 loss=5.8197670606e-10
    gives 'qloss-mm1k -n rho=1e12 K=5' 1e-9 log10_loss=-4.342944819e-13
    gives 'qloss-mmpp -n $TWO K={1000,1e9}' 1e-9 log10_loss=-28.89641467766,-27880349.87062
    gives 'qloss-mmpp -n rates=0.1,0.3 Q=0,1e-14,1e-14,0 background=0.05 mu=1 K=60' 1e-9 \
        loss=2.148113779826e-28 mean_burst=1.311886960143
}

@test "geometric blocks and whole messages give Cidon's Table 3" {
    gives 'qloss-mm1k -n K=128 rho={0.8,1,1.5} mean_block={20,2} -t loss' 1e-3 \
        block_loss=5.098e-13,1.167e-13,3.467e-2,1.096e-2,8.054e-1,4.343e-1
    gives 'qloss-mm1k -n K=128 rho={0.8,1,1.5} mean_block={20,2} admit=message' 1e-3 \
        block_loss=3.603e-2,1.716e-7,6.317e-2,8.977e-3,1.576e-1,2.194e-1
    gives 'qloss-mm1k -n rho=0.8 K=10 mean_block=4 jmax=2' 1e-9 P=0.9475403155757,0.0292856933276,0.012936913439
    qloss-mm1k -n rho=0.8 K=10 mean_block=4 -Hc tail |
        awk 'NR == 1 { first = $1 } { before = last; last = $1 } END { exit !(last < 1e-12 * first && before >= 1e-12 * first) }'
}

@test "waiting=inf takes a stable flow beside a background that is limited" {
    gives 'qloss-mm1k -n lambda=0.1 mu=1 waiting=inf K.bg=10 background=2' 1e-9 mean_wait=9.205018634264
    fails 1 'grows for ever' 'qloss-mm1k -n lambda=1.1 mu=1 waiting=inf K.bg=10 background=2'
    # Behind priority, the flow waits only for the packet in service: 1 / (1 - 0.1).
    gives 'qloss-sim -n lambda=0.1 mu=1 waiting=inf priority=flow background=2 packets=2e5' 0.03 \
        mean_wait=1.1111
}

@test "a very small late fraction keeps all its digits" {
    gives 'qloss-mm1k -n rho=0.5 K=1e9 deadline=1200' 1e-9 "late=$(awk 'BEGIN { printf "%.12g", 0.5 * exp(-600) }')"
}

@test "finite sources give Engset's loss, and the machine repair problem" {
    local phones='qloss-mm1k -n finite_sources=10 lambda=4/h holding=3min waiting=0'
    gives "$phones servers=4" 1e-9 loss=0.03942428035044
    gives "$phones solve=servers target=0.1%" 0 servers=7
    gives "$phones servers=10" 0 loss=0
    gives 'qloss-mm1k -n finite_sources=3 lambda=0.1/h holding=8h servers=2 waiting=inf' 1e-9 \
        loss=0 mean_queue=1.403416557162 mean_wait=2844.444444444
    gives 'qloss-mm1k -n finite_sources=2000 lambda=0.02 mu=1 servers=250 K=300' 1e-9 loss=4.828977718252e-160
}

@test "three finite sources on one server, worked by hand" {
    # The weights are 1, 3 and 6, and a new call sees the weights 3, 6 and 6.
    local small='qloss-mm1k -n finite_sources=3 lambda=1 mu=1 K=2'
    gives "$small -t queue" 1e-9 P_time=0.1,0.3,0.6 P_arrival=0.2,0.4,0.4
    gives "$small deadline=1 percentile=90" 1e-9 loss=0.4 load=1.5 mean_queue=1.5 mean_wait=0.6666666667 \
        mean_burst=2 gap=0.8 late=0.2452529608 percentile_wait=1.897119985
}

@test "a million finite sources are nearly Poisson, and a buffer can hold them all" {
    agree loss 1e-4 'qloss-mm1k -n finite_sources=1e6 lambda=1e-6 mu=1 servers=3 waiting=2' \
        'qloss-mm1k -n lambda=1 mu=1 servers=3 waiting=2'
    # With K = N - 1, one idle source sends at the rate of the server. Its loss is 1/e.
    gives 'qloss-mm1k -n finite_sources=1e6 lambda=1 mu=1 K=999999' 1e-9 loss=0.3678794412
    gives 'qloss-mm1k -n finite_sources=1e5 lambda=1 mu=1 solve=K target=0.1' 0 K=100000
}

@test "what finite sources do not support is refused" {
    local phones='qloss-mm1k -n finite_sources=10 mu=1 K=4'
    for extra in n=4 background=1 lambda.bg=1 'red_min=1 red_max=3 red_p=0.1' 'admit=message mean_block=2' '-t block'; do
        refuses finite_sources "$phones lambda=1 $extra"
    done
    refuses 'give lambda' "$phones rho=0.5"
    refuses 'finite_sources.*qloss-mmpp' 'qloss-mm1k -n sources=10 lambda=1 mu=1 K=4'
}

# The values are sums over the levels, by mpmath with 40 digits.
@test "many servers agree with mpmath, at tiny losses and in overload" {
    gives 'qloss-mm1k -n erlangs=449000 waiting=0 solve=servers target=0.000155' 1e-9 \
        servers=450119 loss=0.000154980897529 mean_queue=448930.413577 mean_wait=0
    gives 'qloss-mm1k -n lambda=449000 mu=1 servers=470000 waiting=100 deadline=1e-4' 1e-9 \
        loss=5.63470403613e-216 mean_queue=449000 mean_wait=5.47502255807e-217 late=1.36628210058e-213
    gives 'qloss-mm1k -n lambda=99999.9 mu=0.1 servers=1000000 waiting=30000 deadline=0.29' 1e-9 \
        loss=3.14983245334e-05 mean_queue=1014285.03223 mean_wait=0.143179958364 late=0.0315155445838
    gives 'qloss-mm1k -n lambda=1e-3 mu=1 servers=200 waiting=5' 1e-9 loss=0 log10_loss=-1001.40247291
    gives 'qloss-mm1k -n lambda=900000 mu=1 servers=1000 waiting=50 deadline=0.04' 1e-9 \
        loss=0.998888888889 mean_queue=1049.99888765 mean_wait=0.0499988876529 late=0.929640306742
    gives 'qloss-mm1k -n lambda=1e15 mu=1 servers=3 waiting=2 deadline=1' 1e-9 \
        log10_loss=-1.30288344571e-15 mean_queue=5 mean_wait=0.666666666667 late=0.199148273471
}

@test "three servers at load 1 lose 1 / (K - 1/9), however the load is given" {
    for load in 'rho=1 mu=0.1' 'lambda=0.3 mu=0.1' 'erlangs=3 holding=180' 'lambda=0.1 lambda.bg=0.2 mu=0.1'; do
        gives "qloss-mm1k -n $load servers=3 K=1e9" 1e-9 loss=1.00000000011e-09
    done
}

@test "Erlang C agrees with a very long queue, and staffs 1e5 erlangs" {
    local centre='qloss-mm1k -n lambda=90 mu=1 servers=100 deadline=0.1 percentile=99'
    for column in mean_queue mean_wait late percentile_wait; do
        agree "$column" 1e-9 "$centre waiting=inf" "$centre waiting=1e4"
    done
    agree mean_wait 1e-9 'qloss-mm1k -n lambda=1 mu=1 servers=150 waiting=inf' \
        'qloss-mm1k -n lambda=1 mu=1 servers=150 waiting=1e3'
    fails 1 'rates differ too much' 'qloss-mm1k -n lambda=1e-300 mu=1 servers=3 waiting=inf'
    gives 'qloss-mm1k -n lambda=0.999999999 mu=1 waiting=inf' 1e-9 mean_wait=999999999
    gives 'qloss-mm1k -n erlangs=1e5 holding=3min waiting=inf deadline=20s solve=servers max_late=0.2' 1e-9 \
        servers=100014 late=0.1996044943
}
