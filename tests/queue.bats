#!/usr/bin/env bats
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

# Each fast method against a slower one, or against a value from dense elimination.

@test "several classes, and more phases than elimination takes" {
    plain_build_only
    gives 'qloss-mmpp -n sources=20 peak=50 on=0.5 off=0.5 sources.2=10 peak.2=200 on.2=1 off.2=3 \
        sources.3=4 peak.3=500 on.3=0.1 off.3=1 rho=0.7 K=100' 1e-9 loss=0.0077070549495945 mean_burst=2.2932136956809
    # 6,561 phases, which are 81 when the two classes are counted as one.
    agree loss 1e-9 'qloss-mmpp -n sources=80 peak=1 on=1 off=1 sources.2=80 peak.2=1 on.2=1 off.2=1 rho=0.9 K=30' \
        'qloss-mmpp -n sources=160 peak=1 on=1 off=1 rho=0.9 K=30'
}

@test "RED over 1281 phases" {
    gives 'qloss-mmpp -n sources=60 peak=62.5 on=352ms off=650ms sources.2=20 peak.2=400 on.2=40ms off.2=200ms rho=0.8 K=100 \
        red_min=30 red_max=90 red_p=0.1' 1e-9 loss=0.00661989614407 mean_wait=0.00381571139468 mean_burst=1.2264418298 gap=0.00909362745465
}

@test "a geometric block with a stride, or beside a background, at a constant service" {
    gives 'qloss-mmpp -n sources=4 peak=1k on=10ms off=30ms rho=0.8 service=det K=50 mean_block=20 stride=3 | sed -n "1p;4p"' 1e-9 \
        P=0.0201629806449 tail=0.0675863967118
    # One stage of gamma is the exponential law, which another method solves.
    for keys in 'K=1 stride=2' 'K=9 stride=4' 'K=30 background=0.2'; do
        agree P 1e-9 "qloss-mmpp -n -p 14 \$TWO mean_block=4 $keys service=gamma scv=1" "qloss-mmpp -n -p 14 \$TWO mean_block=4 $keys"
    done
}

@test "the buffer for forty bursty senders at a constant service" {
    plain_build_only
    gives 'qloss-mmpp -n sources=40 peak=1Gbit on=1ms off=4ms packet=1500 link=10G service=det solve=buffer target=1e-9' 1e-9 \
        buffer=6459000 loss=9.97073954977e-10 mean_wait=0.000102967743288
}

@test "thousands of calls as a fluid" {
    plain_build_only
    gives 'qloss-fluid -n peak=50 on=0.5 off=0.5 link=100M packet=80 max_delay=10ms solve=sources target=1e-6' 1e-9 \
        sources=6131 loss=9.799201591e-07
}

@test "blocks by services agree with blocks by packets" {
    # A background too thin to matter leaves the block to the walk by packets.
    for keys in 'K=1 n=9' 'K=7 n=30' 'K=40 n=12' 'K=12 n=12'; do
        agree P 1e-9 "qloss-mmpp -n -p 14 \$TWO service=det $keys" "qloss-mmpp -n -p 14 \$TWO service=det $keys background=1e-40"
    done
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

@test "replays side by side agree with one at a time" {
    make-trace cascade 4e4 1e-3 1 >trace
    local replay='qloss-sim -n trace=trace service=det deadline=5ms'
    same "$replay -H -p 17 rho={0.5,0.9} K=1:19:2" "for i in 1 2 3 4 5 6 7; do $replay -H -p 17 rho={0.5,0.9} K=1:19:2 -s \$i/7; done"
    for column in loss loss_high mean_queue mean_wait mean_burst gap late; do
        agree "$column" 1e-9 "$replay rho={0.5,0.9} K={1,4,30}" "$replay rho={0.5,0.9} K={1,4,30} percentile=50"
    done
}

@test "work of minutes says so at once, and names a quicker way" {
    # At once is within three seconds of processor time, however busy the machine is.
    says_first() {
        local said=0
        (ulimit -t 3 && exec "${@:2}") >out 2>err 3>&- &
        appears "over a minute; $1" err && said=1
        kill $!
        [ "$said" -eq 1 ] && [ "$(wc -l <out)" -le 1 ] && rm err
    }
    says_first '.*service=exp' qloss-mmpp -n sources=60 peak=1 on=1e3 off=1e3 rho=0.9 service=det K=6e5
    says_first 'lower packets' qloss-sim -n rho=0.9 K=10 packets=1e11
}
