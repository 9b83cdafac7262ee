/* A file of packets, and what the user says about it. */
#ifndef QL_CAPTURE_FILE_H
#define QL_CAPTURE_FILE_H

#include "table/stamp.h"

enum ql_times { QL_STAMPS, QL_GAPS, QL_EITHER };

struct ql_trace_file {
    int fd;
    const char *name;
    const char *command; /* for messages: what reads the trace */
    const char *fields;  /* and the options with which tshark prints what that needs */
    const char *filter;  /* for a capture, in tcpdump's words; or NULL */
    enum ql_times times;
    const char *time_column, *size_column; /* a name, or a number from 1; or NULL */
    double clock;                          /* of RTP timestamps; 0 if it is to be found */
    bool has_unit;
    int shift; /* plain numbers are in 10^shift seconds */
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
