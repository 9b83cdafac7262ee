# Plots the loss against the delay for several buffer sizes, and labels each point with its K:
#     qloss-mm1k -n rho={0.8,0.9} mu=1k K=5:80:x2 percentile=99 | gnuplot -e "by='rho'" delay.gp
# Without percentile=, the mean delay is plotted. by='KEY' draws a curve for each value of a key.
x_names = "K buffer max_delay waiting"
load ARG0[:strlen(ARG0) - strlen("delay.gp")]."common.gp"
wait = has("percentile_wait") ? "percentile_wait" : "mean_wait"
room = across
if (has("percentile")) { unset logscale y; stats $data using "percentile" nooutput; set logscale y }
set xlabel has("percentile") ? sprintf("wait that %g%% of the packets do not exceed (ms)", STATS_max) : "mean wait (ms)"
set ylabel "loss (fraction of packets)"
set xrange [0:*]
set yrange [:1]
set offsets 0, graph 0.08, 0, 0
plot for [i = 1:curves] $data index i - 1 using (1000 * column(wait)):(positive("loss")) with linespoints linetype i title named(i), \
     for [i = 1:curves] $data index i - 1 using (1000 * column(wait)):(positive("loss")):(sprintf("%g", column(room))) \
         with labels left offset 0.7, 0.4 textcolor linetype i notitle, \
     keyentry with points linetype 7 pointtype 7 title (room eq "K" ? "labels: K, in packets" : "labels: ".room)
