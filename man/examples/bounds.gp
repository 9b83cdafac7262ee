# Plots the bounds on the loss as a band, and the simulated loss as points:
#     qloss-mmdp-bounds -n ... sources=40:50 | qloss-sim service=det emit=synchronized | gnuplot bounds.gp
# across='KEY' selects the x axis (default sources).
# by='KEY' draws a band for each value of a key.
x_names = "sources"
load ARG0[:strlen(ARG0) - strlen("bounds.gp")]."common.gp"
set xlabel axis_label(across)
set ylabel "loss (fraction of packets)"
set offsets graph 0.02, graph 0.02, 0, 0
# The curves' points stand a little apart, so that their intervals do not cover each other.
unset logscale y
stats $data using (column(across)) nooutput
apart(i) = (i - (curves + 1) / 2.0) * (STATS_max - STATS_min) / 60.0
set logscale y
band = "with filledcurves fillstyle transparent solid 0.3 border linewidth 1"
bars = "with yerrorbars linetype 1"
eval "plot ".each('(column(across)):(positive("lower")):(positive("upper"))', band, 1). \
    (has("loss_low") ? each('(column(across) + apart(i)):(positive("loss")):(low_end("loss")):"loss_high"', bars, 2) : ""). \
    kind(band, 1, "bounds on the fluid").(has("loss_low") ? ", ".kind(bars, 2, "simulated packets") : "")
