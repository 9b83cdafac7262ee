/* The stream of records that a tool answers. */
#include "params/schema.h"

/* Passes a record's failure to the reader, and frees the record. */
static int reject(struct ql_source *source, struct ql_record **record, int status)
{
    if (status != QLOSS_OK) {
        ql_note(&source->reader.work, "%s", (*record)->work.note);
        ql_record_free(*record);
        *record = NULL;
    }
    return status;
}

/* Empty input with operands is one record. */
int ql_next_row(struct ql_source *source, struct ql_record **record)
{
    struct ql_work *work = &source->reader.work;
    QL_TRY(ql_read_record(&source->reader, record));
    if (!*record && !source->started) {
        if (source->schema->operands->count == 0)
            return QL_FAIL(work, QLOSS_EINVAL,
                           "there is no input; give key=value text or a table, as -h shows");
        if (!(*record = ql_record_new(work, (struct ql_place){0})))
            return QLOSS_ENOMEM;
    }
    if (!source->started)
        source->schema->blank = source->reader.blank;
    source->started = true;
    return *record ? reject(source, record, ql_merge(source->schema, *record)) : QLOSS_OK;
}

int ql_next_record(struct ql_source *source, struct ql_record **record)
{
    *record = source->ahead;
    source->ahead = NULL;
    if (!*record)
        QL_TRY(ql_next_row(source, record));
    if (!*record || !source->schema->tool->gather)
        return QLOSS_OK;
    return reject(source, record, source->schema->tool->gather(source, *record));
}

void ql_source_free(struct ql_source *source)
{
    ql_record_free(source->ahead);
    ql_reader_free(&source->reader);
}
