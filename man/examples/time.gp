# The offered rate, the bytes held and the drops over time, or a log's losses alone:
#     qloss-sim -n trace=uplink.pcap link=4M buffer=32KiB every=100ms -t time | gnuplot time.gp
# from and to, in seconds, pick a part.
load ARG0[:strlen(ARG0) - strlen("time.gp")]."common.gp"
unset logscale y
set format y "%g"
unset key
stats $data using "time" nooutput
set xrange [(exists("from") ? from : 0):(exists("to") ? to : STATS_max + (STATS_max == 0))]
set yrange [0:*]
set offsets 0, 0, graph 0.1, 0
set lmargin 12
set ylabel offset -1, 0
set rmargin 3
unset title
set multiplot layout (has("bit_rate") ? 3 : 1), 1 title (exists("heading") ? heading : "")
limit(name, scale) = has(name) ? ', $data using "time":(column("'.name.'") / '.scale.') with lines linecolor "black" dashtype 2' : ""
if (has("bit_rate")) {
    set ylabel (has("link") ? "offered Mbit/s\n(dashed: link)" : "offered Mbit/s")
    eval 'plot $data using "time":(column("bit_rate") / 1e6) with impulses linetype 1 linewidth 1'.limit("link", "1e6")
    set ylabel (has("buffer") ? "most KiB held\n(dashed: buffer)" : "most KiB held")
    eval 'plot $data using "time":(column("max_bytes") / 1024) with impulses linetype 3 linewidth 1'.limit("buffer", "1024")
}
set xlabel "seconds from the first packet"
set ylabel "packets lost\nin the interval"
stats [*:*][*:*] $data using "packets_lost" nooutput
set yrange [0:(STATS_max > 0 ? STATS_max : 1) * 1.1]
plot $data using "time":"packets_lost" with impulses linetype 2
unset multiplot
