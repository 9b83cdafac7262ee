/* The kinds of fit that qloss-fit makes. Each kind has its own read, solve and write steps, in a
 * file of its own. qloss-fit.c picks the kind from model= and from the input. */
#ifndef QL_FIT_FITS_H
#define QL_FIT_FITS_H

#include "model/traces.h"
#include "output/writer.h"
#include "qloss-fit/channel/verdict.h"
#include "qloss-fit/sources/selfsimilar.h"
#include "qloss-fit/sources/talkers.h"
#include "qloss-fit/trace/method.h"

/* In the order of the words of model=. */
enum fit_kind { COUNTS, OVERLOAD, UNDERLOAD, SELFSIMILAR, TRACE, GILBERT, FIT_KINDS };

/* sources.c: Markovian traffic that stands for on/off sources, or for self-similar traffic. */

struct source_fit {
    struct ql_talkers talkers;
    double t1, t2; /* for COUNTS */
    double mu, tm; /* for OVERLOAD and UNDERLOAD */
    struct ql_selfsimilar selfsimilar;
};

int ql_read_source_fit(const struct ql_params *params, enum fit_kind kind, struct source_fit *fit);
int ql_solve_source_fit(struct ql_work *work, enum fit_kind kind, const struct source_fit *fit,
                        struct ql_fitted *fitted);

/* trace.c: Markovian traffic that stands for a capture. */

struct trace_fit {
    struct ql_trace_fit how;
    const struct ql_trace_handle *traces; /* holds the trace */
    double packets;
    double mean_size; /* bytes, for the column packet; 0 if the keys give the size */
    unsigned traits;  /* of the first trace's model, which decided the columns */
};

int ql_inspect_trace_fit(const struct ql_params *params, unsigned *traits);
void ql_plan_trace_fit(const struct ql_params *params, struct ql_plan *plan);
int ql_read_trace_fit(const struct ql_params *params, struct trace_fit *fit);
int ql_load_trace_fit(const struct ql_params *params, struct trace_fit *fit);
int ql_solve_trace_fit(struct ql_work *work, const struct trace_fit *fit, struct ql_fitted *fitted);

/* channel.c: a Markov loss channel that stands for a block table or a runs table. */

struct channel_fit {
    size_t states; /* 0 for as many as it takes */

    /* One of these two is NULL. */
    const struct ql_pattern *runs;
    const struct ql_block *block;
};

struct fitted_channel {
    struct ql_channel channel;
    struct ql_channel_verdict verdict;
};

int ql_plan_channel_fit(const struct ql_params *params, struct ql_plan *plan);
int ql_read_channel_fit(const struct ql_params *params, struct channel_fit *fit);
int ql_solve_channel_fit(struct ql_work *work, const struct channel_fit *fit,
                         struct fitted_channel *fitted);
int ql_write_channel_fit(const struct channel_fit *fit, const struct fitted_channel *fitted,
                         struct ql_writer *out);

#endif
