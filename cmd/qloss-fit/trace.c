/* Fits Markovian traffic to a capture. The methods are in trace/scales.c and trace/em.c.
 * qloss-fit.c calls this.
 *
 * A model is written as rates and Q. If its packets change its phase, it needs D0 and D1 instead.
 * The first trace's model decides which pair of columns the table has. */
#include "base/number.h"
#include "qloss-fit/fit_cache.h"
#include "qloss-fit/fits.h"
#include "qloss-fit/trace/em.h"
#include "qloss-fit/trace/scales.h"

#include <math.h>

/* The traits of the first trace's model. */
enum { NEEDS_D0_D1 = 1, HAS_MEAN_SIZE = 2 };

int ql_read_trace_fit(const struct ql_params *params, struct trace_fit *fit)
{
    const bool by_likelihood = ql_is(params, KEY_METHOD, "em");
    const size_t most = by_likelihood ? QL_MOST_EM_PHASES : QL_MOST_SCALE_PHASES;
    fit->how.fit = by_likelihood ? ql_fit_em : ql_fit_scales;
    fit->how.framing = ql_value(params, KEY_FRAMING);
    fit->how.phases = ql_count(params, KEY_PHASES);
    if (fit->how.phases == 0)
        fit->how.phases = by_likelihood ? 2 : most;
    if (fit->how.phases > most)
        return QL_BAD(params, KEY_PHASES, "over this method's limit of %zu", most);
    fit->traits = params->schema->file_traits;
    return ql_require(params, QL_KEYS(KEY_TRACE), 0,
                      "give the trace's file name, or - for standard input");
}

int ql_load_trace_fit(const struct ql_params *params, struct trace_fit *fit)
{
    const struct ql_trace *trace = NULL;
    QL_TRY(ql_get_trace(params, 0, &trace));
    QL_TRY(ql_refuse_stray(params, 0, trace));
    const bool own_sizes = ql_is(params, KEY_SERVICE, "trace");
    if (own_sizes && trace->bytes == 0)
        return QL_BAD(params, KEY_TRACE, "has no packet sizes, which service=trace needs");
    const bool has_packet = ql_has(params, KEY_PACKET);
    fit->how.sized =
        trace->bytes > 0 && (own_sizes || !(ql_has(params, KEY_SERVICE) || has_packet));
    if (!ql_has(params, KEY_SIZES) && (own_sizes || !has_packet))
        fit->mean_size = ql_round_digits(ql_mean_size(trace), 12);
    fit->packets = (double)trace->packets;
    fit->traces = params->traces;
    if (fit->how.sized && trace->payload_lengths && fit->how.fit != ql_fit_em)
        ql_warn(params->work->messages, QL_OF_INPUT,
                "the trace's packet lengths do not include headers; for whole frame lengths, use a "
                "capture, tcpdump -e, or tshark's frame.len");
    return QLOSS_OK;
}

/* The cache keeps this fit, so the first point does not make it again. */
int ql_inspect_trace_fit(const struct ql_params *params, unsigned *traits)
{
    struct trace_fit fit = {0};
    struct ql_fitted fitted = {0};
    QL_TRY(ql_read_trace_fit(params, &fit));
    QL_TRY(ql_load_trace_fit(params, &fit));
    const int status = ql_get_trace_fit(params->work, fit.traces, &fit.how, &fitted);
    if (fitted.D1)
        *traits |= NEEDS_D0_D1;
    if (fit.mean_size > 0)
        *traits |= HAS_MEAN_SIZE;
    return status == QLOSS_ENOANSWER ? QLOSS_OK : status;
}

void ql_plan_trace_fit(const struct ql_params *params, struct ql_plan *plan)
{
    const unsigned traits = params->schema->file_traits;
    const bool by_likelihood = ql_is(params, KEY_METHOD, "em");
    if (traits & NEEDS_D0_D1)
        QL_PLAN(plan, COL_D0, COL_D1);
    else
        QL_PLAN(plan, COL_RATES, COL_Q);
    QL_PLAN(plan, COL_MEAN_RATE, COL_FIT_PACKETS, COL_FIT_HURST,
            by_likelihood ? COL_FIT_LOGLIK : COL_FIT_ERROR);
    if (traits & HAS_MEAN_SIZE)
        QL_PLAN_SINCE(plan, 2, COL_PACKET);
    if (!by_likelihood)
        QL_PLAN_SINCE(plan, 2, COL_FIT_DRIFT);
    if (ql_is(params, KEY_SERVICE, "trace"))
        plan->fitted[KEY_SERVICE] = true;
}

/* D1 is the diagonal matrix of the rates, and D0 = Q - D1. */
static int convert_to_D0_D1(struct ql_work *work, struct ql_fitted *fitted)
{
    const size_t n = fitted->phases;
    double *D0 = ql_doubles(work, n * n);
    double *D1 = ql_doubles(work, n * n);
    if (work->failed)
        return QLOSS_ENOMEM;
    memcpy(D0, fitted->Q, n * n * sizeof *D0);
    for (size_t a = 0; a < n; a++) {
        D1[a * n + a] = fitted->rates[a];
        D0[a * n + a] -= fitted->rates[a];
    }
    fitted->Q = D0;
    fitted->D1 = D1;
    return QLOSS_OK;
}

static void warn_of_error(const struct ql_fitted *fitted, struct ql_messages *messages)
{
    const struct ql_excess *excess = &fitted->excess;
    if (isnan(fitted->error))
        ql_warn(messages, QL_OF_POINT,
                "nothing could be compared, so fit_error is nan: a replay of the trace loses under "
                "0.1%% in every queue tried, but the model loses %.2g%% at rho=%g K=%zu; use "
                "qloss-sim trace=FILE instead of the model",
                100 * excess->loss, excess->load, excess->K);
    else if (fitted->error > QL_POOR_FIT && fitted->error <= excess->error)
        ql_warn(messages, QL_OF_POINT,
                "poor fit: the model loses %.2g%% at rho=%g K=%zu, where a replay of the trace "
                "loses under 0.1%%; check results with qloss-sim trace=FILE",
                100 * excess->loss, excess->load, excess->K);
    else if (fitted->error > QL_POOR_FIT)
        ql_warn(messages, QL_OF_POINT,
                "poor fit: the model's loss differs from a replay of the trace by a factor of up "
                "to %.3g; check results with qloss-sim trace=FILE",
                fitted->error);
}

int ql_solve_trace_fit(struct ql_work *work, const struct trace_fit *fit, struct ql_fitted *fitted)
{
    QL_TRY(ql_get_trace_fit(work, fit->traces, &fit->how, fitted));
    const bool as_D0_D1 = fit->traits & NEEDS_D0_D1;
    if ((fitted->D1 && !as_D0_D1) || (fit->mean_size == 0 && (fit->traits & HAS_MEAN_SIZE)))
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "this trace's model needs different output columns from the first trace's; "
                       "fit it in a separate command");
    if (as_D0_D1 && !fitted->D1)
        QL_TRY(convert_to_D0_D1(work, fitted));
    warn_of_error(fitted, work->messages);
    if (fitted->unsettled)
        ql_warn(work->messages, QL_OF_POINT,
                "the fit had not converged when it stopped (the likelihood was still rising), so a "
                "better fit may exist");
    return QLOSS_OK;
}
