/* Written for the second release's qloss.h, and never to be changed. */
#include <qloss.h>
#include <stdio.h>

int main(void)
{
    const double D0[] = {0, 0.2, 0.1, 0};
    const double D1[] = {1.8, 0.5, 0.3, 0.1};
    const double cross = 0.4;
    const struct qloss_source sources[] = {{2, NULL, D0, 1, 0, D1, 0},
                                           {1, &cross, NULL, 0, 1, NULL, 0.5}};
    char error[80];
    const struct qloss_queue queue = {
        sources, 2, 1, 9, {QLOSS_EXP, 0, 0, NULL, NULL}, error, sizeof error, 2, 6, 3, 9, 0.1, 1, 99};
    struct qloss_measures m;
    if (qloss_loss(&queue, &m))
        return 1;
    printf("%.7g %.7g %.7g %.7g\n", m.loss, m.total_loss, m.late, m.percentile_wait);
    return 0;
}
