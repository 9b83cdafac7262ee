#include "base/number.h"
#include "fit/fit.h"
#include "fit/gilbert.h"
#include "model/gather.h"
#include "model/model.h"
#include "model/sniff.h"
#include "model/traces.h"
#include "run/filter.h"

#include <stdio.h>
#include <string.h>

/* In the order of the key's words. */
enum model { COUNTS, OVERLOAD, UNDERLOAD, SELFSIMILAR, TRACE, GILBERT, MODELS };

#define TALKERS KEY_PEAK, KEY_ON, KEY_OFF, KEY_IDLE, KEY_SOURCES, KEY_EMIT

/* Each model's own keys, which come out as fit_KEY. */
static const ql_key *const own_keys[MODELS] = {
    [COUNTS] = QL_KEYS(TALKERS, KEY_T1, KEY_T2),
    [OVERLOAD] = QL_KEYS(TALKERS, KEY_TM),
    [UNDERLOAD] = QL_KEYS(TALKERS, KEY_TM),
    [SELFSIMILAR] = QL_KEYS(KEY_HURST, KEY_VARIANCE, KEY_LAMBDA, KEY_SCALE_MIN, KEY_SCALE_MAX,
                            KEY_COMPONENTS, KEY_ON_FRACTION),
    [TRACE] = QL_KEYS(KEY_TRACE, QL_READING_KEYS, KEY_PHASES, KEY_METHOD),
};

static const struct ql_use keys[] = {
    QL_USE(MODEL),
    QL_USE(CLASS),
    QL_TALKER_KEYS,
    QL_USE_ONLY(EMIT, "poisson|periodic"),
    QL_USE(T1),
    QL_USE(T2),
    QL_USE(TM),
    QL_LINK_KEYS,
    QL_USE(HURST),
    QL_USE(VARIANCE),
    QL_USE_AS(LAMBDA, "selfsimilar: the mean rate [packets/s]"),
    QL_USE(SCALE_MIN),
    QL_USE(SCALE_MAX),
    QL_USE(COMPONENTS),
    QL_USE(ON_FRACTION),
    QL_TRACE_KEYS,
    QL_USE(METHOD),
    QL_USE(PHASES),
    QL_USE_AS(SERVICE, "trace: any law but trace leaves the trace's own sizes out [exp|trace]"),
    QL_END_OF_KEYS,
};

enum { FEW_BURSTS = 20 };
static const double POOR_VARIANCE = 0.2; /* relative error */

static enum model model_of(const struct ql_point *point)
{
    if (!ql_has(point, KEY_MODEL))
        return point->form->schema.gathered ? GILBERT : TRACE;
    return (enum model)ql_count(point, KEY_MODEL);
}

/* The fit is made once, when it is first asked for. Its form decides the columns. */
static int fit_trace(struct ql_point *point, struct ql_fitted *fitted)
{
    const bool likelihood = ql_is(point, KEY_METHOD, "em");
    struct ql_trace_fit how = {.fit = likelihood ? ql_fit_em : ql_fit_scales,
                               .framing = ql_value(point, KEY_FRAMING)};
    const size_t most = likelihood ? QL_MOST_EM_PHASES : QL_MOST_SCALE_PHASES;
    how.phases = ql_count(point, KEY_PHASES) > 0 ? ql_count(point, KEY_PHASES)
                 : likelihood                    ? 2
                                                 : most;
    if (how.phases > most)
        return QL_BAD(point, KEY_PHASES, "past this method's limit of %zu", most);
    QL_TRY(ql_require(point, QL_KEYS(KEY_TRACE), 0, "give the file, or - for standard input"));
    const struct ql_trace *trace = NULL;
    QL_TRY(ql_point_trace(point, 0, &trace));
    QL_TRY(ql_refuse_stray(point, 0, trace));
    const bool own = ql_is(point, KEY_SERVICE, "trace");
    if (own && trace->bytes == 0)
        return QL_BAD(point, KEY_TRACE, "has no sizes, which service=trace needs");
    how.sized =
        trace->bytes > 0 && (own || !(ql_has(point, KEY_SERVICE) || ql_has(point, KEY_PACKET)));
    point->result[COL_PACKET] = ql_has(point, KEY_SIZES) || (ql_has(point, KEY_PACKET) && !own)
                                    ? 0
                                    : ql_round_digits(ql_mean_size(trace), 12);
    point->result[COL_FIT_PACKETS] = (double)trace->packets;
    if (how.sized && trace->payload_lengths && !likelihood)
        ql_appendf(&point->batch.messages, "warning: these lengths leave out headers; a capture, "
                                           "tcpdump -e and frame.len give whole frames\n");
    return ql_point_trace_fit(point, &how, fitted);
}

/* The first point decides between rates and Q, and D0 and D1, in which any model can be written. */
static int plan_trace(struct ql_point *point, struct ql_plan *columns)
{
    const struct ql_plan *first = &point->form->plan;
    struct ql_fitted fitted = {0};
    bool process = first->results[0] == COL_D0;
    bool packet = ql_is_planned(first, COL_PACKET);
    if (columns == first && point->record->points > 0) {
        const int status = fit_trace(point, &fitted);
        if (status != QLOSS_ENOANSWER)
            QL_TRY(status);
        process = fitted.D1;
        packet = point->result[COL_PACKET] > 0;
    }
    QL_PLAN(columns, process ? COL_D0 : COL_RATES, process ? COL_D1 : COL_Q, COL_MEAN_RATE,
            COL_FIT_PACKETS, COL_FIT_HURST,
            ql_is(point, KEY_METHOD, "em") ? COL_FIT_LOGLIK : COL_FIT_ERROR);
    if (packet)
        QL_PLAN_SINCE(columns, 2, COL_PACKET);
    if (!ql_is(point, KEY_METHOD, "em"))
        QL_PLAN_SINCE(columns, 2, COL_FIT_DRIFT);
    if (ql_is(point, KEY_SERVICE, "trace"))
        ql_plan_fitted(columns, KEY_SERVICE);
    return QLOSS_OK;
}

/* 0 for as many as it takes. */
static size_t states_of(const struct ql_point *point)
{
    return ql_has(point, KEY_PHASES) ? ql_count(point, KEY_PHASES) : 2;
}

static int plan_channel(struct ql_point *point, struct ql_plan *columns)
{
    for (ql_key key = KEY_NONE + 1; key < KEY_COUNT; key++)
        if (!ql_is_operand(point, key) || key == KEY_MODEL || key == KEY_PHASES || key == KEY_N)
            ql_plan_fitted(columns, key);
    if (states_of(point) != 2)
        QL_PLAN(columns, COL_TRANSITIONS, COL_DROPS, COL_FIT_ERROR);
    else
        QL_PLAN(columns, COL_TO_BAD, COL_TO_GOOD, COL_DROP_BAD, COL_DROP_GOOD, COL_NETEM,
                COL_FIT_ERROR);
    if (ql_reads_runs(point))
        QL_PLAN_SINCE(columns, 3, COL_FIT_DRIFT);
    return point->form->schema.gathered ? QLOSS_OK
                                        : QL_BAD(point, KEY_MODEL,
                                                 "gilbert is fitted to a block table or to runs; "
                                                 "pipe one in, as from qloss-measure -t runs");
}

static int answer_channel(struct ql_point *point)
{
    const size_t m = states_of(point);
    const struct ql_pattern *runs = ql_input_runs(point);
    struct ql_channel channel;
    struct ql_channel_verdict fit = {0};
    if (m == 1 || m > QL_MOST_FITTED_STATES)
        return QL_BAD(point, KEY_PHASES, "a fitted channel has from 2 to %d states",
                      QL_MOST_FITTED_STATES);
    if (point->task == QL_CHECK)
        return QLOSS_OK;
    QL_TRY(runs ? ql_fit_pattern(&point->work, runs, m, &channel)
                : ql_fit_block_table(&point->work, ql_input_block(point), m, &channel, &fit.error));
    QL_TRY(runs ? ql_judge_channel(&point->work, runs, &channel, &fit) : QLOSS_OK);
    if (fit.error > QL_POOR_FIT)
        ql_warn_point(
            point,
            "poor fit: a code may leave up to %.3g times more or less loss than this channel "
            "says; %s",
            fit.error,
            m ? "give phases=auto" : "check the code on the measured table itself, with qloss-fec");
    if (fit.drifts)
        ql_warn_point(
            point,
            "drift: the two halves of the log differ by up to %.3g times, so a code that meets "
            "its target on average misses it in the worse half; fit that half alone",
            fit.drift);
    if (runs && runs->runs.count < FEW_BURSTS)
        ql_warn_point(
            point,
            "only %zu runs are behind this fit, so it says little of longer bursts; measure "
            "for longer",
            runs->runs.count);

    point->result[COL_FIT_ERROR] = fit.error;
    point->result[COL_FIT_DRIFT] = fit.drift;
    if (m == 2)
        QL_TRY(ql_put_netem(point, &channel));
    point->result[COL_TO_BAD] = channel.T[1];
    point->result[COL_TO_GOOD] = channel.T[2];
    point->result[COL_DROP_BAD] = channel.drop[1];
    point->result[COL_DROP_GOOD] = channel.drop[0];
    point->long_result[COL_TRANSITIONS] =
        (struct ql_long_result){.list = channel.T, .length = channel.states * channel.states};
    point->long_result[COL_DROPS] =
        (struct ql_long_result){.list = channel.drop, .length = channel.states};
    return ql_row(point);
}

/* Other models take each row by itself. */
static int gather(struct ql_record_stream *stream, struct ql_record *head)
{
    const size_t model = stream->schema->binding_of[KEY_MODEL][0];
    const struct ql_field *field = model ? head->merged[model - 1] : NULL;
    const bool channel = field ? field->count > 0 && strcmp(field->spans->text, "gilbert") == 0
                               : !ql_field_of(stream->schema->operands, KEY_TRACE);
    return channel ? ql_gather_either(stream, head) : QLOSS_OK;
}

static int plan(struct ql_point *point, struct ql_plan *columns)
{
    if (!ql_has(point, KEY_TRACE) && !point->form->schema.gathered)
        QL_TRY(ql_require(point, QL_KEYS(KEY_MODEL), 0,
                          "give counts, overload, underload or selfsimilar; or give trace, or pipe "
                          "in a block or runs table"));
    const enum model model = model_of(point);
    if (model == GILBERT)
        return plan_channel(point, columns);
    columns->class = (unsigned char)ql_count(point, KEY_CLASS);
    ql_plan_fitted(columns, KEY_MODEL);
    ql_plan_fitted(columns, KEY_CLASS);
    for (const ql_key *key = own_keys[model]; *key; key++)
        ql_plan_fitted(columns, *key);

    /* Other traffic may pass through, but not in the class that the fit is to fill. */
    for (const struct ql_use *use = keys; use->key; use++) {
        const ql_key key = use->key;
        const bool of_source = (ql_keys[key].flags & QL_CLASSED) &&
                               ql_keys[key].shape < QL_TEXT_VALUE && key != KEY_TIMES &&
                               key != KEY_TIME_UNIT;
        const bool of_link = key == KEY_MU || key == KEY_LINK || key == KEY_PACKET ||
                             key == KEY_RHO || key == KEY_FRAMING || key == KEY_SERVICE;
        if (ql_has(point, key) && !ql_is_fitted(columns, key) && !of_link &&
            !(of_source && columns->class))
            return QL_BAD(point, key, "model=%s does not take this key; remove it%s",
                          ql_has(point, KEY_MODEL) ? ql_text(point, KEY_MODEL) : "trace",
                          of_source ? ", or fit another class, such as class=bg" : "");
    }
    QL_TRY(ql_refuse(point, QL_KEYS(KEY_RATES, KEY_Q, KEY_D0, KEY_D1), columns->class,
                     "the fit would replace it; remove it, or fit another class"));
    if (model == TRACE)
        return plan_trace(point, columns);
    QL_PLAN(columns, COL_RATES, COL_Q, COL_MEAN_RATE);
    if (model != COUNTS)
        QL_PLAN(columns, model == SELFSIMILAR ? COL_FIT_ERROR : COL_FIT_TM);
    return QLOSS_OK;
}

static int fit_talkers(struct ql_point *point, enum model kind, struct ql_fitted *fitted)
{
    struct ql_talkers talkers = {.count = ql_count(point, KEY_SOURCES)};
    const struct ql_talker *t = &talkers.talker;
    QL_TRY(ql_read_talker(point, 0, &talkers.talker));
    if (talkers.count == 0 || talkers.talker.idle > 0)
        return QL_BAD(point, talkers.count ? KEY_IDLE : KEY_SOURCES,
                      "this model needs at least one source, silent when off");
    double mu = 0;
    if (kind != COUNTS && (ql_count(point, KEY_CLASS) > 0 || ql_shares_buffer(point)))
        QL_TRY(ql_refuse(
            point, QL_KEYS(KEY_RHO), 0,
            "counts other traffic too, so it cannot set this fit's link; give mu or link"));
    if (kind != COUNTS)
        QL_TRY(ql_read_mu(point, (double)talkers.count * t->peak * t->on / (t->on + t->off), &mu));
    if (point->task == QL_CHECK)
        return QLOSS_OK;
    if (kind == COUNTS)
        return ql_fit_counts(&point->work, &talkers, ql_value(point, KEY_T1),
                             ql_value(point, KEY_T2), fitted);
    return ql_fit_load(&point->work, &talkers, mu, kind == OVERLOAD, ql_value(point, KEY_TM),
                       fitted);
}

static int fit_selfsimilar(struct ql_point *point, struct ql_fitted *fitted)
{
    QL_TRY(ql_require(point,
                      QL_KEYS(KEY_HURST, KEY_VARIANCE, KEY_LAMBDA, KEY_SCALE_MIN, KEY_SCALE_MAX), 0,
                      "model=selfsimilar needs hurst, variance, lambda, scale_min and scale_max"));
    const struct ql_selfsimilar target = {
        ql_value(point, KEY_HURST),      ql_value(point, KEY_VARIANCE),
        ql_value(point, KEY_LAMBDA),     ql_value(point, KEY_SCALE_MIN),
        ql_value(point, KEY_SCALE_MAX),  ql_count(point, KEY_COMPONENTS),
        ql_value(point, KEY_ON_FRACTION)};
    if (target.scale_max <= target.scale_min)
        return QL_BAD(point, KEY_SCALE_MAX, "must be above scale_min");
    if (point->task == QL_CHECK)
        return QLOSS_OK;
    QL_TRY(ql_fit_selfsimilar(&point->work, &target, fitted));
    if (fitted->error > POOR_VARIANCE)
        ql_warn_point(point, "poor fit: the variance is off by up to %.0f%%; raise components",
                      100 * fitted->error);
    return QLOSS_OK;
}

static int answer_trace(struct ql_point *point, struct ql_fitted *fitted)
{
    const struct ql_plan *plan = &point->form->plan;
    QL_TRY(point->task == QL_CHECK ? QLOSS_OK : fit_trace(point, fitted));
    if (point->task == QL_CHECK)
        return QLOSS_OK;
    const size_t n = fitted->phases;
    if ((fitted->D1 && plan->results[0] != COL_D0) ||
        (point->result[COL_PACKET] == 0 && ql_is_planned(plan, COL_PACKET)))
        return QL_FAIL(
            &point->work, QLOSS_ENOANSWER,
            "this trace's model needs other columns than the first's; fit it in a run of its own");
    if (!fitted->D1 && plan->results[0] == COL_D0) {
        double *D0 = ql_doubles(&point->work, 2 * n * n);
        if (!D0)
            return QLOSS_ENOMEM;
        fitted->Q = memcpy(D0, fitted->Q, n * n * sizeof *D0);
        fitted->D1 = D0 + n * n;
        for (size_t a = 0; a < n; a++)
            D0[a * n + a] -= fitted->D1[a * n + a] = fitted->rates[a];
    }
    if (fitted->error > QL_POOR_FIT)
        ql_warn_point(
            point,
            "poor fit: its loss is up to %.3g times off the replay's; check it with qloss-sim "
            "trace=",
            fitted->error);
    if (fitted->unsettled)
        ql_warn_point(point, "the likelihood was still rising when the iteration stopped");
    return QLOSS_OK;
}

static int answer(struct ql_point *point)
{
    const enum model model = model_of(point);
    if (model == GILBERT)
        return answer_channel(point);
    struct ql_fitted fitted = {0};
    QL_TRY(model == TRACE         ? answer_trace(point, &fitted)
           : model == SELFSIMILAR ? fit_selfsimilar(point, &fitted)
                                  : fit_talkers(point, model, &fitted));
    point->long_result[COL_RATES] =
        (struct ql_long_result){.list = fitted.rates, .length = fitted.phases};
    point->long_result[COL_Q] =
        (struct ql_long_result){.list = fitted.Q, .length = fitted.phases * fitted.phases};
    point->long_result[COL_D0] = point->long_result[COL_Q];
    point->long_result[COL_D1] =
        (struct ql_long_result){.list = fitted.D1, .length = fitted.phases * fitted.phases};
    point->result[COL_FIT_DRIFT] = fitted.drift;
    point->result[COL_MEAN_RATE] = fitted.mean_rate;
    point->result[COL_FIT_TM] = fitted.tm;
    point->result[COL_FIT_HURST] = fitted.hurst;
    point->result[COL_FIT_ERROR] = fitted.error;
    point->result[COL_FIT_LOGLIK] = fitted.loglik;
    return point->task == QL_CHECK ? QLOSS_OK : ql_row(point);
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "fit",
        .summary =
            "Fits rates and Q, for qloss-mmpp or qloss-sim, to on/off sources, self-similar "
            "traffic or a trace. The keys of the queue pass through. Or fits a loss channel, "
            "for qloss-gilbert or netem, to a block or runs table.",
        .example = "qloss-fit -n model=overload sources=120 peak=62.5 on=352ms off=650ms "
                   "link=1.536M packet=64 | qloss-mmpp service=det K=60",
        .keys = keys,
        .flags = QL_PASSES_KEYS | QL_FRACTIONAL_K,
        .plan = plan,
        .answer = answer,
        .is_trace = ql_sniff_trace,
        .gather = gather,
    };
    return ql_filter(&tool, argc, argv);
}
