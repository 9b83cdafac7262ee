#!/usr/bin/env bats
# The C unit tests in tests/unit, with one test for each group of checks.
load helpers

@test "the vector kernels match plain loops at every width" {
    unit kernels
}

@test "the inverse satisfies its equations, and finds a closed set" {
    unit inverse
}

@test "numbers print as printf does, and read back" {
    unit numbers
}

@test "exponential service matches the dense oracle and the identities" {
    unit exponential
}

@test "gamma service matches the oracle's Erlang stages" {
    unit erlang
}

@test "gamma with scv 1 is exp, and one size is det, at any depth" {
    unit service-laws
}

@test "slotted links match the oracle" {
    unit slotted
}

@test "long blocks match the oracle down to 1e-290" {
    unit block-forms
}

@test "doubling matches the closed form and the sweep up to K=1e9" {
    unit large-buffers
}

@test "one upward pass gives the loss table that all the levels give" {
    unit upward
}

@test "truncated models match whole ones" {
    unit truncation
}

@test "a cut is accepted only when it is far below the result" {
    unit refine
}

@test "all four roundings match the dense chain" {
    unit bounds
}

@test "the fluid loss matches a closed form, and lies between the bounds" {
    unit fluid
}

@test "whole messages match the oracle" {
    unit messages
}

@test "the simulator's intervals cover the exact answer at about their rate" {
    unit coverage
}

@test "the public functions answer and refuse" {
    unit public
}

@test "rare, brief and flooding phases are not cut while they matter" {
    unit odd-phases
}

@test "the limits of control groups are read, in both versions" {
    unit groups
}

@test "D0 and D1, servers, thresholds, RED and deadlines match the oracle" {
    unit queue-features
}

@test "an MMPP written as D0 and D1 gives the MMPP's answers" {
    unit marked-arrivals
}

@test "deep waits match the levels, and a percentile undoes late" {
    unit waits
}

@test "blocks from banded factors match those from dense factors" {
    unit banded-blocks
}

@test "Gauss-Seidel over many phases matches elimination" {
    unit many-phases
}

@test "the iteration with any service distribution matches elimination" {
    unit iteration
}

@test "the formulas for Poisson traffic and many servers match the general solver" {
    unit mmck
}

@test "qloss.h gives a channel's blocks, its fit and the version" {
    unit public_channel
}

@test "the lanes answer the later replays of a sweep from the memo" {
    unit lanes
}

@test "baby steps and giant steps agree with a dense recursion" {
    unit series
}

@test "P(j,n) by sparse steps agrees with P(j,n) by dense blocks" {
    unit service-steps
}
