#!/usr/bin/env bats
# Errors that say what to type instead. The tests also follow the advice.
load helpers

@test "a comma gets only the readings that the key takes" {
    for tool in 'mm1k -n rho=0.8' "fluid -n $VOICE sources=120"; do
        refuses 'K: .*; write \{10,20\} for a sweep$' "qloss-$tool K=10,20"
        gives "qloss-$tool K={10,20}" 0 K=10,20
    done
    refuses 'write \{10,inf\} for a sweep$' 'qloss-mm1k -n rho=0.8 K=10,inf'
    refuses 'write \{64,1500\} for a sweep$' 'qloss-mm1k -n K=1 rho=1 packet=64,1500'
    refuses 'or 64.5 for one number' 'qloss-mm1k -n K=1 rho=1 packet=64,5'
    refuses 'write the number as 0.5k$' 'qloss-mm1k -n K=1 lambda=1 mu=0,5k'
    refuses 'write \{1,5\} for a sweep, or 1.5 for one number' 'qloss-mm1k -n K=1 rho=1,5'
    refuses "write \\{$(seq -s , 30)\\} for a sweep" "qloss-mm1k -n rho=1 K=$(seq -s , 30)"
}

@test "a list of rates in lambda= is sent to rates=" {
    local rest='Q=-0.01,0.01,0.01,-0.01 mu=1 K=5'
    refuses 'lambda: .*one rate.* rates=0.5,1.05$' "qloss-mmpp -n lambda=0.5,1.05 $rest"
    refuses 'rates=0.5,1.05$' "echo lambda=0.5,1.05 $rest | qloss-mmpp"
    refuses 'rates=0.5,1.05 to qloss-mmpp$' "qloss-mm1k -n lambda=0.5,1.05 $rest"
    refuses 'rates.bg=1,2$' 'qloss-mmpp -n lambda=1 lambda.bg=1,2 Q.bg=-1,1,1,-1 mu=5 K=5'
    refuses 'rates=$' "qloss-mmpp -n 'lambda=[0.5 1.05]' $rest"
    refuses 'for a sweep$' 'qloss-mm1k -n lambda=0.5,1.05 mu=1 K=5'
    gives "qloss-mmpp -n rates=0.5,1.05 $rest" 1e-9 load=0.775
}

@test "erlangs with no buffer size asks for the waiting places" {
    refuses 'waiting: missing; give waiting=0 .*waiting=inf' \
        'qloss-mm1k -n erlangs=90 solve=servers target=1%'
}

@test "a key that is written as an option is shown as key=value" {
    refuses '--rho: unknown option.* rho=0.8$' 'qloss-mm1k -n --rho 0.8 K=5'
    refuses ' rho=0.8$' 'qloss-mm1k -n K=5 --rho=0.8'
    refuses ' K=5$' 'qloss-mm1k -n rho=0.8 -K 5'
    refuses '-rho: unknown option.* rho=0.8$' 'qloss-mm1k -n -rho 0.8 K=5'
    refuses ' rho=0.8$' 'qloss-mm1k -n -rho=0.8 K=5'
    refuses ' target=1%$' 'qloss-mm1k -n -target 1%'
    refuses ' rtt=80ms$' 'qloss-arq -n -rtt 80ms'
    [ "$(qloss-mm1k -nrH -closs rho=1 K=1)" = 0.5 ]
    refuses ' link=1M$' 'qloss-mm1k -n -link 1M'
    refuses ' max_delay=10ms$' 'qloss-mm1k -n --max-delay 10ms'
    refuses " filter='udp port 5004'$" "qloss-sim -n --filter 'udp port 5004'"
    for rest in '' K=5 -n '--K 5'; do
        refuses ' rho=VALUE$' "qloss-mm1k --rho $rest"
    done
    refuses '--colour: unknown option; qloss-mm1k' 'qloss-mm1k --colour red'
}

@test "another program's spelling of a bit rate gets ours" {
    local queue='qloss-mm1k -n K=5 packet=1000'
    for rate in 10mbps 10MBps 10MB/s 10mb/s 10Mb; do
        refuses 'link: .*ambiguous.*tc.* 10Mbit if you mean bits, or 80Mbit if' "$queue lambda=1 link=$rate"
        refuses 'lambda: .*ambiguous.* 10Mbit .* 80Mbit' "$queue link=1G lambda=$rate"
    done
    refuses ' 2.5Gbit .* 20Gbit' "$queue lambda=1 link=2.5gbps"
    refuses 'write 10Mbit$' "$queue lambda=1 link=10mbit/s"
    gives "$queue lambda=10Mbit link=80Mbit" 1e-12 load=0.125
}

@test "the user of a log is sent only to commands that can start from it" {
    own_files
    refuses 'remove it$' 'qloss-measure ping.log sources=3'
    refuses 'capture, qloss-sim can replay' 'qloss-measure ping.log K=10'
    refuses 'did you mean link, in qloss-sim' 'qloss-measure call.pcap bandwidth=1M'
    refuses 'round-trip times' 'qloss-measure ping.log -t delay'
    refuses 'qloss-mm1k, which does not read a log' 'qloss-sim uplink.pcap link=10M K=5 finite_sources=3'
    refuses '-t runs \| qloss-fec$' 'qloss-measure ping.log max_residual=1%'
    refuses '-t runs \| qloss-arq$' 'qloss-measure ping.log retry=1'
    refuses 'FILE \| qloss-mos$' 'qloss-measure ping.log codec=g711'
    for tool in fec arq mos; do
        refuses "qloss-measure FILE.* qloss-$tool" "qloss-$tool ping.log"
        shell "$(sed 's/.* run //; s/\. To give.*//; s/FILE/ping.log/' err)" >out
        [ "$(wc -l <out)" -eq 2 ]
    done
}
