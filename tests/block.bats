#!/usr/bin/env bats
# The methods that compute the distribution of losses in a block (lib/block).
load helpers

@test "a geometric block with a stride, or beside a background, at a constant service" {
    gives 'qloss-mmpp -n sources=4 peak=1k on=10ms off=30ms rho=0.8 service=det K=50 mean_block=20 stride=3 | sed -n "1p;4p"' 1e-9 \
        P=0.0201629806449 tail=0.0675863967118
    # One stage of gamma is the exponential law, which another method solves.
    for keys in 'K=1 stride=2' 'K=9 stride=4' 'K=30 background=0.2'; do
        agree P 1e-9 "qloss-mmpp -n -p 14 \$TWO mean_block=4 $keys service=gamma scv=1" "qloss-mmpp -n -p 14 \$TWO mean_block=4 $keys"
    done
}

@test "blocks by services agree with blocks by packets" {
    # A background too thin to matter leaves the block to the walk by packets.
    for keys in 'K=1 n=9' 'K=7 n=30' 'K=40 n=12' 'K=12 n=12'; do
        agree P 1e-9 "qloss-mmpp -n -p 14 \$TWO service=det $keys" "qloss-mmpp -n -p 14 \$TWO service=det $keys background=1e-40"
    done
}

@test "jmax=0 keeps the tail exact" {
    gives 'qloss-mmpp -n lambda=0.0013 mu=18.8 service=det K=8 mean_block=1.56 jmax=0' 2e-9 tail=2.030033111e-38
    agree tail 2e-9 'qloss-slotted -n lambda=1e-4 K=9 mean_block=2 jmax=0' 'qloss-slotted -n lambda=1e-4 K=9 mean_block=2 | sed -n 1,2p'
}
