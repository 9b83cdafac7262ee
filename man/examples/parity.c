#include <qloss.h>
#include <stdio.h>

enum { DATA = 20, MOST_PARITY = 20, STATES = 2 };

int main(void)
{
    /* What the receiver last reported: packets kept, then packets lost. */
    const size_t runs[] = {212, 1, 96, 3, 1, 1, 340, 2, 155, 1, 80, 4, 410, 1, 63, 0};
    const size_t rows = sizeof runs / sizeof *runs / 2;
    double transitions[STATES * STATES];
    double drops[STATES];
    const struct qloss_channel path = {
        .states = STATES, .transitions = transitions, .drops = drops};
    int status = qloss_channel_fit(runs, rows, STATES, transitions, drops);

    /* The least parity that leaves under one packet in 1000 lost. */
    for (size_t parity = 0; status == QLOSS_OK && parity <= MOST_PARITY; parity++) {
        double P[DATA + MOST_PARITY + 1];
        status = qloss_channel_block(&path, DATA + parity, 1, P);
        if (status == QLOSS_OK && qloss_residual(P, DATA + parity, parity) < 1e-3) {
            printf("send %zu parity packets for %d of data\n", parity, DATA);
            return 0;
        }
    }
    fprintf(stderr, "parity: %s\n", status ? qloss_strerror(status) : "none is enough");
    return 1;
}
