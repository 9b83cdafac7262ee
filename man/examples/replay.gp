# A model beside a replay or a simulation. The model's loss is the column label_model:
#     qloss-fit -n model=trace trace=t.txt | qloss-mmpp rho={0.5,0.9} K=10:1280:x2 |
#         sed '1s/\tloss\t/\tlabel_model\t/' | qloss-sim trace=t.txt | gnuplot -e "by='rho'" replay.gp
# across='KEY' is on the axis (K, on a log scale). floor= is the least loss shown. measured= names the points.
load ARG0[:strlen(ARG0) - strlen("replay.gp")]."common.gp"
if (!exists("across")) { across = "K"; set logscale x; set autoscale xfix; set offsets graph 0.02, graph 0.02, 0, 0 }
if (!exists("measured")) measured = "replay"
if (exists("floor")) set yrange [floor:*]
set xlabel axis_label(across)
set ylabel "loss (share of packets)"
plot for [i = 1:curves] $data index i - 1 using (column(across)):(positive("label_model")) with lines linetype i title named(i, "model"), \
     for [i = 1:curves] $data index i - 1 using (column(across)):(positive("loss")):(positive("loss_low") > 0 ? column("loss_low") : column("loss")):"loss_high" \
         with yerrorbars linetype i title named(i, measured)
