# Plots a ping log's round-trip time and loss against the time of day, and marks its outages:
#     qloss-measure link.log -t outages min_outage=5s >outages.tsv
#     qloss-measure link.log -t time every=30s | gnuplot -e "outages='outages.tsv'" rtt.gp
# Without outages=, no outages are marked. Each host has its own pair of panels.
# If the log has no dates with a year, the x axis shows the seconds from the first packet.
x_names = "time"
load ARG0[:strlen(ARG0) - strlen("rtt.gp")]."common.gp"
if (!has("mean_rtt")) exit error "the table has no round-trip times; use qloss-measure -t time on a ping log, or plot it with time.gp"
if (curves > 12) exit error too_many
unset logscale y
set format y "%g"
unset title

# An interval with no replies must break the line, so NaN is not skipped as missing data.
set datafile missing "none"

# moment(0) is the current row's x value; the argument is unused.
# gnuplot counts dates in seconds, and applies no time zone.
iso = "%Y-%m-%dT%H:%M:%S"
dated = first_date ne "NaN"
moment(row) = dated ? strptime(iso, strcol("date")) : column("time")
step = larger(1e-3, larger(interval, largest("every")))
middle(row) = moment(row) + (has("every") ? column("every") : step) / 2.0
do for [i = 1:curves] {
    stats [*:*][*:*] $data index i - 1 using (moment(0)) nooutput
    if (i == 1) { start = STATS_min; end = STATS_max }
    start = -larger(-start, -STATS_min)
    end = larger(end, STATS_max + step)
}
x_label = "seconds from the first packet"
if (dated) {
    span = end - start
    # `apart` is the shortest round step, in seconds, that gives at most `labels` steps on the x axis.
    labels = out eq "" ? larger(2, (width - 32) / 10) : 8
    apart = 86400 * ceil(span / labels / 86400)
    do for [seconds in "43200 21600 10800 7200 3600 1800 900 600 300 120 60 30 10 5 1"] {
        if (span / seconds <= labels) { apart = int(seconds) }
    }
    set xtics time
    set xtics apart format (span > 86400 ? "%b %d\n%H:%M" : apart >= 60 ? "%H:%M" : "%H:%M:%S")
    unset mxtics
    x_label = "time of day".(strstrt(first_date, "Z") ? " (UTC)" : "").", from ".strftime("%Y-%m-%d", start)
}
set xrange [start:end]
set xlabel x_label
set lmargin 10
set rmargin (out eq "" ? 22 : 16)
set key outside right top
if (out ne "") set title offset 0, -0.8
eval resize(600 * curves, 36 * curves)
set multiplot layout 2 * curves, 1 title caption

# An outage is a band as high as the panel. Its border keeps a short outage visible in a long log.
band = out eq "" ? 'with boxxyerror linetype 7' : 'with boxxyerror linecolor rgb "#f0c0c8" linewidth 1 fillstyle solid 1 border'
bands(top) = outages eq "" ? "" : sprintf('$outages using (column("curve") == i ? moment(0) : NaN):(0):(moment(0)):'. \
    '(moment(0) + column("outage")):(0):(%g) %s title "outage", ', 1.1 * (top > 0 ? top : 1), band)
slowest = 1000 * largest("max_rtt")
worst = 100 * largest("loss")
do for [i = 1:curves] {
    eval scale_y(slowest)
    set title of_curve(i)."round-trip time (ms)"
    eval "plot ".bands(slowest).'$data index i - 1 using (middle(0)):(1000 * column("max_rtt")) with points linetype 6 pointtype 7 pointsize 0.4 title "largest", '. \
        '$data index i - 1 using (middle(0)):(1000 * column("mean_rtt")) with linespoints linetype 1 pointsize 0.2 title "mean"'
    eval scale_y(worst)
    set title of_curve(i)."loss in the interval (%)"
    eval "plot ".bands(worst).'$data index i - 1 using (middle(0)):(100 * column("loss")) with impulses linetype 2 title "loss"'
}
unset multiplot
