/* Describes an input file and the user's options for reading it. model/file_cache.c fills in the
 * description, and the readers of traces and logs consult it. */
#ifndef QL_CAPTURE_FILE_H
#define QL_CAPTURE_FILE_H

#include "base/lines.h"
#include "table/stamp.h"

enum ql_times { QL_STAMPS, QL_GAPS, QL_EITHER };
enum ql_size_unit { QL_UNSTATED_SIZE_UNIT, QL_SIZES_IN_BYTES, QL_SIZES_IN_BITS };

struct ql_trace_file {
    int fd;
    struct ql_peeked peeked;
    const char *name;
    const char *command; /* the command that reads the trace, for messages */
    const char *fields;  /* the tshark options that print the fields which it needs */
    const char *filter;  /* a pcap-filter(7) expression, or NULL */
    enum ql_times times;

    /* Each column is a name, a number from 1, "none", or NULL if the user did not give it. */
    const char *time_column, *size_column;
    enum ql_size_unit size_unit;
    bool has_unit;
    int shift; /* plain times are in 10^shift seconds */
};

/* One packet, as the file has it. */
struct ql_entry {
    struct ql_stamp time;
    double size; /* bytes; negative if the line gives none */
    size_t line; /* 0 at the end of the file */
};

#define QL_BAD_LINE(work, name, line, format, ...)                                                 \
    QL_FAIL(work, QLOSS_EINVAL, "%s:%zu: " format, name, line, __VA_ARGS__)

#endif
