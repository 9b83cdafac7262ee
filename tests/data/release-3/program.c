/* Written for the third release's qloss.h, and never to be changed. */
#include <qloss.h>
#include <stdio.h>

int main(void)
{
    const double transitions[] = {0.99, 0.01, 0.25, 0.75};
    const double drops[] = {0.001, 0.8};
    char error[80];
    const struct qloss_channel channel = {2, transitions, drops, error, sizeof error};
    double P[11];
    if (qloss_channel_block(&channel, 10, 2, P))
        return 1;
    printf("%.7g %.7g %.7g\n", P[0], P[3], qloss_residual(P, 10, 2));
    return 0;
}
