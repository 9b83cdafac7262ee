/* Written for the first release's qloss.h, and never to be changed. */
#include <qloss.h>
#include <stdio.h>

int main(void)
{
    const double rates[] = {0.5, 1.05};
    const double Q[] = {0, 0.01, 0.01, 0};
    const double cross = 0.1;
    const struct qloss_source sources[] = {{2, rates, Q, 1, 0}, {1, &cross, NULL, 0, 1}};
    const struct qloss_queue queue = {sources, 2, 1, 4, {QLOSS_GAMMA, 0.5, 0, NULL, NULL}};
    struct qloss_measures m;
    double P[3];
    double held[2][5];
    if (qloss_loss(&queue, &m) || qloss_block(&queue, 2, 1, P) ||
        qloss_levels(&queue, held[0], held[1]))
        return 1;
    printf("%.7g %.7g %.7g %.7g %.7g %s\n", m.loss, m.gap, m.total_loss, P[2], held[1][4],
           qloss_strerror(QLOSS_ELIMIT));
    return 0;
}
