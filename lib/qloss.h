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

#define QLOSS_VERSION "0.3.0"

enum qloss_status {
    QLOSS_OK,
    QLOSS_EINVAL,    /* the model makes no sense */
    QLOSS_ENOMEM,    /* it needs more memory than the process may have */
    QLOSS_ELIMIT,    /* it is past a limit of qloss(5) */
    QLOSS_ERANGE,    /* doubles cannot hold the computation to full accuracy */
    QLOSS_ENOANSWER, /* the model is valid, but what was asked does not exist */
    QLOSS_EFILE      /* a temporary file in TMPDIR could not be made or written */
};

/* Identical, independent Markov-modulated Poisson sources. One phase makes a Poisson stream. */
struct qloss_source {
    size_t phases;
    const double *rates; /* packets per second in each phase */
    const double *Q;     /* switching rates, row by row; the diagonal is not read */
    size_t count;        /* how many such sources; 0 means 1 */
    int background;      /* nonzero: shares the buffer, but is not part of the flow */
    const double *D1;    /* in place of rates: of moves with a packet, row by row; Q is then D0 */
    double arrival_scv;  /* with one phase: the gaps' variance over their squared mean; 0 means 1 */
};

enum qloss_law { QLOSS_EXP, QLOSS_DET, QLOSS_GAMMA, QLOSS_MIX };

struct qloss_service {
    enum qloss_law law;
    double scv;            /* QLOSS_GAMMA: variance over squared mean */
    size_t count;          /* QLOSS_MIX: how many packet sizes */
    const double *sizes;   /* in any one unit */
    const double *weights; /* in any one unit */
};

struct qloss_queue {
    const struct qloss_source *sources;
    size_t classes; /* entries in sources */
    double mu;      /* packets served per second */
    size_t K;       /* packets held, counting the one in service */
    struct qloss_service service;
    char *error;       /* if not NULL, receives the cause of a failure, as text */
    size_t error_size; /* the bytes there */

    /* These need exponential service. */
    size_t servers;          /* each of the rate mu; 0 means 1 */
    size_t K_background;     /* the background joins only while fewer are held; 0 means K */
    size_t red_min, red_max; /* early drop; none if red_max is 0 */
    double red_p;

    /* These need exponential or constant service, unless they are 0. */
    double deadline;   /* seconds */
    double percentile; /* from 0 to 100 */
};

struct qloss_measures {
    double loss; /* of the flow; 0 if too small for a double */
    double log10_loss;
    double load;
    double mean_queue;
    double mean_wait;
    double mean_burst;
    double gap;
    double total_loss; /* of flow and background together */
    double late;       /* the share of admitted packets that wait longer than the deadline */
    double percentile_wait;
};

int qloss_loss(const struct qloss_queue *queue, struct qloss_measures *measures);

/* P[j], j = 0..n: j losses among n packets of the flow, taking every stride-th. */
int qloss_block(const struct qloss_queue *queue, size_t n, size_t stride, double *P);

/* Entries 0..K, or to K_background if that is more: the packets held at a random time, and as the
 * flow's packets find them. */
int qloss_levels(const struct qloss_queue *queue, double *P_time, double *P_arrival);

/* A Markov loss channel. The state moves once a packet, and loses it with the state's own chance.
 */
struct qloss_channel {
    size_t states;
    const double *transitions; /* row by row; each row sums to 1 */
    const double *drops;       /* the chance of a loss in each state */
    char *error;               /* as in struct qloss_queue */
    size_t error_size;
};

/* P[j], j = 0..n: j losses among n packets, taking every stride-th. */
int qloss_channel_block(const struct qloss_channel *channel, size_t n, size_t stride, double *P);

/* The likeliest channel of 2 to 8 states, in order of their drop. `runs` holds `rows` pairs of
 * counts: packets kept, then packets lost. */
int qloss_channel_fit(const size_t *runs, size_t rows, size_t states, double *transitions,
                      double *drops);

/* The share of packets that stay lost under a code that repairs up to `parity` of a block of n.
 * NaN if P is NULL. */
double qloss_residual(const double *P, size_t n, size_t parity);

const char *qloss_strerror(int status);

/* The QLOSS_VERSION of the library that was linked. */
const char *qloss_version(void);

#ifdef __cplusplus
}
#endif

#endif
