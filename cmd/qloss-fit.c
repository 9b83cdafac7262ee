/* qloss-fit: fits a model that the other tools can solve. It fits Markovian traffic to on/off
 * sources, to self-similar traffic or to a capture. It fits a loss channel to measured losses. This
 * file picks the kind of fit; qloss-fit/fits.h lists the kinds. */
#include "model/gather.h"
#include "model/model.h"
#include "model/sniff.h"
#include "qloss-fit/fits.h"
#include "run/filter.h"

#define TALKERS KEY_PEAK, KEY_ON, KEY_OFF, KEY_IDLE, KEY_SOURCES, KEY_EMIT

/* The keys that each kind of fit uses up. They are copied to the output as fit_KEY. */
static const ql_key *const own_keys[FIT_KINDS] = {
    [COUNTS] = QL_KEYS(TALKERS, KEY_T1, KEY_T2),
    [OVERLOAD] = QL_KEYS(TALKERS, KEY_TM),
    [UNDERLOAD] = QL_KEYS(TALKERS, KEY_TM),
    [SELFSIMILAR] = QL_KEYS(KEY_HURST, KEY_VARIANCE, KEY_LAMBDA, KEY_SCALE_MIN, KEY_SCALE_MAX,
                            KEY_COMPONENTS, KEY_ON_FRACTION),
    [TRACE] = QL_KEYS(KEY_TRACE, QL_TRACE_FORMAT_KEY_IDS, KEY_PHASES, KEY_METHOD),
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
    QL_USE_AS(LAMBDA, "mean packet rate; for model=selfsimilar [packets/s]"),
    QL_USE(SCALE_MIN),
    QL_USE(SCALE_MAX),
    QL_USE(COMPONENTS),
    QL_USE(ON_FRACTION),
    QL_TRACE_KEYS,
    QL_USE(METHOD),
    QL_USE(PHASES),
    QL_USE_AS(SERVICE, "whether the fit uses the trace's packet sizes; trace uses them, and exp "
                       "ignores them. The default is trace if the trace has sizes [exp|trace]"),
    QL_END_OF_KEYS,
};

/* Only the member for its kind is used. */
struct fit {
    enum fit_kind kind;
    struct source_fit sources;
    struct trace_fit trace;
    struct channel_fit channel;
};

struct fitted {
    struct ql_fitted traffic;
    struct fitted_channel channel;
};

static enum fit_kind kind_of(const struct ql_params *params)
{
    if (!ql_has(params, KEY_MODEL))
        return params->schema->gathered ? GILBERT : TRACE;
    return (enum fit_kind)ql_count(params, KEY_MODEL);
}

/* Only a channel is fitted to a whole table. The other kinds take each row by itself. */
static int gather(struct ql_record_stream *stream, struct ql_record *head)
{
    const size_t model = stream->schema->binding_of[KEY_MODEL][0];
    const struct ql_field *field = model ? head->merged[model - 1] : NULL;
    const bool channel = field ? field->count > 0 && strcmp(field->spans->text, "gilbert") == 0
                               : !ql_field_of(stream->schema->operands, KEY_TRACE);
    return channel ? ql_gather_either(stream, head) : QLOSS_OK;
}

/* Keys that the fit does not use are copied to the output if they describe the link, or traffic in
 * another class than the one that the fit will fill. Any other key is an error. */
static int check_unused_keys(const struct ql_params *params, const struct ql_plan *plan)
{
    for (const struct ql_use *use = keys; use->key; use++) {
        const ql_key key = use->key;
        const bool of_source = (ql_keys[key].flags & QL_CLASSED) &&
                               ql_keys[key].shape < QL_TEXT_VALUE &&
                               ql_keys[key].group != FOR_READING;
        const bool of_link = key == KEY_MU || key == KEY_LINK || key == KEY_PACKET ||
                             key == KEY_RHO || key == KEY_FRAMING || key == KEY_SERVICE;
        if (!ql_has(params, key) || plan->fitted[key] || of_link || (of_source && plan->class))
            continue;
        const char *model = ql_has(params, KEY_MODEL) ? ql_text(params, KEY_MODEL) : "trace";
        return QL_BAD(params, key, "model=%s does not use this parameter; remove it%s", model,
                      of_source
                          ? ", or put the fitted model in another traffic class, such as class=bg"
                          : "");
    }
    return ql_refuse(params, QL_KEYS(KEY_RATES, KEY_Q, KEY_D0, KEY_D1), plan->class,
                     "the fitted model would overwrite this parameter; remove it, or put the "
                     "fitted model in another traffic class with class=");
}

static int plan_columns(const struct ql_params *params, struct ql_plan *plan)
{
    if (!ql_has(params, KEY_TRACE) && !params->schema->gathered)
        QL_TRY(ql_require(params, QL_KEYS(KEY_MODEL), 0,
                          "give model=counts, overload, underload or selfsimilar; or give "
                          "trace=FILE; or pipe in a block table or a runs table"));
    const enum fit_kind kind = kind_of(params);
    if (kind == GILBERT)
        return ql_plan_channel_fit(params, plan);
    plan->class = (unsigned char)ql_count(params, KEY_CLASS);
    plan->fitted[KEY_MODEL] = plan->fitted[KEY_CLASS] = true;
    for (const ql_key *key = own_keys[kind]; *key; key++)
        plan->fitted[*key] = true;
    QL_TRY(check_unused_keys(params, plan));
    if (kind == TRACE) {
        ql_plan_trace_fit(params, plan);
        return QLOSS_OK;
    }
    QL_PLAN(plan, COL_RATES, COL_Q, COL_MEAN_RATE);
    if (kind != COUNTS)
        QL_PLAN(plan, kind == SELFSIMILAR ? COL_FIT_ERROR : COL_FIT_TM);
    return QLOSS_OK;
}

/* Fitting a trace can take long, so a trial plan checks the keys first. */
static int inspect_trace(const struct ql_params *params, unsigned *traits)
{
    struct ql_plan trial = {0};
    if (kind_of(params) != TRACE || params->record->points == 0)
        return QLOSS_OK;
    QL_TRY(plan_columns(params, &trial));
    return ql_inspect_trace_fit(params, traits);
}

static int read_model(const struct ql_params *params, void *model)
{
    struct fit *fit = model;
    fit->kind = kind_of(params);
    if (fit->kind == GILBERT)
        return ql_read_channel_fit(params, &fit->channel);
    if (fit->kind == TRACE)
        return ql_read_trace_fit(params, &fit->trace);
    return ql_read_source_fit(params, fit->kind, &fit->sources);
}

static int load_trace(const struct ql_params *params, void *model)
{
    struct fit *fit = model;
    return fit->kind == TRACE ? ql_load_trace_fit(params, &fit->trace) : QLOSS_OK;
}

static int solve(struct ql_work *work, const void *model, void *result)
{
    const struct fit *fit = model;
    struct fitted *fitted = result;
    if (fit->kind == GILBERT)
        return ql_solve_channel_fit(work, &fit->channel, &fitted->channel);
    if (fit->kind == TRACE)
        return ql_solve_trace_fit(work, &fit->trace, &fitted->traffic);
    return ql_solve_source_fit(work, fit->kind, &fit->sources, &fitted->traffic);
}

static int write_rows(const void *model, const void *result, struct ql_writer *out)
{
    const struct fit *fit = model;
    const struct fitted *fitted = result;
    if (fit->kind == GILBERT)
        return ql_write_channel_fit(&fit->channel, &fitted->channel, out);
    const struct ql_fitted *traffic = &fitted->traffic;
    const size_t n = traffic->phases;
    ql_set_list(out, COL_RATES, traffic->rates, n);
    ql_set_list(out, COL_Q, traffic->Q, n * n);
    ql_set_list(out, COL_D0, traffic->Q, n * n);
    ql_set_list(out, COL_D1, traffic->D1, n * n);
    out->result[COL_PACKET] = fit->trace.mean_size;
    out->result[COL_FIT_PACKETS] = fit->trace.packets;
    out->result[COL_FIT_DRIFT] = traffic->drift;
    out->result[COL_MEAN_RATE] = traffic->mean_rate;
    out->result[COL_FIT_TM] = traffic->tm;
    out->result[COL_FIT_HURST] = traffic->hurst;
    out->result[COL_FIT_ERROR] = traffic->error;
    out->result[COL_FIT_LOGLIK] = traffic->loglik;
    return ql_write_row(out);
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "fit",
        .summary = "Fits a Markov model. From a packet trace, or a description of the sources, it "
                   "fits a traffic model for qloss-mmpp or qloss-sim. From a block table or a loss "
                   "sequence (-t runs), it fits a loss model for qloss-gilbert or netem.",
        .examples = {{"Fit a capture, and predict its loss with two buffer sizes",
                      "qloss-fit uplink.pcap | qloss-mmpp link=4M K={20,80}"},
                     {"Find the netem settings that imitate the losses in a ping log",
                      "qloss-measure ping.log -t runs | qloss-fit -c netem"}},
        .common_keys = "trace|filter|model|phases|method",
        .keys = keys,
        .flags = QL_PASSES_KEYS | QL_FRACTIONAL_K,
        .is_trace = ql_sniff_trace,
        .gather = gather,
        .inspect_first_file = inspect_trace,
        .plan = plan_columns,
        .model_size = sizeof(struct fit),
        .result_size = sizeof(struct fitted),
        .read = read_model,
        .solve = solve,
        .write = write_rows,
        .load = load_trace,
    };
    return ql_filter(&tool, argc, argv);
}
