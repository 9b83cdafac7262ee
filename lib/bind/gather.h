/* Tables whose rows belong together, as input. */
#ifndef QL_BIND_GATHER_H
#define QL_BIND_GATHER_H

#include "bind/keys.h"
#include "block/table.h"
#include "record/point.h"

/* A tool's `gather`, for block tables. */
int ql_gather_blocks(struct ql_source *source, struct ql_record *head);

/* Whether the input is such a table; and the point's block, or NULL. */
static inline bool ql_reads_block(const struct ql_point *point)
{
    return point->form->schema.gathered && ql_carries(point, COL_P);
}

static inline const struct ql_block *ql_input_block(const struct ql_point *point)
{
    return ql_reads_block(point) ? point->record->gathered : NULL;
}

#endif
