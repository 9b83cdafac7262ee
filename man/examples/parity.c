#include <qloss.h>
#include <stdio.h>

enum { DATA = 20, MAX_PARITY = 20, STATES = 2 };

/* The receiver's report. */
static const size_t runs[] = {
    212, 1, /* 212 packets arrived, and then 1 was lost */
    96,  3, /* 96 arrived, and then 3 were lost */
    1,   1, 340, 2, 155, 1, 80, 4, 410, 1, 63, 0,
};

int main(void)
{
    const size_t rows = sizeof runs / sizeof *runs / 2;
    double moves[STATES * STATES];
    double drops[STATES];
    const struct qloss_channel path = {
        .states = STATES,
        .transitions = moves,
        .drops = drops,
    };
    int status = qloss_channel_fit(runs, rows, STATES, moves, drops);

    /* Find the least parity that leaves a loss below 1e-3. */
    for (size_t parity = 0; !status && parity <= MAX_PARITY; parity++) {
        const size_t n = DATA + parity;
        double P[DATA + MAX_PARITY + 1];
        status = qloss_channel_block(&path, n, 1, P);
        if (!status && qloss_residual(P, n, parity) < 1e-3) {
            printf("send %zu parity per %d data\n", parity, DATA);
            return 0;
        }
    }
    if (status)
        fprintf(stderr, "parity: %s\n", qloss_strerror(status));
    else
        fprintf(stderr, "parity: no code is strong enough\n");
    return 1;
}
