/* Reads the packets of a text trace, which is a table or the output of tcpdump or tshark. trace.c
 * uses this. */
#ifndef QL_TRACE_TEXT_H
#define QL_TRACE_TEXT_H

#include "base/lines.h"
#include "base/messages.h"
#include "capture/capture.h"
#include "trace/columns.h"
#include "trace/dump.h"

/* Set file, lines and warnings, and zero the rest. */
struct ql_trace_text {
    const struct ql_trace_file *file;
    struct ql_lines lines;
    struct ql_messages *warnings;

    bool started;      /* the format is known */
    enum ql_dump dump; /* QL_NO_DUMP for a table */
    struct ql_table table;
    struct ql_trace_columns columns;
    bool has_columns; /* the columns are chosen */
    bool joins_date;  /* the column before the time holds its date */
    struct ql_time_reader times;
    bool payload_lengths;
    bool warned_of_note;
    double tcp; /* bytes of TCP minus bytes of other traffic */
    struct ql_copies copies;
    double missed; /* packets that tcpdump says it did not see */

    /* Statistics of the rows so far, which detect a truncated last line. */
    size_t rows;
    size_t shortest; /* the least length of a row's last cell */
};

int ql_next_text_entry(struct ql_work *work, struct ql_trace_text *text, struct ql_entry *entry);
void ql_trace_text_free(struct ql_trace_text *text);

#endif
