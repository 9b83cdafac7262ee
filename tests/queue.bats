#!/usr/bin/env bats
# The queue solvers, against dense solutions of the whole chain and against slower methods (lib/queue).
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

# The values expected of these models are from dense solutions of the whole chain.
export MAP='D0=-2.5,0.2,0.1,-0.5 D1=1.8,0.5,0.3,0.1 K=9'
export CROSS='rates.bg=0,1.5 Q.bg=0,0.1,0.3,0'

# both KEYS COLUMN=VALUE...: exactly, and by simulation.
both() {
    gives "qloss-mmpp -n $1" 1e-7 "${@:2}" && gives "qloss-sim -n $1 packets=1e6" 0.08 "${@:2}"
}

@test "D0 and D1 under each service law, in the flow and beside it" {
    both '$MAP mu=1.5 deadline=2.5' loss=0.05232679393422 late=0.3160959946096
    both '$MAP mu=1.5 service=det deadline=2.3 percentile=90' loss=0.02592095910661 late=0.2897649029711 percentile_wait=3.932939890039
    both '$MAP sources=2 mu=3' loss=0.04699522513487
    both 'lambda=0.2 D0.bg=-2.5,0.2,0.1,-0.5 D1.bg=1.8,0.5,0.3,0.1 mu=1.6 K=9' loss=0.05227940049534
}

@test "a diagonal may be off by its rounding, and no more" {
    agree loss 1e-12 'qloss-mmpp -n D0=-2.5003,0.2,0.1,-0.5 D1=1.8,0.5,0.3,0.1 mu=1.5 K=9' 'qloss-mmpp -n $MAP mu=1.5'
    refuses 'D0' 'qloss-mmpp -n D0=-2.4,0.2,0.1,-0.5 D1=1.8,0.5,0.3,0.1 mu=1 K=9'
}

@test "renewal flows" {
    both 'lambda=0.2 arrival_scv=0.25 $CROSS mu=1 K=9' loss=0.02507920365293
    both 'lambda=0.6 arrival_scv=4 mu=1 K=9 service=det' loss=0.01132122017732
}

@test "servers, and Erlang's formulas" {
    both '$MAP mu=0.5 servers=3 deadline=2.5' loss=0.06338468557137 late=0.1875978158397
    gives 'qloss-mm1k -n lambda=950 mu=1 servers={1000,1900} waiting=0' 1e-9 log10_loss=-2.437791183948,-161.4157197361
    gives 'qloss-mm1k -n lambda=950 mu=1 servers=1000 K=1e9 deadline=0' 1e-9 late=0.06825341537714
    gives 'qloss-mm1k -n lambda=950 mu=1 waiting=0 solve=servers target=1%' 0 servers=979
    gives 'qloss-mm1k -n lambda=99000 mu=1 servers=1e5 waiting=0' 1e-9 \
        "loss=$(awk 'BEGIN { for (c = B = 1; c <= 1e5; c++) B = 99000 * B / (c + 99000 * B); printf "%.12g", B }')"
    refuses qloss-sim 'qloss-mmpp -n $MAP mu=1 servers=2 service=det'
}

@test "a threshold for the background, and RED" {
    both 'lambda=0.5 $CROSS mu=1 K=9 K.bg={4,14}' loss=0.003984599718064,0.1534628990925
    both '$MAP $CROSS mu=2 red_min=2 red_max=8 red_p=0.3 percentile=99' \
        loss=0.09494063279157 mean_burst=1.497911921402 percentile_wait=5.203032253745
    both '$MAP $CROSS mu=2 red_min=2 red_max=8 red_p=0.3 n=5' \
        P=0.7084535629317,0.1749425593248,0.06933319031838,0.03126053731358,0.01273813850235,0.003272011609225
}

@test "several classes, and more phases than elimination takes" {
    plain_build_only
    gives 'qloss-mmpp -n sources=20 peak=50 on=0.5 off=0.5 sources.2=10 peak.2=200 on.2=1 off.2=3 \
        sources.3=4 peak.3=500 on.3=0.1 off.3=1 rho=0.7 K=100' 1e-9 loss=0.0077070549495945 mean_burst=2.2932136956809
    # 6,561 phases, which are 81 when the two classes are counted as one.
    agree loss 1e-9 'qloss-mmpp -n sources=80 peak=1 on=1 off=1 sources.2=80 peak.2=1 on.2=1 off.2=1 rho=0.9 K=30' \
        'qloss-mmpp -n sources=160 peak=1 on=1 off=1 rho=0.9 K=30'
}

@test "mixed traffic with constant sizes and with IMIX matches elimination" {
    two='sources=40 peak=50 on=1 off=1.35 sources.2=10 peak.2=400 on.2=0.2 off.2=0.6 rho=0.8 K=100'
    gives "qloss-mmpp -n $two service=det" 1e-9 loss=0.01534702729813 mean_queue=17.30026458055 \
        mean_wait=0.00905960680901 mean_burst=1.506665659003 gap=0.02240290586213
    gives "qloss-mmpp -n $two sizes=imix" 1e-9 loss=0.01804020492627 mean_burst=2.524551985796
}

@test "constant service takes more phases than elimination can" {
    # 4,913 phases, which are 49 when the three classes are counted as one.
    class='peak=1 on=20 off=20'
    for column in loss mean_wait mean_burst; do
        agree $column 1e-9 "qloss-mmpp -n sources=16 $class sources.2=16 ${class//=/.2=} sources.3=16 ${class//=/.3=} rho=0.9 K=6 service=det" \
            "qloss-mmpp -n sources=48 $class rho=0.9 K=6 service=det"
    done
}

@test "a search that iterates finds the least buffer, and the capacity to ten digits" {
    two='sources=14 peak=50 on=1 off=1.35 sources.2=6 peak.2=400 on.2=0.2 off.2=0.6 service=det'
    K=$(shell "qloss-mmpp -nH -c K $two rho=0.6 solve=K target=0.01")
    shell "qloss-mmpp -nH -c loss $two rho=0.6 K=$((K - 1)):$K" |
        awk 'NR == 1 { above = $1 > 0.01 } END { exit !(NR == 2 && above && $1 <= 0.01) }'
    gives "qloss-mmpp -n $two K=40 solve=mu target=1e-4" 1e-8 loss=1e-4
}

@test "RED over 1281 phases" {
    gives 'qloss-mmpp -n sources=60 peak=62.5 on=352ms off=650ms sources.2=20 peak.2=400 on.2=40ms off.2=200ms rho=0.8 K=100 \
        red_min=30 red_max=90 red_p=0.1' 1e-9 loss=0.00661989614407 mean_wait=0.00381571139468 mean_burst=1.2264418298 gap=0.00909362745465
}

@test "the buffer for forty bursty senders at a constant service" {
    plain_build_only
    gives 'qloss-mmpp -n sources=40 peak=1Gbit on=1ms off=4ms packet=1500 link=10G service=det solve=buffer target=1e-9' 1e-9 \
        buffer=6459000 loss=9.97073954977e-10 mean_wait=0.000102967743288
}

@test "a service of very many steps" {
    local fast='rates=0.2,1.4 Q=0,2000,2000,0 mu=1 K=6'
    agree loss 1e-9 "qloss-mmpp -n $fast service=gamma scv=1" "qloss-mmpp -n $fast"
    agree P 1e-9 "qloss-mmpp -n $fast service=gamma scv=1 n=4" "qloss-mmpp -n $fast n=4"
    for law in det 'mix sizes=64,1500'; do
        agree loss 1e-9 "qloss-mmpp -n rates=0.8,0.8 Q=0,3e4,3e4,0 mu=1 K=6 service=$law" "qloss-mmpp -n rho=0.8 K=6 service=$law"
    done
}

@test "a sweep over K gives the bytes of its points alone, in any order" {
    for sweep in '20 50 300 900' '900 20 300 50 899 901'; do
        same "qloss-mmpp -nH -p 17 \$TWO service=det K={${sweep// /,}}" \
            "for K in $sweep; do qloss-mmpp -nH -p 17 \$TWO service=det K=\$K; done"
    done
}

@test "an unlimited buffer gives the Pollaczek-Khinchine wait to ten digits" {
    # M/D/1 waits rho / (2 (1 - rho)) service times.
    gives 'qloss-mmpp -n -p 14 rho={0.92,0.93,0.96,0.99} waiting=inf service=det' 1e-10 \
        mean_wait=5.75,6.642857142857,12,49.5
}
