/* Written for the fourth release's qloss.h, and never to be changed. */
#include <qloss.h>
#include <stdio.h>

int main(void)
{
    const size_t runs[] = {40, 2, 25, 1, 60, 4, 10, 1, 80, 3};
    double transitions[4];
    double drops[2];
    if (qloss_channel_fit(runs, 5, 2, transitions, drops))
        return 1;
    const struct qloss_channel channel = {2, transitions, drops, NULL, 0};
    double P[6];
    if (qloss_channel_block(&channel, 5, 1, P))
        return 1;
    printf("%d %.3g %.3g\n", QLOSS_EFILE, P[0], qloss_residual(P, 5, 1));
    return 0;
}
