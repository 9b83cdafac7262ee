/* One set of parameters: a single value for each key. A record with sweeps stands for many such
 * sets, which are called its points. A tool's `plan` and `read` functions get their keys from here,
 * and report a bad key through here. */
#ifndef QL_PARAMS_PARAMS_H
#define QL_PARAMS_PARAMS_H

#include "params/schema.h"

#include <string.h>

struct ql_value {
    double number;    /* for a word, its index among the key's words */
    const char *text; /* as in struct ql_span; otherwise NULL */
    enum ql_given_in given_in;
    double bits; /* a rate as it was given in bit/s, once `number` is in packets/s; otherwise 0 */
};

struct ql_trace_handle;

struct ql_params {
    const struct ql_tool *tool;
    const struct ql_schema *schema;
    const struct ql_record *record;
    uint64_t index;          /* of this point in the record */
    bool is_first;           /* it is the first point that the run answers */
    struct ql_value *values; /* one for each binding of the schema */
    const char *table;       /* from -t, or the tool's default for these keys */

    struct ql_work *work;           /* gives memory, and takes the warnings and the error message */
    struct ql_trace_handle *traces; /* opens the files that the keys name; see model/traces.h */

    /* Memory for the tool's model and result, which every point of a thread reuses. */
    void *model, *result;
};

/* Allocates the values, the model and the result from `owner`. The schema must be ready. */
int ql_alloc_params(struct ql_work *owner, struct ql_params *params);

/* Sets the parameters to the index-th point of the record. */
void ql_load_point(struct ql_params *params, const struct ql_record *record, uint64_t index);

/* Sets one binding to the index-th value of its sweep. */
void ql_load_binding(struct ql_params *params, size_t binding, uint64_t index);

/* Makes *later the point that comes `ahead` points after this one in the same record. Returns false
 * if there is no such point, or no memory. */
bool ql_peek_point(const struct ql_params *params, size_t ahead, struct ql_params *later);

/* A function whose name ends in _in takes the class of the key: 0 for KEY, 1 for KEY.2, and QL_BG
 * for KEY.bg. The function without _in is for class 0. */

/* Returns the index of the key's binding plus 1, or 0 if the key is not given. */
static inline size_t ql_binding_of(const struct ql_params *params, ql_key key, size_t class)
{
    return params->schema->binding_of[key][class];
}

static inline bool ql_has_in(const struct ql_params *params, ql_key key, size_t class)
{
    return ql_binding_of(params, key, class) > 0;
}

static inline bool ql_has(const struct ql_params *params, ql_key key)
{
    return ql_has_in(params, key, 0);
}

/* Returns the key's default if it is not given. That is 0 if keys.def declares none. */
double ql_value_in(const struct ql_params *params, ql_key key, size_t class);

static inline double ql_value(const struct ql_params *params, ql_key key)
{
    return ql_value_in(params, key, 0);
}

static inline size_t ql_count(const struct ql_params *params, ql_key key)
{
    return (size_t)ql_value(params, key);
}

/* Whether the key's value, or else its default, is this word. */
bool ql_is_in(const struct ql_params *params, ql_key key, size_t class, const char *word);

static inline bool ql_is(const struct ql_params *params, ql_key key, const char *word)
{
    return ql_is_in(params, key, 0, word);
}

/* These return NULL if the key is not given. */
const double *ql_vector(const struct ql_params *params, ql_key key, size_t class, size_t *length);
const char *ql_text_in(const struct ql_params *params, ql_key key, size_t class);

static inline const char *ql_text(const struct ql_params *params, ql_key key)
{
    return ql_text_in(params, key, 0);
}

/* Whether a key that counts packets was given in bytes. Its value is then in bytes. */
bool ql_is_in_bytes(const struct ql_params *params, ql_key key, size_t class);

/* The number of values that the key has in this record; 1 if it is absent. */
uint64_t ql_sweep_size(const struct ql_params *params, ql_key key);

/* Whether the key has more than one value in this record. */
bool ql_is_swept(const struct ql_params *params, ql_key key);

static inline bool ql_table_is(const struct ql_params *params, const char *table)
{
    return *params->table == *table && strcmp(params->table, table) == 0;
}

/* Whether any key of the class is given. */
static inline bool ql_has_class(const struct ql_params *params, size_t class)
{
    return params->schema->classes >> class & 1;
}

/* Whether the input has this result column, from an earlier tool. */
static inline bool ql_carries(const struct ql_params *params, ql_column column)
{
    return params->schema->carried[column] > 0;
}

/* Whether the key was given on the command line, and not in the input. */
bool ql_is_operand(const struct ql_params *params, ql_key key);

/* These return the first of the keys that is given in the class, or is an operand; otherwise 0. */
ql_key ql_first_given(const struct ql_params *params, const ql_key *keys, size_t class);
ql_key ql_first_operand(const struct ql_params *params, const ql_key *keys);

/* Whether the result columns in the input were typed by the user, and not written by a tool. */
bool ql_typed_results(const struct ql_params *params);

/* Sets the error message. The message starts with the file, the line and the key. */
void ql_blame(const struct ql_params *params, ql_key key, size_t class, const char *format, ...)
    QL_PRINTF(4, 5);

/* The same, as expressions whose value is QLOSS_EINVAL. */
#define QL_BAD_IN(params, key, class, ...) (ql_blame(params, key, class, __VA_ARGS__), QLOSS_EINVAL)
#define QL_BAD(params, key, ...) QL_BAD_IN(params, key, 0, __VA_ARGS__)

/* Fails, with `why` as the message, if any of the keys is given. */
int ql_refuse(const struct ql_params *params, const ql_key *keys, size_t class, const char *why);

/* Fails if any of the keys is missing. */
int ql_require(const struct ql_params *params, const ql_key *keys, size_t class, const char *why);

#endif
