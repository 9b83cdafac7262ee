/* qloss: packet loss in a finite buffer. See qloss(3).
 * SPDX-License-Identifier: GPL-3.0-or-later
 *
 * The functions keep no state, print nothing, and may be called from several threads.
 * Zero every structure before filling it: zero is each optional member's default. */
#ifndef QLOSS_H
#define QLOSS_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define QLOSS_VERSION "0.5.0"

enum qloss_status {
    QLOSS_OK,
    QLOSS_EINVAL,    /* the model is invalid */
    QLOSS_ENOMEM,    /* the calculation needs more memory than the process may use */
    QLOSS_ELIMIT,    /* the model exceeds a limit of qloss(5) */
    QLOSS_ERANGE,    /* double precision cannot give an accurate result */
    QLOSS_ENOANSWER, /* the model is valid, but the result does not exist */
    QLOSS_EFILE      /* a temporary file in TMPDIR could not be created, written or read */
};

/* A class of identical, independent sources. Each source moves between its states at random, and
 * sends Poisson traffic at the rate of its current state. With one state, it is plain Poisson
 * traffic. qloss(5) describes the parameters that have the same names. */
struct qloss_source {
    size_t phases;       /* the number of states */
    const double *rates; /* packets per second in each state */
    const double *Q;     /* transition rates per second, row by row; the diagonal is ignored */
    size_t count;        /* the number of sources; 0 means 1 */
    int background;      /* nonzero if the class shares the buffer but is not part of the flow */
    const double *D1;    /* for a Markovian arrival process: the matrix D1, instead of rates. Q is
                            then the matrix D0 */
    double arrival_scv;  /* with one state: variance / mean^2 of the inter-arrival times;
                            0 means 1 */
};

/* The distribution of the service times: exponential, constant, gamma, or a mix of packet sizes. */
enum qloss_law { QLOSS_EXP, QLOSS_DET, QLOSS_GAMMA, QLOSS_MIX };

struct qloss_service {
    enum qloss_law law;
    double scv;            /* QLOSS_GAMMA: variance / mean^2 of the service times */
    size_t count;          /* QLOSS_MIX: the number of packet sizes */
    const double *sizes;   /* QLOSS_MIX: the sizes; only their ratios matter */
    const double *weights; /* QLOSS_MIX: the relative frequency of each size */
};

struct qloss_queue {
    const struct qloss_source *sources;
    size_t classes; /* the number of entries in sources */
    double mu;      /* the capacity, in packets per second */
    size_t K;       /* the buffer size in packets, including the packet that is being sent */
    struct qloss_service service;
    char *error;       /* if not NULL, receives a message that gives the cause of a failure */
    size_t error_size; /* the size of that buffer, in bytes */

    /* These need exponential service. */
    size_t servers;          /* the number of servers, each with the capacity mu; 0 means 1 */
    size_t K_background;     /* the queue length at which background is dropped; 0 means K */
    size_t red_min, red_max; /* random early detection, in packets; it is off if red_max is 0 */
    double red_p;            /* the drop probability just below red_max */

    /* These need exponential or constant service, unless they are 0. */
    double deadline;   /* in seconds; for the result `late` */
    double percentile; /* from 0 to 100; for the result `percentile_wait` */
};

/* The columns of the loss table; qloss-mmpp(1) describes them in full. Times are in seconds. */
struct qloss_measures {
    double loss;       /* the fraction of the flow's packets lost; 0 if too small for a double */
    double log10_loss; /* accurate even when loss is 0 for that reason */
    double load;       /* offered traffic / capacity */
    double mean_queue; /* the mean number of packets in the buffer */
    double mean_wait;  /* the mean queueing delay */
    double mean_burst; /* the mean number of consecutive losses in a burst */
    double gap;        /* the mean number of losses in a row, counted from a random packet */
    double total_loss; /* the loss of the flow and the background together */
    double late;       /* the fraction of accepted packets that wait longer than the deadline */
    double percentile_wait; /* the queueing delay at the given percentile */
};

int qloss_loss(const struct qloss_queue *queue, struct qloss_measures *measures);

/* Sets P[j], for j = 0..n, to the probability of j losses in a block of n packets of the flow.
 * `stride` is the interleaving depth, which is 1 for consecutive packets. */
int qloss_block(const struct qloss_queue *queue, size_t n, size_t stride, double *P);

/* Sets P_time[i] to the fraction of time that the buffer holds i packets, and P_arrival[i] to the
 * fraction of the flow's packets that find i there. i runs from 0 to max(K, K_background). */
int qloss_levels(const struct qloss_queue *queue, double *P_time, double *P_arrival);

/* A Markov model of losses, such as the Gilbert-Elliott model. The state may change at each packet,
 * and each state has its own loss probability. */
struct qloss_channel {
    size_t states;
    const double *transitions; /* the transition probabilities, row by row; each row sums to 1 */
    const double *drops;       /* the loss probability in each state */
    char *error;               /* as in struct qloss_queue */
    size_t error_size;
};

/* Like qloss_block(), for a model of losses. */
int qloss_channel_block(const struct qloss_channel *channel, size_t n, size_t stride, double *P);

/* Finds the most likely model with 2 to 8 states. The states are sorted by their loss probability.
 * `runs` holds `rows` pairs of counts: packets that arrived, and packets that were then lost. */
int qloss_channel_fit(const size_t *runs, size_t rows, size_t states, double *transitions,
                      double *drops);

/* Returns the fraction of packets that are still lost after FEC. The code repairs up to `parity`
 * losses in a block of n packets. Returns NaN if P is NULL. */
double qloss_residual(const double *P, size_t n, size_t parity);

const char *qloss_strerror(int status);

/* The QLOSS_VERSION of the library that was linked. */
const char *qloss_version(void);

#ifdef __cplusplus
}
#endif

#endif
