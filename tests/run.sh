#!/bin/sh
# Runs Bats files, one on each core, shows what fails, and ends with the counts.
set -u
unset MAKEFLAGS MFLAGS MAKELEVEL
# shellcheck disable=SC2016 # for the inner shell
printf '%s\n' "$@" | sort -r | xargs -P "$(getconf _NPROCESSORS_ONLN)" -I FILE sh -c '
    report=$(bats --tap "$1" 2>&1 </dev/null) || report="$report
bats: failed"
    printf "%s\n" "$report"' sh FILE | awk '
    /^ok .*# skip/ { skipped++; next }
    /^ok / { passed++; next }
    /^not ok / { failed++ }
    /^1\.\./ { next }
    /^bats: failed/ { if (!failed) failed++; next }
    { print; fflush() }
    END {
        printf "%d passed, %d failed%s\n", passed, failed, skipped ? ", " skipped " skipped" : ""
        exit failed > 0 || passed == 0
    }'
