#!/usr/bin/env bats
# The examples in the README and the manual give the output that they show.
load helpers

# The ten digits of a fitted channel depend on the processor, so three are compared.
words() {
    awk '{ $1 = $1; for (i = 1; i <= NF; i++) if ($i ~ /\.[0-9][0-9][0-9][0-9][0-9][0-9][0-9]/) $i = sprintf("%.3g", $i) } 1' "$1"
}

# The examples show what a terminal does, so a tool whose output is the example's gets -u.
as_on_a_terminal() {
    mkdir -p tools
    for program in "$QLOSS_BUILD"/bin/qloss-*; do
        printf '#!/bin/bash\n[ /dev/stdout -ef got ] && set -- -u "$@"\nexec "%s" "$@"\n' "$program" >"tools/${program##*/}"
    done
    chmod +x tools/*
    cp "$QLOSS_BUILD/bin/qloss" tools
    export COLUMNS=$1
}

# Runs a document's examples in order. One starts with "$ ", goes on after a line that ends in | or
# a backslash, and is followed by any output that it must give. gnuplot's depends on its version.
run_examples() {
    as_on_a_terminal "$([[ $1 == *README ]] && echo 76 || echo 72)"
    awk -v mdoc="$([[ $1 == *README ]] || echo 1)" '
        /^\.Ed/ || /^[^ ]/ && !mdoc { inside = 0; next }
        mdoc { gsub(/\\&/, ""); gsub(/\\e/, "\\") }
        /^$/ { blanks = blanks "\n"; next }
        /^ *\$ / { sub(/^ *\$ /, ""); inside = more = 1; n++; blanks = "" }
        inside { print blanks $0 >(sprintf("%02d", n) (more ? ".command" : ".want")); more = more && /[|\\]$/ }
        { blanks = "" }' "$1"
    for example in *.command; do
        PATH=$PWD/tools:$PATH bash -o pipefail "$example" >got 2>err || { cat "$example" err && return 1; }
        if grep -q gnuplot "$example"; then
            [ ! -e "${example%.*}.want" ] || grep -q 'buffer K' got
        elif [ -e "${example%.*}.want" ]; then
            diff <(words "${example%.*}.want") <(words got) || { cat "$example" && return 1; }
        fi
    done
    rm -f ./*.command ./*.want
}

@test "the README's examples" {
    ln -s "$QLOSS_BUILD" build
    run_examples "$ROOT/README"
}

@test "the demo shows three answers with no warning, and then the PATH" {
    sh "$ROOT/lib/package/demo.sh" "$QLOSS_BUILD" >shown 2>err
    diff /dev/null err
    [ "$(grep -c '^# ' shown)" = 3 ]
    grep -q '^residual_loss  *0' shown
    tail -1 shown | grep -qF "export PATH=\"$QLOSS_BUILD/bin:"
}

@test "the examples of the tools' pages and of qloss(5)" {
    own_files
    for page in "$ROOT"/man/*.[15]; do
        run_examples "$page"
    done
}

@test "the comparisons in qloss-methods(7)" {
    run_examples "$ROOT/man/qloss-methods.7"
}

@test "the tutorial in qloss(7)" {
    export HOME=$PWD
    own_files
    mock_ping link.log 0
    run_examples "$ROOT/man/qloss.7"
    for plot in delay measured replay parity calls time mos tcp rtt repair; do
        grep -q '</svg>' "$plot.svg"
    done
}

@test "qloss(3) shows the example programs, which give the output shown" {
    plain_build_only
    sed -n '/^#include <qloss.h>/,/^}$/{s/\\e/\\/g;p}' "$ROOT/man/qloss.3" >shown
    cp "$EXAMPLES"/{talkers,parity}.c .
    cat talkers.c parity.c | diff - shown
    sed "s|@libdir@|$QLOSS_BUILD|; s|@includedir@|$ROOT/lib|" "$ROOT/lib/package/qloss.pc.in" >qloss.pc
    PKG_CONFIG_PATH=$PWD run_examples "$ROOT/man/qloss.3"
}
