#!/usr/bin/env bats
# Properties that must hold for generated logs and commands.
load helpers

# To try more seeds, run property/check.py by hand.
finds_nothing() {
    python3 -B "$ROOT/tests/property/check.py" "$1" 1 150
}

@test "generated RTP captures give their truth" {
    finds_nothing rtp
}

@test "generated tables give their truth" {
    finds_nothing tables
}

@test "generated ping logs give their truth" {
    finds_nothing ping
}

@test "qloss-arq agrees with a direct sum on generated loss models" {
    python3 -B "$ROOT/tests/property/resend.py" 1 60
}

@test "no generated command dies of a signal" {
    python3 -B "$ROOT/tests/property/commands.py" 1 200 --seconds 0.5
}

@test "generated searches agree with runs that do not search" {
    python3 -B "$ROOT/tests/property/searches.py" 1 130 --seconds 0.5
}
