/* The search behind solve=; see search.h. It makes a first guess, steps away from the guess until
 * the target is crossed, and then narrows that bracket.
 *
 * A model's loss is monotone in every key that can be searched for, with one exception: among other
 * traffic, more sources can lower the flow's loss before they raise it. The loss of a replay or
 * of a simulated socket need not be monotone. For those, the value that is found meets the target,
 * and its neighbour does not. */
#include "model/search.h"
#include "base/number.h"
#include "model/model.h"
#include "model/rho.h"
#include "model/search_range.h"
#include "model/steps.h"
#include "model/trial.h"
#include "output/stdout.h"
#include "queue/request.h"

#include <math.h>

static const double RESOLUTION = 1e-13; /* relative, for a key that is not a whole number */
static const double NO_LOSS = 1e-18;    /* stands for target=0: below one packet of any trace */

/* The largest factor of a step in a whole number, or in a simulated flow among other traffic. */
static const double LONG_STEP = 4;

/* From this K on, the fall of the loss is trusted not to speed up again. */
enum { SETTLED_K = 1024 };

/* About so many trials narrow a bracket. The progress line assumes this. */
enum { USUAL_TRIALS = 8 };

static bool meets_target(struct ql_search_trial trial)
{
    return trial.excess <= 0;
}

/* `how` joins the best result to the value that gave it. */
static int out_of_reach(const struct ql_search *s, struct ql_search_trial best, const char *how)
{
    const struct ql_params *params = s->params;
    const char *name = ql_keys[s->key].name;
    const double value = ql_key_value_at(s, best.x);
    if (isfinite(s->log_late))
        return QL_FAIL(
            params->work, QLOSS_ENOANSWER,
            "the target is out of reach: the best result is %.4g times its target, %s %s=%.10g",
            exp(best.excess), how, name, value);
    const char *quantity = isinf(s->refused) ? "loss possible" : "loss found";
    if (s->last.quantity)
        quantity = s->last.quantity;
    return QL_FAIL(params->work, QLOSS_ENOANSWER,
                   "the target %g is out of reach: the lowest %s is %.4g, %s %s=%.10g%s",
                   ql_value(params, KEY_TARGET), quantity,
                   fmin(exp(best.excess + s->log_target), 1), how, name, value,
                   s->last.remedy ? s->last.remedy : "");
}

/* A simulation that loses nothing can still have a confidence limit above the target. A larger
 * buffer does not lower that limit. More capacity or less traffic lowers it only while the busy
 * periods get shorter, and `has_settled` says that this has ended. `now` is the last trial. */
static int check_run_length(const struct ql_search *s, struct ql_search_trial now, bool has_settled)
{
    const struct ql_search_probe *last = &s->last;
    if (!last->lost_nothing || last->log_loss <= s->log_target || !(s->is_buffer || has_settled))
        return QLOSS_OK;
    return QL_FAIL(s->params->work, QLOSS_ENOANSWER,
                   "the simulation is too short for the target %g: it loses nothing at %s=%.10g, "
                   "but loss_high, the upper confidence limit, is still %.4g; raise packets= by a "
                   "factor of at least %.2g",
                   ql_value(s->params, KEY_TARGET), ql_keys[s->key].name, ql_key_value_at(s, now.x),
                   exp(last->log_loss), ceil(2 * exp(last->log_loss - s->log_target)));
}

/* Returns true if a long step has hardly lowered the loss. Over a short step, the noise of a
 * simulation can hide the fall. */
static bool has_settled(struct ql_search_trial before, struct ql_search_trial now)
{
    const double least_fall = 0.01; /* of the log of the loss */
    const bool is_long = fmax(now.x / before.x, before.x / now.x) >= LONG_STEP;
    return is_long && before.excess - now.excess < least_fall;
}

/* Where a model's loss is convex in K, it stays above the line through two trials. Returns true if
 * that line is still above the target at the largest K. */
static bool levels_off(const struct ql_search *s, struct ql_search_trial before,
                       struct ql_search_trial now)
{
    const struct ql_loading *loading = &s->last.loading;
    before.x /= ql_one_packet(s);
    now.x /= ql_one_packet(s);
    if (isinf(before.excess) || loading->may_fall_suddenly ||
        (s->is_buffer && before.x < loading->convex_from))
        return false;
    const double fall = fmax(expm1(before.excess - now.excess), 0) / (now.x - before.x);
    return now.x >= SETTLED_K && fall * QL_MAX_K < -expm1(-now.excess) && fall * now.x < 1e-5;
}

/* No buffer saves the traffic that a link cannot carry. If the tool does not know that floor of the
 * loss, levels_off() finds it later. */
static int check_overload(const struct ql_search *s)
{
    const struct ql_loading *loading = &s->last.loading;
    if (!(log(loading->least_loss) > s->log_target))
        return QLOSS_OK;
    return QL_FAIL(s->params->work, QLOSS_ENOANSWER,
                   "the target %g is out of reach: at load %.6g the lowest loss possible is %.4g, "
                   "however large the buffer",
                   ql_value(s->params, KEY_TARGET), loading->load, loading->least_loss);
}

/* Smooth sources dilute the losses of bursty ones, so the loss can fall and then rise as sources
 * are added. This scans the number of sources from overload downward, and then scans more finely
 * around the least loss. *best becomes the first trial that meets the target, or else the least
 * loss. */
static int scan_sources(struct ql_search *s, struct ql_search_trial *best)
{
    enum { POINTS = 16 };
    const double overload = 2;
    double load_of_one = 0;
    double load_of_two = 0;
    QL_TRY(ql_check_trial(s, 1, &load_of_one));
    QL_TRY(ql_check_trial(s, 2, &load_of_two));
    const double overloading = 1 + ceil((overload - load_of_one) / (load_of_two - load_of_one));
    double low = 1;
    double high = fmin(fmax(overloading, POINTS), ql_keys[s->key].most);
    double step = INFINITY;
    while (step > 1) {
        step = fmax(ceil((high - low) / POINTS), 1);
        for (size_t i = 0; high - (double)i * step > low - step; i++) {
            struct ql_search_trial now;
            const int status = ql_run_trial(s, fmax(high - (double)i * step, low), &now);
            if (status != QLOSS_ELIMIT)
                QL_TRY(status);
            if (now.excess < best->excess)
                *best = now;
            if (meets_target(*best))
                return QLOSS_OK;
        }
        low = fmax(best->x - step + 1, 1);
        high = fmin(best->x + step - 1, high);
    }
    return QLOSS_OK;
}

/* The log of a model's loss is nearly linear in the buffer, and a larger buffer costs more to
 * solve. So a step up goes only a little past the point where the line through two misses meets the
 * target. Returns INFINITY if there is no such limit. */
static double just_past_target(const struct ql_search *s, struct ql_search_trial before,
                               struct ql_search_trial now)
{
    const double fall = (before.excess - now.excess) / (now.x - before.x);
    const bool is_exact = !(s->params->tool->flags & QL_SIMULATES);
    if (s->is_buffer && s->larger_helps && is_exact && now.excess > 0 && fall > 0)
        return 1.03 * (now.x + now.excess / fall);
    return INFINITY;
}

/* Returns true if the buffer of the last trial never fills, so that a larger one is no different.
 * Background traffic can fill the buffer even if a simulation loses no packet of the flow. */
static bool never_fills(const struct ql_search *s)
{
    const bool simulation_shows_it = s->last.lost_nothing && !ql_shares_buffer(s->params);
    return ql_wants_largest_buffer(s) && (simulation_shows_it || s->last.log_loss < log(NO_LOSS));
}

/* Only a step up in a whole number can make the model too large to solve. */
static int take_step(struct ql_search *s, double from, double to, struct ql_search_trial *trial)
{
    if (s->is_whole && to > from)
        return ql_run_trial_up_to(s, from, to, trial);
    return ql_run_trial(s, to, trial);
}

/* From a trial that meets the target, steps by growing factors until one misses it. */
static int step_to_miss(struct ql_search *s, double guess, struct ql_search_trial *meet,
                        struct ql_search_trial *miss)
{
    const bool upward = !s->larger_helps;
    double factor = s->is_buffer ? 2 : 1.1;
    for (;;) {
        const double x =
            ql_limit_step(s, guess, meet->x, upward ? meet->x * factor : meet->x / factor, upward);
        if (x == meet->x && s->is_whole && !upward) {
            *miss = (struct ql_search_trial){ql_least_value(s, guess) - 1, INFINITY};
            return QLOSS_OK;
        }
        if (x == meet->x || never_fills(s))
            return QL_FAIL(s->params->work, QLOSS_ENOANSWER,
                           "the target is met even at %s=%g, where the search ends%s",
                           ql_keys[s->key].name, ql_key_value_at(s, meet->x),
                           never_fills(s) ? "; that buffer never fills, so a larger one makes no "
                                            "more packets late"
                                          : "");
        QL_TRY(take_step(s, meet->x, x, miss));
        if (!meets_target(*miss))
            return QLOSS_OK;
        *meet = *miss;
        factor = fmin(factor * factor, s->is_whole ? LONG_STEP : 1e6);
    }
}

/* A simulation counts the flow's packets, so it takes longer the less of the traffic the flow is.
 * Returns true if the flow is a small part, and the line through two misses shows that even a flow
 * of nothing would miss the target. */
static bool is_lost_to_others(const struct ql_search *s, struct ql_search_trial before,
                              struct ql_search_trial now)
{
    const double small_part = 0.02;
    const double fall_to_come = fmax(before.excess - now.excess, 0) * now.x / (before.x - now.x);
    return s->last.loading.load < (1 + small_part) * s->other_load && fall_to_come < now.excess;
}

/* From a trial that misses the target, steps by growing factors until one meets it. */
static int step_to_meet(struct ql_search *s, double guess, struct ql_search_trial *miss,
                        struct ql_search_trial *meet)
{
    const bool upward = s->larger_helps;
    const bool is_thinning = s->other_load > 0;
    double factor = s->is_buffer ? 2 : 1.1;
    for (struct ql_search_trial before = *miss;;) {
        double x =
            upward ? fmin(miss->x * factor, just_past_target(s, before, *miss)) : miss->x / factor;
        x = ql_limit_step(s, guess, miss->x, x, upward);
        struct ql_search_trial now = *miss;
        const int status = x == miss->x ? QLOSS_ELIMIT : take_step(s, miss->x, x, &now);
        if (status == QLOSS_ELIMIT || status == QLOSS_ENOMEM) {
            QL_TRY(check_run_length(s, *miss, true));
            return out_of_reach(s, *miss, "at the search limit of");
        }
        QL_TRY(status);
        if (meets_target(now)) {
            *meet = now;
            return QLOSS_OK;
        }
        before = *miss;
        *miss = now;
        QL_TRY(check_run_length(s, now, has_settled(before, now)));
        if (s->is_whole && s->larger_helps && levels_off(s, before, now))
            return out_of_reach(s, now,
                                s->is_buffer ? "and it stops falling for buffers larger than"
                                             : "and it stops falling beyond");
        if (!s->is_whole && factor > 1e3 && now.excess >= before.excess)
            return out_of_reach(s, now, "and it stops falling beyond");
        if (is_thinning && is_lost_to_others(s, before, now))
            return out_of_reach(s, now, "and the other traffic keeps it near that below");
        factor = fmin(factor * factor, s->is_whole || is_thinning ? LONG_STEP : 1e6);
    }
}

/* Finds one value that misses the target, and one that meets it. */
static int bracket(struct ql_search *s, double guess, struct ql_search_trial *miss,
                   struct ql_search_trial *meet)
{
    struct ql_search_trial first;
    QL_TRY(ql_run_trial(s, guess, &first));
    if (first.excess > 0 && s->key == KEY_SOURCES && ql_has_other_traffic(s->params)) {
        QL_TRY(scan_sources(s, &first));
        if (first.excess > 0)
            return out_of_reach(s, first, "at");
    }
    *miss = *meet = first;
    if (meets_target(first))
        return step_to_miss(s, guess, meet, miss);
    if (s->is_buffer)
        QL_TRY(check_overload(s));
    QL_TRY(check_run_length(s, first, false));
    return step_to_meet(s, guess, miss, meet);
}

/* The Illinois method on the log of the loss. It bisects where that log is not finite, and at every
 * fourth step. GSL's solvers take neither whole numbers nor an infinite value. */
static int narrow(struct ql_search *s, struct ql_search_trial miss, struct ql_search_trial *meet)
{
    const double resolution = fmax(RESOLUTION, s->last.resolution);
    bool last_met = false;
    for (int step = 0; fabs(miss.x - meet->x) > (s->is_whole ? 1 : resolution * meet->x); step++) {
        const double bisections =
            log2(fabs(miss.x - meet->x) / (s->is_whole ? 1 : resolution * meet->x));
        s->trials_left = fmin(ceil(bisections), fmax(USUAL_TRIALS - step, 3)) + 1;
        double fraction = miss.excess / (miss.excess - meet->excess);
        if (!(fraction > 0 && fraction < 1) || step % 4 == 3)
            fraction = 0.5;
        const double margin = s->is_whole ? 1 : resolution * meet->x / 4;
        double x = miss.x + fraction * (meet->x - miss.x);
        if (s->is_whole)
            x = round(x);
        x = fmin(fmax(x, fmin(miss.x, meet->x) + margin), fmax(miss.x, meet->x) - margin);
        struct ql_search_trial now;
        QL_TRY(ql_run_trial(s, x, &now));
        const bool met = meets_target(now);
        struct ql_search_trial *moved = met ? meet : &miss;
        struct ql_search_trial *kept = met ? &miss : meet;
        *moved = now;
        if (step > 0 && met == last_met)
            kept->excess /= 2;
        last_met = met;
    }
    return QLOSS_OK;
}

/* A larger buffer lowers the loss, but makes more packets late. So with both targets, the search is
 * for the smallest buffer that meets the loss, and check_late() tests the other target afterwards.
 * With max_late alone, the search is for the largest buffer. */
static struct ql_search new_search(struct ql_params *params)
{
    const ql_key key = params->schema->solved;
    const bool is_buffer = ql_keys[key].flags & QL_ROOM;
    const bool adds_delay = is_buffer && key != KEY_BUCKET;
    const bool by_loss = ql_has(params, KEY_TARGET);
    const bool by_late = ql_has(params, KEY_MAX_LATE) &&
                         ql_tool_has_key(params->tool, KEY_MAX_LATE) && !(adds_delay && by_loss);
    const bool wants_largest = adds_delay && by_late;
    struct ql_search s = {.params = params,
                          .key = key,
                          .value = &params->values[ql_binding_of(params, key, 0) - 1].number,
                          .log_target = INFINITY,
                          .log_late = by_late ? log(ql_value(params, KEY_MAX_LATE)) : INFINITY,
                          .refused = INFINITY,
                          .start_time = ql_seconds(),
                          .trials_left = USUAL_TRIALS + 3,
                          .is_whole = ql_keys[key].unit == QL_WHOLE || is_buffer,
                          .is_buffer = is_buffer && !wants_largest,
                          .larger_helps =
                              (ql_keys[key].flags & (QL_ROOM | QL_CAPACITY)) && !wants_largest};
    const double target = ql_value(params, KEY_TARGET);
    if (by_loss)
        s.log_target = log(target > 0 ? target : NO_LOSS);
    return s;
}

int ql_check_search(struct ql_params *params)
{
    struct ql_search s = new_search(params);
    double guess = 0;
    return ql_first_guess(&s, &guess);
}

static int check_late(struct ql_search *s, double x)
{
    const struct ql_params *params = s->params;
    if (!ql_has(params, KEY_MAX_LATE) || !ql_has(params, KEY_DEADLINE) || isfinite(s->log_late))
        return QLOSS_OK;
    struct ql_search_probe probe;
    QL_TRY(ql_probe_trial(s, x, &probe));
    if (probe.late > ql_value(params, KEY_MAX_LATE))
        return QL_FAIL(params->work, QLOSS_ENOANSWER,
                       "target= and max_late= cannot both be met: %s=%.10g is the smallest buffer "
                       "that meets the loss target, and it gives late=%.4g; raise the capacity",
                       ql_keys[s->key].name, ql_key_value_at(s, x), probe.late);
    return QLOSS_OK;
}

/* A trial may leave the flow with next to no traffic, but an answer may not. */
static int check_flow_remains(const struct ql_params *params)
{
    if (!ql_has(params, KEY_RHO))
        return QLOSS_OK;
    ql_begin_trial(params->work->messages);
    const int status = ql_read_step(params);
    ql_end_trial(params->work->messages);
    const double background = params->tool->loading(params->model)->background_alone;
    return background > 0 ? ql_refuse_empty_flow(params, background) : status;
}

int ql_search(struct ql_params *params, struct ql_writer *out)
{
    struct ql_search s = new_search(params);
    struct ql_search_trial miss;
    struct ql_search_trial meet;
    double guess = 0;
    QL_TRY(ql_first_guess(&s, &guess));
    s.enough = isinf(s.log_late) ? QL_FAR_BELOW * ql_value(params, KEY_TARGET) : 0;
    int status = bracket(&s, guess, &miss, &meet);
    if (status == QLOSS_OK)
        status = narrow(&s, miss, &meet);
    ql_forget(&s.earlier_trials);
    QL_TRY(status);
    s.enough = 0;

    /* The value is rounded to the digits that are printed, on the side that meets the target. */
    const double x =
        s.is_whole ? meet.x : ql_round_toward(meet.x, out->layout->style.digits, s.larger_helps);
    *s.value = ql_key_value_at(&s, x);
    status = check_late(&s, x);
    ql_forget(&s.earlier_trials);
    QL_TRY(status);
    QL_TRY(check_flow_remains(params));
    ql_begin_progress_part(params->work, s.done, 1 - s.done);
    out->result[COL_LATE] = 0;
    QL_TRY(ql_answer_steps(params, out));
    if (!ql_has(params, KEY_MAX_LATE) && ql_has(params, KEY_DEADLINE) &&
        out->result[COL_LATE] > ql_value(params, KEY_TARGET))
        ql_warn(params->work->messages, QL_OF_VALUES,
                "target= limits only the loss, and the fraction of late packets is above it; give "
                "max_late= to limit late packets too");
    return QLOSS_OK;
}
