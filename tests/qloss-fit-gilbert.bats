#!/usr/bin/env bats
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

export CHANNEL='to_bad=0.01 to_good=0.25 drop_bad=0.8 drop_good=0'

@test "each way to give a channel gives its loss and its blocks" {
    for channel in "$CHANNEL" 'netem="gemodel 1% 25% 80% 0%"' 'transitions=0.99,0.01,0.25,0.75 drops=0,0.8'; do
        gives "qloss-gilbert -n $channel" 1e-9 loss=0.03076923076923 mean_burst=2.5
    done
    gives 'qloss-gilbert -n netem="state 1 20 30 40 0.5" n=5' 1e-9 \
        P=0.8660837991991,0.06582354576659,0.03403743764302,0.02126345537757,0.009931350114416,0.002860411899314
    gives 'qloss-gilbert -n loss=5% mean_burst=4 data=10 parity=3 stride=5 | qloss-fec' 1e-7 block_loss=0.01714590098276
    refuses mean_burst 'qloss-gilbert -n loss=80% mean_burst=2'
}

@test "deep tails keep their digits" {
    # A block that is all lost: the loss, times the chance of staying bad 899 times.
    gives 'qloss-gilbert -n loss=1e-9 mean_burst=2 n=900 | sed -n "1p;\$p"' 1e-9 "P=$(awk 'BEGIN { printf "%.12g", 1e-9 * 2 ^ -899 }')"
    agree P 1e-9 'qloss-gilbert -n to_bad=1e-7 to_good=0.9999999 n=30' 'qloss-indep -n loss=1e-7 n=30'
}

@test "netem's words go out and come in again" {
    prints 'qloss-gilbert -nH $CHANNEL -c netem' 'gemodel 1% 25% 80% 0%\n'
    agree P 1e-8 'qloss-gilbert -n loss=2% mean_burst=3 -c netem | qloss-gilbert n=6' 'qloss-gilbert -n loss=2% mean_burst=3 n=6'
    warns netem 'qloss-gilbert -n loss=1e-12 mean_burst=3'
    refuses netem 'qloss-gilbert -n netem="gemodel 101%"'
}

@test "a channel fitted to a queue keeps its loss, and its tails within 1.5 times" {
    qloss-mm1k -n rho=0.8 K=15 n=12 | qloss-fit model=gilbert >channel.tsv
    gives 'qloss-gilbert channel.tsv' 1e-6 loss=0.007240681482945 fit_K=15
    agree tail x1.5 'qloss-gilbert channel.tsv n=12' 'qloss-mm1k -n rho=0.8 K=15 n=12'
    agree tail x1.5 'qloss-mm1k -n rho=0.8 K=15 n=12 | qloss-fit model=gilbert phases=3 | qloss-gilbert n=12' \
        'qloss-mm1k -n rho=0.8 K=15 n=12'
}

@test "a channel is found again from its runs" {
    gives 'qloss-gilbert -n $CHANNEL -t runs packets=5e6 | qloss-fit model=gilbert' 0.05 to_bad=0.01 to_good=0.25 drop_bad=0.8
    fails 1 'lost|loss' 'printf "kept lost\n1000 0\n" | qloss-fit model=gilbert'
}

# all_patterns ROW_PARITY COLUMN_PARITY: every pattern of a matrix of 2 rows by 3, once, in the file
# pattern, and the share of data that repair leaves lost.
all_patterns() {
    awk -v R="$1" -v C="$2" 'BEGIN {
        for (r = 0; r < 2; r++) for (c = 0; c < 3 + R; c++) { row[n + 0] = r; col[n++] = c }
        for (c = 0; c < 3 * C; c++) { row[n] = 2; col[n++] = c }
        for (p = 0; p < 2 ^ n; p++) {
            for (i = 0; i < n; i++) print lost[i] = int(p / 2 ^ i) % 2 >"pattern"
            for (pass = 0; pass < 5; pass++) for (i = 0; i < n; i++) if (lost[i]) {
                a = b = 0
                for (k = 0; k < n; k++) { a += lost[k] && row[k] == row[i]; b += lost[k] && col[k] == col[i] }
                if ((R && row[i] < 2 && a == 1) || (C && col[i] < 3 && b == 1)) lost[i] = 0
            }
            for (i = 0; i < n; i++) left += lost[i] && row[i] < 2 && col[i] < 3
        }
        printf "%.12g", left / 6 / 2 ^ n }'
}

@test "row and column parity agree with the sum over all patterns" {
    for code in 'matrix 1 1' 'rows 1 0' 'columns 0 1'; do
        read -r name of_rows of_columns <<<"$code"
        residual=$(all_patterns "$of_rows" "$of_columns")
        gives "qloss-measure -n trace=pattern -t runs | qloss-fec code=$name cols=3 rows=2" 1e-9 "residual_loss=$residual"
    done
    gives 'qloss-gilbert -n loss=5% mean_burst=4 -t runs packets=1e7 | qloss-fec code=matrix cols=3 rows=3' 0.03 \
        residual_loss=0.02206578322004
    refuses 't runs' 'qloss-gilbert -n loss=5% mean_burst=4 n=9 | qloss-fec code=matrix cols=3 rows=3'
}

# A matrix of 2 rows by 2 is sent as the names say: d for data, r and c for parities.
@test "each layout sends the columns' parities in its own places" {
    # after: d0 d1 r0 d2 d3 r1 c0 c1; even: d0 d1 r0 d2 c0 d3 c1 r1; spread, later: d0 c0 d1 r0 d2 c1 d3 r1
    for job in 'after 00010110 0.25' 'even 00011001 0.25' 'after 00011001 0' 'even 00010110 0' 'spread 000101010000 0.25' \
        'spread 000101000001 0'; do
        read -r layout pattern residual <<<"$job"
        gives "{ echo lost; fold -w 1 <<<$pattern; } | qloss-measure trace=- -t runs | qloss-fec code=matrix cols=2 rows=2 layout=$layout" \
            0 "residual_loss=$residual" || { echo "$job" && false; }
    done
    gives 'qloss-gilbert -n loss=0.03 mean_burst=3 -t runs | qloss-fec code=matrix layout={even,spread} cols=10 rows=5' 0.08 \
        residual_loss=0.00531,0.00273
}

# A log with outages of every length, which no two states can stand for.
outages() {
    awk 'BEGIN { print "kept lost"; for (i = 1; i <= 400; i++) print 20 + i * 7919 % 400, int((400 / (1 + i * 151 % 400)) ^ 0.85) }' >runs.tsv
}

@test "phases=auto predicts what codes leave of a log with outages, and two states say that they do not" {
    local codes='data={6,20} parity={2,6} stride={1,5,8}'
    outages
    agree residual_loss x1.5 "qloss-fit runs.tsv phases=auto | qloss-gilbert $codes | qloss-fec" "qloss-fec runs.tsv $codes"
    warns 'poor fit.*phases=auto' 'qloss-fit runs.tsv'
    gives 'qloss-gilbert -n $CHANNEL -t runs packets=1e6 | qloss-fit phases=auto -c drops | cut -d, -f2-' 0.05 drops=0.8
    gives 'qloss-gilbert -n $CHANNEL n=12 | qloss-fit phases=auto' 1e-3 fit_error=1
}

@test "in a short log, phases=auto keeps two states only if they predict its codes" {
    local codes='data={4,10} parity=1:4 stride={1,4}' seed
    # The likeliest two states are 5 and 9 times too hopeful on these logs.
    for seed in 25 26; do
        qloss-gilbert -n loss=7% mean_burst=1.6 packets=5000 seed="$seed" -t runs -c kept,lost >runs.tsv
        shell "qloss-fit runs.tsv phases=auto | qloss-gilbert $codes | qloss-fec -Hc residual_loss" >predicted
        shell "qloss-fec runs.tsv $codes -Hc residual_loss" | paste - predicted |
            awk '$1 >= 5e-4 { n++; bad += $2 > 2 * $1 || $1 > 2 * $2 } END { exit bad || n < 10 }'
    done
}

@test "halves that differ beyond their noise are warned of" {
    qloss-gilbert -n loss=1% mean_burst=2 packets=1e5 -t runs -c kept,lost >runs.tsv
    qloss-fit runs.tsv 2>err >out
    [ "$(grep -c drift err)" = 0 ]
    qloss-gilbert -n loss=5% mean_burst=2 packets=1e5 -t runs -Hc kept,lost >>runs.tsv
    warns 'halves.*worse half' 'qloss-fit runs.tsv'
    printf '4.5\n%s\n' "$(values fit_drift <out)" | rising
}

@test "the interval of a residual covers it, though the log has met few bad spells" {
    qloss-gilbert -n to_bad=1e-4 to_good=0.01 drop_bad=0.3 drop_good=0.001 packets=2e4 seed=1:200 -t runs |
        qloss-fec data=10 parity=3 -H -c residual_low,residual_high | awk '$1 < 0.00207 && $2 > 0.00207 { n++ } END { exit n < 185 }'
}

@test "a block code on runs agrees with the exact table" {
    agree residual_loss 0.05 'qloss-gilbert -n $CHANNEL -t runs packets=5e6 | qloss-fec data=8 parity=1:3 stride=2' \
        'qloss-gilbert -n $CHANNEL data=8 parity=1:3 stride=2 | qloss-fec'
}

@test "when nothing stayed lost, the bound falls with the length of the log" {
    for rows in 10000 1000 100; do
        awk -v rows="$rows" 'BEGIN { print "kept lost"; while (rows--) print 99, 1 }' |
            qloss-fec data=8 parity=2 -H -c residual_loss,residual_high >row
        awk -v rows="$rows" '{ print $2; exit !($1 == 0 && $2 > 3 / (100 * rows)) }' row >>bounds
    done
    rising <bounds
}

@test "max_latency chooses among all the keys of a code" {
    local codes='qloss-gilbert -n loss=5% mean_burst=4 lambda=500 data=4:12 parity=0:8 stride=1:6'
    gives "$codes | qloss-fec max_residual=1e-3 max_latency=101ms" 1e-6 residual_loss=0.0009900461602371
    fails 1 'out of reach' "$codes | qloss-fec max_residual=1e-3 max_latency=1ms"
    qloss-gilbert -n loss=2% mean_burst=3 -t runs packets=1e6 >runs.tsv
    same 'qloss-fec runs.tsv code=matrix cols=2:12 rows=2:8 lambda=1k max_residual=5e-3 max_latency=50ms -H -c overhead,cols,rows' \
        'qloss-fec runs.tsv code=matrix cols=2:12 rows=2:8 -H -c overhead,cols,rows,residual_loss |
            awk "\$2 * \$3 <= 50 && \$4 <= 5e-3" | sort -k1,1g -k4,4g | cut -f 1-3 | sed -n 1p'
}
