/* The rules for which operand overrides which key of the input. See overrides.h. */
#include "params/overrides.h"

/* Whether the operands give any of the keys, or solve for one. */
static bool operands_set(const struct ql_schema *schema, const ql_key *keys)
{
    while (*keys && !ql_field_of(schema->operands, *keys) &&
           ql_solved_by(schema->tool, schema->operands) != *keys)
        keys++;
    return *keys;
}

/* Whether anything but rho says how much traffic there is. */
static bool has_traffic(const struct ql_schema *schema, const struct ql_record *first)
{
    const struct ql_record *const both[] = {first, schema->operands};
    for (size_t r = 0; r < QL_COUNT(both); r++) {
        for (size_t i = 0; i < both[r]->count; i++) {
            const struct ql_name *name = &both[r]->fields[i].name;
            if (name->class != QL_BG &&
                ql_is_among(name->key, QL_KEYS(KEY_LAMBDA, KEY_ERLANGS, KEY_RATES, KEY_PEAK, KEY_D1,
                                               KEY_TRACE)))
                return true;
        }
    }
    return false;
}

const ql_key *const ql_channel_ways[QL_CHANNEL_WAYS] = {
    QL_KEYS(KEY_TRANSITIONS, KEY_DROPS),
    QL_KEYS(KEY_TO_BAD, KEY_TO_GOOD, KEY_DROP_BAD, KEY_DROP_GOOD), QL_KEYS(KEY_NETEM),
    QL_KEYS(KEY_LOSS, KEY_MEAN_BURST, KEY_MEAN_OUTAGE)};

const ql_key *const ql_buffer_keys =
    QL_KEYS(KEY_K, KEY_MAX_DELAY, KEY_BUFFER, KEY_WAITING, KEY_RCVBUF);
static const ql_key *const CAPACITIES = QL_KEYS(KEY_MU, KEY_LINK, KEY_HOLDING);
static const ql_key *const DELAYS = QL_KEYS(KEY_DELAY, KEY_BASE_DELAY);
static const ql_key *const REPAIR_GOALS = QL_KEYS(KEY_LATENCY, KEY_MAX_RESIDUAL);
static const ql_key *const BURST_LENGTHS = QL_KEYS(KEY_MEAN_BURST, KEY_MEAN_OUTAGE);
static const ql_key *const RATES = QL_KEYS(KEY_LAMBDA, KEY_ERLANGS);

/* Whether the key gives a channel in one way, and the operands give one in another. */
static bool is_channel_overridden(const struct ql_schema *schema, ql_key key)
{
    bool of_channel = false;
    bool other_way = false;
    for (size_t way = 0; way < QL_CHANNEL_WAYS; way++) {
        if (ql_is_among(key, ql_channel_ways[way]))
            of_channel = true;
        else if (operands_set(schema, ql_channel_ways[way]))
            other_way = true;
    }
    return of_channel && other_way;
}

/* Whether the key is a result that qloss-gilbert computed from mean_outage=. Such a result holds
 * only for one packet rate, so the next tool starts from mean_outage= again. */
static bool is_result_of_outages(const struct ql_schema *schema, const struct ql_record *first,
                                 ql_key key)
{
    return (key == KEY_MEAN_BURST || key == KEY_NETEM) && ql_field_of(first, KEY_MEAN_OUTAGE) &&
           ql_field_of(first, KEY_LAMBDA) && ql_field_of(first, KEY_NETEM) &&
           ql_find_field(first, &(struct ql_name){.text = "log10_loss"}) &&
           ql_tool_has_key(schema->tool, KEY_MEAN_OUTAGE);
}

bool ql_is_overridden(const struct ql_schema *schema, const struct ql_record *first, ql_key key)
{
    if (ql_tool_has_key(schema->tool, KEY_NETEM) && is_channel_overridden(schema, key))
        return true;
    if (is_result_of_outages(schema, first, key))
        return true;
    if (ql_is_among(key, BURST_LENGTHS) && ql_tool_has_key(schema->tool, KEY_MEAN_OUTAGE))
        return operands_set(schema, BURST_LENGTHS);
    if (ql_is_among(key, DELAYS) && ql_tool_has_key(schema->tool, KEY_BASE_DELAY))
        return operands_set(schema, DELAYS);
    if (ql_is_among(key, REPAIR_GOALS) && ql_tool_has_key(schema->tool, KEY_LATENCY))
        return operands_set(schema, REPAIR_GOALS);
    if (ql_is_among(key, ql_buffer_keys))
        return operands_set(schema, ql_buffer_keys);
    if (ql_is_among(key, RATES))
        return operands_set(schema, RATES);
    if (ql_is_among(key, CAPACITIES))
        return operands_set(schema, CAPACITIES) ||
               (operands_set(schema, QL_KEYS(KEY_RHO)) && has_traffic(schema, first));
    if (key == KEY_RHO)
        return operands_set(schema, CAPACITIES) && has_traffic(schema, first);

    /* A block table that is read has its own length. */
    if ((schema->tool->flags & QL_READS_TOOL_ROWS) &&
        ql_find_field(first, &(struct ql_name){.text = "P"}))
        return false;
    if (key == KEY_N)
        return operands_set(schema, QL_KEYS(KEY_MEAN_BLOCK, KEY_DATA)) ||
               (operands_set(schema, QL_KEYS(KEY_PARITY)) && ql_field_of(first, KEY_DATA));
    if (key == KEY_DATA || key == KEY_PARITY)
        return operands_set(schema, QL_KEYS(KEY_MEAN_BLOCK, KEY_N));
    return (key == KEY_MEAN_BLOCK || key == KEY_JMAX) &&
           operands_set(schema, QL_KEYS(KEY_DATA, KEY_PARITY, KEY_N));
}

/* A tool's output holds several results, and among them its main one. */
bool ql_is_tool_output(const struct ql_record *record)
{
    static const ql_column main_results[] = {COL_LOSS,      COL_P,      COL_KEPT,        COL_LOWER,
                                             COL_MEAN_RATE, COL_P_TIME, COL_FIT_PACKETS, COL_R};
    size_t results = 0;
    bool has_main = false;
    for (size_t i = 0; i < record->count; i++) {
        const struct ql_name *name = &record->fields[i].name;
        const ql_column column = name->key == KEY_LOSS ? COL_LOSS : name->column;
        results += column != COL_NONE;
        for (size_t j = 0; j < QL_COUNT(main_results); j++)
            has_main = has_main || column == main_results[j];
    }
    return has_main && results > 1;
}
