/* What a tool declares about itself: its keys, its tables, and the functions that answer one set of
 * parameters. Each file in cmd/ fills in a struct ql_tool and passes it to ql_filter(). */
#ifndef QL_PARAMS_TOOL_H
#define QL_PARAMS_TOOL_H

#include "params/keys.h"

/* A key that a tool takes. */
struct ql_use {
    ql_key key;
    const char *only; /* if not NULL, the only words that this tool takes, separated by | */
    const char *help; /* if not NULL, replaces the key's help text and unit in this tool */
};

/* Entries in a tool's list of keys. */
/* clang-format off */
#define QL_USE(name) {.key = KEY_##name}
#define QL_USE_ONLY(name, words) {.key = KEY_##name, .only = (words)}
#define QL_USE_AS(name, text) {.key = KEY_##name, .help = (text)}
/* clang-format on */
#define QL_END_OF_KEYS QL_USE(NONE)

enum {
    QL_TAKES_CLASSES = 1,   /* takes further classes of sources: KEY.2, KEY.3, ... */
    QL_TAKES_BG = 2,        /* takes background sources: KEY.bg */
    QL_READS_TOOL_ROWS = 4, /* works on another tool's rows, and copies that tool's keys */
    QL_PASSES_KEYS = 8,     /* copies every key, vectors too, for a later tool */
    QL_FRACTIONAL_K = 16,   /* the buffer need not be a whole number of packets, and may be 0 */
    QL_IN_SLOTS = 32,       /* its unit of time is a slot */
    QL_SIMULATES = 64,      /* its loss is counted, so the loss may be noisy or exactly 0 */
    QL_COPIES_RESULTS = 128 /* a table's column is a result, even if the tool has such a key */
};

/* Part `number` of `count` equal parts of a run, from -s. The first is 1. The whole run is 0 of 0.
 */
struct ql_shard {
    uint64_t number, count;
};

/* Of `total` items, the shard has those from ql_shard_start() up to but not ql_shard_end(). */
static inline uint64_t ql_shard_start(struct ql_shard shard, uint64_t total)
{
    return shard.count ? ((shard.number - 1) * total + shard.count - 1) / shard.count : 0;
}

static inline uint64_t ql_shard_end(struct ql_shard shard, uint64_t total)
{
    return shard.count ? (shard.number * total + shard.count - 1) / shard.count : total;
}

/* An example in the help. It may read the sample files that come with the manual. */
struct ql_example {
    const char *purpose, *command;
};

enum { QL_EXAMPLE_COUNT = 2 };

struct ql_batch;
struct ql_input;
struct ql_loading;
struct ql_params;
struct ql_plan;
struct ql_search_probe;
struct ql_record;
struct ql_record_stream;
struct ql_writer;

struct ql_tool {
    const char *name; /* after "qloss-" */
    const char *summary;
    struct ql_example examples[QL_EXAMPLE_COUNT]; /* the commonest use comes first */
    const char *common_keys;   /* the names of the keys that -h shows, separated by | */
    const struct ql_use *keys; /* ends with QL_END_OF_KEYS */
    const char *tables;        /* the names for -t, separated by |; NULL if there is no -t */
    unsigned flags;

    /* Lists the result columns. Every point of a run must list the same ones. */
    int (*plan)(const struct ql_params *params, struct ql_plan *plan);

    /* The three steps of an answer; model/steps.c calls them. The model and the result are the
     * tool's own structures. The caller allocates them with these sizes, and zeroes them.
     *
     * `read` turns the parameters into a model, and checks them. `solve` turns the model into a
     * result, and knows no keys or columns. `write` turns the result into rows.
     *
     * A table that may be too long to hold in memory is computed row by row within `write`. A tool
     * that has only such tables has no `solve`. */
    size_t model_size, result_size;
    int (*read)(const struct ql_params *params, void *model);
    int (*solve)(struct ql_work *work, const void *model, void *result);
    int (*write)(const void *model, const void *result, struct ql_writer *out);

    /* All the members below are optional. */

    /* Checks the model against the solver's limits, without solving it. It lets a sweep fail before
     * its first row. The solver makes the same checks again. */
    int (*check_limits)(struct ql_work *work, const void *model);

    /* Reads the file that the point names into the model, and checks no other key. It runs after
     * `read` and before `load`. For the first point it also runs before `inspect_first_file`, on a
     * model of zeros. Checking a sweep does not call it. */
    int (*read_file)(const struct ql_params *params, void *model);

    /* Runs between `read` and `solve`, and adds the contents of files to the model. Checking a
     * sweep does not call it, so that each file is read only once. */
    int (*load)(const struct ql_params *params, void *model);

    /* For a tool whose answer has any number of parts, such as the streams of a log. Makes the
     * model stand for part `index`, from 0, or returns false if there is no such part. Each part is
     * solved and written, and its memory is released, before the next is selected. */
    bool (*select_part)(void *model, size_t index);

    /* Frees what the result holds outside the work's memory. It is also called if `solve` failed.
     */
    void (*free_result)(void *result);

    /* For a tool that takes solve=; see model/search.h. `loading` returns the model's load figures,
     * and may be called after `read` has failed. `probe` computes only what the search needs. */
    const struct ql_loading *(*loading)(const void *model);
    int (*probe)(struct ql_work *work, const void *model, struct ql_search_probe *probe);

    /* For a tool whose columns depend on what its first file holds. It is called once, before
     * `plan`. What `read_file` gave is in params->model. The bits that it sets are the tool's own,
     * and are kept in schema->file_traits. */
    int (*inspect_first_file)(const struct ql_params *params, unsigned *traits);

    /* The table to write without -t, for a tool that has several. */
    const char *(*default_table)(const struct ql_params *params);

    /* For a tool that reads captures or logs: sets input->content. */
    int (*is_trace)(struct ql_work *work, const struct ql_tool *tool,
                    const struct ql_record *operands, struct ql_input *input);

    /* For a tool that reads whole tables: adds the rows that belong with `head` to that record. */
    int (*gather)(struct ql_record_stream *stream, struct ql_record *head);

    /* For a tool whose plan may set `holds_rows`: writes the shard's part of the rows that it held
     * back. It is called at the end of the input. Such a tool runs on one thread. */
    void (*write_held_rows)(struct ql_shard shard, struct ql_batch *batch);

    /* The advice to print when a point will take over a minute. */
    const char *slow_advice;

    /* Optional. The bytes of a class's packets, if the tool's own kind of traffic decides them.
     * Returns 0 to leave them to packet= and sizes=. */
    double (*packet_bytes)(const struct ql_params *params, size_t class);

    /* ql_filter() sets this to the keys on the command line. KEY_NONE ends the list. */
    const ql_key *operand_keys;
};

/* Returns the tool's entry for the key, or NULL if the tool does not take it. */
static inline const struct ql_use *ql_tool_has_key(const struct ql_tool *tool, ql_key key)
{
    for (const struct ql_use *use = tool->keys; use->key; use++)
        if (use->key == key)
            return use;
    return NULL;
}

/* Whether the tool solves a model from its keys, rather than copying them to its output. */
static inline bool ql_models_from_keys(const struct ql_tool *tool)
{
    return !(tool->flags & (QL_PASSES_KEYS | QL_READS_TOOL_ROWS));
}

#endif
