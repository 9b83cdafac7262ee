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

# The name of every key that has a .since.
newer_keys() {
    awk -v RS='KEY\\(' '/\.since = / { split($0, part, "\""); print part[2] }' "$ROOT"/lib/params/keys*.def
}

# copied NAME: the column label_NAME, or else NAME, of a table with one row.
copied() {
    awk -F '\t' -v name="$1" 'NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i }
        NR == 2 { c = at["label_" name] ? at["label_" name] : at[name]; if (c) print $c }'
}

@test "a column with the name of any newer key is never lost, and never an error" {
    [ "$(newer_keys | wc -l)" -gt 50 ]
    for key in $(newer_keys); do
        for cell in 1 some_text; do
            printf 'site\t%s\na\t%s\n' "$key" $cell >table
            for command in 'mm1k rho=0.5 K=4' 'mm1k lambda=1 mu=2 K=4' 'sim rho=0.5 K=4 packets=100' \
                'gilbert loss=1% mean_burst=2' 'mos loss=1% codec=g711 delay=0.1'; do
                [[ $command != *" $key="* ]] || continue
                # shellcheck disable=SC2086 # the command has several words
                qloss-$command table >out 2>err && [ "$(copied "$key" <out)" = $cell ] ||
                    { echo "$key=$cell in $command: $(cat err out)" && return 1; }
            done
        done
    done
}

@test "an overridden column of a newer key is copied as it was, after the older columns" {
    printf 'host\trcvbuf\trho\na\t208KiB\t0.95\nb\tunknown\t0.5\n' >table
    warns 'rcvbuf is only copied.*overrides' 'qloss-mm1k table K=100'
    [ "$(head -1 out)" = "$(cut -f 1,3 table | qloss-mm1k K=100 2>/dev/null | head -1)"$'\trcvbuf' ]
    [ "$(values rcvbuf <out)" = 208KiB,unknown ]
    agree loss 0 'qloss-mm1k table K=100' 'qloss-mm1k -n "rho={0.95,0.5}" K=100'
    prints 'qloss-mm1k table K=100 | qloss-mm1k K=5 -Hc rcvbuf' '208KiB\nunknown\n'
    prints 'printf "base_delay\n40\n" | qloss-mos loss=1% codec=g711 delay=0.1 -Hc base_delay,delay' '40\t0.1\n'
    prints 'printf "servers\nmany\n" | qloss-mm1k rho=1 K=4 servers=2 -Hc label_servers,servers' 'many\t2\n'
}

@test "a key that an earlier tool used is dropped when it is overridden" {
    qloss-mm1k -n rho=0.5 buffer=9000 packet=1000 | qloss-mm1k K=5 >out 2>err
    [ -z "$(values buffer <out)" ] && [ ! -s err ]
}

@test "only the newer columns that conflict are given up" {
    printf 'rho\tfinite_sources\tservers\n0.8\t20\t2\n0.9\t-\t3\n' >table
    warns 'finite_sources is only copied' 'qloss-mm1k table K=10'
    [ "$(values finite_sources <out)" = 20,- ]
    agree loss 0 'qloss-mm1k table K=10' 'cut -f 1,3 table | qloss-mm1k K=10'
    warns 'rcvbuf is only copied' 'printf "rho,rcvbuf,solve,target\n0.5,9000,K,0.01\n" | qloss-mm1k'
    refuses finite_sources 'qloss-mm1k -n rho=0.8 finite_sources=20 K=10'
    refuses servers 'printf "servers\n5\n" | qloss-mm1k rho=0.5 K=1:9'
}
