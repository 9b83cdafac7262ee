# Plots P(j,n), and the same for independent losses:
#     qloss-mm1k -n rho=0.8 K=20 n=10 | qloss-indep | gnuplot block.gp
# Confidence intervals and a column named P_channel are drawn if the table has them; see qloss(7).
# by='KEY' draws a set of curves for each value of a key. floor= is the smallest probability shown.
x_names = "j"
load ARG0[:strlen(ARG0) - strlen("block.gp")]."common.gp"
# The axes fit P and its intervals. The curve for independent losses may fall far below them.
least = 1; last = 0
unset logscale y
do for [i = 1:curves] {
    stats [*:*][*:*] $data index i - 1 using (column("P") > 0 ? column("j") : 0): \
        (column("P") > 0 ? (has("P_low") ? low_end("P") : column("P")) : 1) nooutput
    last = larger(last, STATS_max_x)
    if (STATS_min_y < least) { least = STATS_min_y }
}
set logscale y
set yrange [(exists("floor") ? floor : larger(decade(least) / 10, 1e-300)):1]
last = has("P_low") && 1.2 * last + 2 < largest("j") ? ceil(1.2 * last + 2) : largest("j")
set xrange [-0.02 * last:1.02 * last]
set xlabel "losses j in a block".(curves == 1 && has("n") ? sprintf(" of %.0f packets", largest("n")) : " (packets)")
set ylabel "P(j,n)"
if (last < 14) set xtics 1
own = has("P_low") ? "with yerrorbars linetype 1" : "with linespoints linetype 1"
independent = "with linespoints linetype 2 pointtype 4 dashtype 2 linewidth 1"
eval "plot ".each('"j":(positive("P"))'.(has("P_low") ? ':(low_end("P")):"P_high"' : ""), own, 1). \
    (has("P_channel") ? each('"j":(positive("P_channel"))', "with lines linetype 3", 3) : ""). \
    each('"j":(positive("P_indep"))', independent, 2). \
    kind(own, 1, has("P_low") ? "measured" : "exact").", ". \
    (has("P_channel") ? kind("with lines linetype 3", 3, "fitted channel").", " : ""). \
    kind(independent, 2, "if independent")
