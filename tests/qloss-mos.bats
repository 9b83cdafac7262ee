#!/usr/bin/env bats
# qloss-mos: the E-model's R and MOS.
load helpers

@test "R and MOS are the E-model's, from any loss table" {
    gives 'qloss-gilbert -n loss=1% mean_burst=2 | qloss-mos codec={g711,g711plc,g729a,g723} delay=0.2' 1e-9 \
        R=70.38472178657,86.44538024569,74.84900887332,70.33777447409 MOS=3.614991249391,4.242497014735,3.815390906304,3.612801421016
    gives 'qloss-mos -n loss=1% Ie=5 Bpl=10' 1e-9 MOS=4.024687087561
    gives 'seq 9 | qloss-measure trace=- | qloss-mos codec=g711' 1e-9 R=93.2
    agree R 1e-9 'qloss-mos -n loss=0.1 late=0.1 codec=g711' 'qloss-mos -n loss=0.19 codec=g711'
    warns '20%' 'qloss-mm1k -n rho=1 K=9 deadline=1 | qloss-mos codec=g711 delay=2'
    [ "$(values MOS <out)" = 1 ]
    refuses 'give codec' 'qloss-mos -n loss=1%'
}

@test "base_delay adds the jitter buffer to the delay, so that the best buffer is a peak" {
    printf 'playout\tloss\n0.04\t0.05\n0.3\t0\n' >call
    gives 'qloss-mos call codec=g711plc base_delay=100ms' 1e-9 MOS=3.920647881013,3.555932457194
    agree MOS 1e-12 'head -n 2 call | qloss-mos codec=g711plc base_delay=100ms' \
        'qloss-mos -n loss=5% codec=g711plc delay=140ms'
    warns 'playout= exceeds delay=' 'qloss-mos call codec=g711plc delay=150ms'
    refuses 'base_delay' 'qloss-mos -n loss=0 codec=g711 delay=0.1 base_delay=0.1'
}

@test "qloss-mos warns if another column holds the loss that the listener hears" {
    warns 'end_to_end' 'qloss-renewal -n lambda=0.2 mu=1 K=5 hops=3 | qloss-mos codec=g711plc'
    warns 'residual_loss' 'qloss-indep -n loss=1% data=4 parity=1 | qloss-fec | qloss-mos codec=g711plc'
}

@test "qloss-mos warns past the E-model's limits" {
    warns 'burst' 'qloss-mos -n codec=g711 loss=10% mean_burst=10'
    warns 'delay' 'qloss-mos -n loss=1% codec=g711 delay=150'
    warns 'loss' 'qloss-mos -n loss=30% codec=g711'
}

@test "a burst ratio over 2 is warned of only from a loss of 2%" {
    local call
    for call in 'loss=5% mean_burst=4' 'loss=2% mean_burst=2.1' 'loss=1% late=2% mean_burst=4'; do
        warns 'burst ratio.*over 2 when' "qloss-mos -n codec=g711plc $call"
    done
    for call in 'loss=1.9% mean_burst=4' 'loss=5% mean_burst=2.1' 'loss=5%'; do
        prints "qloss-mos -n codec=g711plc $call 2>&1 >out" ''
    done
    warns 'over 8' 'qloss-mos -n codec=g711plc loss=5% mean_burst=10'
    [ "$(wc -l <err)" = 1 ]
}

@test "a delay that is left out beside a round trip or a jitter buffer is warned of" {
    warns 'mean_rtt is not used' "printf 'seq,rtt_ms\n1,600\n2,610\n3,600\n' | qloss-measure | qloss-mos codec=g711"
    warns 'give the one-way delay as base_delay=' 'qloss-mos -n loss=1% codec=g711 playout=60ms'
    refuses 'half of the round-trip time' 'qloss-mos -n loss=1% codec=g711 latency=300ms'
    refuses 'half of the round-trip time' 'qloss-mos -n loss=1% codec=g711 mean_rtt=300ms'
    refuses 'playout' 'qloss-mos -n loss=1% codec=g711 jitter=30ms'
    refuses 'codec: missing' 'qloss-mos -n loss=1%'
}

@test "a ping log is refused with the advice first, and the advice works" {
    refuses ':1: unrecognised input; for a ping log .*qloss-measure FILE \| qloss-mos codec=g711' \
        "qloss-mos $DATA/log/ping-linux.txt"
    shell "qloss-measure $DATA/log/ping-linux.txt | qloss-mos codec=g711 -c MOS" | grep -q '^[1-4]'
}
