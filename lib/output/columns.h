/* The columns of the output table. A tool's `plan` lists its results. ql_make_layout() then adds
 * the columns of the input, puts them all in order, and applies -c. It does so once, for the first
 * point of the run. params/releases.h explains the order. */
#ifndef QL_OUTPUT_COLUMNS_H
#define QL_OUTPUT_COLUMNS_H

#include "params/params.h"

enum { QL_DIGITS = 10 }; /* significant digits without -p */

/* The options that say how rows are written. */
struct ql_style {
    bool all;            /* -a: also copy vector and matrix keys */
    bool headless;       /* -H */
    bool pairs;          /* -k: key=value lines */
    bool view;           /* -u, or a terminal: the view with units */
    bool raw;            /* -r: never the view */
    const char *columns; /* -c, or NULL */
    int digits;
    bool chose_digits; /* -p was given */
    bool explains;     /* -v */
};

/* The results that a tool writes. Plans are compared with memcmp(), so there is no padding. */
struct ql_plan {
    unsigned char results[COL_COUNT]; /* each at most once, and then 0 */
    unsigned char since[COL_COUNT];   /* for each of those, the release that added it, or 0 */
    unsigned char count;              /* of the results */
    bool has[COL_COUNT];              /* by column: it is among the results */
    unsigned char release;            /* of the results that are added next */
    unsigned char class;      /* the suffix of the results that take one, such as rates.bg */
    unsigned char least;      /* the result that is the least value to meet a target, or 0 */
    bool fitted[KEY_COUNT];   /* the key is copied under the name fit_KEY */
    bool labelled[KEY_COUNT]; /* the column of that name is written as label_KEY */
    bool by_row;              /* one row is written for each gathered row of the input */
    bool holds_rows;          /* the tool holds its rows until the end of the input */
};

/* Adds the results that are not in the plan yet. */
void ql_plan_add(struct ql_plan *plan, const ql_column *columns);
#define QL_PLAN(plan, ...) ql_plan_add(plan, (const ql_column[]){__VA_ARGS__, COL_NONE})

/* The same for results that a later release added. The results that are planned after them belong
 * to that release too. */
#define QL_PLAN_SINCE(plan, number, ...) ((plan)->release = (number), QL_PLAN(plan, __VA_ARGS__))

struct ql_output_column {
    const char *name;
    ql_column result; /* 0 if the column is copied from the input or from an operand */
    size_t binding;   /* of a column that is copied */
    unsigned release; /* that added it to this table */
};

/* Set `schema` and `style`, and zero the rest. */
struct ql_table_layout {
    const struct ql_schema *schema;
    struct ql_style style;

    struct ql_work work; /* owns the columns */
    struct ql_plan plan;
    struct ql_output_column *columns; /* NULL until ql_make_layout() */
    size_t count;
    const char *left_out; /* the vector keys that are not copied, with commas between */
};

int ql_make_layout(const struct ql_params *first, struct ql_table_layout *layout);

/* Fails if this point needs other columns than the first. */
int ql_check_layout(const struct ql_params *params, const struct ql_table_layout *layout);

#endif
