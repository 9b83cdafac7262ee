#!/usr/bin/env bats
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load ../helpers

# A one-node cluster of its own, on loopback, with all its files in one temporary folder.
setup_file() {
    [ "$(id -u)" -eq 0 ] || { echo 'slurmd needs root' && return 1; }
    local dir=$BATS_FILE_TMPDIR
    export PATH=$PATH:/usr/sbin SLURM_CONF=$dir/slurm.conf
    mkdir "$dir/state" "$dir/spool"
    mungekey --create --keyfile="$dir/munge.key"
    cat >"$SLURM_CONF" <<END
ClusterName=qloss
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$dir/munge.socket
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=one NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=one Default=YES State=UP
END
    munged --foreground --force --key-file="$dir/munge.key" --socket="$dir/munge.socket" \
        --pid-file="$dir/munged.pid" --seed-file="$dir/munge.seed" >"$dir/munged.log" 2>&1 3>&- &
    echo $! >"$dir/daemons"
    sleep 1
    slurmctld -D >"$dir/slurmctld.log" 2>&1 3>&- &
    echo $! >>"$dir/daemons"
    slurmd -D -N one >"$dir/slurmd.log" 2>&1 3>&- &
    echo $! >>"$dir/daemons"
    for _ in $(seq 30); do
        [ "$(sinfo --noheader --format=%t 2>/dev/null)" != idle ] || return 0
        sleep 1
    done
    tail "$dir"/*.log
    return 1
}

teardown_file() {
    xargs kill <"$BATS_FILE_TMPDIR/daemons"
}

@test "a job array gives the table of one process" {
    same "timeout 120 $EXAMPLES/slurm.sh run 4 qloss-mmpp -n -j 0 $TWO K=1:50" 'qloss-mmpp -n $TWO K=1:50'
}

@test "a failed task fails the run, with no table" {
    fails 1 'shard 2 failed' "timeout 120 $EXAMPLES/slurm.sh run 2 qloss-mm1k -n rho={0.5,2} solve=K target=0.01"
    [ ! -s out ]
}
