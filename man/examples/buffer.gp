# Loss against the buffer:  qloss-mm1k -n rho={0.7,0.9} K=1:60 | gnuplot -e "by='rho'" buffer.gp
# by='KEY' draws a curve for each value of a key. across='KEY' puts another key on the axis.
load ARG0[:strlen(ARG0) - strlen("buffer.gp")]."common.gp"
if (!exists("across")) across = has("K") ? "K" : "max_delay"
set xlabel axis_label(across)
set ylabel "loss (share of packets)"
plot for [i = 1:curves] $data index i - 1 using (column(across)):(positive("loss")) with linespoints linetype i title named(i, "")
