/* One point of a record's grid: its keys, its results, and the rows and messages that it writes. */
#ifndef QL_PARAMS_PARAMS_H
#define QL_PARAMS_PARAMS_H

#include "params/stream.h"

#include <string.h>

enum { QL_EXIT_NO_ANSWER = 1, QL_EXIT_BAD_INPUT = 2 };
enum { QL_DIGITS = 10 }; /* without -p */

/* How rows are written. */
struct ql_style {
    bool all, headless, pairs;
    bool view, raw; /* for people; or not, even on a terminal */
    bool chose_digits;
    const char *columns, *table;
    int digits;
};

/* One column of the output. */
struct ql_cell {
    const char *name;
    ql_column column; /* a result, or 0 for... */
    size_t binding;   /* ...this binding of the schema */
    unsigned release; /* that added it to this table */
};

/* What all the points of a run share. */
struct ql_form {
    struct ql_work work;
    const struct ql_tool *tool;
    struct ql_style style;
    struct ql_schema schema;
    struct ql_plan plan;
    struct ql_cell *cells;
    size_t count;
    const char *left_out; /* the text of that column */
};

/* What some neighbouring points wrote. */
struct ql_batch {
    struct ql_buffer rows, messages;
    int status; /* the exit status that they call for */
};

enum ql_task {
    QL_CHECK, /* only whether the point is valid and within the limits; set load */
    QL_PROBE, /* for solve=: also set log_loss */
    QL_ANSWER /* write the rows */
};

/* A result that is no single number. */
struct ql_long_result {
    const double *list;
    size_t length;
    const char *text;
};

/* For a plan that selects. Of the points that meet the target, the one with the least score is
 * kept. If none does, the nearest says why. */
struct ql_merit {
    bool meets;
    double score[3]; /* compared in order */
    double distance;
    char identity[128]; /* the same for a point that comes again in another setting */
    char miss[192];
    char caveat[192]; /* a warning, should it be kept */
};

struct ql_files;

struct ql_point {
    struct ql_work work;
    struct ql_form *form;
    const struct ql_record *record;
    uint64_t index; /* in it */
    enum ql_task task;
    bool in_bits;           /* some rate was given in bit/s */
    bool first;             /* of the run: the one to warn of what holds for all */
    const char *table;      /* from -t, or the default for these keys */
    double *values;         /* by binding */
    double *bits;           /* by binding: a rate as it was given in bit/s, or 0 */
    const char **texts;     /* by binding, for words and text */
    struct ql_files *files; /* what the run has read besides its records */

    /* For solve=. */
    double load, log_loss, late;
    double least_loss;  /* with any buffer, if that is known; else 0 */
    double resolution;  /* a finer search would only follow noise; relative, or 0 */
    const char *remedy; /* if not NULL, for a target that seems out of reach */
    double enough;      /* while probing, smaller losses need not be accurate */

    double result[COL_COUNT];
    struct ql_long_result long_result[COL_COUNT];
    struct ql_merit merit;
    size_t row; /* of those gathered, for the next ql_row to echo */

    struct ql_batch batch;
    struct ql_buffer echo; /* the keys as text, made once for all the rows */
    size_t *echo_end;      /* by cell */
    bool echoed;
    bool blamed;                           /* the note says where the fault is */
    void (*drain)(struct ql_point *point); /* may write out a batch that has grown large */
};

/* Allocates what depends on the schema. */
int ql_equip_point(struct ql_work *work, struct ql_point *point);
void ql_free_point(struct ql_point *point);

/* Makes the point the index-th of the record; sets one binding to the index-th of its values. */
void ql_load_point(struct ql_point *point, const struct ql_record *record, uint64_t index);
void ql_load_binding(struct ql_point *point, size_t binding, uint64_t index);

/* Adds the cause of a failure to the batch, and frees the point's work. */
void ql_finish_point(struct ql_point *point, int status);

/* From 1; 0 if the key is not given. */
static inline size_t ql_binding_of(const struct ql_point *point, ql_key key, size_t class)
{
    return point->form->schema.binding_of[key][class];
}

static inline bool ql_has_in(const struct ql_point *point, ql_key key, size_t class)
{
    return ql_binding_of(point, key, class) > 0;
}

static inline bool ql_has(const struct ql_point *point, ql_key key)
{
    return ql_has_in(point, key, 0);
}

/* A missing scalar or word has its default. */
double ql_value_in(const struct ql_point *point, ql_key key, size_t class);
bool ql_is_in(const struct ql_point *point, ql_key key, size_t class, const char *word);

static inline double ql_value(const struct ql_point *point, ql_key key)
{
    return ql_value_in(point, key, 0);
}

static inline size_t ql_count(const struct ql_point *point, ql_key key)
{
    return (size_t)ql_value(point, key);
}

static inline bool ql_is(const struct ql_point *point, ql_key key, const char *word)
{
    return ql_is_in(point, key, 0, word);
}

/* NULL if the key is not given. */
const double *ql_vector(const struct ql_point *point, ql_key key, size_t class, size_t *length);
const char *ql_text_in(const struct ql_point *point, ql_key key, size_t class);

static inline const char *ql_text(const struct ql_point *point, ql_key key)
{
    return ql_text_in(point, key, 0);
}

static inline bool ql_table_is(const struct ql_point *point, const char *table)
{
    return *point->table == *table && strcmp(point->table, table) == 0;
}

static inline bool ql_has_class(const struct ql_point *point, size_t class)
{
    return point->form->schema.classes >> class & 1;
}

/* Whether an earlier tool wrote the column. */
static inline bool ql_carries(const struct ql_point *point, ql_column column)
{
    return point->form->schema.carried[column] > 0;
}

static inline bool ql_takes(const struct ql_point *point, ql_key key)
{
    return ql_tool_has_key(point->form->tool, key);
}

bool ql_is_operand(const struct ql_point *point, ql_key key);

/* The first of the keys that the class has, or that is an operand; or 0. */
ql_key ql_first_given(const struct ql_point *point, const ql_key *keys, size_t class);
ql_key ql_first_operand(const struct ql_point *point, const ql_key *keys);

/* Whether the results in the record were typed as key=value, and not written by a tool. */
bool ql_typed_results(const struct ql_point *point);

/* Notes what is wrong with a key, and where it was given. */
void ql_blame(struct ql_point *point, ql_key key, size_t class, const char *format, ...)
    QL_PRINTF(4, 5);
#define QL_BAD_IN(point, key, class, ...) (ql_blame(point, key, class, __VA_ARGS__), QLOSS_EINVAL)
#define QL_BAD(point, key, ...) QL_BAD_IN(point, key, 0, __VA_ARGS__)

/* Whether the key is a column of a table that may be older than the key. It is then warned of, for
 * the reason given, and the caller ignores it. */
bool ql_ignore_legacy_column(struct ql_point *point, ql_key key, size_t class, const char *why);

/* QLOSS_EINVAL if any of the keys is given; or is missing. */
int ql_refuse(struct ql_point *point, const ql_key *keys, size_t class, const char *why);
int ql_require(struct ql_point *point, const ql_key *keys, size_t class, const char *why);

/* The exit status for a failure. */
static inline int ql_exit_status(int status)
{
    return status == QLOSS_ENOANSWER || status == QLOSS_ERANGE || status == QLOSS_EFILE
               ? QL_EXIT_NO_ANSWER
               : QL_EXIT_BAD_INPUT;
}

/* Goes to standard error once in a run, beside the rows of the first point that gives it, which
 * it names after these words. */
#define QL_FIRST_AT " (first at "
void ql_warn_point(struct ql_point *point, const char *format, ...) QL_PRINTF(2, 3);

/* Names no point, and is written before any long work. */
void ql_warn_now(struct ql_point *point, const char *message);

/* Plans the columns from the first record; checks that a later point has the same. */
int ql_make_layout(struct ql_point *point);
int ql_check_layout(struct ql_point *point);

/* Writes one row from the results. */
int ql_row(struct ql_point *point);
void ql_write_header(const struct ql_form *form, struct ql_buffer *text);
/* With control characters escaped. */
void ql_append_column_name(struct ql_buffer *to, const char *name);
void ql_append_key(const struct ql_point *point, size_t binding, struct ql_buffer *text);

#endif
