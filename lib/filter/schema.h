/* The keys of a run: those of the first record, overridden by the operands. */
#ifndef QL_SCHEMA_H
#define QL_SCHEMA_H

#include "filter/reader.h"

struct ql_slot {
    struct ql_name name;
    const struct ql_field *operand; /* if not NULL, gives the value */
    size_t input;                   /* else this field of the input does */
};

struct ql_schema {
    const struct ql_tool *tool;
    struct ql_work work;
    const struct ql_record *operands;

    struct ql_name *input; /* the first record's names */
    size_t input_count;
    struct ql_slot *slots;
    size_t count;
    size_t *axes;                            /* slots in the order given, which is the grid's */
    uint16_t slot_of[KEY_COUNT][QL_CLASSES]; /* from 1; 0 if absent */
    uint32_t classes;                        /* bit c: some key of class c is given */
    uint64_t carried;                        /* bit c: an earlier tool wrote the column c */
    enum ql_key solved;                      /* takes the slot of solve= */
    size_t left_out;                         /* the slot of that column, from 1 */
    size_t j, P, tail;                       /* slots of a block table's columns, from 1 */
    const char *blank;                       /* an input that gave no keys */
    bool ready;
};

/* Sets record->merged and record->points. The first record defines the schema. */
int ql_merge(struct ql_schema *schema, struct ql_record *record);

/* The records that a tool answers: merged, and with the rows of a block table gathered. */
struct ql_source {
    struct ql_reader reader;
    struct ql_schema *schema;
    struct ql_record *ahead; /* the first row of the next block */
    bool started;
};

/* Gives NULL at the end. The cause of a failure is in source->reader.work. */
int ql_next_record(struct ql_source *source, struct ql_record **record);
void ql_source_free(struct ql_source *source);

#endif
