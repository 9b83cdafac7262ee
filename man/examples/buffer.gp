# Plots the loss against the buffer size:
#     qloss-mm1k -n rho={0.7,0.9} K=1:60 | gnuplot -e "by='rho'" buffer.gp
# by='KEY' draws a curve for each value of a key. across='KEY' puts another key on the x axis.
# Confidence intervals are drawn if the table has them.
x_names = "K buffer max_delay waiting"
load ARG0[:strlen(ARG0) - strlen("buffer.gp")]."common.gp"
unit = across eq "max_delay" ? 1e-3 : across eq "buffer" ? 1024. : 1.
set xlabel across eq "max_delay" ? "buffer delay (ms)" : across eq "buffer" ? "buffer (KiB)" : axis_label(across)
set ylabel "loss (fraction of packets)"
set autoscale xfix
set offsets graph 0.02, graph 0.02, 0, 0
eval 'plot for [i = 1:curves] $data index i - 1 using (column(across) / unit):(positive("loss")) with linespoints linetype i title named(i)'. \
    (!has("loss_low") ? "" : ', for [i = 1:curves] $data index i - 1 using (column(across) / unit):(positive("loss")):(low_end("loss")):"loss_high" '. \
        'with yerrorbars linetype i linewidth 1 notitle')
