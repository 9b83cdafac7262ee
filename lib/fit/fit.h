/* Markov-modulated Poisson models of other traffic. A fit that does not exist is QLOSS_ENOANSWER,
 * with the reason in the work's note. */
#ifndef QL_FIT_FIT_H
#define QL_FIT_FIT_H

#include "fit/fitted.h"

/* Many talkers, silent when off, as two phases. */
struct ql_talkers {
    struct ql_talker talker;
    size_t count;
};

/* Heffes and Lucantoni: matches the counts' variance at t1 and in the limit, and third moment at
 * t2. */
int ql_fit_counts(struct ql_work *work, const struct ql_talkers *talkers, double t1, double t2,
                  struct ql_fitted *fitted);

/* Nagarajan, Kurose and Towsley's Models II and III: match the variance at tm of the counts that
 * start in overload of the rate mu, or in underload. A tm of 0 is chosen. */
int ql_fit_load(struct ql_work *work, const struct ql_talkers *talkers, double mu, bool overload,
                double tm, struct ql_fitted *fitted);

/* The count in a window of length m, over m, has the variance `variance` m^(2 hurst - 2). */
struct ql_selfsimilar {
    double hurst, variance, lambda, scale_min, scale_max;
    size_t components;
    double on_fraction; /* 0 to choose */
};

int ql_fit_selfsimilar(struct ql_work *work, const struct ql_selfsimilar *target,
                       struct ql_fitted *fitted);

/* The variance of a trace's counts, scale by scale. */
struct ql_burstiness {
    double hurst;
    bool poisson; /* at no scale does it differ from a Poisson stream's */
    bool smooth;  /* at none is it larger, and at the shortest it is smaller */
};

/* QLOSS_ENOANSWER if the trace is too short to fit. */
int ql_trace_burstiness(struct ql_work *work, const struct ql_trace *trace,
                        struct ql_burstiness *burstiness);

/* A model that loses what the trace loses. `error` is the worst ratio of the two. */
int ql_fit_scales(struct ql_work *work, const struct ql_trace *trace,
                  const struct ql_trace_fit *how, struct ql_fitted *fitted);

/* The likeliest model. `loglik` is per packet, for densities per second. */
int ql_fit_em(struct ql_work *work, const struct ql_trace *trace, const struct ql_trace_fit *how,
              struct ql_fitted *fitted);

#endif
