/* The vocabulary, and which keys are other ways of saying one thing. */
#include "bind/keys.h"
#include "queue/request.h"
#include "record/schema.h"
#include "traffic/source.h"

#include <math.h>

/* Far beyond any link, and far enough inside the range of doubles for products to stay in it. */
#define HUGE_VALUE 1e100

#define QUEUES "mm1k|mmpp|slotted"
#define BYTES_HINT "kb and mb mean different things to different programs; write kB, KiB, MB or MiB"

#define RANGE(shape_, unit_, flags_, least_, most_, fallback_)                                     \
    .shape = (shape_), .unit = (unit_), .flags = (flags_), .least = (least_), .most = (most_),     \
    .fallback = (fallback_)
#define POSITIVE(unit, flags) RANGE(QL_SCALAR, unit, QL_ABOVE | (flags), 0, HUGE_VALUE, 0)
#define OR_ZERO(unit, flags) RANGE(QL_SCALAR, unit, flags, 0, HUGE_VALUE, 0)
#define COUNT(flags, least, most, fallback)                                                        \
    RANGE(QL_SCALAR, QL_WHOLE, QL_LIMIT | (flags), least, most, fallback)
#define FRACTION(flags, fallback) RANGE(QL_SCALAR, QL_SHARE, flags, 0, 1, fallback)
#define LIST(unit, flags) RANGE(QL_VECTOR, unit, flags, 0, HUGE_VALUE, 0)
#define CHOICE(flags_, words_) .shape = QL_WORD, .flags = (flags_), .words = (words_)
#define TEXT(flags_) .shape = QL_TEXT_VALUE, .flags = (flags_)

const struct ql_key_info ql_keys[KEY_COUNT] = {
    [KEY_NONE] = {TEXT(0)},
#define KEY(id, name_, ...) [KEY_##id] = {.name = (name_), __VA_ARGS__},
#include "bind/keys.def"
};

const struct ql_column_info ql_columns[COL_COUNT] = {
#define COLUMN(id, name_, ...) [COL_##id] = {.name = (name_), __VA_ARGS__},
#include "bind/columns.def"
};

static bool operand_sets(const struct ql_schema *schema, ql_key key)
{
    return ql_field_of(schema->operands, key) || ql_solved_by(schema, schema->operands) == key;
}

/* Whether anything but rho says how much traffic there is. */
static bool has_traffic(const struct ql_schema *schema, const struct ql_record *first)
{
    const struct ql_record *const both[] = {first, schema->operands};
    for (size_t r = 0; r < QL_COUNT(both); r++) {
        for (size_t i = 0; i < both[r]->count; i++) {
            const struct ql_name *name = &both[r]->fields[i].name;
            if (name->class != QL_BG &&
                (name->key == KEY_LAMBDA || name->key == KEY_ERLANGS || name->key == KEY_RATES ||
                 name->key == KEY_PEAK || name->key == KEY_D1 || name->key == KEY_TRACE))
                return true;
        }
    }
    return false;
}

/* The ways to give a channel, from 1; 0 for any other key. */
static size_t channel_way(ql_key key)
{
    switch (key) {
    case KEY_TRANSITIONS:
    case KEY_DROPS:
        return 1;
    case KEY_TO_BAD:
    case KEY_TO_GOOD:
    case KEY_DROP_BAD:
    case KEY_DROP_GOOD:
        return 2;
    case KEY_NETEM:
        return 3;
    case KEY_LOSS:
    case KEY_MEAN_BURST:
        return 4;
    default:
        return 0;
    }
}

/* Whether an operand sets the same thing as this key of the input, in another way. */
static bool replaced(const struct ql_schema *schema, const struct ql_record *first, ql_key key)
{
    const bool code = operand_sets(schema, KEY_DATA) || operand_sets(schema, KEY_PARITY);
    const bool new_block = !(schema->tool->flags & QL_READS_BLOCKS) ||
                           !ql_find_field(first, &(struct ql_name){.text = "P"});
    for (size_t i = 0;
         channel_way(key) && ql_honours(schema->tool, KEY_NETEM) && i < schema->operands->count;
         i++) {
        const size_t way = channel_way(schema->operands->fields[i].name.key);
        if (way && way != channel_way(key))
            return true;
    }
    switch (key) {
    case KEY_K:
    case KEY_MAX_DELAY:
    case KEY_BUFFER:
    case KEY_WAITING:
        return operand_sets(schema, KEY_K) || operand_sets(schema, KEY_MAX_DELAY) ||
               operand_sets(schema, KEY_BUFFER) || operand_sets(schema, KEY_WAITING);
    case KEY_MU:
    case KEY_LINK:
    case KEY_HOLDING:
        return operand_sets(schema, KEY_MU) || operand_sets(schema, KEY_LINK) ||
               operand_sets(schema, KEY_HOLDING) ||
               (operand_sets(schema, KEY_RHO) && has_traffic(schema, first));
    case KEY_LAMBDA:
    case KEY_ERLANGS:
        return operand_sets(schema, KEY_LAMBDA) || operand_sets(schema, KEY_ERLANGS);
    case KEY_RHO:
        return (operand_sets(schema, KEY_MU) || operand_sets(schema, KEY_LINK) ||
                operand_sets(schema, KEY_HOLDING)) &&
               has_traffic(schema, first);
    case KEY_N:
        return new_block &&
               (operand_sets(schema, KEY_MEAN_BLOCK) || operand_sets(schema, KEY_DATA) ||
                (code && ql_field_of(first, KEY_DATA)));
    case KEY_DATA:
    case KEY_PARITY:
        return new_block && (operand_sets(schema, KEY_MEAN_BLOCK) || operand_sets(schema, KEY_N));
    case KEY_MEAN_BLOCK:
    case KEY_JMAX:
        return new_block && (code || operand_sets(schema, KEY_N));
    default:
        return false;
    }
}

const struct ql_vocabulary ql_qloss_vocabulary = {ql_keys,   ql_columns,   KEY_COUNT, COL_COUNT,
                                                  KEY_SOLVE, COL_LEFT_OUT, replaced};
