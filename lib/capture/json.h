/* Recognises JSON, which the readers of traces and logs do not read. */
#ifndef QL_CAPTURE_JSON_H
#define QL_CAPTURE_JSON_H

#include "capture/stream.h"

/* Refuses JSON and JSON lines, with a jq command that converts the file. Any other file is rewound
 * to its first line. JSON is not refused if `has_own_reader` is true for one of its lines. That
 * function may be NULL. */
int ql_refuse_json(struct ql_work *work, const struct ql_stream *stream, struct ql_lines *lines,
                   bool (*has_own_reader)(const char *line));

#endif
