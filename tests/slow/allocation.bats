#!/usr/bin/env bats
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load ../helpers

# Fails each allocation of the command in turn; see tools/failing.c.
survives() {
    QLOSS_FAIL_THIN=${2:-1000000} shell "$QLOSS_BUILD/tests/failing/$1"
}

@test "reading and writing" {
    survives "qloss-mmpp $DATA/records/link.ini 'K={2,3}' service=exp label=x -k"
    printf 'Plan\nrho;K;site\n0,8;20;"K\xc3\xb6ln"\n' | iconv -f UTF-8 -t UTF-16 >plan
    survives 'qloss-mm1k plan -c K,loss -s 1/1'
    survives "qloss-fec $DATA/records/blocks.tsv max_residual=0.5"
    survives "qloss-indep $DATA/records/blocks.tsv"
}

@test "exponential service" {
    survives 'qloss-mmpp -n sources=70 peak=1 on=1 off=9 lambda.2=1 background=1 rho=0.7 K=3 data=2 parity=1 -t loss'
    survives 'qloss-mmpp -n $TWO K=90 n=90'
    survives 'qloss-mmpp -n rates=0.5,1.5 Q=0,1,1,0 mu=1 K=1e9'
    survives 'qloss-mmpp -n sources=14 peak=1 on=1 off=1 sources.bg=14 peak.bg=2 on.bg=1 off.bg=1 rho=0.8 K=2'
    survives 'qloss-mm1k -n rho=0.5 K=3 mean_block=2'
    survives 'qloss-mm1k -n rho=0.5 solve=K target=0.1 -t queue'
}

@test "other service laws, and slots" {
    survives 'qloss-mmpp -n $TWO background=0.1 service=mix sizes=1,2 K=3 n=20 -t loss'
    survives 'qloss-mmpp -n rho=0.5 service=det K=3 mean_block=2'
    survives 'qloss-mmpp -n rates=0.2,1 Q=0,900,900,0 mu=1 service=det K=2:3 n=3'
    survives 'qloss-slotted -n rates=0.2,1 transitions=0.5,0.5,0.5,0.5 K=3 n=2'
}

@test "iteration over many states" {
    local mixed='sources=9 peak=1 on=90 off=90 sources.2=6 peak.2=2 on.2=50 off.2=70 rho=0.7'
    survives "qloss-mmpp -n $mixed background=1 service=det K=6"
    survives "qloss-mmpp -n $mixed service=det solve=K target=0.02"
    survives "qloss-mmpp -n ${mixed/sources=9/sources=20} solve=K target=0.02"
}

@test "bounds, fluid and two moments" {
    survives 'qloss-mmdp-bounds -n $CALLS sources=4 mu=112.5 K=3'
    survives 'qloss-fluid -n $CALLS sources=4 mu=112.5 K=1e8'
    survives 'qloss-renewal -n $VOICE sources=60 K=9 hops=2'
}

@test "fits and simulation" {
    make-trace trains 2000 1 1 >trace
    survives 'qloss-fit -n $VOICE model=overload sources=120'
    survives 'qloss-fit -n model=selfsimilar hurst=0.7 variance=0.6 lambda=1 scale_min=10 scale_max=100 components=2'
    survives 'qloss-fit -n model=trace trace=trace method=em phases=1'
    # A fit by scales repeats one solve thousands of times, so later allocations are sampled.
    survives 'qloss-fit -n model=trace trace=trace phases=2' 8
    survives "qloss-sim -n trace=$DATA/trace/stamps.csv link=1M K=2 n=2 background=1"
    survives 'qloss-sim -n trace=trace service=det rho=0.8 K=2:4'
    capture 50 | gzip >test.gz
    survives 'qloss-sim -n trace.bg=test.gz lambda=1Mbit packet=99 link=9M bucket=2k buffer=3k percentile=9 packets=400'
    survives 'qloss-sim -n $VOICE sources=3 K=2 hops=2 packets=100'
}

@test "logs, channels and codes" {
    survives 'qloss-measure -n trace=$DATA/log/call.pcap'
    survives 'qloss-measure -n trace=$DATA/log/ping-linux.txt n=2'
    survives 'qloss-measure -n trace=$DATA/log/numbers.csv -t runs'
    survives 'qloss-gilbert -n netem="state 1 20 30 40 0.5" n=3 stride=2 -t loss'
    survives 'qloss-gilbert -n loss=5% mean_burst=2 packets=99 -t runs'
    survives 'qloss-arq -n loss=5% mean_burst=2 lambda=100 rtt=30ms latency=0.2'
    survives 'qloss-arq -n loss=5% lambda=100 rtt=30ms max_residual=1e-4'
    qloss-gilbert -n loss=5% mean_burst=2 packets=999 -t runs >pattern
    survives 'qloss-fec pattern code=matrix cols=2:3 rows=2 lambda=1 max_latency=9 max_residual=0.5'
    survives 'qloss-fec pattern data=2 parity=1'
    survives 'qloss-fec pattern data=2 parity=1:2 -t runs'
    survives 'qloss-fec pattern code=matrix cols=2 rows=2 -t runs'
    survives 'qloss-arq pattern lambda=100 rtt=30ms latency=0.1 return_loss=0.1'
    survives 'qloss-arq pattern lambda=100 rtt=30ms max_residual=1%'
    survives 'qloss-arq pattern lambda=100 rtt=30ms latency={50ms,0.1} -t runs'
    survives 'qloss-fec -n loss=2% data=4 parity=2'
    survives 'qloss-fec -n loss=2% mean_outage=20ms lambda=100 data=4 parity=1:2 max_residual=0.5'
    survives 'qloss-gilbert -n loss=2% mean_outage=20ms lambda=100 n=3'
    survives 'qloss-fit pattern model=gilbert' 8
    qloss-mm1k -n rho=0.8 K=5 n=4 >blocks
    survives 'qloss-fit blocks model=gilbert' 8
}

@test "the view" {
    survives 'qloss-mm1k -nu rho=0.8 K=20 label=a'
    COLUMNS=40 survives 'qloss-mm1k -nu rho=0.8 K=1:3'
}

@test "time, senders and priority" {
    survives 'qloss-measure -n trace=$DATA/log/call.pcap playout={20ms,40ms} -t time'
    survives 'qloss-mos -n loss=1% codec=g711'
    survives 'qloss-sim -n lambda=50 packet=214 tcp.bg=cubic rtt.bg=9ms link=2M buffer=9kB priority=flow packets=99' 8
}
