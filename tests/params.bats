#!/usr/bin/env bats
# Reading parameters: key=value text, tables, units and sweeps (lib/params).
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

# Each text gives the table of rho=0.8 K=20.
clean() {
    qloss-mm1k -n rho=0.8 K=20 >want
    for text; do
        printf '%b' "$text" | qloss-mm1k | diff want - || { echo "from: $text"; return 1; }
    done
}

@test "key=value text as people type it" {
    clean '# buffer\nrho = 0.8\n\nK = 20  # packets\n' 'rho=0.8;K=20;' 'rho="0.8" K='"'20'" 'RHO=80% k=2e1' \
        'rho=80 %, K=20.0' 'rho=.8\tK=0.02k' '```\nrho=0.8 K=20\n```\n' 'rho=\xe2\x80\x9c0.8\xe2\x80\x9d K=20' 'rho=8e\xe2\x88\x921 K=20'
}

@test "text as editors save it" {
    clean '\xef\xbb\xbfrho=0.8\r\nK=20' 'rho=0.8\rK=20\r' 'rho=0.8\xc2\xa0K=20\n' 'rho=0.8\xa0K=20\n' 'rho=0.8 K=20\r\n\x1a'
    localedef -i de_DE -f ISO-8859-1 ./de_DE
    [ "$(env LOCPATH="$PWD" LC_ALL=de_DE printf %.1f 1)" = 1,0 ]
    for encoding in UTF-16 UTF-16LE UTF-16BE; do
        printf 'rho=0.8\r\nK=20\r\n' | iconv -t "$encoding" | env LOCPATH="$PWD" LC_ALL=de_DE qloss-mm1k | diff want -
    done
    prints 'echo "label=Köln𝄞 rho=1 K=1" | iconv -f UTF-8 -t UTF-16 | qloss-mm1k -Hc label' 'Köln𝄞\n'
    warns Windows-1252 'printf "label=K\xf6ln rho=1 K=1" | qloss-mm1k -Hc label'
    [ "$(cat out)" = Köln ]
}

@test "tables with each separator, under titles, with empty rows" {
    clean 'rho\tK\n0.8\t20\n' 'rho,K\n0.8,20' 'rho   K\n 0.8 20\n' '"Rho", "k"\n"0.8", "20"\n' 'sep=;\nrho;K;\n0,8;20;\n;;\n' \
        'Loss on link 2\nExported 2026-01-05\n\nrho;K\n\n80%;20\n' 'My plan,\n,\nrho,K\n# a note\n0.8,20\n' \
        'Link loss\nJanuary 2026\nrho;K\n0.8;20\n' 'Link plan\nrho K\n0.8 20\nrho K\n'
}

@test "a German spreadsheet gives the clean file's result" {
    same 'printf "Plan;;;\r\nrates;Q;Link;packet;K;cost\r\n0,5 1,5;[-1 1; 2 -2];1.536.000;1 500;5;2,5\r\n" | sed "s/\[.*\]/\"&\"/" | qloss-mmpp' \
        'printf "rates\tQ\tlink\tpacket\tK\tcost\n0.5,1.5\t-1,1,2,-2\t1.536M\t1500\t5\t2.5\n" | qloss-mmpp'
}

@test "records start at a repeated key, in any order, across files" {
    gives 'printf "rho=1\nK=1\n\nK=2 rho=1\nrho=1 K=3" | qloss-mm1k' 1e-9 loss=0.5,0.3333333333,0.25
    echo rho=1 >traffic
    printf 'K,rho\n3,1\n' >table
    gives 'echo K=1 | qloss-mm1k traffic - table' 1e-9 loss=0.5,0.25
    fails 2 'stdin:2: K: missing' 'printf "rho=1 K=1\nrho=2\n" | qloss-mm1k'
    fails 2 'stdin:2: mu: missing from the first parameter set' 'printf "rho=1 K=1\nrho=2 K=1 mu=3\n" | qloss-mm1k'
}

@test "operands override, and replace another way of saying the same" {
    gives 'echo rho=1 K=9 | qloss-mm1k K=1' 0 loss=0.5
    gives 'echo lambda=1 link=1M packet=100 max_delay=1 | qloss-mm1k rho=1 K=1' 0 loss=0.5
    gives 'echo lambda=10 rho=0.1 K=99 | qloss-mm1k mu=10 max_delay=300ms' 0 loss=0.25
    gives 'echo rho=1 K=1 | qloss-mm1k mu=5' 0 loss=0.5 mu=5
    gives 'echo rho=1 K=1 n=9 | qloss-mm1k data=1 parity=1 -t loss' 0 n=2
    gives 'qloss-mm1k "rho = 1 K=1" </dev/null' 0 loss=0.5
}

@test "units" {
    gives 'qloss-mm1k -n lambda=1.5k packet=64 max_delay={10ms,2500us,1s} link=1.536Mbit/s' 0 \
        lambda=1500,1500,1500 max_delay=0.01,0.0025,1 link=1536000,1536000,1536000
    gives 'echo "lambda=1 packet=1 K=1 link=2 Gbps" | qloss-mm1k' 0 link=2e9
    gives 'qloss-mm1k -n rho=1 mu=100 max_delay=0.29' 1e-9 loss=0.03333333333
    refuses 'link: .*not a valid number \(unit: bit/s\)' 'qloss-mm1k -n lambda=1 packet=1 K=1 link=1MHz'
}

@test "sweeps do not drift, include their end, and make a grid" {
    prints 'qloss-mm1k -n K=1 rho=0.1:0.9:0.1 -Hc rho | paste -sd " "' '0.1 0.2 0.3 0.4 0.5 0.6 0.7 0.8 0.9\n'
    prints 'qloss-mm1k -n K=1 rho=1e-3:1:x10 -Hc rho | paste -sd " "' '0.001 0.01 0.1 1\n'
    gives 'echo "rho={0.5, 1} K=4:1:-2" | qloss-mm1k' 0 rho=0.5,0.5,1,1 K=4,2,4,2
    gives 'echo "K=1 K=5:6 rho=1" | qloss-mm1k' 0 K=1,5,6
    same 'qloss-mm1k -n rho={1,2} label={a,b} K=1' 'qloss-mm1k -n "rho={1,2}" "label={a,b}" K=1'
}

@test "every way of writing a matrix" {
    for Q in '-1,1,3,-3' '0,1,3,0' '[-1 1; 3 -3]' '[[-1,1],[3,-3]]' '[-1, 1  # out\n 3, -3.000001]' '"0 1 3 0"' '\xe2\x88\x921, 1, 3, 0'; do
        gives "printf 'rates=[1 5] Q=$Q mu=4 K=9' | qloss-mmpp" 1e-12 load=0.5
    done
}

@test "what is ambiguous gets the file, line, key and remedy" {
    printf 'K=20\nrho=0,8\n' >plan
    refuses 'plan:2: rho: .*as 0\.8$' 'qloss-mm1k plan'
    refuses 'K: .*as 1000$' 'qloss-mm1k -n rho=1 K=1,000'
    refuses 'k: k and K are the same key' 'echo rho=0.8 K=20 n=13 k=10 | qloss-mm1k'
    refuses 'from:to:step' 'qloss-mm1k -n rho=0.1:0.1:0.9 K=20'
    refuses 'from:to:step' 'qloss-mm1k -n rho=1 K=10:2:20'
    refuses 'stdin:2: K: .*ambiguous' 'printf "rho;K\n0,8;1.000\n" | qloss-mm1k'
    refuses 'stdin:2: cell 3' 'printf "K,rho\n20,1,5\n" | qloss-mm1k'
    refuses 'rates: .*ambiguous' 'echo "rates=[0,5 1,5] Q=0,1,1,0 mu=1 K=1" | qloss-mmpp'
}

@test "nothing is ignored or half read" {
    for value in 0.8x nan inf '' -1 0 1e999 1e-999 0x1 '0.8 0.9' '{1,}' 1:2:3:4; do
        refuses 'stdin:1: rho: ' "echo 'K=20 rho=$value' | qloss-mm1k"
    done
    refuses 'K: 1.5 must be a whole' 'qloss-mm1k -n rho=1 K=1:9:x1.5'
    refuses "'K' is not|'K 20' is not" 'printf "rho=1\nK 20\n" | qloss-mm1k'
    refuses 'stdin:1: unrecognised input.*key=value text or a table' 'printf "K 20\nrho=1\n" | qloss-mm1k'
    refuses 'quote is not closed' 'echo "label=\"a rho=1 K=1" | qloss-mm1k'
    refuses 'bracket is not closed' 'echo "rates=[1 2 Q=0,1,1,0" | qloss-mmpp'
    refuses 'stdin:2: K: the row is incomplete' 'printf "rho,K\n1\n" | qloss-mm1k'
    refuses "stdin:2: rho: '#DIV/0!'" 'printf "rho,K\n#DIV/0!,3\n" | qloss-mm1k'
    refuses 'no input' 'qloss-mm1k </dev/null'
    refuses 'missing: cannot open' 'qloss-mm1k missing'
    refuses 'compressed' 'echo rho=1 K=1 | gzip | qloss-mm1k'
    refuses 'NUL' 'printf "rho=1 K=1\0005" | qloss-mm1k'
}

@test "unknown keys and near misses suggest the key; other columns are carried" {
    refuses 'rh0: unknown key; did you mean rho' 'qloss-mm1k -n rh0=0.8 K=20'
    while read -r tool word key; do
        refuses "did you mean $key\\?" "qloss-$tool -n $word=3"
    done <<EOF
gilbert burst mean_burst
sim burst bucket
mmpp threshold K.bg
mmpp bandwidth link
mmpp size packet
mm1k queue_size K
mm1k c servers
gilbert p to_bad
gilbert r to_good
indep p loss
fec r parity
indep burst mean_burst, in qloss-gilbert
EOF
    refuses 'unknown key; qloss-mmpp --help' 'qloss-mmpp -n colour=3'
    refuses percentile 'qloss-mmpp -n rho=0.5 K=3 -t delay'
    refuses 'qloss-fec -n loss=' 'qloss-mm1k -n loss=5% data=10 parity=3'
    refuses 'in packets as K=' 'qloss-mm1k -n rho=0.8 buffer=20'
    refuses 'misspelling of the key background' 'printf "rho,K,backgruond\n1,1,0.5\n" | qloss-mm1k'
    refuses 'write the key as just link' 'printf "lambda,K,link (Mbit/s)\n1,1,5\n" | qloss-mm1k'
    prints 'printf "site,date,rho,K\n#1,2026-01-05,1,1\n" | qloss-mm1k -Hc site,date,loss' "'#1\t2026-01-05\t0.5\n"
}

@test "a lone column of labels, and a fractional K with a prefix" {
    prints 'printf "label\nsite one\n" | qloss-mm1k rho=1 K=1 -Hc label' 'site one\n'
    gives 'qloss-fluid -n $CALLS mu=30 K=0:0.0015k:0.5' 0 K=0,0.5,1,1.5
}

@test "saved files keep their meaning" {
    gives "qloss-mmpp $DATA/records/plan.csv -Hc loss | sed '1i loss' | sed 3d" 1e-9 loss=0.002327308643,0.0004885197851
    gives "qloss-mmpp $DATA/records/link.ini" 1e-8 loss=3.248593188e-247
    gives "qloss-fec $DATA/records/blocks.tsv" 1e-8 overhead=0,0.3333333333 n=3,4
    gives "qloss-mmpp $DATA/records/model.tsv service=det K=60" 0.01 loss=5.91e-3
}

@test "the tools that keys.def gives for a key are those that take it" {
    cat "$ROOT"/lib/params/keys*.def | tr '\n' ' ' | grep -o 'KEY([A-Za-z0-9_]*, *"[^"]*", *"[^"]*"' |
        cut -d '"' -f 2,4 | tr '"|' '  ' >listed
    [ "$(wc -l <listed)" -gt 100 ]
    while read -r key tools; do
        for tool in $tools; do
            "qloss-$tool" -n "$key=1" >out 2>err || :
            if grep "$key: .*does not support this parameter" err; then return 1; fi
        done
    done <listed
}

@test "a log that the tool cannot take as it is gets the command that works" {
    refuses 'qloss-measure FILE -t runs' 'qloss-fit $DATA/log/ping-linux.txt'
}

@test "a ragged matrix is refused, even with the right number of entries" {
    refuses 'Q: .*square matrix' 'qloss-mmpp -n rates=1,2 "Q=[0; 1; 1 0]" mu=1 K=5'
}
