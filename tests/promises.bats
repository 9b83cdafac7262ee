#!/usr/bin/env bats
# What worked with a release still works, judged by its output in data/release-N.
load helpers

@test "saved commands, models and tables give the same columns, with any new ones after them" {
    for release in "$DATA"/release-*; do
        local n=0
        while read -r command; do
            n=$((n + 1))
            (cd "$release" && shell "$command" </dev/null) >now
            awk -F '\t' 'NR == FNR { old[++rows] = $0; next } {
                count = split(old[FNR], want, /[\t,]/); split($0, got, /[\t,]/)
                for (i = 1; i <= count; i++)
                    if (got[i] != want[i] && !(want[i] + 0 && (got[i] / want[i] - 1) ^ 2 < 1e-17)) {
                        print "line " FNR ": " got[i] " was " want[i]; bad = 1 } }
                END { exit bad || FNR != rows || NR == rows }' "$release/$(printf %02d $n).tsv" now ||
                { echo "in: $command" && return 1; }
        done <"$release/commands"
    done
}

@test "a program for an earlier qloss.h builds, and gives the same" {
    plain_build_only
    for release in "$DATA"/release-*; do
        cc -I"$ROOT/lib" "$release/program.c" "$QLOSS_BUILD/libqloss.a" -lgsl -lgslcblas -lm -pthread -ldl -o program
        ./program | diff "$release/program.txt" -
    done
}
