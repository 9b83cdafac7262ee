# Plots the offered rate, the queue length and the drops over time. For a log, it plots only the losses:
#     qloss-sim -n trace=uplink.pcap link=4M buffer=32KiB every=100ms -t time | gnuplot time.gp
# from= and to= select a range of time, in seconds.
# Each stream or parameter set has its own panels, and all of them have the same scales.
x_names = "time"
load ARG0[:strlen(ARG0) - strlen("time.gp")]."common.gp"
unset logscale y
set format y "%g"
unset key
end = largest("time") > 0 ? largest("time") : 1
set xrange [(exists("from") ? from : -0.01 * end):(exists("to") ? to : 1.01 * end)]
set lmargin 8
set rmargin 3
unset title
panels = curves * (has("bit_rate") ? 3 : 1)
if (panels > 24) exit error too_many
eval resize(larger(540, 200 * panels), larger(20, 14 * panels))
set multiplot layout panels, 1 title caption

limit(name, scale) = has(name) ? ', $data index i - 1 using "time":(column("'.name.'") / '.scale.') with lines linecolor "black" dashtype 2' : ""
if (out ne "") set title offset 0, -0.8
do for [i = 1:curves] {
    if (has("bit_rate")) {
        set format x ""
        unset xlabel
        eval scale_y(larger(largest("bit_rate"), largest("link")) / 1e6)
        set title of_curve(i)."offered rate (Mbit/s)".(has("link") ? "; the dashed line is the link" : "")
        eval 'plot $data index i - 1 using "time":(column("bit_rate") / 1e6) with impulses linetype 1 linewidth 1'.limit("link", "1e6")
        eval scale_y(larger(largest("max_bytes"), largest("buffer")) / 1024)
        set title of_curve(i)."most held (KiB)".(has("buffer") ? "; the dashed line is the buffer" : "")
        eval 'plot $data index i - 1 using "time":(column("max_bytes") / 1024) with impulses linetype 3 linewidth 1'.limit("buffer", "1024")
    }
    set format x "%g"
    set xlabel "seconds from the first packet"
    eval scale_y(larger(3, largest("packets_lost")))
    set title of_curve(i)."packets lost in the interval"
    plot $data index i - 1 using "time":"packets_lost" with impulses linetype 2
}
unset multiplot
