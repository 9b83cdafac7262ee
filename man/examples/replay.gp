# Compares a model with a replay or a simulation. The model's loss is the column label_model:
#     qloss-fit -n trace=t.txt | qloss-mmpp rho={0.5,0.9} K=10:1280:x2 |
#         sed '1s/\tloss\t/\tlabel_model\t/' | qloss-sim trace=t.txt | gnuplot -e "by='rho'" replay.gp
# across='KEY' selects the x axis (default K, on a log scale). floor= is the smallest loss shown.
# measured= is the name of the points in the legend.
x_names = "K buffer max_delay waiting"
log_x = !exists("across")
load ARG0[:strlen(ARG0) - strlen("replay.gp")]."common.gp"
if (log_x) { set logscale x; set autoscale xfix; set offsets graph 0.02, graph 0.02, 0, 0 }
if (!exists("measured")) measured = "replay"
set xlabel axis_label(across)
set ylabel "loss (fraction of packets)"
bars = "with yerrorbars linetype 1"
eval "plot ".each('(column(across)):(positive("label_model"))', "with lines linetype 1", 1). \
    each('(column(across)):(positive("loss")):(low_end("loss")):"loss_high"', bars, 2). \
    kind("with lines linetype 1", 1, "model").", ".kind(bars, 2, measured)
