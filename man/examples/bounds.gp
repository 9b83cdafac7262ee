# The bounds as a band, with simulated points:
#     qloss-mmdp-bounds -n ... sources=40:50 | qloss-sim service=det emit=synchronized | gnuplot bounds.gp
# across='KEY' is on the axis (sources). by='KEY' draws a band for each value of a key.
load ARG0[:strlen(ARG0) - strlen("bounds.gp")]."common.gp"
if (!exists("across")) across = "sources"
set xlabel axis_label(across)
set ylabel "loss (share of packets)"
set offsets graph 0.02, graph 0.02, 0, 0
simulated = has("loss_low") ? curves : 0
plot for [i = 1:curves] $data index i - 1 using (column(across)):(positive("lower")):(positive("upper")) \
         with filledcurves fillstyle transparent solid 0.3 border linetype i linewidth 1 title named(i, "bounds"), \
     for [i = 1:simulated] $data index i - 1 using (column(across)):(positive("loss")):(positive("loss_low") > 0 ? column("loss_low") : column("loss")):"loss_high" \
         with yerrorbars linetype i title named(i, "simulated")
