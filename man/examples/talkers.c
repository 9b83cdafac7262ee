#include <qloss.h>
#include <stdio.h>

int main(void)
{
    /* Each call is silent (state 0) or talking (state 1). */
    const double rates[] = {0, 62.5};
    const double Q[] = {0, 1 / 0.65, 1 / 0.352, 0};
    const struct qloss_source calls = {
        .phases = 2,
        .rates = rates,
        .Q = Q,
        .count = 120,
    };
    const struct qloss_queue link = {
        .sources = &calls,
        .classes = 1,
        .mu = 3000,
        .K = 60,
        .service.law = QLOSS_DET,
    };
    struct qloss_measures measures;
    double P[4];
    int status = qloss_loss(&link, &measures);
    if (status == QLOSS_OK)
        status = qloss_block(&link, 3, 1, P);
    if (status != QLOSS_OK) {
        fprintf(stderr, "talkers: %s\n", qloss_strerror(status));
        return 1;
    }
    printf("loss %.3g, three in a row %.3g\n", measures.loss, P[3]);
    return 0;
}
