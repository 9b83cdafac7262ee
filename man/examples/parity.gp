# Residual loss against parity:  qloss-mm1k -n ... data=10 parity=0:6 | qloss-fec | gnuplot parity.gp
# by='KEY' draws a pair of curves for each value of a key.
load ARG0[:strlen(ARG0) - strlen("parity.gp")]."common.gp"
set xlabel "parity (packets in a block)"
if (rows < 12 * curves) set xtics 1
set ylabel "loss (share of packets)"
plot for [i = 1:curves] $data index i - 1 using "parity":(positive("residual_loss")) with linespoints linetype i title named(i, "after repair"), \
     for [i = 1:curves] $data index i - 1 using "parity":(positive("loss")) with lines linetype i dashtype 2 title named(i, "before")
