/* The search behind solve=; see search.h. It makes a first guess, steps away from the guess until
 * the target is crossed, and then narrows that bracket.
 *
 * A model's loss is monotone in every key that can be searched for, with one exception: among other
 * traffic, more sources can lower the flow's loss before they raise it. A replay's loss need not be
 * monotone. For a replay, the value that is found meets the target, and its neighbour does not. */
#include "model/search.h"
#include "base/number.h"
#include "model/bytes.h"
#include "model/model.h"
#include "model/steps.h"
#include "queue/request.h"

#include <math.h>

static const double RESOLUTION = 1e-13; /* relative, for a key that is not a whole number */
static const double FARTHEST = 1e30;    /* the largest factor from the first guess at such a key */
static const double NO_LOSS = 1e-18;    /* stands for target=0: below one packet of any trace */

/* From this K on, the fall of the loss is trusted not to speed up again. */
enum { SETTLED_K = 1024 };

struct search {
    const struct ql_params *params;
    ql_key key;
    double *value;               /* of the key, within the parameters */
    double log_target;           /* of the loss; INFINITY if there is none */
    double log_late;             /* the same for the fraction of late packets */
    bool is_whole;               /* the key is a whole number */
    bool is_buffer;              /* the key is a buffer, and the search is for its smallest size */
    bool larger_helps;           /* a larger value is nearer to meeting the target */
    double enough;               /* a loss below this need not be accurate */
    struct ql_search_probe last; /* the last trial that was solved */
};

struct trial {
    double x;
    double excess; /* log(loss / target); the target is met if this is 0 or less */
};

static bool meets_target(struct trial trial)
{
    return trial.excess <= 0;
}

/* About one packet, in the key's unit. */
static double one_packet(const struct search *s)
{
    return ql_keys[s->key].unit == QL_BYTES_UNIT ? 1500 : 1;
}

/* Checks the model at the value x, and gives its load. A model with no answer still has a load. */
static int check_value(const struct search *s, double x, double *load)
{
    const struct ql_params *params = s->params;
    const struct ql_chunk *mark = params->work->newest;
    *s->value = x;
    const int status = ql_check_step(params);
    *load = params->tool->loading(params->model)->load;
    ql_release(params->work, mark);
    return status == QLOSS_ENOANSWER ? QLOSS_OK : status;
}

/* Reads and solves the model at the value x. */
static int run_probe(const struct search *s, double x, struct ql_search_probe *probe)
{
    const struct ql_params *params = s->params;
    struct ql_work *work = params->work;
    const struct ql_chunk *mark = work->newest;
    *s->value = x;
    *probe = (struct ql_search_probe){.enough = s->enough, .log_loss = NAN};
    ql_begin_trial(work->messages);
    int status = ql_read_step(params);
    probe->loading = *params->tool->loading(params->model);
    if (status == QLOSS_OK)
        status = params->tool->probe(work, params->model, probe);
    ql_end_trial(work->messages);
    ql_release(work, mark);
    return status;
}

static int try_value(struct search *s, double x, struct trial *trial)
{
    struct ql_search_probe probe;
    const int status = run_probe(s, x, &probe);
    *trial = (struct trial){x, INFINITY};
    s->last.loading = probe.loading;
    if (status == QLOSS_OK) {
        trial->excess = fmax(probe.log_loss - s->log_target, log(probe.late) - s->log_late);
        s->last = probe;
    }

    /* A model with too little capacity or buffer has no answer. That only misses the target. */
    const bool too_small =
        (probe.loading.load > 1 - 1e-6 && !s->is_buffer) || probe.loading.loses_all;
    return status == QLOSS_ENOANSWER && too_small ? QLOSS_OK : status;
}

/* `how` joins the best result to the value that gave it. */
static int out_of_reach(const struct search *s, struct trial best, const char *how)
{
    const struct ql_params *params = s->params;
    const char *name = ql_keys[s->key].name;
    if (isfinite(s->log_late))
        return QL_FAIL(
            params->work, QLOSS_ENOANSWER,
            "the target is out of reach: the best result is %.4g times its target, %s %s=%.10g",
            exp(best.excess), how, name, best.x);
    const char *kind = ql_has(params, KEY_TRACE) ? "found" : "possible";
    return QL_FAIL(params->work, QLOSS_ENOANSWER,
                   "the target %g is out of reach: the lowest loss %s is %.4g, %s %s=%.10g%s",
                   ql_value(params, KEY_TARGET), kind, fmin(exp(best.excess + s->log_target), 1),
                   how, name, best.x, s->last.remedy ? s->last.remedy : "");
}

/* Past the servers and the background's limit, a model's loss is convex in K, so it stays above the
 * line through two trials. Returns true if that line is still above the target at the largest K. */
static bool levels_off(const struct search *s, struct trial before, struct trial now)
{
    const struct ql_params *params = s->params;
    const double packet = ql_packet_bytes(params, 0) + ql_value(params, KEY_FRAMING);
    const double convex_from =
        fmax(ql_value(params, KEY_SERVERS), ql_background_limit(params, packet));
    /* With these keys the loss can be nearly flat, and then fall to 0. */
    const ql_key *not_convex = QL_KEYS(KEY_TRACE, KEY_FINITE_SOURCES, KEY_BURST_SIZE, KEY_STALL);
    if (ql_first_given(params, not_convex, 0) ||
        (s->is_buffer && before.x < convex_from * (s->key == KEY_K ? 1 : packet)))
        return false;
    before.x /= one_packet(s);
    now.x /= one_packet(s);
    const double fall = fmax(expm1(before.excess - now.excess), 0) / (now.x - before.x);
    return now.x >= SETTLED_K && fall * QL_MAX_K < -expm1(-now.excess) && fall * now.x < 1e-5;
}

/* No buffer saves the traffic that a link cannot carry. If the tool does not know that floor of the
 * loss, levels_off() finds it later. */
static int check_overload(const struct search *s)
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
static int scan_sources(struct search *s, struct trial *best)
{
    enum { POINTS = 16 };
    const double overload = 2;
    double load_of_one = 0;
    double load_of_two = 0;
    QL_TRY(check_value(s, 1, &load_of_one));
    QL_TRY(check_value(s, 2, &load_of_two));
    const double overloading = 1 + ceil((overload - load_of_one) / (load_of_two - load_of_one));
    double low = 1;
    double high = fmin(fmax(overloading, POINTS), ql_keys[s->key].most);
    double step = INFINITY;
    while (step > 1) {
        step = fmax(ceil((high - low) / POINTS), 1);
        for (size_t i = 0; high - (double)i * step > low - step; i++) {
            struct trial now;
            const int status = try_value(s, fmax(high - (double)i * step, low), &now);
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

static bool has_other_traffic(const struct ql_params *params)
{
    for (size_t class = 1; class < QL_CLASSES; class ++)
        if (ql_has_class(params, class))
            return true;
    return ql_shares_buffer(params);
}

/* The log of a model's loss is nearly linear in the buffer, and a larger buffer costs more to
 * solve. So a step up goes only a little past the point where the line through two misses meets the
 * target. Returns INFINITY if there is no such limit. */
static double just_past_target(const struct search *s, struct trial before, struct trial now)
{
    const double fall = (before.excess - now.excess) / (now.x - before.x);
    const bool is_exact = !ql_tool_has_key(s->params->tool, KEY_TRACE);
    if (s->is_buffer && s->larger_helps && is_exact && now.excess > 0 && fall > 0)
        return 1.03 * (now.x + now.excess / fall);
    return INFINITY;
}

static double least_value(const struct search *s, double guess)
{
    if (ql_keys[s->key].flags & QL_ROOM)
        return ql_keys[s->key].least;
    return s->is_whole ? 1 : guess / FARTHEST;
}

static double most_value(const struct search *s, double guess)
{
    if (s->key == KEY_STALL)
        return ql_value(s->params, KEY_STALL_PERIOD) * (1 - 1e-6);
    return s->is_whole ? ql_keys[s->key].most : guess * FARTHEST;
}

/* Rounds a step from `from` to `to` outward, and keeps it within the key's range. */
static double limit_step(const struct search *s, double guess, double from, double to, bool upward)
{
    if (s->is_whole)
        to = upward ? ceil(to) : floor(to);
    to = fmin(fmax(to, least_value(s, guess)), most_value(s, guess));

    /* Some solvers stop at this K, so it is tried before any larger one. */
    if (s->key == KEY_K && from < QL_MAX_LEVELS)
        to = fmin(to, QL_MAX_LEVELS);
    return to;
}

/* From a trial that meets the target, steps by growing factors until one misses it. */
static int step_to_miss(struct search *s, double guess, struct trial *meet, struct trial *miss)
{
    const bool upward = !s->larger_helps;
    double factor = s->is_buffer ? 2 : 1.1;
    for (;;) {
        const double x =
            limit_step(s, guess, meet->x, upward ? meet->x * factor : meet->x / factor, upward);
        if (x == meet->x && s->is_whole && !upward) {
            *miss = (struct trial){least_value(s, guess) - 1, INFINITY};
            return QLOSS_OK;
        }
        if (x == meet->x)
            return QL_FAIL(s->params->work, QLOSS_ENOANSWER,
                           "the target is met even at %s=%g, where the search ends",
                           ql_keys[s->key].name, x);
        QL_TRY(try_value(s, x, miss));
        if (!meets_target(*miss))
            return QLOSS_OK;
        *meet = *miss;
        factor = fmin(factor * factor, s->is_whole ? 4 : 1e6);
    }
}

/* From a trial that misses the target, steps by growing factors until one meets it. */
static int step_to_meet(struct search *s, double guess, struct trial *miss, struct trial *meet)
{
    const bool upward = s->larger_helps;
    double factor = s->is_buffer ? 2 : 1.1;
    for (struct trial before = *miss;;) {
        double x =
            upward ? fmin(miss->x * factor, just_past_target(s, before, *miss)) : miss->x / factor;
        x = limit_step(s, guess, miss->x, x, upward);
        struct trial now = *miss;
        const int status = x == miss->x ? QLOSS_ELIMIT : try_value(s, x, &now);
        if (status == QLOSS_ELIMIT || status == QLOSS_ENOMEM)
            return out_of_reach(s, *miss, "at the search limit of");
        QL_TRY(status);
        if (meets_target(now)) {
            *meet = now;
            return QLOSS_OK;
        }
        before = *miss;
        *miss = now;
        if (s->is_whole && s->larger_helps && levels_off(s, before, now))
            return out_of_reach(s, now,
                                s->is_buffer ? "and it stops falling for buffers larger than"
                                             : "and it stops falling beyond");
        if (!s->is_whole && factor > 1e3 && now.excess >= before.excess)
            return out_of_reach(s, now, "and it stops falling beyond");
        factor = fmin(factor * factor, s->is_whole ? 4 : 1e6);
    }
}

/* Finds one value that misses the target, and one that meets it. */
static int bracket(struct search *s, double guess, struct trial *miss, struct trial *meet)
{
    struct trial first;
    QL_TRY(try_value(s, guess, &first));
    if (first.excess > 0 && s->key == KEY_SOURCES && has_other_traffic(s->params)) {
        QL_TRY(scan_sources(s, &first));
        if (first.excess > 0)
            return out_of_reach(s, first, "at");
    }
    *miss = *meet = first;
    if (meets_target(first))
        return step_to_miss(s, guess, meet, miss);
    if (s->is_buffer)
        QL_TRY(check_overload(s));
    return step_to_meet(s, guess, miss, meet);
}

/* The Illinois method on the log of the loss. It bisects where that log is not finite, and at every
 * fourth step. GSL's solvers take neither whole numbers nor an infinite value. */
static int narrow(struct search *s, struct trial miss, struct trial *meet)
{
    const double resolution = fmax(RESOLUTION, s->last.resolution);
    bool last_met = false;
    for (int step = 0; fabs(miss.x - meet->x) > (s->is_whole ? 1 : resolution * meet->x); step++) {
        double fraction = miss.excess / (miss.excess - meet->excess);
        if (!(fraction > 0 && fraction < 1) || step % 4 == 3)
            fraction = 0.5;
        const double margin = s->is_whole ? 1 : resolution * meet->x / 4;
        double x = miss.x + fraction * (meet->x - miss.x);
        if (s->is_whole)
            x = round(x);
        x = fmin(fmax(x, fmin(miss.x, meet->x) + margin), fmax(miss.x, meet->x) - margin);
        struct trial now;
        QL_TRY(try_value(s, x, &now));
        const bool met = meets_target(now);
        struct trial *moved = met ? meet : &miss;
        struct trial *kept = met ? &miss : meet;
        *moved = now;
        if (step > 0 && met == last_met)
            kept->excess /= 2;
        last_met = met;
    }
    return QLOSS_OK;
}

/* A value that gives a load near 0.8. The load is proportional to the sources, and inversely
 * proportional to a capacity. */
static int first_guess(const struct search *s, double *guess)
{
    const double usual = 0.8;
    const double ample = 1e12; /* a capacity at which max_delay holds at least one packet */
    const bool is_capacity = s->larger_helps && !s->is_whole;
    if (ql_keys[s->key].flags & QL_ROOM)
        *guess = (16 + ql_value(s->params, KEY_SERVERS) - 1) * one_packet(s);
    else if (s->key == KEY_RHO)
        *guess = usual;
    else if (s->key == KEY_STALL)
        *guess = ql_value(s->params, KEY_STALL_PERIOD) / 20;
    else
        *guess = is_capacity ? ample : 1;
    double load = 0;
    const int status = check_value(s, *guess, &load);
    if (!(load > 0))
        return status;
    if (is_capacity) {
        *guess = ample * load / usual;
        return check_value(s, *guess, &load);
    }
    if (s->key == KEY_SERVERS)
        *guess = fmin(ceil(load), ql_keys[s->key].most);
    if (s->key == KEY_ERLANGS || s->key == KEY_LAMBDA)
        *guess = usual / load;
    if (s->key == KEY_SOURCES)
        *guess = fmin(ceil(usual / load), ql_keys[s->key].most);
    return status;
}

/* A larger buffer lowers the loss, but makes more packets late. So with both targets, the search is
 * for the smallest buffer that meets the loss, and check_late() tests the other target afterwards.
 * With max_late alone, the search is for the largest buffer. */
static struct search new_search(struct ql_params *params)
{
    const ql_key key = params->schema->solved;
    const bool is_buffer = ql_keys[key].flags & QL_ROOM;
    const bool adds_delay = is_buffer && key != KEY_BUCKET;
    const bool by_loss = ql_has(params, KEY_TARGET);
    const bool by_late = ql_has(params, KEY_MAX_LATE) &&
                         ql_tool_has_key(params->tool, KEY_MAX_LATE) && !(adds_delay && by_loss);
    const bool wants_largest = adds_delay && by_late;
    struct search s = {.params = params,
                       .key = key,
                       .value = &params->values[ql_binding_of(params, key, 0) - 1].number,
                       .log_target = INFINITY,
                       .log_late = by_late ? log(ql_value(params, KEY_MAX_LATE)) : INFINITY,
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
    const struct search s = new_search(params);
    double guess = 0;
    return first_guess(&s, &guess);
}

static int check_late(const struct search *s, double x)
{
    const struct ql_params *params = s->params;
    if (!ql_has(params, KEY_MAX_LATE) || !ql_has(params, KEY_DEADLINE) || isfinite(s->log_late))
        return QLOSS_OK;
    struct ql_search_probe probe;
    QL_TRY(run_probe(s, x, &probe));
    if (probe.late > ql_value(params, KEY_MAX_LATE))
        return QL_FAIL(params->work, QLOSS_ENOANSWER,
                       "target= and max_late= cannot both be met: %s=%.10g is the smallest buffer "
                       "that meets the loss target, and it gives late=%.4g; raise the capacity",
                       ql_keys[s->key].name, x, probe.late);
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
    struct search s = new_search(params);
    struct trial miss;
    struct trial meet;
    double guess = 0;
    QL_TRY(first_guess(&s, &guess));
    s.enough = isinf(s.log_late) ? QL_FAR_BELOW * ql_value(params, KEY_TARGET) : 0;
    QL_TRY(bracket(&s, guess, &miss, &meet));
    QL_TRY(narrow(&s, miss, &meet));
    s.enough = 0;

    /* The value is rounded to the digits that are printed, on the side that meets the target. */
    *s.value =
        s.is_whole ? meet.x : ql_round_toward(meet.x, out->layout->style.digits, s.larger_helps);
    QL_TRY(check_late(&s, *s.value));
    QL_TRY(check_flow_remains(params));
    out->result[COL_LATE] = 0;
    QL_TRY(ql_answer_steps(params, out));
    if (!ql_has(params, KEY_MAX_LATE) && ql_has(params, KEY_DEADLINE) &&
        out->result[COL_LATE] > ql_value(params, KEY_TARGET))
        ql_warn(params->work->messages, QL_OF_VALUES,
                "target= limits only the loss, and the fraction of late packets is above it; give "
                "max_late= to limit late packets too");
    return QLOSS_OK;
}
