/* Infers the meaning of a trace's numbers from its first rows, when no header or key gives it.
 * trace.c uses this. */
#ifndef QL_TRACE_SAMPLE_H
#define QL_TRACE_SAMPLE_H

#include "base/buffer.h"
#include "base/messages.h"
#include "capture/file.h"

/* Refuses a first column that may number the packets, and a second that may be part of the time. */
int ql_check_first_column(struct ql_work *work, const char *name, const struct ql_entry *sample,
                          size_t count);

/* Stamps or gaps; refuses numbers that could be either, or neither. */
int ql_detect_times(struct ql_work *work, const char *name, const struct ql_entry *sample,
                    size_t count, enum ql_times *times);

/* Warns if plain numbers look as if they were not in seconds. */
void ql_check_unit(const struct ql_entry *sample, size_t count, enum ql_times times,
                   struct ql_messages *warnings);

#endif
