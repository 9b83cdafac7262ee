#!/usr/bin/env bats
# qloss-fit: traffic models fitted to sources and to traces.
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

@test "the fits reproduce Nagarajan's Tables 2 to 6 and 8" {
    table() {
        gives "qloss-fit -n $1 | qloss-mmpp service=det K=$2" 0.02 "loss=$3"
    }
    local four='$VOICE sources={110,120,125,130}'
    table '$VOICE sources=110 model=overload emit=periodic' '{30,60}' 7.79e-4,3.93e-4
    table '$VOICE sources={120,125,130} model=overload emit=periodic' '{30,60,90}' \
        2.14e-3,1.19e-3,6.87e-4,1.19e-2,7.82e-3,5.22e-3,2.58e-2,1.93e-2,1.48e-2
    table "$four model=overload emit=periodic tm=1" 60 3.93e-4,5.91e-3,1.21e-2,2.23e-2
    table "$four model=underload" 10 1.81e-2,3.07e-2,3.98e-2,5.13e-2
    table "$four model=overload" 60 3.52e-4,3.24e-3,1.08e-2,2.30e-2
    table '${VOICE/1.536/2.048} sources=150:165:5 model=overload tm=1' 60 6.3e-4,2.21e-3,4.69e-3,8.58e-3
    table "$four model=underload emit=periodic" 5 4.71e-2,6.80e-2,8.03e-2,9.37e-2
    gives "qloss-fit -n $four model=overload" 0 fit_tm=0.9,0.5,0.5,0.5
}

@test "the fit of counts" {
    gives 'qloss-fit -n $VOICE sources=120 model=counts emit={poisson,periodic} | qloss-mmpp service=det K=40' 1e-6 \
        loss=0.003279354156448,0.002286059874237
    gives 'qloss-fit -n model=counts peak=10 on=2 off=4 t1=1e-3 t2=7' 1e-5 Q=-0.5,0.5,0.25,-0.25
}

@test "where no fit exists, the message names a tm that works" {
    fails 1 'no fit exists at tm=0.5.*tm=0.93 would work' 'qloss-fit -n $VOICE model=overload emit=periodic tm=0.5 sources=110'
    gives 'qloss-fit -n $VOICE model=overload emit=periodic tm=0.93 sources=110' 1e-6 mean_rate=2415.16966
    fails 1 'more than 48 sources' 'qloss-fit -n $VOICE model=overload sources=40'
    refuses 'hurst: model=counts does not use' 'qloss-fit -n $VOICE model=counts hurst=0.7'
}

@test "self-similar traffic" {
    local target='qloss-fit -n model=selfsimilar variance=0.6 lambda=1 scale_max=1e7'
    gives "$target scale_min=100 hurst={0.7,0.9} | qloss-mmpp K=10 rho=0.5" 1e-5 \
        fit_error=0.03395384364908,0.03004918151523 loss=0.001445164735734,0.01557347919713 mean_rate=1,1
    gives "$target scale_min=100 hurst=0.7 components=3" 1e-5 fit_error=0.0884369009603
    warns 'poor fit' "$target scale_min=100 hurst=0.8 components=2"
    fails 1 'raise scale_min= above 3.586' "$target scale_min=2 hurst=0.7"
    fails 1 'on_fraction' "$target scale_min=100 hurst=0.9 on_fraction=0.9"
}

@test "the traffic's keys are renamed, the queue's pass, and a class is named" {
    prints 'qloss-fit -n model=counts peak=9 on=1 off=1 K=5 sizes=1,2 class=bg lambda=3 | head -1' \
        'fit_model\tfit_peak\tfit_on\tfit_off\tK\tsizes\tfit_class\tlambda\trates.bg\tQ.bg\tmean_rate\n'
    agree loss 1e-6 'qloss-fit -n model=counts peak=9 on=1 off=1 class=bg | qloss-fit model=counts peak=2 on=3 off=1 class=1 | qloss-mmpp mu=9 K=5' \
        'qloss-mmpp -n peak=2 on=3 off=1 peak.bg=9 on.bg=1 off.bg=1 mu=9 K=5'
}

@test "a fitted model that lost its rates on the way is not taken for Poisson traffic" {
    local fit='qloss-fit -n model=counts peak=9 on=1 off=1 rho=0.5 K=5'
    refuses 'rates: .*run that tool with -a' "$fit | qloss-mmpp | qloss-mmpp"
    agree loss 0 "$fit | qloss-mmpp -a | qloss-mmpp" "$fit | qloss-mmpp"
}

@test "a fitted model loses what its trace loses, at any time scale and in any unit" {
    local grid='rho={0.35,0.55,0.75,0.9} K={10,30,100,300,1000}'
    for kind in 'trains 3e5 1e-7' 'pareto 3e5 1e-3' 'cascade 3e5 3600'; do
        shell "make-trace $kind 1" >trace
        shell "qloss-fit -n model=trace trace=trace | qloss-mmpp $grid -Hc loss,fit_error" >model
        shell "qloss-sim -n trace=trace $grid -j 2 -Hc loss" | paste - model |
            awk '$1 >= 1e-3 { n++; if ($2 > 2 * $1 || $2 < $1 / 2 || $3 > 2) { print; bad = 1 } } END { exit bad || n < 8 }'
    done
}

@test "fit_error holds where the loss falls steeply with the buffer" {
    local grid='rho=0.32:0.88:0.08 K={11,15,21,29,40,55,75,105,145,200,275,380,520,720,990}'
    make-trace floods 3e5 1 1 >trace
    shell "qloss-fit -n model=trace trace=trace 2>err | qloss-mmpp $grid -Hc loss,fit_error" >model
    # Near 1e-3 one replay is off by a third, with its service times.
    shell "qloss-sim -n trace=trace $grid seed=1:4 -j 2 -Hc loss" | awk '{ sum += $1 } NR % 4 == 0 { print sum / 4; sum = 0 }' | paste - model |
        awk '$1 >= 1e-3 { n++; most = 1.25 * $3; if ($2 > most * $1 || $1 > most * $2) { print; bad = 1 } } END { exit bad || n < 30 }'
}

@test "a Poisson trace gives one phase" {
    gives 'make-trace poisson 1e5 0.01 1 | qloss-fit model=trace trace=-' 0.02 rates=100 Q=0 fit_packets=1e5
    gives 'make-trace poisson 1e6 0.01 1 | qloss-fit model=trace trace=-' 0.1 fit_hurst=0.5 fit_error=1.05
    for seed in 1 2 3 4; do
        prints "make-trace poisson 1e4 1 $seed | qloss-fit model=trace trace=- -Hc Q" '0\n'
    done
}

@test "a poor fit is warned of, and phases is a ceiling" {
    make-trace pareto 2e4 1 1 >trace
    warns 'poor fit' 'qloss-fit -n model=trace trace=trace phases=1'
    [ "$(qloss-fit -n model=trace trace=trace phases=4 -Hc rates 2>err | tr , '\n' | wc -l)" -le 4 ]
}

@test "maximum likelihood recovers a known model, and more phases are likelier" {
    make-trace mmpp 3e5 1 1 >trace
    gives 'qloss-fit -n model=trace method=em trace=trace' 0.06 rates=3,0.5 Q=-0.04,0.04,0.01,-0.01
    make-trace cascade 1e4 1 1 >trace
    qloss-fit -n model=trace method=em trace=trace 'phases={1,2,3,5}' -Hc fit_loglik >likelihoods
    rising <likelihoods
    near "$(head -1 likelihoods)" "$(awk '{ s += $1 } END { printf "%.10g", log(NR / s) - 1 }' trace)" 1e-6
}

@test "a trace that is too short is said to be so, and likelihood cannot fit a smooth one" {
    fails 1 'too short.* 500 packets' 'make-trace mmpp 500 1 1 | qloss-fit model=trace trace=-'
    fails 1 'smoother than Poisson' 'make-trace smooth 5000 1 1 | qloss-fit model=trace trace=- method=em'
}

@test "traffic that is smoother than Poisson gets D0 and D1" {
    make-trace smooth 5e4 1 1 >trace
    qloss-fit -n model=trace trace=trace phases=16 >model
    [ -n "$(values D1 <model)" ]
    agree loss x1.4 'qloss-mmpp model rho={0.7,0.9} K=10' 'qloss-sim -n trace=trace rho={0.7,0.9} K=10'
    gives 'qloss-fit -n model=trace trace=trace phases={8,1} 2>err | qloss-mmpp mu=2 K=10' 1e-3 load=0.5,0.5
}

# bursts SIZE JITTER: 1000 packets a second, in evenly spaced bursts, each up to JITTER ms late.
bursts() {
    awk -v size="$1" -v jitter="$2" 'BEGIN { for (i = 0; i < 6000; i++) { first = i - i % size
        printf "%.6f 1250\n", (first + first * 104729 % 100 / 100 * jitter) / 1000 } }' >trace
}

@test "a trace that loses nothing has no fit_error, and its model still opens" {
    local shape
    for shape in '1 0' '1 0.9' '5 2'; do
        # shellcheck disable=SC2086 # two arguments
        bursts $shape
        gives 'qloss-sim -n trace=trace service=trace rho=0.9 K=10 2>err' 0 loss=0
        warns 'nothing could be compared.*qloss-sim' 'qloss-fit -n trace=trace'
        mv out model
        [ "$(values fit_error <model) $(values fit_drift <model)" = 'nan nan' ]
        # Even D/M/1/10 loses 1.3% at this load, and Poisson traffic loses 5.1%.
        gives 'qloss-mmpp model rho=0.9 K=10' x1.2 loss=0.014
        prints 'qloss-sim model rho=0.9 K=10 packets=1e4 -Hc fit_error 2>err' 'nan\n'
    done
}

@test "a model's loss counts as an error where the replay loses nothing" {
    bursts 12 0
    warns 'poor fit: the model loses .* where a replay' 'qloss-fit -n trace=trace phases=8'
    mv out model
    gives 'qloss-sim -n trace=trace service=trace rho=0.9 K=12 2>err' 0 loss=0
    gives 'qloss-mmpp model rho=0.9 K=12' 1e-6 "loss=$(values fit_error <model | awk '{ printf "%.10g", $1 * 0.005 }')"
}

@test "a fit knows the trace's sizes, and feeds a link as it is" {
    local grid
    make-trace call 5e4 1e-3 4 >trace
    qloss-fit -n model=trace trace=trace >model
    near "$(values packet <model)" "$(awk '{ s += $2 } END { print s / NR }' trace)" 1e-5
    grid=$(qloss-sim -n trace=trace link=1M K=1 -Hc load 2>err | awk '{ printf "link={%dk,%dk,%dk} K={10,25,60}", $1 * 1150, $1 * 2000, $1 * 5000 }')
    shell "qloss-mmpp model $grid -Hc loss 2>&1" >fitted
    shell "qloss-sim -n trace=trace $grid -Hc loss" | paste - fitted |
        awk '$1 >= 1e-3 { n++; if ($2 > 2 * $1 || $2 < $1 / 2) { print; bad = 1 } } END { exit bad || n < 4 || NR != 9 }'
    agree loss 0 "qloss-mmpp model $grid | qloss-sim trace=trace" "qloss-sim -n trace=trace $grid"
    same 'qloss-fit -n model=trace trace=trace service=exp phases=2 -c rates 2>err' \
        'cut -d " " -f 1 trace | sed 1s/.*/0/ | qloss-fit model=trace trace=- phases=2 -c rates 2>err'
    warns 'load from 0.1 to 0.9' 'qloss-mmpp model rho=0.95:0.99:0.01 K=50'
    [ "$(wc -l <err)" = 1 ]
    warns 'K from 10 to 3000' 'qloss-mmpp model rho=0.5 K=5'
    warns 'service=exp' 'qloss-mmpp model rho=0.5 K=50 service=det'
}

@test "fit_drift tells a trace whose halves differ" {
    gives 'make-trace poisson 2e5 1 1 | qloss-fit model=trace trace=-' x1.2 fit_drift=1
    { make-trace poisson 2e4 1 1 && make-trace trains 2e4 1 1; } | qloss-fit model=trace trace=- phases=2 -Hc fit_drift 2>err | sed '1i 5' | rising
}

@test "two equal halves of a short trace show no drift" {
    make-trace poisson 4000 1 1 >half
    gives 'cat half half | qloss-fit model=trace trace=- phases=2' x1.1 fit_drift=1
}
