#!/usr/bin/env bats
# Bash completion and the script that installs dependencies (lib/package).
load helpers

setup() {
    cd "$BATS_TEST_TMPDIR" || return
    export HOME=$PWD
}

@test "bash completes keys, words and tables" {
    complete_line() {
        shell ". $ROOT/lib/package/completion.bash; COMP_LINE='$1' COMP_POINT=${#1} COMP_WORDS=($1); _qloss; echo \${COMPREPLY[*]}"
    }
    [ "$(complete_line 'qloss-mmpp -n so')" = 'sources= solve=' ]
    [ "$(complete_line 'qloss-mmpp service=')" = 'exp det gamma mix' ]
    [ "$(complete_line 'qloss-sim emit.bg=pe')" = periodic ]
    [ "$(complete_line 'qloss-mm1k -t q')" = queue ]
    [ "$(complete_line 'qloss mm')" = 'mm1k mmpp mmdp-bounds' ]
    [ "$(complete_line 'qloss sim rt')" = rtt= ]
    [ "$(complete_line 'qloss sim path')" = path_loss= ]
    [ "$(complete_line 'qloss-mm1k -t ')" = 'loss block queue' ]
    [ "$(complete_line 'qloss-mos --')" = '--help --version' ]
    [ "$(complete_line 'qloss-sim -v')" = -v ]
    [ -z "$(complete_line 'qloss-mos -v')$(complete_line 'qloss-mos -t')" ]
    [ -z "$(complete_line 'qloss q')" ]
}

@test "deps installs only what is missing, says so first, and names it elsewhere" {
    mkdir fake
    printf '#!/bin/sh\ncase $* in *libgsl-dev) ;; *) echo installed ;; esac\n' >fake/dpkg-query
    printf '#!/bin/sh\necho "apt-get $*"\n' >fake/apt-get
    printf '#!/bin/sh\nexec "$@"\n' >fake/sudo
    chmod +x fake/*
    PATH=$PWD/fake:$PATH sh "$ROOT/lib/package/deps.sh" deps demo >said
    [ "$(head -1 said)" = 'deps: installing libgsl-dev' ]
    tail -1 said | grep -q 'install libgsl-dev$'
    fails 1 'libgsl-dev.* bats' "PATH=/nowhere /bin/sh $ROOT/lib/package/deps.sh deps check"
}
