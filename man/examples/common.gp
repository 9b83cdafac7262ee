# Settings that all the plot scripts share. Each script reads a table from standard input:
#
#     qloss-... | gnuplot -e "out='plot.svg'; heading='My link'" block.gp
#
# out= is the name of an SVG or PNG file. Without it, the plot is drawn in the terminal as text.
# width= and height= give its size in characters. The default width is COLUMNS, or else the
# terminal's width, or else 80. note= is a remark under the plot. heading= is a title.
# The file, the stream and the interval are named under the title, if the table has them.
#
# Before it loads this file, a script sets x_names to the columns that may be on its x axis.
if (!exists("out")) out = ""
if (!exists("by")) by = ""
if (!exists("outages")) outages = ""
if (!exists("heading")) heading = ""
ending = strlen(out) > 4 ? out[strlen(out) - 3:] : ""
if (ending eq ".svg") {
    face = "sans,13"
    set terminal svg size 900,540 font face background "white" noenhanced
} else { if (ending eq ".png") {
    face = "sans,11"
    set terminal pngcairo size 900,540 font face noenhanced
} else { if (out eq "") {
    if (!exists("width")) {
        columns = system('echo "${COLUMNS:-$(stty size 2>/dev/null </dev/tty | cut -d " " -f 2)}"')
        width = (columns ne "" && columns ne "0" ? int(columns) : 80) - 1
    }
    set terminal dumb size width, (exists("height") ? height : 30) nofeed noenhanced
} else {
    exit error "out must end in .svg or .png"
}}}
if (out ne "") { set output out; set grid linecolor rgb "#d8d8d8" linetype 1 }

# There is one curve for each value in the column that `by` names, in the order of their first rows.
# Without `by`, common.awk finds the columns that tell the curves apart. It also sets `across`.
if (exists("across")) x_names = across
for_shell(text) = strstrt(text, "'") ? for_shell(text[:strstrt(text, "'") - 1])."\\'".for_shell(text[strstrt(text, "'") + 1:]) : "'".text."'"
load "<awk -v by=".for_shell(by)." -v x_names=".for_shell(x_names)." -v outages=".for_shell(outages). \
    " -f ".for_shell(ARG0[:strlen(ARG0) - 2]."awk")
caption = heading.(heading ne "" && source ne "" ? "\n" : "").source
if (caption ne "") set title caption
set datafile separator "\t"
set datafile columnheaders
set datafile missing NaN
has(name) = strstrt(names, "\t".name."\t") > 0
positive(name) = column(name) > 0 ? column(name) : NaN

axis_label(name) = \
    name eq "K" ? "buffer K (packets)" : \
    name eq "max_delay" ? "buffer delay (s)" : \
    name eq "buffer" ? "buffer (bytes)" : \
    name eq "waiting" ? "waiting places (packets)" : \
    name eq "rho" || name eq "load" ? "offered load" : \
    name eq "link" ? "link rate (bit/s)" : \
    name eq "mu" ? "service rate (packets/s)" : \
    name eq "sources" || name eq "fit_sources" ? "sources" : name

# The legend names each curve once by its colour, and each kind of mark once, in black. A lone
# curve's kinds have a colour each.
in_ms(text) = sprintf("%g ms", 1000 * text)
named(i) = \
    by eq "" ? "" : \
    by eq "label" || by eq "trace" || by eq "method" || by eq "code" || by eq "ssrc" || by eq "codec" || by eq "host" || by eq "tcp" ? value[i] : \
    by eq "rho" || by eq "load" ? "load ".value[i] : \
    by eq "link" ? sprintf("%g Mbit/s", value[i] / 1e6) : \
    by eq "K" ? "buffer of ".value[i] : \
    by eq "max_delay" ? in_ms(value[i])." of buffer" : \
    by eq "sources" || by eq "fit_sources" ? value[i].(value[i] eq "1" ? " source" : " sources") : \
    by eq "data" ? value[i]." data packets" : \
    by eq "n" ? "blocks of ".value[i] : \
    by eq "stride" ? "interleaved by ".value[i] : \
    by eq "background" ? value[i]."/s of cross traffic" : \
    by eq "hurst" || by eq "fit_hurst" ? "Hurst parameter ".value[i] : by." ".value[i]
colours = "#0072b2 #d55e00 #009e73 #cc79a7 #e69f00 #56b4e9 #000000"
colour(i, k) = word(colours, by eq "" ? k : (i - 1) % 7 + 1)
ink(k) = word(colours, by eq "" ? k : 7)
each(using, style, k) = 'for [i = 1:curves] $data index i - 1 using '.using." ".style." linecolor rgb colour(i, ".k.") ".(k == 1 ? "title named(i), " : "notitle, ")
kind(style, k, name) = "keyentry ".style." linecolor rgb ink(".k.") title '".name."'"
array points[7] = [7, 5, 9, 13, 11, 15, 6]
do for [i = 1:7] {
    set linetype i linecolor rgb word(colours, i) linewidth 2 pointtype points[i] pointsize 0.8
}
set linetype cycle 7
low_end(name) = column(name."_low") > 0 ? column(name."_low") : column(name)

# For plots of several panels. `eval resize(PIXELS, LINES)` sets the plot's height: PIXELS for
# an SVG or PNG file, and LINES for the terminal.
resize(pixels, lines) = out ne "" ? sprintf("set terminal %s size 900,%d font '%s' background 'white' noenhanced", GPVAL_TERM, pixels, face) : \
    sprintf("set terminal dumb size %d,%d nofeed noenhanced", width, exists("height") ? height : lines)
of_curve(i) = curves > 1 ? named(i).": " : ""
too_many = "the table has too many streams or parameter sets for one plot; select some with host=, ssrc=, from= or to="
# `eval scale_y(TOP)` fits the y axis to a largest value. The ticks are a round number
# apart. There are at most three steps, so that the labels fit in a short panel.
decade(x) = 10.0 ** floor(log10(x))
round_up(x) = decade(x) * (x <= decade(x) ? 1 : x <= 2 * decade(x) ? 2 : x <= 5 * decade(x) ? 5 : 10)
larger(a, b) = a > b ? a : b
largest(name) = has(name) ? value("largest_".name) : 0
scale_y(top) = top > 0 ? sprintf("set yrange [0:%g]; set ytics %g", 1.1 * top, round_up(top / 3.0)) : scale_y(1)

set pointintervalbox 0
set logscale y
set format y "%.0e"
set key outside right top Left reverse spacing 1.2
if (out eq "" && width < 70) set key below left
if (curves > 14) unset key
if (exists("floor")) set yrange [floor:*]
if (exists("note")) { set bmargin 7; set label note at screen 0.03, character 2.2 }
