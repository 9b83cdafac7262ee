#!/bin/sh
# Runs Bats files, shows what fails, and ends with the counts.
set -u
unset MAKEFLAGS MFLAGS MAKELEVEL
{ bats --tap "$@" </dev/null 2>&1 || echo "bats: failed"; } | awk '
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
