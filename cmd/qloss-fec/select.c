/* Keeps the best code of each setting. See select.h. */
#include "select.h"
#include "params/overrides.h"

struct candidate {
    struct code_cost cost;
    struct ql_estimate residual;
    bool too_slow, too_lossy;
    bool unproven; /* the residual's confidence interval reaches far above the target */
};

struct setting {
    const char *keys; /* " key=value ...", and after a tab its number among the settings like it */
    const char *row;  /* of the best code so far; NULL before the first */
    struct candidate best;
};

/* Whether a key or a column of the input belongs to the code or to its results, and so is no part
 * of the setting. A loss and a mean burst are a setting only if no queue produced them. */
static bool varies_with_code(const struct ql_params *params, const struct ql_name *name)
{
    const ql_key key = name->key;
    if (name->column == COL_LOSS || name->column == COL_MEAN_BURST || key == KEY_LOSS ||
        key == KEY_MEAN_BURST)
        return params->schema->gathered && ql_first_given(params, ql_buffer_keys, 0);
    if (ql_has(params, KEY_MAX_LATENCY) &&
        (key == KEY_N || key == KEY_DATA || key == KEY_STRIDE || key == KEY_CODE))
        return true;
    return name->column || key == KEY_PARITY || key == KEY_COLS || key == KEY_ROWS ||
           (key == KEY_N && ql_has(params, KEY_DATA));
}

/* Two settings can look the same, if they differ only in keys that an earlier tool left out. So the
 * k-th time that a code comes with the same keys, it belongs to the k-th such setting. */
static int make_setting_key(struct selection *selection, const struct ql_writer *out,
                            struct ql_buffer *key)
{
    const struct ql_params *params = out->params;
    for (size_t binding = 0; binding < params->schema->count; binding++) {
        const struct ql_name *name = &params->schema->bindings[binding].name;
        if (varies_with_code(params, name))
            continue;
        ql_appendf(key, " %s=", name->text);
        ql_append_param(out, binding, key);
    }
    const size_t length = key->length;
    ql_appendf(
        key, "\t%s %g %g %g %g %g %g", ql_has(params, KEY_CODE) ? ql_text(params, KEY_CODE) : "",
        ql_value(params, KEY_N), ql_value(params, KEY_DATA), ql_value(params, KEY_PARITY),
        ql_value(params, KEY_STRIDE), ql_value(params, KEY_COLS), ql_value(params, KEY_ROWS));
    QL_TRY(ql_buffer_status(&selection->work, key));
    const size_t before = ql_index_get(&selection->repeats, key->data, key->length);
    const size_t times = before == QL_NOT_INDEXED ? 1 : before + 1;
    QL_TRY(ql_index_put(&selection->work, &selection->repeats, key->data, key->length, times));
    key->length = length;
    ql_appendf(key, "\t%zu", times);
    return ql_buffer_status(&selection->work, key);
}

/* Adds the setting if it is new. Returns NULL if there is no memory. */
static struct setting *find_setting(struct selection *selection, const struct ql_buffer *key)
{
    struct ql_work *work = &selection->work;
    const size_t position = ql_index_get(&selection->by_key, key->data, key->length);
    if (position != QL_NOT_INDEXED)
        return &selection->settings[position];
    struct setting *settings =
        ql_grow(work, selection->settings, selection->count, &selection->room, sizeof *settings);
    const char *keys = ql_strndup(work, key->data, key->length);
    if (!settings || !keys ||
        ql_index_put(work, &selection->by_key, key->data, key->length, selection->count) !=
            QLOSS_OK)
        return NULL;
    selection->settings = settings;
    settings[selection->count] = (struct setting){.keys = keys};
    return &settings[selection->count++];
}

static bool meets_targets(const struct candidate *code)
{
    return !code->too_slow && !code->too_lossy;
}

/* Among codes that miss a target, the nearest explains the miss. Any code that is fast enough is
 * nearer than one that is too slow, since a residual loss is at most 1. */
static double distance_to_targets(const struct candidate *code)
{
    return code->too_slow ? 2 + code->cost.latency : code->residual.value;
}

static bool is_better(const struct candidate *a, const struct candidate *b)
{
    if (meets_targets(a) != meets_targets(b))
        return meets_targets(a);
    if (!meets_targets(a))
        return distance_to_targets(a) < distance_to_targets(b);
    if (a->cost.overhead != b->cost.overhead)
        return a->cost.overhead < b->cost.overhead;
    if (a->cost.latency != b->cost.latency)
        return a->cost.latency < b->cost.latency;
    return a->residual.value < b->residual.value;
}

int ql_offer_code(struct selection *selection, const struct code_cost *cost,
                  const struct ql_repair *repair, struct ql_writer *out)
{
    const struct ql_estimate residual = repair->residual;
    const double most = ql_value(out->params, KEY_MAX_RESIDUAL);
    const struct candidate code = {
        .cost = *cost,
        .residual = residual,
        .too_slow = cost->latency > ql_value(out->params, KEY_MAX_LATENCY) * (1 + 1e-14),
        .too_lossy = !(residual.value <= most),
        .unproven = residual.high > most && residual.high > 2 * residual.value};
    struct ql_buffer key = {0};
    struct setting *setting =
        make_setting_key(selection, out, &key) == QLOSS_OK ? find_setting(selection, &key) : NULL;
    ql_buffer_free(&key);
    struct ql_buffer *rows = &out->batch.rows;
    if (setting && (!setting->row || is_better(&code, &setting->best))) {
        setting->row = ql_strndup(&selection->work, rows->data, rows->length);
        setting->best = code;
    }
    rows->length = 0;
    return setting && setting->row ? QLOSS_OK : QLOSS_ENOMEM;
}

static void report_miss(const struct setting *setting, struct ql_batch *batch)
{
    const struct candidate *best = &setting->best;
    struct ql_buffer text = {0};
    ql_appendf(&text, "no answer at%.*s: ", (int)strcspn(setting->keys, "\t"), setting->keys);
    if (best->too_slow)
        ql_appendf(&text,
                   "the target max_latency is out of reach: the lowest latency is %.4g s, with %s",
                   best->cost.latency, best->cost.name);
    else
        ql_appendf(
            &text,
            "the target max_residual is out of reach: the lowest residual_loss is %.4g, with %s",
            best->residual.value, best->cost.name);
    if (text.failed)
        ql_add_error(batch, QLOSS_ENOMEM, "");
    else
        ql_add_error(batch, QLOSS_ENOANSWER, text.data);
    ql_buffer_free(&text);
}

void ql_write_picks(const struct selection *selection, struct ql_shard shard,
                    struct ql_batch *batch)
{
    const uint64_t end = ql_shard_end(shard, selection->count);
    for (uint64_t i = ql_shard_start(shard, selection->count); i < end; i++) {
        const struct setting *setting = &selection->settings[i];
        if (!meets_targets(&setting->best)) {
            report_miss(setting, batch);
            continue;
        }
        ql_append_text(&batch->rows, setting->row);
        if (setting->best.unproven)
            ql_warn(&batch->messages, QL_OF_VALUES,
                    "there are too few loss bursts to be confident that %s meets max_residual: the "
                    "upper confidence limit, residual_high, is %.2g; measure for longer, or use a "
                    "stronger code",
                    setting->best.cost.name, setting->best.residual.high);
    }
}
