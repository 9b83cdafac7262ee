/* The lines of a trace: which column is the time, which the size, and what they say. */
#ifndef QL_TRACE_LINES_H
#define QL_TRACE_LINES_H

#include "text/lines.h"
#include "traffic/stamp.h"

struct ql_entry {
    struct ql_stamp time;
    double size; /* bytes; negative if the line gives none */
    size_t line;
};

/* Set lines.fd, lines.name and command, and zero the rest. */
struct ql_trace_lines {
    struct ql_lines lines;
    struct ql_buffer header, copy;
    const char *command; /* to suggest after one that converts the file */
    size_t remarks;
    bool started;
    char separator;
    bool prose; /* tcpdump's lines */
    size_t columns, time_column, size_column;
    int shift;            /* times are in 10^shift seconds */
    bool named_gaps;      /* by the header */
    bool guessed_unit;    /* from the size of a Unix time */
    bool payload_lengths; /* tcpdump without -e */
    enum ql_stamp_form form;
    int64_t midnight, last_seconds;
};

/* entry->line is 0 at the end. */
int ql_next_entry(struct ql_work *work, struct ql_trace_lines *reader, struct ql_entry *entry);
void ql_trace_lines_free(struct ql_trace_lines *reader);

#endif
