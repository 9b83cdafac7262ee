#!/bin/sh
# figures.sh FOLDER [svg|png]: redraws the comparisons of the five papers that qloss-methods(7) cites,
# and some of our own. PACKETS shortens the longest simulations.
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
    draw cidon-parity parity "by='data'; heading='Cidon, Khamisy and Sidi: parity hurts a flow alone at load 0.8, K = 20'"

qloss-mmpp -n rates=0.02,0.05,0.14 Q=0,0.002,0,0.001,0,0.001,0,0.002,0 mu=1 K=10 n=22 'background={0.5,0.7,0.9}' |
    qloss-indep |
    draw dan-blocks block "by='background'; floor=1e-12; heading='After Dan and Fodor: a three-phase flow, mu = 1, K = 10, blocks of 22'"

voice='on=352ms off=650ms peak=62.5 link=1.536M packet=64 sources=110:130:5 K=60'
{
    printf 'label\tsources\tloss\tloss_low\tloss_high\n'
    printf "the paper's simulation\t%s\t%s\n" 110 1.89e-4 120 2.47e-3 125 6.64e-3 130 1.46e-2
    qloss-fit -n $voice emit=periodic model=overload tm=1 | qloss-mmpp service=det 'label=overload fit' -Hc label,fit_sources,loss
    printf "the paper's overload fit\t%s\t%s\n" 110 3.93e-4 120 5.91e-3 125 1.21e-2 130 2.23e-2
    qloss-fit -n $voice emit=periodic model=counts | qloss-mmpp service=det 'label=counts fit' -Hc label,fit_sources,loss
    qloss-fluid -n $voice label=fluid -Hc label,sources,loss
    qloss-renewal -n $voice emit=periodic service=det 'label=two moments' -Hc label,sources,loss
    qloss-sim -n $voice emit=periodic service=det packets=5e6 -j 0 label=simulated -Hc label,sources,loss,loss_low,loss_high
} |
    draw nagarajan-voice buffer "across='sources'; by='label'; note='The values from the paper are those of its Table 3. Bars are 95% intervals.'; heading='Nagarajan, Kurose and Towsley: talkers on a T1 link, K = 60'"

above='The bounds hold for a fluid. Packets also queue behind each other, which a buffer of 5 ms (7 packets) feels,'
above="\"$above\\nso those points lie above their band. Bars are 95% intervals, drawn a little apart.\""
for emit in synchronized periodic; do
    note="'Evenly spaced packets stay close to the fluid. Bars are 95% intervals, drawn a little apart.'"
    [ $emit = synchronized ] || note=$above
    qloss-mmdp-bounds -n peak=50 idle=6.25 on=5 off=5 link=512k packet=44 'max_delay={5ms,100ms}' sources=42:50:2 |
        qloss-sim service=det emit=$emit packets="${PACKETS:-1e8}" -j 0 |
        draw carra-$emit bounds "by='max_delay'; note=$note; heading='Carra, Laface and Lo Cigno: $emit calls on 512 kbit/s'"
done

qloss-fit -n model=selfsimilar 'hurst={0.7,0.8,0.9}' variance=0.6 lambda=1 scale_min=1e2 scale_max=1e7 |
    qloss-mmpp K=10 rho=0.2:0.9:0.1 |
    draw rajkumar-selfsimilar buffer "across='rho'; by='fit_hurst'; heading='Raj Kumar and others: self-similar traffic, K = 10'"

qloss-mmpp -n 'sources={16,20,24}' peak=1k on=10ms off=30ms link=100M packet=1500 service=det K=5:160:x2 percentile=99 |
    draw loss-delay delay "by='sources'; heading='What a larger buffer buys, and costs: bursty senders on 100 Mbit/s'"

qloss-sim -n rho=0.85 K=15 packets=1e6 -t runs -c kept,lost >"$folder/runs.tsv"
qloss-fit "$folder/runs.tsv" | qloss-gilbert n=20 -c P | sed 1s/P/P_channel/ >"$folder/channel.tsv"
qloss-measure "$folder/runs.tsv" n=20 | qloss-indep | paste - "$folder/channel.tsv" |
    draw measured-blocks block "floor=1e-7; heading='The measured losses of a queue, in blocks of 20, beside a channel fitted to them'"

# A model fitted to a trace, beside the replay. TRACE names the file.
if [ -n "${TRACE-}" ]; then
    qloss-fit -n trace="$TRACE" | qloss-mmpp 'rho={0.5,0.7,0.9}' K=10:1280:x2 |
        sed '1s/\tloss\t/\tlabel_model\t/' | qloss-sim trace="$TRACE" -j 0 |
        draw trace-replay replay "by='rho'; floor=1e-5; heading='A fitted model beside the replay of its trace'"
fi
