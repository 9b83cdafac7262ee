/* Runs the trials of a search, within the solver's limits, and counts their progress. See trial.h.
 */
#include "model/trial.h"
#include "model/steps.h"
#include "output/stdout.h"

#include <float.h>
#include <math.h>

/* A trial that ends within the search's first second is too quick to count as progress. */
static const double QUICK_SECONDS = 1;

/* The search comes this near to a value that a solver has given up on, as a fraction of it. */
static const double NEAR_REFUSAL = 0.03;

/* The smallest buffer, in bytes, that holds this many packets. Rounding can put a product just
 * above a whole number, so each product is reduced slightly before ceil(). */
static double bytes_to_hold(const struct ql_packet_space *space, double packets)
{
    const double cell = space->cell > 0 ? space->cell : 1;
    const double just_below = 1 - 2 * DBL_EPSILON;
    const double cells = ceil(packets * space->bytes / cell * just_below);
    return ceil(cells * cell * just_below);
}

double ql_key_value_at(const struct ql_search *s, double x)
{
    if (!s->space.is_uniform)
        return x;
    const struct ql_key_info *key = &ql_keys[s->key];
    const double bytes =
        s->is_buffer ? bytes_to_hold(&s->space, x) : bytes_to_hold(&s->space, x + 1) - 1;
    return fmin(fmax(bytes, key->least), key->most);
}

int ql_check_trial(const struct ql_search *s, double x, double *load)
{
    const struct ql_params *params = s->params;
    const struct ql_chunk *mark = params->work->newest;
    *s->value = ql_key_value_at(s, x);
    const int status = ql_check_step(params);
    *load = params->tool->loading(params->model)->load;
    ql_release(params->work, mark);
    return status == QLOSS_ENOANSWER ? QLOSS_OK : status;
}

/* Each trial gets an equal part of the progress that remains. */
int ql_probe_trial(struct ql_search *s, double x, struct ql_search_probe *probe)
{
    const struct ql_params *params = s->params;
    struct ql_work *work = params->work;
    const struct ql_chunk *mark = work->newest;
    const double part = (1 - s->done) / s->trials_left;
    *s->value = ql_key_value_at(s, x);
    *probe = (struct ql_search_probe){
        .enough = s->enough, .earlier_trials = &s->earlier_trials, .log_loss = NAN};
    ql_begin_progress_part(work, s->done, part);
    ql_begin_trial(work->messages);
    int status = ql_read_step(params);
    probe->loading = *params->tool->loading(params->model);
    if (status == QLOSS_OK)
        status = params->tool->probe(work, params->model, probe);
    ql_end_trial(work->messages);
    ql_release(work, mark);
    if (ql_seconds() - s->start_time > QUICK_SECONDS)
        s->done += part;
    return status;
}

int ql_run_trial(struct ql_search *s, double x, struct ql_search_trial *trial)
{
    struct ql_search_probe probe;
    const int status = ql_probe_trial(s, x, &probe);
    *trial = (struct ql_search_trial){x, INFINITY};
    s->last.loading = probe.loading;
    if (status == QLOSS_OK) {
        trial->excess = fmax(probe.log_loss - s->log_target, log(probe.late) - s->log_late);
        s->last = probe;
    }

    /* If the solver has no answer because the capacity or the buffer is too small, the trial misses
     * the target, and the search goes on. */
    const bool too_small =
        (probe.loading.load > 1 - 1e-6 && !s->is_buffer) || probe.loading.loses_all;
    return status == QLOSS_ENOANSWER && too_small ? QLOSS_OK : status;
}

static bool is_over_limit(int status)
{
    return status == QLOSS_ELIMIT || status == QLOSS_ENOMEM;
}

/* The next value to try between `from` and s->refused, or `from` if there is none. Most limits are
 * known without solving, and a bisection with checks finds them exactly. A solver can also give up
 * during its work, and then the step is halved. */
static double below_refusal(struct ql_search *s, double from)
{
    double load = 0;
    if (!is_over_limit(ql_check_trial(s, s->refused, &load))) {
        const bool is_near = s->refused - from < NEAR_REFUSAL * s->refused;
        return is_near ? from : floor((from + s->refused) / 2);
    }
    while (s->refused - from > 1) {
        const double middle = floor((from + s->refused) / 2);
        if (is_over_limit(ql_check_trial(s, middle, &load)))
            s->refused = middle;
        else
            from = middle;
    }
    return from;
}

int ql_run_trial_up_to(struct ql_search *s, double from, double to, struct ql_search_trial *trial)
{
    for (int status = QLOSS_ELIMIT;;) {
        if (to >= s->refused)
            to = below_refusal(s, from);
        if (to == from)
            return status;
        status = ql_run_trial(s, to, trial);
        if (!is_over_limit(status) || s->params->work->failed)
            return status;
        s->refused = to;
    }
}
