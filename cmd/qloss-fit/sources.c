/* Fits Markovian traffic to a description of sources: on/off sources, or self-similar traffic. The
 * methods are in sources/talkers.c and sources/selfsimilar.c. qloss-fit.c calls this. */
#include "model/model.h"
#include "qloss-fit/fits.h"

static const double POOR_VARIANCE = 0.2; /* relative error */

static int read_talkers(const struct ql_params *params, enum fit_kind kind, struct source_fit *fit)
{
    const struct ql_talker *talker = &fit->talkers.talker;
    const size_t count = fit->talkers.count = ql_count(params, KEY_SOURCES);
    QL_TRY(ql_read_talker(params, 0, &fit->talkers.talker));
    if (count == 0 || talker->idle > 0)
        return QL_BAD(params, count ? KEY_IDLE : KEY_SOURCES,
                      "this model needs at least one source, and sources that send nothing when "
                      "off (idle=0)");
    fit->t1 = ql_value(params, KEY_T1);
    fit->t2 = ql_value(params, KEY_T2);
    fit->tm = ql_value(params, KEY_TM);
    if (kind == COUNTS)
        return QLOSS_OK;
    if (ql_count(params, KEY_CLASS) > 0 || ql_shares_buffer(params))
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_RHO), 0,
                         "includes the other traffic, so it cannot set the link rate for this fit; "
                         "give mu= or link="));
    const double rate = (double)count * talker->peak * talker->on / (talker->on + talker->off);
    return ql_read_mu(params, rate, &fit->mu);
}

static int read_selfsimilar(const struct ql_params *params, struct ql_selfsimilar *target)
{
    QL_TRY(ql_require(
        params, QL_KEYS(KEY_HURST, KEY_VARIANCE, KEY_LAMBDA, KEY_SCALE_MIN, KEY_SCALE_MAX), 0,
        "model=selfsimilar needs hurst=, variance=, lambda=, scale_min= and scale_max="));
    *target = (struct ql_selfsimilar){.hurst = ql_value(params, KEY_HURST),
                                      .variance = ql_value(params, KEY_VARIANCE),
                                      .lambda = ql_value(params, KEY_LAMBDA),
                                      .scale_min = ql_value(params, KEY_SCALE_MIN),
                                      .scale_max = ql_value(params, KEY_SCALE_MAX),
                                      .components = ql_count(params, KEY_COMPONENTS),
                                      .on_fraction = ql_value(params, KEY_ON_FRACTION)};
    if (target->scale_max <= target->scale_min)
        return QL_BAD(params, KEY_SCALE_MAX, "must be above scale_min");
    return QLOSS_OK;
}

int ql_read_source_fit(const struct ql_params *params, enum fit_kind kind, struct source_fit *fit)
{
    if (kind == SELFSIMILAR)
        return read_selfsimilar(params, &fit->selfsimilar);
    return read_talkers(params, kind, fit);
}

int ql_solve_source_fit(struct ql_work *work, enum fit_kind kind, const struct source_fit *fit,
                        struct ql_fitted *fitted)
{
    if (kind == COUNTS)
        return ql_fit_counts(work, &fit->talkers, fit->t1, fit->t2, fitted);
    if (kind != SELFSIMILAR)
        return ql_fit_load(work, &fit->talkers, fit->mu, kind == OVERLOAD, fit->tm, fitted);
    QL_TRY(ql_fit_selfsimilar(work, &fit->selfsimilar, fitted));
    if (fitted->error > POOR_VARIANCE)
        ql_warn(work->messages, QL_OF_POINT,
                "poor fit: the variance is off by up to %.0f%%; raise components=",
                100 * fitted->error);
    return QLOSS_OK;
}
