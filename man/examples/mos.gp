# Plots a call's mean opinion score (MOS) against the size of its jitter buffer:
#     qloss-measure -n trace=call.pcap playout=10ms:300ms:10ms |
#         qloss-mos codec=g711plc base_delay=120ms | gnuplot mos.gp
# With base_delay=, a larger buffer adds delay, so the best size shows as a peak.
# by='KEY' draws a curve for each value of a key, such as codec or ssrc.
x_names = "playout"
load ARG0[:strlen(ARG0) - strlen("mos.gp")]."common.gp"
unset logscale y
set format y "%g"
set xlabel "jitter buffer (ms)"
set ylabel "MOS"
set xrange [0:*]
set yrange [1:4.5]
plot for [i = 1:curves] $data index i - 1 using (1000 * column("playout")):"MOS" with linespoints linetype i title named(i), \
     4.0 with lines linecolor "black" dashtype 2 linewidth 1 title "most are satisfied", \
     3.6 with lines linecolor "black" dashtype 3 linewidth 1 title "many are dissatisfied"
