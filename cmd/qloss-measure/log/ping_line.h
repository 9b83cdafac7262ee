/* Recognises one line of ping on Linux, BSD, macOS or busybox, or of hping, in any language. A line
 * is known by its named fields, wherever they stand. ping.c keeps the state between the lines. */
#ifndef QL_LOG_PING_LINE_H
#define QL_LOG_PING_LINE_H

#include "base/work.h"

/* Part of a line. */
struct ql_word {
    const char *text; /* NULL if there is none */
    size_t length;
};

enum { QL_FIELD_NAME_SIZE = 32 };

enum ql_ping_kind {
    QL_PING_REPLY,
    QL_PING_REQUEST, /* 64 bytes to HOST: icmp_seq=3, from Apple's ping */
    QL_PING_TIMEOUT, /* no answer yet for icmp_seq=3 */
    QL_PING_ERROR,   /* From ROUTER icmp_seq=3 Destination Host Unreachable */
    QL_PING_FRAGMENT /* the start of a reply, whose number may lack its last digits */
};

/* A line that tells of one packet. */
struct ql_ping_probe {
    enum ql_ping_kind kind;
    uint64_t number;
    bool ends_in_number, ends_in_rtt; /* nothing follows those digits */
    double rtt;                       /* seconds, or NAN */
    struct ql_word seq_name;          /* the name of the field that holds the number */
    struct ql_word sender;            /* the text that names the other host */
};

/* `seq_name` is the name that earlier replies gave the number, or is empty. */
bool ql_read_ping_probe(const char *line, const char *seq_name, struct ql_ping_probe *probe);

/* The line that starts one invocation of ping. */
struct ql_ping_header {
    struct ql_word host, address;
    uint64_t first_number;
};

bool ql_read_ping_header(const char *line, struct ql_ping_header *header);

/* Finds the first two counts that have a comma between them: the packets sent and received.
 * In English, the second is the count that is named "received", wherever it stands. */
bool ql_read_ping_summary(const char *line, uint64_t *sent, uint64_t *received);

/* Whether the line has a percentage, and it is the loss that the counts give. */
bool ql_shows_ping_loss(const char *line, uint64_t sent, uint64_t received);

/* The last word before `end`, without the brackets and the punctuation around it. */
struct ql_word ql_word_before(const char *line, const char *end);

#endif
