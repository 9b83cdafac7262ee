# What every plot here shares. They read a table from standard input, by column name:
#
#     qloss-... | gnuplot -e "out='plot.svg'; heading='My link'" block.gp
#
# out ends in .svg or .png; without it the plot is drawn in the terminal as text.
if (!exists("out")) out = ""
if (!exists("by")) by = ""
if (exists("heading")) set title heading
ending = strlen(out) > 4 ? out[strlen(out) - 3:] : ""
if (ending eq ".svg") {
    set terminal svg size 800,520 font "sans,13" background "white" noenhanced
} else { if (ending eq ".png") {
    set terminal pngcairo size 800,520 font "sans,11" noenhanced
} else { if (out eq "") {
    set terminal dumb size 100,30 noenhanced
} else {
    exit error "out must end in .svg or .png"
}}}
if (out ne "") { set output out; set grid linecolor rgb "#d8d8d8" linetype 1 }

# One curve for each value in the column that `by` names, in the order of their first rows.
for_shell(text) = strstrt(text, "'") ? for_shell(text[:strstrt(text, "'") - 1])."\\'".for_shell(text[strstrt(text, "'") + 1:]) : "'".text."'"
load "<awk -v by=".for_shell(by)." -f ".for_shell(ARG0[:strlen(ARG0) - 2]."awk")
set datafile separator "\t"
set datafile columnheaders
set datafile missing NaN
has(name) = strstrt(names, "\t".name."\t") > 0
named(i, text) = by eq "" ? text : (text eq "" ? "" : text.", ").by." = ".value[i]
positive(name) = column(name) > 0 ? column(name) : NaN

axis_label(name) = \
    name eq "K" ? "buffer K (packets)" : \
    name eq "max_delay" ? "buffer delay (s)" : \
    name eq "rho" || name eq "load" ? "offered load" : \
    name eq "link" ? "link rate (bit/s)" : \
    name eq "mu" ? "service rate (packets/s)" : \
    name eq "sources" || name eq "fit_sources" ? "sources" : name

colours = "#0072b2 #d55e00 #009e73 #cc79a7 #e69f00 #56b4e9 #000000"
array points[7] = [7, 5, 9, 13, 11, 15, 6]
do for [i = 1:7] {
    set linetype i linecolor rgb word(colours, i) linewidth 2 pointtype points[i] pointsize 0.8
}
set linetype cycle 7
set logscale y
set format y "%.0e"
set key below maxcols 3 height 0.8
if (curves > 14) unset key
