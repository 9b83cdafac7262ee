/* The names that a run works with: those of its first record, with the operands merged in. Every
 * later record must have the same names. stream.c merges each record into the schema. */
#ifndef QL_PARAMS_SCHEMA_H
#define QL_PARAMS_SCHEMA_H

#include "params/record.h"

/* One name of the run, and where its value comes from. */
struct ql_binding {
    struct ql_name name;
    const struct ql_field *operand; /* gives the value, if it is not NULL */
    size_t input;                   /* otherwise this field of each record does */
    unsigned kept_since;            /* the release that began to copy this column, or 0 */
    struct ql_typed_units units;    /* of the operand, or of the first record */
};

/* Set the first three members, and zero the rest. */
struct ql_schema {
    const struct ql_tool *tool;
    const struct ql_record *operands;
    const char *table; /* from -t, or NULL */

    struct ql_work work;   /* owns the arrays below */
    bool ready;            /* the first record has been merged */
    struct ql_name *input; /* the names in the first record */
    size_t input_count;
    struct ql_binding *bindings;
    size_t count;
    size_t *axes; /* the bindings in the order of a sweep's loops, the outermost first */

    /* These two hold the index of a binding plus 1, or 0 if the name is absent. */
    uint16_t binding_of[KEY_COUNT][QL_CLASSES];
    uint16_t carried[COL_COUNT]; /* for the result columns of an earlier tool */

    uint32_t classes;     /* bit c is set if some key of class c is given */
    ql_key solved;        /* the key to search for, or 0; it takes over the binding of solve= */
    bool gathered;        /* each record is made of several rows */
    const char *blank;    /* the name of an input that held no keys, or NULL */
    unsigned file_traits; /* from the tool's inspect_first_file */
};

/* Sets record->merged and record->points. The first record defines the schema. */
int ql_merge(struct ql_schema *schema, struct ql_record *record, struct ql_messages *warnings);

#endif
