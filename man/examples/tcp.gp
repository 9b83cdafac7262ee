# Plots TCP's throughput and delay against the buffer size:
#     qloss-sim -n tcp=cubic sources=10 rtt=40ms link=100M buffer=8KiB:2MiB:x2 | gnuplot tcp.gp
# by='KEY' draws a curve for each value of a key.
x_names = "buffer K max_delay"
load ARG0[:strlen(ARG0) - strlen("tcp.gp")]."common.gp"
room(row) = column(across) / (across eq "buffer" ? 1024.0 : 1)
unset logscale y
set logscale x 2
set format xy "%g"
set lmargin 10
set rmargin 22
unset title
set multiplot layout 2, 1 title caption
set yrange [0:105]
set ylabel "throughput (% of the link)"
plot for [i = 1:curves] $data index i - 1 using (room(0)):(100 * column("throughput") / column("link")) \
    with linespoints linetype i title named(i)
set yrange [0:*]
set ylabel "mean wait (ms)"
set xlabel across eq "buffer" ? "buffer (KiB)" : axis_label(across)
plot for [i = 1:curves] $data index i - 1 using (room(0)):(1000 * column("mean_wait")) with linespoints linetype i notitle
unset multiplot
