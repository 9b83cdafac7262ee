#!/usr/bin/env bats
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
# Buffers in hosts and switches: bursts of a fixed size, stalls, socket buffers and cells.
load helpers

RING='qloss-sim -n peak=10Gbit link=7.3G packet=1500'
READER='qloss-sim -n lambda=2000 emit=periodic service=det mu=1e6 packet=1000 stall_period=1'

@test "a single burst loses what the link and the buffer cannot take, with no warning" {
    # The link has sent floor(0.73 x 5999) packets when the last one arrives.
    gives "$RING K=1024 burst_size={6000,9MB} 2>err" 0 packets_lost=597,597 packets_seen=6000,6000 loss_high=0.0995,0.0995
    [ ! -s err ]
    gives "$RING K=1024 burst_size=300 sources=5" 0 packets_lost=258
    gives "$RING waiting=inf burst_size=6000" 0 packets_lost=0 max_bytes=2431500
    gives "$RING K=1 burst_size=1" 0 packets_seen=1 loss=0
    prints "$RING K=2 burst_size=5 link=1 -t runs -Hc kept,lost 2>/dev/null | tail -n 1" '2\t3\n'
    warns 'one sample' "$RING K=9 burst_size=99 service=exp"
}

@test "repeated bursts lose what one does, and sources can start together or at random" {
    gives "$RING K=1024 burst_size=6000 burst_period=1s 2>err" 1e-9 loss=0.0995
    [ ! -s err ]
    gives "$RING K=1024 burst_size=300 sources=5 burst_period=1s start={together,random} packets=1.5e5" 1e-9 loss=0.172,0
}

@test "the search finds the largest burst, and the buffer for a burst" {
    gives "$RING K=1024 solve=burst_size target=0" 0 burst_size=3789
    gives "$RING K=1024 burst_size=3790" 0 packets_lost=1
    gives "$RING burst_size=6000 solve=K target=0" 0 K=1621
    gives "$RING K=1024 burst_period=10ms solve=burst_size target=0" 0 burst_size=3789
    fails 1 'any size' 'qloss-sim -n peak=1Gbit link=10G packet=1500 K=9 solve=burst_size target=0'
    refuses 'must be above 0' "$RING burst_size=60 sources=2 burst_period=1s solve=K target=0"
}

@test "a stalled reader loses what comes during the stall and does not fit" {
    gives "$READER stall=0.1 rcvbuf=212992 2>err" 1e-3 loss=0.054
    [ ! -s err ]
    gives "$READER stall=0.1 solve=rcvbuf target=0" 0.006 rcvbuf=460800
    gives "$READER rcvbuf=212992 solve=stall target=0" 0.012 stall=0.046
    gives "$READER stall=0 K=1" 0 loss=0
    # E[max(N - 22, 0)] / 100, where N is Poisson with the mean 20.
    gives 'qloss-sim -n lambda=1000 mu=1e8 K=22 stall=20ms stall_period=100ms packets=5e6' 0.03 loss=0.009794965805
    # A tenth of the packets wait, for 50 ms on average.
    gives "$READER stall=0.1 K=1000" 0.01 mean_wait=0.005
}

@test "a stall interrupts a service, and holds back a replay and both priorities" {
    printf '%s\n' 'time size' '0.5 100' '1.2 100' '20 100' >trace
    # Each service takes 1 s, and the server works from 0.25 to 1 in every second. The waits are
    # 0.5, 1.05 and 0.25 s.
    gives 'qloss-sim -n trace=trace link=800 K=9 stall=0.25 stall_period=1' 1e-9 mean_wait=0.6
    gives 'qloss-sim -n lambda=100 background=100 priority=flow service=det mu=1e6 K=99 stall=10ms stall_period=0.1 packets=2e5' \
        0.03 mean_wait=0.0005
    own_files
    gives 'qloss-sim -n call.pcap link=10M K=10 stall=1s stall_period=10s' 0.05 packets_lost=240
}

@test "a socket counts each datagram by its truesize" {
    gives 'qloss-sim -n burst_size=1000 peak=100k mu=0.001 rcvbuf=212992 packet={50,197,198,500,1200,20000}' 0 \
        packets_lost=744,744,834,834,908,990
    gives 'qloss-sim -n burst_size=1000 peak=100k mu=0.001 rcvbuf=212992 packet=200 cell_size=2304' 0 packets_lost=908
    gives 'qloss-sim -n burst_size=1000 peak=100k mu=0.001 rcvbuf=212992 packet=190 framing=24' 0 packets_lost=744
}

@test "a socket frees its memory in batches" {
    # Linux 7.3 dropped these numbers of datagrams.
    gives 'qloss-sim -n burst_size=600 peak=3000 mu=1000 packet=100 rcvbuf=212992' 0 packets_lost=199
    gives 'qloss-sim -n burst_size=1000 peak=2000 mu=1000 packet=1000 rcvbuf=212992' 0 packets_lost=420
    gives 'qloss-sim -n burst_size=700 peak=7000 mu=3200 packet=500 rcvbuf=212992' 0 packets_lost=247
    # The queue reaches 401 datagrams, and up to a quarter of the buffer is not yet freed.
    gives 'qloss-sim -n burst_size=600 peak=3000 mu=1000 packet=100 solve=rcvbuf target=0' 0.04 rcvbuf=$((401 * 832 * 4 / 3))
    # In a buffer of four datagrams, each datagram is a quarter, and so is freed at once.
    agree loss 0.02 'qloss-sim -n rho=0.9 servers={1,2} packet=64 rcvbuf=3328' 'qloss-mm1k -n rho=0.9 servers={1,2} K=4'
}

@test "a replay can take a fixed time for each packet, while its sizes fill the buffer" {
    printf '%s\n' 'time size' '0 900' '0.1 50' '0.2 100' '0.3 50' '1.05 900' >trace
    # The third packet does not fit. The others start at 0, 1, 2 and 3 s, after waits of 0, 0.9, 1.7 and 1.95 s.
    gives 'qloss-sim -n trace=trace mu=1 service=det buffer=1000' 1e-9 packets_lost=1 mean_wait=1.1375 max_bytes=1000
    # The first four datagrams take 2304 + 3 x 832 bytes.
    gives 'qloss-sim -n trace=trace mu=1 service=det rcvbuf={4799,4800} 2>err' 0 packets_lost=1,0
}

@test "an empty socket accepts a datagram of any size" {
    gives 'qloss-sim -n lambda=100 emit=periodic service=det mu=100k packet=8000 rcvbuf=8192 packets=1e4 2>err' 0 loss=0
    agree loss 0.02 'qloss-sim -n rho=0.5 packet=8000 rcvbuf=100 2>err' 'qloss-mm1k -n rho=0.5 K=1'
    gives 'qloss-sim -n lambda=100 emit=periodic service=det mu=100k packet=8000 solve=rcvbuf target=0' 0 rcvbuf=16640
}

@test "a capture's headers are not in the socket" {
    # The frames have 214 bytes, and their payloads 172, so each takes 832 bytes and not 1280.
    own_files
    gives 'qloss-sim -n call.pcap link=1e-3bit rcvbuf=83200 2>err' 0 max_bytes=83200
    [ ! -s err ]
    same 'qloss-sim -n call.pcap link=1e-3 rcvbuf=83200 -c packets_lost' 'qloss-sim -n call.pcap link=1e-3 K=100 -c packets_lost'
    warns 'Ethernet frames' "printf '%s\n' 'time size' '0.5 100' '1.2 100' | qloss-sim trace=- link=1k rcvbuf=9000"
}

@test "each packet of a trace takes its own number of cells" {
    printf '%s\n' 'time size' '0.1 64' '0.2 300' '0.3 1500' '0.4 209' '0.5 208' >trace
    # They take 1, 2, 8, 2 and 1 cells. The buffer has 12, so only the fourth is lost.
    gives 'qloss-sim -n trace=trace link=100 buffer=2700 cell_size=208' 0 packets_lost=1 max_bytes=2496
}

@test "every tool that takes buffer takes cells and a socket" {
    for command in 'mm1k rho=0.9' 'mmpp rho=0.9 service=det' 'slotted lambda=0.9' 'renewal rho=0.9' \
        'fluid peak=2 on=1 off=1 mu=1.2' 'mmdp-bounds peak=2 on=1 off=1 mu=1.2 -c upper'; do
        [[ $command == *-c* ]] || command+=' -c loss'
        same "qloss $command -n packet=64 buffer=8600 cell_size=208" "qloss $command -n K=41"
        same "qloss $command -n packet=64 rcvbuf=20000" "qloss $command -n K=24"
    done
    gives 'qloss-mm1k -n rho=0.9 packet=64 solve=rcvbuf target=0.0086' 0 rcvbuf=19968
    same 'qloss-mmpp -n rho=0.9 sizes=64,300 buffer=3120 cell_size=208 -c loss' 'qloss-mmpp -n rho=0.9 sizes=64,300 K=10 -c loss'
}

@test "bad combinations are refused, and other names lead to the right key" {
    refuses 'shorter than stall_period' "$READER stall=1 K=9"
    refuses 'needs stall=,' "$READER K=9"
    refuses 'needs stall_period' 'qloss-sim -n rho=0.5 K=9 stall=1'
    refuses 'bucket= or hops=' "$READER stall=0.1 K=9 bucket=3000"
    refuses 'rcvbuf: conflicts' "$READER stall=0.1 rcvbuf=9000 buffer=9000"
    refuses 'rcvbuf: conflicts' 'qloss-mm1k -n rho=0.5 packet=64 rcvbuf=9000 K=9'
    refuses 'cell_size: needs' 'qloss-mm1k -n rho=0.5 packet=64 K=9 cell_size=208'
    refuses 'longer than the burst' "$RING K=9 burst_size=6000 burst_period=1ms"
    refuses 'needs burst_size' "$RING K=9 on=1 off=1 burst_period=1s"
    refuses 'needs peak' 'qloss-sim -n lambda=1 mu=2 K=9 burst_size=9'
    refuses 'no other traffic' "$RING K=9 burst_size=9 background=1"
    refuses 'bucket.*burst_size' "$RING K=9 burst=9"
    refuses 'did you mean rcvbuf' "$RING SO_RCVBUF=9"
    refuses 'did you mean rcvbuf' 'qloss-mm1k -n rmem=9'
    refuses 'did you mean cell_size' "$RING truesize=9"
}

@test "an older table keeps its own columns with these names" {
    printf 'rho\tK\tstall\tburst_size\tcell_size\trcvbuf\n0.8\t10\t3\t4\t5\t6\n' >table
    same 'qloss-sim table packets=1e5 -c loss 2>/dev/null' 'qloss-sim -n rho=0.8 K=10 packets=1e5 -c loss 2>/dev/null'
    same 'qloss-mm1k table -c loss 2>/dev/null' 'qloss-mm1k -n rho=0.8 K=10 -c loss'
    warns 'only copied to the output' 'qloss-sim table packets=1e5'
}

@test "a slight overload is not mistaken for no loss" {
    local bursts='qloss-sim -n peak=10Gbit packet=1500'
    gives "$bursts link=1G buffer=15MB burst_period=10ms solve=burst_size target=0" 0 burst_size=833
    gives "$bursts burst_size=1000 buffer=15MB burst_period=10ms solve=link target=0" 1e-6 link=1.2e9
    gives "$bursts burst_size=1000 link=1G buffer=15MB burst_period=11.99ms" 0.01 loss=8.333e-4
    fails 1 'target 0 is out of reach: .*lowest loss possible is 0.08333' "$bursts burst_size=1000 link=1G burst_period=11ms solve=buffer target=0"
    fails 1 'load 1.25 the lowest loss possible is 0.2' \
        'qloss-sim -n lambda=1e4 mu=2e4 stall=0.6 stall_period=1 solve=K target=1%'
    fails 1 'grows for ever' 'qloss-sim -n lambda=1e4 mu=2e4 stall=0.6 stall_period=1 waiting=inf'
}

@test "a run of a few periods, a peak with no unit, and a socket that cannot work get their own messages" {
    warns 'only 1 period of' 'qloss-sim -n lambda=1e4 mu=2e4 K=100 stall=50ms stall_period=10s packets=101000'
    warns 'only 0.17 periods' 'qloss-sim -n lambda=1e4 mu=2e4 K=100 stall=50ms stall_period=60s packets=1e5'
    warns '100Mbit' 'qloss-sim -n burst_size=100 peak=10M link=1G packet=1500 K=99 burst_period=10ms'
    warns truesize 'qloss-sim -n rho=0.1 packet=1000 rcvbuf=2000 packets=1e4'
    refuses 'receive window' 'qloss-sim -n tcp=cubic rtt=20ms link=100M rcvbuf=250kB'
}

@test "a socket for target=0 loses nothing at any offset that is drawn" {
    gives 'qloss-sim -n sources=4 lambda=100 emit=periodic service=det mu=600 packet=1000 stall=0.033 stall_period=0.2 solve=rcvbuf target=0 packets=1e5' \
        0 loss=0 rcvbuf=46080
}
