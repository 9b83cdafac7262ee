/* A table may have a column that is older than the key of the same name; see params/releases.h.
 * Such a column must not turn a valid command into an error. run/jobs.c calls this once in a run.
 */
#ifndef QL_MODEL_CONFLICTS_H
#define QL_MODEL_CONFLICTS_H

#include "params/params.h"
#include "params/stream.h"

/* If the first record is valid only without some columns of newer keys, the run only copies those
 * columns, with a warning. Any other fault is left for the run to report. This changes `params`, so
 * load a point afterwards. */
int ql_copy_conflicting_columns(struct ql_record_stream *stream, struct ql_record *first,
                                struct ql_params *params);

#endif
