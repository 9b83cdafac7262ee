#!/usr/bin/env bats
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load ../helpers

@test "5000 calls on 100 Mbit/s, within 1 GiB" {
    gives 'ulimit -v 1000000; qloss-fluid -n sources=5000 $CALLS link=100M packet=80 max_delay=10ms' 1e-8 loss=4.591559284e-60
}
