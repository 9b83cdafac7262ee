# Plots the residual loss and the overhead of retransmission against the latency:
#     qloss-arq -n loss=2% lambda=500 rtt=80ms latency=10ms:400ms:2ms | gnuplot repair.gp
# fec='FILE' adds the block codes in a table that qloss-fec wrote. That table needs the columns data
# and lambda, because a block code's latency is data * stride / lambda.
# by='KEY' draws a curve for each value of a key, such as rtt.
x_names = "latency"
load ARG0[:strlen(ARG0) - strlen("repair.gp")]."common.gp"
if (!exists("fec")) fec = ""
fec_names = fec eq "" ? "" : "\t".system("head -n 1 <".for_shell(fec))."\t"
fec_has(name) = strstrt(fec_names, "\t".name."\t") > 0
if (fec ne "" && !(fec_has("data") && fec_has("lambda") && fec_has("residual_loss"))) {
    exit error "fec: ".fec." must be a table of block codes from qloss-fec, with the columns data and lambda"
}
fec_ms(row) = 1000.0 * column("data") * (fec_has("stride") ? column("stride") : 1) / column("lambda")

# Both panels draw the same curves. Retransmission improves in steps, one for each copy that fits.
arq_curves(y) = 'for [i = 1:curves] $data index i - 1 using (1000 * column("latency")):('.y.') '. \
    'with steps linetype i title (curves > 1 ? named(i) : "retransmission")'
fec_points(y) = fec eq "" ? "" : ', fec using (fec_ms(0)):('.y.') with points linetype 7 pointtype 7 title "FEC"'
panel(y) = "plot ".arq_curves(y).fec_points(y)

eval resize(640, 36)
set lmargin 12
set rmargin 24
set xrange [0:*]
unset title
set multiplot layout 2, 1 title caption
set ylabel "residual loss"
eval panel('positive("residual_loss")')
unset logscale y
unset key
set format y "%g"
set yrange [0:*]
set offsets 0, 0, graph 0.1, 0
set xlabel "latency (ms)"
set ylabel "overhead (%)"
eval panel('100 * column("overhead")')
unset multiplot
