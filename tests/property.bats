#!/usr/bin/env bats
# Logs that are generated from a known truth are measured correctly.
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
