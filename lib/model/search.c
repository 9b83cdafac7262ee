/* solve= with target= or max_late=: a search on the tool's own results. A model's loss is monotone
 * in each solvable key but one: among other traffic, more sources can lower the flow's loss before
 * they raise it. A replay's need not be, so there the value found only meets the target where the
 * one beside it does not. */
#include "model/search.h"
#include "base/number.h"
#include "model/bytes.h"
#include "model/carry.h"
#include "model/model.h"
#include "queue/request.h"

#include <math.h>

static const double RESOLUTION = 1e-13; /* relative, of a key that is not whole */
static const double FARTHEST = 1e30;    /* from the first guess at such a key */

static const double NO_LOSS = 1e-18; /* stands for target=0: below one packet of any trace */

/* From this K on, the fall of the loss is trusted not to speed up again. */
enum { SETTLED_K = 1024 };

struct search {
    struct ql_point *point;
    ql_key key;
    double *value;
    double log_target; /* of the loss; INFINITY for none */
    double log_late;   /* the same for late */
    bool whole;
    bool room;  /* the key is a buffer */
    bool helps; /* a larger value lowers the loss */
};

/* A value, and the log of its loss over the target's; infinite where the model has no loss. */
struct trial {
    double x, excess;
};

/* About one packet, in the key's unit. */
static double packet_of(const struct search *s)
{
    return ql_keys[s->key].unit == QL_BYTES_UNIT ? 1500 : 1;
}

static int run_tool(struct ql_point *point, enum ql_task task)
{
    const struct ql_chunk *mark = point->work.newest;
    point->task = task;
    point->load = point->late = 0;
    point->log_loss = NAN;
    point->blamed = false;
    const int status = point->form->tool->answer(point);
    ql_release(&point->work, mark);
    return status;
}

static int try_value(const struct search *s, double x, struct trial *trial)
{
    struct ql_point *point = s->point;
    *s->value = x;
    *trial = (struct trial){x, INFINITY};
    const int status = run_tool(point, QL_PROBE);
    if (status == QLOSS_OK)
        trial->excess = fmax(point->log_loss - s->log_target, log(point->late) - s->log_late);
    /* Too little capacity for the model to hold is a miss, not a failure. */
    const bool starved =
        status == QLOSS_ENOANSWER && ((point->load > 1 - 1e-6 && !s->room) || point->log_loss == 0);
    return starved ? QLOSS_OK : status;
}

static int out_of_reach(const struct search *s, struct trial best, const char *how)
{
    s->point->blamed = false;
    if (isfinite(s->log_late))
        return QL_FAIL(&s->point->work, QLOSS_ENOANSWER,
                       "the target is out of reach: the best is %.4g times too much, %s %s=%.10g",
                       exp(best.excess), how, ql_keys[s->key].name, best.x);
    return QL_FAIL(&s->point->work, QLOSS_ENOANSWER,
                   "the target %g is out of reach: the best loss %s is %.4g, %s %s=%.10g%s",
                   ql_value(s->point, KEY_TARGET),
                   ql_has(s->point, KEY_TRACE) ? "found" : "possible",
                   fmin(exp(best.excess + s->log_target), 1), how, ql_keys[s->key].name, best.x,
                   s->point->remedy ? s->point->remedy : "");
}

/* Past the servers and the background's limit, a model's loss is convex in K, so it stays above the
 * line through two trials. True if that line is still above the target at the limit of K. */
static bool levels_off(const struct search *s, struct trial before, struct trial now)
{
    const double packet = ql_packet_bytes(s->point, 0) + ql_value(s->point, KEY_FRAMING);
    const double bends =
        fmax(ql_value(s->point, KEY_SERVERS), ql_background_limit(s->point, packet));
    if (ql_has(s->point, KEY_TRACE) ||
        (s->room && before.x < bends * (s->key == KEY_K ? 1 : packet)))
        return false;
    before.x /= packet_of(s);
    now.x /= packet_of(s);
    const double fall = fmax(expm1(before.excess - now.excess), 0) / (now.x - before.x);
    return now.x >= SETTLED_K && fall * QL_MAX_K < -expm1(-now.excess) && fall * now.x < 1e-5;
}

/* No buffer saves what a link cannot carry. Where the tool knows no floor, that is found as the
 * loss levels off. */
static int check_overload(const struct search *s)
{
    struct ql_point *point = s->point;
    const double least = point->least_loss;
    if (!(log(least) > s->log_target))
        return QLOSS_OK;
    return QL_FAIL(&point->work, QLOSS_ENOANSWER,
                   "the target %g is out of reach: at load %.6g the best loss possible is %.4g, "
                   "with any buffer",
                   exp(s->log_target), point->load, least);
}

/* Smooth sources dilute the losses of bursty ones, so the loss can fall and then rise. This looks
 * for a number of sources that meets the target, from overload down and then around the least loss,
 * and leaves in *best the first that does, or else the least. */
static int search_dip(const struct search *s, struct trial *best)
{
    enum { POINTS = 16 };
    const double overload = 2;
    double load[2];
    for (size_t i = 0; i < QL_COUNT(load); i++) {
        *s->value = (double)i + 1;
        const int status = run_tool(s->point, QL_CHECK);
        if (status != QLOSS_OK && status != QLOSS_ENOANSWER)
            return status;
        load[i] = s->point->load;
    }
    double low = 1;
    double high = fmin(fmax(1 + ceil((overload - load[0]) / (load[1] - load[0])), POINTS),
                       ql_keys[s->key].most);
    double step = INFINITY;
    while (step > 1) {
        step = fmax(ceil((high - low) / POINTS), 1);
        for (size_t i = 0; high - (double)i * step > low - step; i++) {
            struct trial now;
            const int status = try_value(s, fmax(high - (double)i * step, low), &now);
            if (status != QLOSS_ELIMIT)
                QL_TRY(status);
            *best = now.excess < best->excess ? now : *best;
            if (best->excess <= 0)
                return QLOSS_OK;
        }
        low = fmax(best->x - step + 1, 1);
        high = fmin(best->x + step - 1, high);
    }
    return QLOSS_OK;
}

static bool has_other_traffic(const struct ql_point *point)
{
    for (size_t class = 1; class < QL_CLASSES; class ++)
        if (ql_has_class(point, class))
            return true;
    return ql_shares_buffer(point);
}

/* The log of a model's loss is nearly straight in the buffer, and a larger buffer costs more to
 * solve. So a step goes at most a little past where two misses point. Else INFINITY. */
static double just_past_target(const struct search *s, struct trial before, struct trial now)
{
    const double fall = (before.excess - now.excess) / (now.x - before.x);
    return s->room && s->helps && !ql_takes(s->point, KEY_TRACE) && now.excess > 0 && fall > 0
               ? 1.03 * (now.x + now.excess / fall)
               : INFINITY;
}

/* Steps away from the first guess, by growing factors, until the target is crossed. */
static int bracket(const struct search *s, double guess, struct trial *miss, struct trial *meet)
{
    const double least = ql_keys[s->key].flags & QL_ROOM ? ql_keys[s->key].least
                         : s->whole                      ? 1
                                                         : guess / FARTHEST;
    const double most = s->whole ? ql_keys[s->key].most : guess * FARTHEST;
    struct trial now;
    QL_TRY(try_value(s, guess, &now));
    if (now.excess > 0 && s->key == KEY_SOURCES && has_other_traffic(s->point)) {
        QL_TRY(search_dip(s, &now));
        if (now.excess > 0)
            return out_of_reach(s, now, "at");
    }
    const bool meets = now.excess <= 0;
    if (!meets && s->room)
        QL_TRY(check_overload(s));
    const bool upward = meets != s->helps;
    double factor = s->room ? 2 : 1.1;
    for (struct trial before = now;;) {
        double x = upward ? fmin(now.x * factor, just_past_target(s, before, now)) : now.x / factor;
        before = *(meets ? meet : miss) = now;
        x = fmin(fmax(!s->whole ? x : upward ? ceil(x) : floor(x), least), most);
        if (s->key == KEY_K && now.x < QL_MAX_LEVELS)
            x = fmin(x, QL_MAX_LEVELS);
        if (x == now.x && meets && s->whole && !upward) {
            miss->x = least - 1;
            return QLOSS_OK;
        }
        if (x == now.x && meets)
            return QL_FAIL(&s->point->work, QLOSS_ENOANSWER, "the target is met even at %s=%g",
                           ql_keys[s->key].name, x);
        const int status = x == now.x ? QLOSS_ELIMIT : try_value(s, x, &now);
        if (!meets && (status == QLOSS_ELIMIT || status == QLOSS_ENOMEM))
            return out_of_reach(s, before, "at the limit of");
        QL_TRY(status);
        if ((now.excess <= 0) != meets) {
            *(meets ? miss : meet) = now;
            return QLOSS_OK;
        }
        if (!meets && s->whole && s->helps && levels_off(s, before, now))
            return out_of_reach(s, now,
                                s->room ? "and a larger buffer does not lower it from"
                                        : "and nothing lowers it beyond");
        if (!meets && !s->room && !s->whole && factor > 1e3 && now.excess >= before.excess)
            return out_of_reach(s, now, "and nothing lowers it beyond");
        factor = fmin(factor * factor, s->whole ? 4 : 1e6);
    }
}

/* The Illinois rule on the log of the loss, with a bisection where that is not finite or slow.
 * GSL's solvers take neither whole numbers nor an infinite value. */
static int narrow(const struct search *s, struct trial miss, struct trial *meet)
{
    const double resolution = fmax(RESOLUTION, s->point->resolution);
    struct trial hit = *meet;
    int last = 0;
    for (int step = 0; fabs(miss.x - hit.x) > (s->whole ? 1 : resolution * hit.x); step++) {
        double share = miss.excess / (miss.excess - hit.excess);
        if (!(share > 0 && share < 1) || step % 4 == 3)
            share = 0.5;
        const double least = s->whole ? 1 : resolution * hit.x / 4;
        double x = miss.x + share * (hit.x - miss.x);
        x = fmin(fmax(s->whole ? round(x) : x, fmin(miss.x, hit.x) + least),
                 fmax(miss.x, hit.x) - least);
        struct trial now;
        QL_TRY(try_value(s, x, &now));
        const int side = now.excess <= 0 ? 1 : -1;
        *(side > 0 ? &hit : &miss) = now;
        (side > 0 ? &miss : &hit)->excess /= side == last ? 2 : 1;
        last = side;
    }
    *meet = hit;
    return QLOSS_OK;
}

/* To the digits that are printed, on the side that meets the target. */
static double round_safely(const struct search *s, double x)
{
    return s->whole ? x : ql_round_toward(x, s->point->form->style.digits, s->helps);
}

/* A value near load 0.8. The load is proportional to sources, and inversely so to a capacity. */
static int first_guess(const struct search *s, double *guess)
{
    const double usual = 0.8;
    const double ample = 1e12; /* a capacity for which max_delay is no less than one packet */
    struct ql_point *point = s->point;
    const bool capacity = s->helps && !s->whole;
    *s->value = *guess = ql_keys[s->key].flags & QL_ROOM
                             ? (16 + ql_value(point, KEY_SERVERS) - 1) * packet_of(s)
                         : s->key == KEY_RHO ? usual
                         : capacity          ? ample
                                             : 1;
    int status = run_tool(point, QL_CHECK);
    if (capacity && point->load > 0) {
        *s->value = *guess = ample * point->load / usual;
        status = run_tool(point, QL_CHECK);
    }
    if (s->key == KEY_SERVERS && point->load > 0)
        *guess = fmin(ceil(point->load), ql_keys[s->key].most);
    if ((s->key == KEY_ERLANGS || s->key == KEY_LAMBDA) && point->load > 0)
        *guess = usual / point->load;
    if (s->key == KEY_SOURCES && point->load > 0)
        *guess = fmin(ceil(usual / point->load), ql_keys[s->key].most);
    return status == QLOSS_ENOANSWER ? QLOSS_OK : status;
}

static int check_targets(struct ql_point *point)
{
    const bool replay = ql_has(point, KEY_TRACE) && ql_takes(point, KEY_TRACE);
    if (!ql_has(point, KEY_MAX_LATE))
        QL_TRY(ql_require(point, QL_KEYS(KEY_TARGET), 0, "solve= needs the most loss allowed"));
    else if (ql_takes(point, KEY_MAX_LATE))
        QL_TRY(ql_require(point, QL_KEYS(KEY_DEADLINE), 0,
                          "max_late needs the wait from which a packet is late"));
    else
        QL_TRY(ql_require(point, QL_KEYS(KEY_TARGET), 0, "this tool knows no waits"));
    return ql_has(point, KEY_TARGET) && ql_value(point, KEY_TARGET) == 0 && !replay
               ? QL_BAD(point, KEY_TARGET,
                        "must be above 0, since only a replay can be shown to lose nothing; give "
                        "one such as 1e-9")
               : QLOSS_OK;
}

/* A larger buffer lowers the loss, and makes more packets late. So with both targets the least
 * buffer for the loss is found, and then checked; with max_late alone, the largest buffer. */
static struct search new_search(struct ql_point *point, ql_key key)
{
    const bool room = ql_keys[key].flags & QL_ROOM;
    const bool delays = room && key != KEY_BUCKET;
    const bool loss = ql_has(point, KEY_TARGET);
    const bool late =
        ql_has(point, KEY_MAX_LATE) && ql_takes(point, KEY_MAX_LATE) && !(delays && loss);
    const double target = ql_value(point, KEY_TARGET);
    return (struct search){point,
                           key,
                           &point->values[point->form->schema.binding_of[key][0] - 1],
                           loss ? log(target > 0 ? target : NO_LOSS) : INFINITY,
                           late ? log(ql_value(point, KEY_MAX_LATE)) : INFINITY,
                           ql_keys[key].unit == QL_WHOLE || room,
                           room && !(delays && late),
                           (ql_keys[key].flags & (QL_ROOM | QL_CAPACITY)) && !(delays && late)};
}

static int answer_solved(const struct search *s)
{
    struct ql_point *point = s->point;
    if (ql_has(point, KEY_MAX_LATE) && ql_has(point, KEY_DEADLINE) && isinf(s->log_late)) {
        QL_TRY(run_tool(point, QL_PROBE));
        if (point->late > ql_value(point, KEY_MAX_LATE))
            return QL_FAIL(&point->work, QLOSS_ENOANSWER,
                           "both targets are out of reach: %s=%.10g is the least for the loss, and "
                           "makes late %.4g; raise the capacity",
                           ql_keys[s->key].name, *s->value, point->late);
    }
    QL_TRY(run_tool(point, QL_ANSWER));
    if (!ql_has(point, KEY_MAX_LATE) && ql_has(point, KEY_DEADLINE) &&
        point->late > ql_value(point, KEY_TARGET))
        ql_warn_now(point, "target limits only the loss, and more packets than that are late; give "
                           "max_late to limit those too");
    return QLOSS_OK;
}

int ql_answer_point(struct ql_point *point)
{
    const struct ql_form *form = point->form;
    const enum ql_task task = point->task;
    QL_TRY(ql_check_layout(point));
    QL_TRY(ql_check_left_out(point));
    QL_TRY(ql_convert_bits(point));
    for (const ql_key *key = QL_KEYS(KEY_TARGET, KEY_MAX_LATE); !form->schema.solved && *key; key++)
        if (ql_is_operand(point, *key) && ql_takes(point, *key))
            return QL_BAD(point, *key, "needs solve=, to name the key to find");
    if (!form->schema.solved)
        return form->tool->answer(point);
    QL_TRY(check_targets(point));
    const struct search s = new_search(point, form->schema.solved);
    double guess = 0;
    QL_TRY(first_guess(&s, &guess));
    if (task == QL_CHECK)
        return QLOSS_OK;
    struct trial miss = {0, INFINITY};
    struct trial meet = {0, 0};
    point->enough = isinf(s.log_late) ? QL_FAR_BELOW * ql_value(point, KEY_TARGET) : 0;
    QL_TRY(bracket(&s, guess, &miss, &meet));
    QL_TRY(narrow(&s, miss, &meet));
    point->enough = 0;
    *s.value = round_safely(&s, meet.x);
    return answer_solved(&s);
}
