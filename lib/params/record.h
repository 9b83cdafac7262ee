/* A record is one row of a table, or one group of key=value pairs. Each of its fields has a name
 * and one or more values. Several values make a sweep. This header also declares the functions that
 * parse names (names.c), sweeps (sweep.c) and numbers (scalar.c) into a record. */
#ifndef QL_PARAMS_RECORD_H
#define QL_PARAMS_RECORD_H

#include "base/messages.h"
#include "params/tool.h"

enum { QL_MAX_POINTS = 100000000, QL_MAX_FIELDS = 4096 };

struct ql_place {
    const char *file; /* NULL for an operand */
    size_t line;
};

struct ql_name {
    const char *text; /* a known name as the manual spells it; any other as it was given */
    ql_key key;       /* 0 if the name is no key, and is only copied to the output */
    const struct ql_key_info *info; /* &ql_keys[key] */
    size_t class;
    ql_column column; /* if the name is a result of an earlier tool; otherwise 0 */
};

/* Some keys count packets, but may be given in bytes (red_max=30kB) or in bit/s (lambda=5Mbit). */
enum ql_given_in { QL_GIVEN_PLAIN, QL_GIVEN_IN_BYTES, QL_GIVEN_IN_BITS };

/* One value or one range in a field. It gives the values number `first` to `first + count - 1`. Its
 * i-th value is (from + i step) / scale, or from x step^i if it is geometric. */
struct ql_span {
    uint64_t first, count;
    double from, step, scale;
    bool geometric;
    enum ql_given_in given_in;
    const char *text; /* of a word, a path or a carried value; or as typed in bytes or bits */
};

/* A unit that a value was typed with. The terminal view echoes the value in it. */
struct ql_typed_unit {
    enum ql_unit unit;
    const char *suffix, *shown;
    double size; /* in the plain unit */
};

struct ql_typed_units {
    const struct ql_typed_unit *first; /* NULL if no value had one */
    bool mixed;                        /* some value had another */
};

/* One name of a record, with its values. */
struct ql_field {
    struct ql_name name;
    const char *spelling; /* as first given */
    struct ql_place place;
    struct ql_span *spans;
    size_t span_count, span_room;
    uint64_t count; /* values in all the spans */
    struct ql_typed_units units;
    const char *cell; /* as it stood in a table, if the key is newer than the first release */
    bool lacks_unit;  /* some value has no unit, or only a prefix such as M */
    double bare;      /* the largest number that may be a slip of unit; see slips.h */
    double *vector;   /* of a vector or matrix key, which has no sweep */
    size_t length;
};

struct ql_record {
    struct ql_work work; /* owns all of it, the structure included */
    struct ql_place place;
    struct ql_field *fields;
    size_t count, room;
    bool from_table;

    /* Set by the schema: the fields in its order, with the operands among them. */
    const struct ql_field **merged;
    uint64_t points; /* the combinations of all the values */

    /* For a tool that gathers: the rows that it kept, this one first, and what it made of them. */
    struct ql_record **rows;
    size_t row_count, row_room;
    void *gathered;
    void (*release)(void *gathered); /* if not NULL, frees what that holds */

    _Atomic size_t users; /* the last one frees the record */
};

/* How a value was written. */
enum ql_dialect {
    QL_TYPED,    /* after key= */
    QL_QUOTED,   /* the same in quotes: text is taken as it is */
    QL_CELL,     /* in a table */
    QL_SEMICOLON /* in a table whose separator leaves the comma free for decimals */
};

/* Sets the error message to "file:line: name: message". The name may be NULL. */
void ql_note_at(struct ql_work *work, struct ql_place place, const char *name, const char *format,
                ...) QL_PRINTF(4, 5);
#define QL_BAD_AT(work, place, name, ...) (ql_note_at(work, place, name, __VA_ARGS__), QLOSS_EINVAL)

struct ql_record *ql_record_new(struct ql_work *work, struct ql_place place);
void ql_record_free(struct ql_record *record);

/* Finds what the name of a key=value pair means to the tool. name->text may point into `text`. The
 * value is only used to give a better message. */
int ql_resolve(struct ql_work *work, const struct ql_tool *tool, const char *text,
               const char *value, struct ql_place place, struct ql_name *name);

/* The same for the heading of a column. An unknown heading is copied to the output, unless it looks
 * like a misspelt key. */
int ql_resolve_column(struct ql_work *work, const struct ql_tool *tool, const char *text,
                      struct ql_place place, struct ql_name *name, struct ql_messages *warnings);

/* The length of the name at the start of the text, or 0. */
size_t ql_name_length(const char *text);

/* Whether the text starts with a name and an equals sign. */
bool ql_starts_pair(const char *text);

/* Whether the text is a key, a result, a label or a fit_ column, to any tool. */
bool ql_is_known_name(const char *text);

struct ql_field *ql_find_field(const struct ql_record *record, const struct ql_name *name);

static inline const struct ql_field *ql_field_of(const struct ql_record *record, ql_key key)
{
    return ql_find_field(record, &(struct ql_name){.key = key});
}

/* The key that the record's solve= names, or 0. */
ql_key ql_solved_by(const struct ql_tool *tool, const struct ql_record *record);

/* Adds a field with no value yet. The name must outlive the record. */
int ql_add_field(struct ql_record *record, const struct ql_name *name, struct ql_place place,
                 struct ql_field **field);

/* Parses the text, which it may change, and adds its values to the field. */
int ql_add_values(struct ql_work *work, const struct ql_tool *tool, struct ql_field *field,
                  char *text, enum ql_dialect dialect);

/* Parses one number of a key, with its unit applied and its range checked. */
int ql_parse_scalar(struct ql_work *work, const struct ql_key_info *info,
                    const struct ql_field *field, char *text, enum ql_dialect dialect,
                    double *value);
/* Notes the units in the text of one value or range. */
void ql_note_units(struct ql_typed_units *units, enum ql_unit unit, const char *text);

/* Whether the text has a unit of bit/s, or of bytes. */
bool ql_in_bits(const char *text);
bool ql_in_bytes(const char *text);
int ql_check_range(struct ql_work *work, const struct ql_key_info *info,
                   const struct ql_field *field, double value);
int ql_parse_vector(struct ql_work *work, struct ql_field *field, char *text,
                    enum ql_dialect dialect);

/* The span that holds the index-th value of the field, and that value. */
const struct ql_span *ql_span_of(const struct ql_field *field, uint64_t index);
double ql_span_value(const struct ql_span *span, uint64_t index);

#endif
