# P(j,n) beside independence:  qloss-mm1k -n rho=0.8 K=20 n=10 | qloss-indep | gnuplot block.gp
# by='KEY' draws a pair of curves for each value of a key. floor= is the least probability shown.
load ARG0[:strlen(ARG0) - strlen("block.gp")]."common.gp"
if (exists("floor")) set yrange [floor:1]
set xlabel "losses j in a block (packets)"
set ylabel "P(j,n)"
plot for [i = 1:curves] $data index i - 1 using "j":(positive("P")) with linespoints linetype i title named(i, "queue"), \
     for [i = 1:curves] $data index i - 1 using "j":(positive("P_indep")) with lines linetype i dashtype 2 title named(i, "independent")
