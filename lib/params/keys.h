/* The vocabulary of the qloss tools. keys.def and columns.def declare it. */
#ifndef QL_PARAMS_KEYS_H
#define QL_PARAMS_KEYS_H

#include "params/tool.h"

enum {
    KEY_NONE,
#define KEY(id, ...) KEY_##id,
#include "params/keys.def"
#undef KEY
    KEY_COUNT
};

enum {
    COL_NONE,
#define COLUMN(id, ...) COL_##id,
#include "params/columns.def"
#undef COLUMN
    COL_COUNT
};

/* The groups of keys in -h, in its order: the everyday ones first. */
enum {
    FOR_INPUT,
    FOR_LOSSES,
    FOR_TRAFFIC,
    FOR_LINK,
    FOR_SIZING,
    FOR_BLOCKS,
    FOR_CALL,
    FOR_SOURCES,
    FOR_STATES,
    FOR_DISCIPLINE,
    FOR_MESSAGES,
    FOR_READING,
    FOR_METHOD,
    GROUP_COUNT
};

_Static_assert(+KEY_COUNT <= +QL_MOST_KEYS && +COL_COUNT < +QL_MOST_COLUMNS, "raise the limit");

extern const struct ql_key_info ql_keys[KEY_COUNT];
extern const struct ql_column_info ql_columns[COL_COUNT];
extern const struct ql_vocabulary ql_qloss_vocabulary;

/* The keys of each way to give a channel, the fullest first. */
enum { QL_CHANNEL_WAYS = 4 };
extern const ql_key *const ql_channel_ways[QL_CHANNEL_WAYS];

/* The keys that each give the size of the buffer. */
extern const ql_key *const ql_buffer_keys;

/* Lists of keys and of columns, with the 0 that ends them. */
#define QL_KEYS(...) ((const ql_key[]){__VA_ARGS__, KEY_NONE})
#define QL_PLAN(plan, ...) ql_plan_add(plan, (const ql_column[]){__VA_ARGS__, COL_NONE})

/* The same for results that the tool has written since a later release; so are those planned after
 * them. Where the input has such a column, the result takes its place, so that no column moves. */
#define QL_PLAN_SINCE(plan, number, ...) ((plan)->release = (number), QL_PLAN(plan, __VA_ARGS__))

/* Entries in a tool's list of keys. */
/* clang-format off */
#define QL_USE(name) {.key = KEY_##name}
#define QL_USE_ONLY(name, words) {.key = KEY_##name, .only = (words)}
#define QL_USE_AS(name, text) {.key = KEY_##name, .help = (text)}
/* clang-format on */
#define QL_END_OF_KEYS QL_USE(NONE)

#endif
