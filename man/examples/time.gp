# Plots the offered rate, the queue length and the drops over time. For a log, it plots only the losses:
#     qloss-sim -n trace=uplink.pcap link=4M buffer=32KiB every=100ms -t time | gnuplot time.gp
# from= and to= select a range of time, in seconds.
x_names = "time"
load ARG0[:strlen(ARG0) - strlen("time.gp")]."common.gp"
unset logscale y
set format y "%g"
unset key
stats $data using "time" nooutput
set xrange [(exists("from") ? from : 0):(exists("to") ? to : STATS_max + (STATS_max == 0))]
set lmargin 8
set rmargin 3
unset title
panels = has("bit_rate") ? 3 : 1
if (out eq "" && !exists("height")) set terminal dumb size width, (panels > 1 ? 42 : 20) nofeed noenhanced
set multiplot layout panels, 1 title (exists("heading") ? heading : "")

# A round step that gives at most three intervals, so that the labels have room in a low panel.
decade(x) = 10.0 ** floor(log10(x))
round_up(x) = decade(x) * (x <= decade(x) ? 1 : x <= 2 * decade(x) ? 2 : x <= 5 * decade(x) ? 5 : 10)
largest(name, scale) = has(name) ? 'stats [*:*][*:*] $data using (column("'.name.'") / '.scale.') nooutput; top = STATS_max > top ? STATS_max : top; ' : ""
scale_y = 'top = top > 0 ? top : 1; step = round_up(top / 3.0); set yrange [0:1.1 * top]; set ytics step'
limit(name, scale) = has(name) ? ', $data using "time":(column("'.name.'") / '.scale.') with lines linecolor "black" dashtype 2' : ""
name_panel(text) = out eq "" ? 'set title "'.text.'"' : 'set title "'.text.'" offset 0, -0.8'
if (panels > 1) {
    set format x ""
    top = 0; eval largest("bit_rate", "1e6").largest("link", "1e6").scale_y
    eval name_panel("offered rate (Mbit/s)".(has("link") ? "; the dashed line is the link" : ""))
    eval 'plot $data using "time":(column("bit_rate") / 1e6) with impulses linetype 1 linewidth 1'.limit("link", "1e6")
    top = 0; eval largest("max_bytes", "1024").largest("buffer", "1024").scale_y
    eval name_panel("most held (KiB)".(has("buffer") ? "; the dashed line is the buffer" : ""))
    eval 'plot $data using "time":(column("max_bytes") / 1024) with impulses linetype 3 linewidth 1'.limit("buffer", "1024")
}
set format x "%g"
set xlabel "seconds from the first packet"
top = 3; eval largest("packets_lost", "1").scale_y
eval name_panel("packets lost in the interval")
plot $data using "time":"packets_lost" with impulses linetype 2
unset multiplot
