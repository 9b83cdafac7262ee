#!/usr/bin/env bats
# The columns and rows that the tools write, and failed writes (lib/output).
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

@test "keys come first, as given, and then the results" {
    prints 'qloss-mm1k -n K=1 label=a rho=100% background=0 | head -1' \
        'K\tlabel\trho\tbackground\tloss\tlog10_loss\tload\tmean_queue\tmean_wait\tmean_burst\tgap\ttotal_loss\n'
    prints 'qloss-mm1k -n K=1 rho=1 data=1 | head -1' 'K\trho\tdata\tn\tj\tP\ttail\n'
    same 'qloss-mm1k -n rho=1 K=1 | qloss-mm1k K=2' 'qloss-mm1k -n rho=1 K=2'
}

@test "-c, -p, -H, -a and -k" {
    prints 'qloss-mm1k -n rho=1.000000000001 K=2 -c LOSS,rho -p 3' 'loss\trho\n0.333\t1.000000000001\n'
    prints 'POSIXLY_CORRECT=1 qloss-mm1k rho=1 K=1e9 -nHp17 -cK,load' '1000000000\t1\n'
    prints 'qloss-mmpp -n $TWO K=1 -a | cut -f 1-4' 'rates\tQ\tmu\tK\n0.5,1.05\t-0.01,0.01,0.01,-0.01\t1\t1\n'
    prints 'qloss-mm1k -n rho=1 K=1 "label=a \"b\"" -kc label,loss' 'label="a ""b""" loss=0.5\n'
    same 'qloss-mmpp -nak $TWO K=1:3 "label=a #b" | qloss-mmpp' 'qloss-mmpp -n $TWO K=1:3 "label=a #b"'
}

@test "a label stays one text cell, through any number of tools" {
    qloss-mm1k -n rho=1 K=1 label='=1+1' label_a=$'a\tb\nc' label_b='"q"' label_c=-5 label_d=@x >table
    prints 'sed 1d table | cut -f 3-7' "'=1+1"'\ta\\tb\\nc\t"""q"""\t-5\t'"'@x\n"
    same 'qloss-mm1k table' 'cat table'
    prints 'printf "label,rho,K\n\"a,\nb\",1,1\n" | qloss-mm1k -Hc label' 'a,\\nb\n'
}

@test "a header with no rows gives a header" {
    warns 'no rows' 'echo rho,K | qloss-mm1k -c K,loss'
    [ "$(cat out)" = $'K\tloss' ]
}

@test "a failed write exits 1 with the cause, and leaves whole rows" {
    for options in 'rho=1 K=1' 'rho=1 K=1:1e5 -j 2' -h -V; do
        fails 1 'cannot write.*No space' "qloss-mm1k -n $options >/dev/full"
    done
    fails 1 'cannot write' 'qloss-mm1k -n rho=1 K=1 >&-'
    fails 1 'cannot write.*too large' 'ulimit -f 9; qloss-mm1k -n rho=0.7 K=1:1e4 >table'
    same 'cat table' 'qloss-mm1k -n rho=0.7 K=1:$(($(wc -l <table) - 1))'
}

@test "a closed pipe ends the tool quietly" {
    for trap in '' 'trap "" PIPE;'; do
        bash -c "$trap qloss-mm1k -n rho=1 K=1:1e8 | head -1" >out 2>err
        [ -s out ]
        [ ! -s err ]
    done
}

@test "an interrupt leaves only whole rows" {
    wide=$(printf '%05000d' 1)
    for signal in INT TERM; do
        for label in a "$wide"; do
            rm -f file
            env --default-signal qloss-mm1k -n rho=0.7 K=1:1e8 label="$label" -j 2 >file &
            timeout 20 sh -c 'until [ "$(wc -l <file)" -gt 2 ]; do sleep 0.01; done' 2>/dev/null
            kill -s "$signal" $!
            wait $! || [ $? -gt 128 ]
            # The reader takes three lines, and stalls while the pipe fills and the signal comes.
            sh -c 'echo $$ >pid; exec env --default-signal qloss-mm1k -n rho=0.7 K=1:1e8 label="$1"' sh "$label" |
                { read -r && read -r && read -r && sleep 0.3 && kill -s "$signal" "$(cat pid)" && sleep 0.1 && cat; } >piped
            for table in file piped; do
                [ -z "$(tail -c 1 "$table")" ]
                tail -n 2 "$table" | awk -F '\t' 'NF != 10 { bad = 1 } END { exit bad || NR != 2 }'
            done
        done
    done
}

@test "a result that replaces the user's own column is warned of" {
    warns 'max_burst' "printf 'site\tmax_burst\trho\tK\na\t65536\t0.8\t10\n' | qloss-sim packets=1e5"
    qloss-mm1k -n rho=0.8 K=10 | qloss-sim packets=1e6 >out 2>err
    [ ! -s err ]
}
