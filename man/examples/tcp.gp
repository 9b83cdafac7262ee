# TCP's throughput and delay as the buffer grows:
#     qloss-sim -n tcp=cubic sources=10 rtt=40ms link=100M buffer=8KiB:2MiB:x2 | gnuplot tcp.gp
# by='KEY' draws a curve for each value of a key.
load ARG0[:strlen(ARG0) - strlen("tcp.gp")]."common.gp"
room(row) = has("buffer") ? column("buffer") / 1024 : column("K")
unset logscale y
set logscale x 2
set format xy "%g"
set lmargin 10
set rmargin 22
unset title
set multiplot layout 2, 1 title (exists("heading") ? heading : "")
set yrange [0:105]
set ylabel "throughput (% of the link)"
plot for [i = 1:curves] $data index i - 1 using (room(0)):(100 * column("throughput") / column("link")) \
    with linespoints linetype i title named(i)
set yrange [0:*]
set ylabel "mean wait (ms)"
set xlabel has("buffer") ? "buffer (KiB)" : "buffer K (packets)"
plot for [i = 1:curves] $data index i - 1 using (room(0)):(1000 * column("mean_wait")) with linespoints linetype i notitle
unset multiplot
