#!/usr/bin/env bats
# qloss-fec: the residual loss of block and matrix codes, and the choice of a code.
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

@test "qloss-fec says how to give it a log, and that -n ignores the pipe" {
    refuses 'qloss-measure FILE -t runs' "qloss-fec $QLOSS_BUILD/examples/ping.log data=10 parity=2"
    refuses 'do not give -n' 'qloss-fec -n parity=3'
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

@test "parity helps a thin flow among others" {
    gives 'qloss-mm1k -n lambda=0.05 background=0.7 mu=1 K=10 data=10 parity=0:4 | qloss-fec' 1e-7 \
        residual_loss=0.01469920145018,0.005138808189885,0.00156579383615,0.000470750435646,0.0001449639388471 \
        overhead=0,0.1,0.2,0.3,0.4 n=10,11,12,13,14
}

@test "parity hurts a flow that fills the link" {
    qloss-mm1k -n rho=0.8 K=20 data=10 parity=0:3 | qloss-fec -Hc residual_loss >losses
    rising <losses
    gives 'qloss-mmpp -n $TWO background=0.1 K=5 data=10 parity=2 -t loss' 1e-9 load=1.03
}

@test "parity comes from a column or an operand" {
    gives 'qloss-indep -n loss=5% n=13 | qloss-fec parity=3' 1e-7 block_loss=0.003102996168099 overhead=0.3
    gives 'qloss-indep -n loss=50% n=2 -k | qloss-fec parity=0:1' 1e-9 residual_loss=0.5,0.25
    gives 'qloss-indep -n loss=50% n=2 -c j,P,tail | qloss-fec parity=1' 1e-9 residual_loss=0.25
    agree block_loss 1e-9 'qloss-mmpp -n $TWO K=5 data=4 parity=2 | qloss-indep | qloss-fec' 'qloss-mmpp -n $TWO K=5 n=6 parity=2 -t loss'
    refuses 'parity: missing' 'qloss-indep -n loss=5% n=13 | qloss-fec'
    refuses 'no data' 'qloss-indep -n loss=5% n=3 | qloss-fec parity=3'
    refuses 'conflicts' 'qloss-mm1k -n rho=0.8 K=5 data=4 parity=1 | qloss-fec parity=2'
}

@test "max_residual keeps the least parity of each setting, in any order" {
    local thin='qloss-mm1k -n lambda=0.05 background=0.7 mu=1 data=10'
    gives "$thin K={10,20} parity=0:4 | qloss-fec max_residual=1e-3" 0 K=10,20 parity=3,0
    gives "$thin parity=4:0:-1 K={10,20} | qloss-fec max_residual={1e-3,2e-3}" 0 K=10,10,20,20 parity=3,2,0,0
    gives 'printf "rates=0.1 K=1 parity=0:6\nrates=0.3 K=1 parity=0:6\n" | qloss-mmpp mu=10 data=5 | qloss-fec max_residual=1e-3' 0 parity=1,2
    gives 'printf "loss=1%% parity=0:1\nloss=9%% parity=0:9\n" | qloss-indep data=5 | qloss-fec max_residual=1e-3' 0 parity=1,4
    fails 1 'K=10 .*out of reach.*0.000145' "$thin K={10,30} parity=0:4 | qloss-fec max_residual=1e-5"
    [ "$(values K <out)" = 30 ]
}

@test "an incomplete or damaged block is an error" {
    qloss-mm1k -n rho=0.8 K=20 n=4 >table
    for damage in '$d' 2d 4d '3{h;d};4G' '2s/0\.99/0.59/'; do
        refuses incomplete "sed '$damage' table | qloss-fec parity=1"
    done
    refuses incomplete 'cut -f 4,5 table | sed \$d | qloss-indep'
    refuses incomplete 'qloss-mm1k -n rho=0.8 K=5 mean_block=4 jmax=3 | qloss-indep'
    refuses 'data= and parity=' 'qloss-mm1k -n rho=0.8 K=5 | qloss-fec parity=1'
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
