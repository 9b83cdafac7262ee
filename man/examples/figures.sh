#!/bin/sh
# figures.sh FOLDER [svg|png]: redraws the comparisons of the five papers that qloss(7) cites.
# shellcheck disable=SC2086 # the models below are lists of operands
set -eu
folder=$1
format=${2:-svg}
examples=$(dirname "$0")
mkdir -p "$folder"

# draw NAME SCRIPT SETTINGS, from standard input. The table is kept beside the picture.
draw() {
    tee "$folder/$1.tsv" | gnuplot -e "out='$folder/$1.$format'; $3" "$examples/$2.gp"
    echo "$folder/$1.$format"
}

qloss-mm1k -n K=20 n=10 'rho={0.8,1,1.5}' | qloss-indep |
    draw cidon-blocks block "by='rho'; floor=1e-12; heading='Cidon, Khamisy and Sidi: M/M/1/20, blocks of 10'"

qloss-slotted -n lambda=0.8 K=20 'data={6,19,70}' parity=0:4 | qloss-fec |
    draw cidon-parity parity "by='data'; heading='Cidon, Khamisy and Sidi: parity hurts a flow that fills the link'"

qloss-mmpp -n rates=0.02,0.05,0.14 Q=0,0.002,0,0.001,0,0.001,0,0.002,0 mu=1 K=10 n=22 'background={0.5,0.7,0.9}' |
    qloss-indep |
    draw dan-blocks block "by='background'; floor=1e-12; heading='After Dan and Fodor: a three-phase flow among others, blocks of 22'"

voice='on=352ms off=650ms peak=62.5 link=1.536M packet=64 sources=110:130:5 K=60'
{
    qloss-sim -n $voice emit=periodic service=det packets=2e7 -j 0 label=simulated -c label,sources,loss
    qloss-fit -n $voice emit=periodic model=overload tm=1 | qloss-mmpp service=det 'label=overload fit' -Hc label,fit_sources,loss
    qloss-fit -n $voice emit=periodic model=counts | qloss-mmpp service=det 'label=counts fit' -Hc label,fit_sources,loss
    qloss-fluid -n $voice label=fluid -Hc label,sources,loss
    qloss-renewal -n $voice emit=periodic service=det label=renewal -Hc label,sources,loss
} | sed '1s/label/method/' |
    draw nagarajan-voice buffer "across='sources'; by='method'; heading='Nagarajan, Kurose and Towsley: talkers on a T1 link, K = 60'"

for emit in synchronized periodic; do
    qloss-mmdp-bounds -n peak=50 idle=6.25 on=5 off=5 link=512k packet=44 'max_delay={5ms,100ms}' sources=40:50:2 |
        qloss-sim service=det emit=$emit -j 0 |
        draw carra-$emit bounds "by='max_delay'; heading='Carra, Laface and Lo Cigno: $emit calls on 512 kbit/s'"
done

qloss-fit -n model=selfsimilar 'hurst={0.7,0.8,0.9}' variance=0.6 lambda=1 scale_min=1e2 scale_max=1e7 |
    qloss-mmpp K=10 rho=0.2:0.9:0.1 |
    draw rajkumar-selfsimilar buffer "across='rho'; by='fit_hurst'; heading='Raj Kumar and others: self-similar traffic, K = 10'"

# No paper's: a model fitted to a trace, beside the replay. TRACE names the file.
if [ -n "${TRACE-}" ]; then
    qloss-fit -n model=trace trace="$TRACE" | qloss-mmpp 'rho={0.5,0.7,0.9}' K=10:1280:x2 |
        sed '1s/\tloss\t/\tlabel_model\t/' | qloss-sim trace="$TRACE" -j 0 |
        draw trace-replay replay "by='rho'; floor=1e-5; heading='A fitted model beside the replay of its trace'"
fi
