/* One step of expectation-maximisation for a modulated Poisson stream: Ryden, "An EM algorithm for
 * estimation in Markov-modulated Poisson processes". Time is in mean gaps of the trace. */
#ifndef QL_FIT_EM_H
#define QL_FIT_EM_H

#include "fit/squarem.h"
#include "trace/trace.h"

/* Gaps are binned, 64 bins to an octave, and each bin stands at its mean. That needs one matrix
 * exponential a bin and not a packet, and moves the log-likelihood by under 1e-5 a packet. */
struct ql_em {
    const struct ql_trace *trace;
    struct ql_trace_view view;
    size_t phases, bins;
    double least_gap; /* seconds; equal stamps count as this far apart */
    size_t first_bin;
    double *count, *gap;           /* by bin */
    uint16_t *rank;                /* by bin: its place among those that are not empty */
    struct ql_hidden_model hidden; /* its symbols are the ranks */
};

int ql_em_new(struct ql_work *work, const struct ql_trace *trace, size_t phases, struct ql_em *em);

/* A model is a square matrix with the packet rates on its diagonal and the switching rates off it.
 * Gives a likelier one, and the log-likelihood per gap of the first, which is not finite if that
 * is too poor a model to use. */
int ql_em_step(struct ql_work *work, void *context, const double *model, double *next,
               double *loglik);

#endif
