#!/usr/bin/env bats
# The front command, qloss, which lists the tools and runs them.
load helpers

@test "qloss lists every tool, as its page does, and runs each" {
    qloss >list
    [ "$(wc -L <list)" -le 80 ]
    same "awk '/^  [a-z]/ && !/^  qloss / { print \"qloss-\" \$1 \".c\" }' list | sort" "cd $ROOT/cmd && ls qloss-*.c | sort"
    for tool in $TOOLS; do
        same "qloss $tool -h" "qloss-$tool -h"
        same "qloss help $tool" "qloss-$tool --help"
        tr '\n' ' ' <"$ROOT/man/qloss.1" | grep -qF "Xr qloss-$tool 1 $(sed -n "s/^  $tool  *//p" list)"
    done
    prints "echo rho=1 | PATH=/nowhere $QLOSS_BUILD/bin/qloss mm1k K=1 'label=a b' -Hc label,loss" 'a b\t0.5\n'
    refuses 'qloss-mm1k: .*K' 'qloss mm1k -n rho=1'
    fails 1 'No space' 'qloss >/dev/full'
    refuses 'no tool named' 'qloss ../bin/qloss-mm1k'
    cp "$QLOSS_BUILD/bin/qloss" .
    same './qloss mos -V' 'qloss-mos -V'
    refuses 'cannot run qloss-mos' 'PATH=/nowhere ./qloss mos'
}

@test "an unknown tool gets the nearest name, and no control characters" {
    for pair in mesure:measure Measure:measure qloss-fec:fec simulate:sim mmdp:mmdp-bounds mmk1:mm1k; do
        refuses "did you mean qloss ${pair#*:}\\?" "qloss ${pair%:*}"
    done
    refuses 'named ping; run qloss with no arguments' 'qloss ping'
    refuses 'named a\[31mbc; run' "qloss $'a\\e[31m\\nb\\xc2\\x9bc'"
}
