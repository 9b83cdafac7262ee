/* What a tool declares about itself. */
#ifndef QL_PARAMS_TOOL_H
#define QL_PARAMS_TOOL_H

#include "params/keys.h"

/* A key that a tool honours. */
struct ql_use {
    ql_key key;
    const char *only; /* if not NULL, the words that it can honour, separated by | */
    const char *help; /* if not NULL, says what the key means here, with its unit */
};

enum {
    QL_TAKES_CLASSES = 1, /* KEY.2, KEY.3, ... */
    QL_TAKES_BG = 2,      /* KEY.bg */
    QL_READS_BLOCKS = 4,  /* works on another tool's rows, and carries the keys behind them */
    QL_PASSES_KEYS = 8,   /* hands on every key, vectors too, for a later tool */
    QL_FRACTIONAL_K = 16, /* a count of room need not be whole, and may be 0 */
    QL_SELECTS = 32,      /* may keep only the best of several points, so they are taken in order */
    QL_IN_SLOTS = 64      /* its unit of time is a slot */
};

/* The columns that a point writes. All the points of a run must agree. */
struct ql_plan {
    unsigned char results[COL_COUNT];        /* each at most once, and then 0 */
    unsigned char fitted[KEY_COUNT / 8 + 1]; /* a set: the key comes out as fit_KEY */
    unsigned char since[COL_COUNT];          /* by result: the release that added it, or 0 */
    unsigned char release;                   /* of the results that are added next */
    unsigned char class;                     /* of the results that have one */
    bool by_row;                             /* echoes each of the gathered rows */
    bool selects;                            /* only the best point of each setting is written */
};

void ql_plan_add(struct ql_plan *plan, const ql_column *columns);

bool ql_is_planned(const struct ql_plan *plan, ql_column column);

static inline void ql_plan_fitted(struct ql_plan *plan, ql_key key)
{
    plan->fitted[key / 8] |= (unsigned char)(1U << key % 8);
}

static inline bool ql_is_fitted(const struct ql_plan *plan, ql_key key)
{
    return plan->fitted[key / 8] >> key % 8 & 1;
}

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

struct ql_input;
struct ql_point;
struct ql_record;
struct ql_record_stream;

struct ql_tool {
    const char *name; /* after "qloss-" */
    const char *summary;
    const char *example;
    const ql_key *typed;       /* set by ql_filter: the keys on the command line, and then 0 */
    const struct ql_use *keys; /* ends with the key 0 */
    const char *tables;        /* for -t, separated by |; NULL for none */
    unsigned flags;
    int (*plan)(struct ql_point *point, struct ql_plan *plan);
    int (*answer)(struct ql_point *point);

    /* The rest is optional. What to try in place of a point that takes minutes. */
    const char *quicker;

    /* The table that is written without -t, if there are several. */
    const char *(*table)(const struct ql_point *point);

    /* For a tool that takes a trace: sets input->is_trace if the input is one. */
    int (*is_trace)(struct ql_work *work, const struct ql_tool *tool,
                    const struct ql_record *operands, struct ql_input *input);

    /* Reads on, to make one record of the rows that go with `head`. */
    int (*gather)(struct ql_record_stream *stream, struct ql_record *head);

    /* For a plan that selects: whether a name of the input is no part of the setting. */
    bool (*varies)(const struct ql_point *point, ql_key key, ql_column column);
};

static inline const struct ql_use *ql_tool_has_key(const struct ql_tool *tool, ql_key key)
{
    for (const struct ql_use *use = tool->keys; use->key; use++)
        if (use->key == key)
            return use;
    return NULL;
}

/* Whether the tool answers a model, and does not just hand its keys on. */
static inline bool ql_solves(const struct ql_tool *tool)
{
    return !(tool->flags & (QL_PASSES_KEYS | QL_READS_BLOCKS));
}

#endif
