/* Fits a two-phase model to many on/off talkers. sources.c calls it for model=counts,
 * overload and underload. The methods follow Nagarajan, Kurose and Towsley, "Approximation
 * Techniques for Computing Packet Loss in Finite-Buffered Voice Multiplexers". */
#include "qloss-fit/sources/talkers.h"
#include "numeric/root.h"

#include <gsl/gsl_integration.h>
#include <gsl/gsl_randist.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>
#include <stdio.h>

enum { MOST_SPACINGS = 10000, SERIES_TERMS = 25, QUADRATURE_NODES = 5 };
enum { HIGH, LOW, PHASES }; /* of the model */
enum { SILENT, TALKING };   /* a source's state, which the formulas use as the number 0 or 1 */

/* In the paper's symbols: T between packets, 1/alpha talking, 1/beta silent, a share f of the time
 * talking, M sources with the total rate A. A source forgets its state at the rate
 * kappa = alpha + beta. */
struct voice {
    double T, alpha, beta, kappa, f, M, A;
    bool periodic;
};

static struct voice voice_of(const struct ql_talkers *talkers)
{
    const struct ql_talker *t = &talkers->talker;
    const double f = t->on / (t->on + t->off);
    const double M = (double)talkers->count;
    return (struct voice){.T = 1 / t->peak,
                          .alpha = 1 / t->on,
                          .beta = 1 / t->off,
                          .kappa = 1 / t->on + 1 / t->off,
                          .f = f,
                          .M = M,
                          .A = M * f * t->peak,
                          .periodic = t->periodic};
}

/* The three functions of time of which a two-state source's count variance is made. With y the
 * time in units of 1/kappa, and E = exp(-y),
 *
 *     a = y - 1 + E        b = 1 - E - y E        c = (1 - E)^2 / 2
 *
 * They differ only by O(y^3), so for a small y their differences come from series. */
struct shapes {
    double a, b, c, a_less_b, b_less_c;
};

static struct shapes shapes_at(double y)
{
    struct shapes s = {
        .a = y + expm1(-y), .b = -expm1(-y) - y * exp(-y), .c = pow(expm1(-y), 2) / 2};
    if (y >= 1) {
        s.a_less_b = s.a - s.b;
        s.b_less_c = s.b - s.c;
        return s;
    }
    s.a = 0;
    double term = -y;
    for (int k = 2; k < SERIES_TERMS; k++) {
        term *= -y / k;
        s.a += term;
        s.a_less_b += term * (2 - k);
        s.b_less_c += term * (k - ldexp(1, k - 1));
    }
    s.b = s.c + s.b_less_c;
    return s;
}

static int two_phases(struct ql_work *work, double high_rate, double low_rate, double leave_high,
                      double leave_low, struct ql_fitted *fitted)
{
    QL_TRY(ql_fitted_new(work, PHASES, fitted));
    fitted->rates[HIGH] = high_rate;
    fitted->rates[LOW] = fmax(low_rate, 0);
    fitted->Q[HIGH * PHASES + LOW] = leave_high;
    fitted->Q[LOW * PHASES + HIGH] = leave_low;
    return ql_fitted_finish(work, fitted, 1);
}

static int check_span(struct ql_work *work, const struct voice *v, double t)
{
    if (v->periodic && t / v->T > MOST_SPACINGS)
        return QL_FAIL(work, QLOSS_ELIMIT,
                       "the time at which the variance is matched (t1, t2 or tm), times peak, is "
                       "over the limit of %d packets for periodic sources; give a shorter time",
                       MOST_SPACINGS);
    return QLOSS_OK;
}

/* The mean time spent talking in (0, t), given that the state at 0 is `from`. */
static double talk_time(const struct voice *v, double from, double t)
{
    return v->f * t - (from - v->f) * expm1(-v->kappa * t) / v->kappa;
}

/* The variance of one source's count in (0, t), given its state at 0. */
static double count_variance(const struct voice *v, double from, double t)
{
    const struct shapes s = shapes_at(v->kappa * t);
    const double e = from - v->f;
    double variance = 2 * (v->f * (1 - v->f) * s.a + e * (1 - 2 * v->f) * s.b - e * e * s.c) /
                      pow(v->kappa * v->T, 2);
    if (!v->periodic)
        return variance + talk_time(v, from, t) / v->T;
    /* A spurt of length u adds frac(u/T)(1 - frac(u/T)). Gauss-Legendre on each smooth piece. */
    gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(QUADRATURE_NODES);
    for (size_t n = 0; rule && (double)n * v->T < t; n++) {
        const double start = (double)n * v->T;
        for (size_t i = 0; i < QUADRATURE_NODES; i++) {
            double into = 0;
            double weight = 0;
            gsl_integration_glfixed_point(0, fmin(v->T, t - start), i, &into, &weight, rule);
            const double rest = t - start - into;
            variance += weight * (1 - 2 * into / v->T) / v->T * exp(-v->alpha * (start + into)) *
                        (from + v->beta * (rest - talk_time(v, from, rest)));
        }
    }
    if (!rule)
        return NAN;
    gsl_integration_glfixed_table_free(rule);
    return variance;
}

/* The mean number of talkers, given that it is from `first` to `last`. */
static double mean_talkers(const struct voice *v, size_t first, size_t last)
{
    const size_t peak = ql_min(ql_max((size_t)(v->M * v->f), first), last);
    const unsigned M = (unsigned)v->M;
    double mass = 0;
    double sum = 0;
    for (size_t i = first; i <= last; i++) {
        const double p = exp(gsl_sf_lnchoose(M, (unsigned)i) - gsl_sf_lnchoose(M, (unsigned)peak) +
                             ((double)i - (double)peak) * log(v->beta / v->alpha));
        mass += p;
        sum += (double)i * p;
    }
    return sum / mass;
}

struct load_fit {
    struct voice v;
    bool overload;
    double talkers; /* at the start of the count */
    double delta;   /* the high rate minus the mean rate */
};

/* Computes z, the odds of the high phase. Returns NULL if z gives a valid model, and otherwise the
 * reason that it does not. `excess` is the variance of the sources' count in (0, tm), less a
 * Poisson stream's. The model has the same variance if
 *
 *     from its high phase (overload):   excess = g ((a - b) z + (b - c)) + h
 *     from its low phase (underload):   excess = g (b - c) z^2 + (g (a - b) - h) z */
static const char *odds(const struct load_fit *fit, double tm, double *z)
{
    const struct voice *v = &fit->v;
    const struct shapes s = shapes_at(v->kappa * tm);
    const double excess = fit->talkers * count_variance(v, TALKING, tm) +
                          (v->M - fit->talkers) * count_variance(v, SILENT, tm) - v->A * tm;
    const double g = 2 * pow(fit->delta / v->kappa, 2);
    const double h = -fit->delta * expm1(-v->kappa * tm) / v->kappa;
    const double q1 = g * s.a_less_b - h;
    if (fit->overload)
        *z = ((excess - h) / g - s.b_less_c) / s.a_less_b;
    else
        *z = 2 * excess / (q1 + sqrt(q1 * q1 + 4 * g * s.b_less_c * excess));
    if (!(*z > 0) || (!fit->overload && excess <= 0))
        return "the sources' packet count varies less than this model allows";
    return fit->delta * *z > v->A ? "the model's low-rate state would need a negative rate" : NULL;
}

static int no_fit(struct ql_work *work, const struct load_fit *fit, double tm, bool chosen,
                  const char *why)
{
    /* Finds the nearest tm with two significant digits at which a fit exists. */
    const double decade = pow(10, floor(log10(tm)));
    double best = 0;
    for (int power = -4; power <= 2; power++) {
        for (int digits = 10; digits < 100; digits++) {
            const double t = decade * pow(10, power) * digits;
            double z = 0;
            if ((best == 0 || fabs(log(t / tm)) < fabs(log(best / tm))) &&
                (!fit->v.periodic || t / fit->v.T <= MOST_SPACINGS) && !odds(fit, t, &z))
                best = t;
        }
    }
    char remedy[96] = "no tm within a factor of 1000 would work; try model=counts";
    if (best > 0)
        snprintf(remedy, sizeof remedy, "tm=%.2g would work", best);
    return QL_FAIL(work, QLOSS_ENOANSWER, "no fit exists %s tm=%g: %s; %s", chosen ? "up to" : "at",
                   tm, why, remedy);
}

int ql_fit_load(struct ql_work *work, const struct ql_talkers *talkers, double mu, bool overload,
                double tm, struct ql_fitted *fitted)
{
    struct load_fit fit = {.v = voice_of(talkers), .overload = overload};
    const struct voice *v = &fit.v;
    QL_TRY(check_span(work, v, tm > 0 ? tm : 1));
    const double carried = ceil(mu * v->T - 1e-9);
    if (v->M <= carried)
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "no fit exists for any tm: the link is overloaded only when more than %.0f "
                       "sources are on, and there are only %.0f sources; try model=counts",
                       carried, v->M);
    const double high = mean_talkers(v, (size_t)carried + 1, talkers->count);
    fit.talkers = overload ? high : mean_talkers(v, 0, (size_t)carried);
    fit.delta = high / v->T - v->A;
    if (fit.delta <= 1e-9 * v->A)
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "no fit exists for any tm: the link is always overloaded; try model=counts");

    /* The paper's choice: the first of 0.5 to 1 s for overload, and 1 s for underload. */
    const bool chosen = tm == 0;
    double z = 0;
    int tenths = overload ? 5 : 10;
    if (chosen)
        tm = tenths / 10.0;
    const char *failure = odds(&fit, tm, &z);
    while (chosen && failure && ++tenths <= 10) {
        tm = tenths / 10.0;
        failure = odds(&fit, tm, &z);
    }
    if (failure)
        return no_fit(work, &fit, tm, chosen, failure);
    QL_TRY(two_phases(work, high / v->T, v->A - fit.delta * z, v->kappa / (1 + z),
                      v->kappa * z / (1 + z), fitted));
    fitted->tm = tm;
    return QLOSS_OK;
}

/* E[max(X - J, 0)] / beta, with X Poisson(beta (t - n T)) and J binomial(n, alpha T): the mean time
 * left in (0, t) after the n-th next packet. Poisson tails are summed from the far end. */
static double time_left(const struct voice *v, size_t n, double t)
{
    const double mean = v->beta * fmax(t - (double)n * v->T, 0);
    double tail = 0;
    double excess = 0;
    double sum = 0;
    for (size_t j = mean > 0 ? (size_t)(mean + 10 * sqrt(mean)) + 40 : 0; j-- > 0;) {
        tail += gsl_ran_poisson_pdf((unsigned)j + 1, mean);
        excess += tail;
        sum +=
            j <= n ? gsl_ran_binomial_pdf((unsigned)j, v->alpha * v->T, (unsigned)n) * excess : 0;
    }
    return sum / v->beta;
}

struct cumulants {
    double mean, variance, third;
};

/* The first three cumulants of one stationary source's count in (0, t). */
static struct cumulants count_cumulants(const struct voice *v, double t)
{
    struct cumulants k;
    k.mean = v->f * t / v->T;
    if (!v->periodic) {
        const struct shapes s = shapes_at(v->kappa * t);
        const double w = 2 * v->f * (1 - v->f) * s.a / pow(v->T * v->kappa, 2);
        k.variance = k.mean + w;
        k.third = k.mean + 3 * w +
                  6 * v->f * (1 - v->f) * (1 - 2 * v->f) * s.a_less_b / pow(v->T * v->kappa, 3);
        return k;
    }
    /* The second and third factorial moments. */
    double F2 = 0;
    double F3 = 0;
    for (size_t n = 1; (double)n * v->T <= t; n++) {
        const double left = time_left(v, n, t) * v->f / v->T;
        F2 += 2 * left;
        F3 += 6 * (double)(n - 1) * left;
    }
    k.variance = F2 + k.mean - k.mean * k.mean;
    k.third = F3 + 3 * F2 + k.mean - 3 * k.mean * (F2 + k.mean) + 2 * pow(k.mean, 3);
    return k;
}

/* (1 - exp(-y)) / y - R */
static double relaxation(double y, void *R)
{
    return (y > 0 ? -expm1(-y) / y : 1) - *(double *)R;
}

int ql_fit_counts(struct ql_work *work, const struct ql_talkers *talkers, double t1, double t2,
                  struct ql_fitted *fitted)
{
    const struct voice v = voice_of(talkers);
    double scv = 0;
    QL_TRY(ql_talker_scv(work, &talkers->talker, &scv));
    QL_TRY(check_span(work, &v, fmax(t1, t2) * fmax(1, v.beta * v.T)));
    const struct cumulants at_t1 = count_cumulants(&v, t1);
    const double dispersion = at_t1.variance / at_t1.mean;
    if (!(dispersion > 1 && dispersion < scv)) {
        const char *remedy = dispersion <= 1 ? "raise t1=" : "lower t1=";
        if (scv <= 1)
            remedy = "these sources are smoother than Poisson traffic";
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "no fit exists at t1=%g: the packet count's variance-to-mean ratio is %.4g, "
                       "and must be between 1 (Poisson traffic) and its long-run value, %.4g; %s",
                       t1, dispersion, scv, remedy);
    }

    /* The model switches at the total rate r. Its dispersion at t is
     * scv - (scv - 1) (1 - exp(-r t)) / (r t), which gives r from the dispersion at t1. */
    double R = (scv - dispersion) / (scv - 1);
    double y = 0;
    QL_TRY(ql_find_root(work, relaxation, &R, 0, 1 / R + 1, 1e-15, &y));
    const double r = y / t1;

    /* The model's rate has this variance, and its third central moment is skew times that. */
    const double variance = r * v.A * (scv - 1) / 2;
    const struct shapes s = shapes_at(r * t2);
    const struct cumulants at_t2 = count_cumulants(&v, t2);
    const double skew = (v.M * at_t2.third - v.A * t2 - 6 * variance * s.a / (r * r)) * pow(r, 3) /
                        (6 * variance * s.a_less_b);

    /* The two rates are `spread` apart, and p is the probability of the high phase. */
    const double spread = sqrt(skew * skew + 4 * variance);
    const double p = (1 - skew / spread) / 2;
    if (!(v.A - p * spread >= -1e-9 * v.A))
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "no fit exists at t1=%g and t2=%g: the model's low-rate state would need a "
                       "negative rate; try a longer t1= and t2=, or more sources",
                       t1, t2);
    return two_phases(work, v.A + (1 - p) * spread, v.A - p * spread, r * (1 - p), r * p, fitted);
}
