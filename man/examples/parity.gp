# Plots the loss before and after FEC against the number of parity packets:
#     qloss-mm1k -n ... data=10 parity=0:6 | qloss-fec | gnuplot parity.gp
# by='KEY' draws a pair of curves for each value of a key.
x_names = "parity"
load ARG0[:strlen(ARG0) - strlen("parity.gp")]."common.gp"
set xlabel "parity (packets in a block)"
if (rows < 12 * curves) set xtics 1
set ylabel "loss (fraction of packets)"
after = "with linespoints linetype 1"
before = "with linespoints linetype 2 pointtype 4 dashtype 2 linewidth 1"
eval "plot ".each('"parity":(positive("residual_loss"))', after, 1).each('"parity":(positive("loss"))', before, 2). \
    kind(after, 1, "after repair").", ".kind(before, 2, "before repair")
