/* The keys of a run: those of the first record, overridden by the operands. */
#ifndef QL_PARAMS_SCHEMA_H
#define QL_PARAMS_SCHEMA_H

#include "params/record.h"

struct ql_binding {
    struct ql_name name;
    const struct ql_field *operand; /* if not NULL, gives the value */
    size_t input;                   /* else this field of the input does */
    struct ql_typed_units units;    /* of the operand, or of the first record */
};

struct ql_schema {
    const struct ql_tool *tool;
    struct ql_work work;
    const struct ql_record *operands;

    struct ql_name *input; /* the first record's names */
    size_t input_count;
    struct ql_binding *bindings;
    size_t count;
    size_t *axes; /* bindings in the order given, which is the grid's */
    uint16_t binding_of[KEY_COUNT][QL_CLASSES]; /* from 1; 0 if absent */
    uint32_t classes;                           /* bit c: some key of class c is given */
    uint16_t carried[COL_COUNT]; /* the binding of an earlier tool's column, from 1 */
    ql_key solved;               /* takes the binding of solve= */
    bool gathered;               /* the records are made of several rows */
    const char *blank;           /* an input that gave no keys */
    bool ready;
};

/* Sets record->merged and record->points. The first record defines the schema. */
int ql_merge(struct ql_schema *schema, struct ql_record *record);

#endif
