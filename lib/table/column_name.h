/* What the name of a column in a trace or a log means. A name counts only if every word of it is
 * known, so time_to_live is no time and tcp.window_size no packet size. trace/columns.c, times.c
 * and the log readers use this. */
#ifndef QL_TABLE_COLUMN_NAME_H
#define QL_TABLE_COLUMN_NAME_H

#include "base/work.h"

/* The times are in order of preference, where a header offers several. */
enum ql_meaning {
    QL_MEANS_NOTHING,
    QL_MEANS_DATE,
    QL_MEANS_GAP,
    QL_MEANS_STAMP,
    QL_MEANS_INNER_SIZE, /* ip.len: without the link's header */
    QL_MEANS_SIZE
};

struct ql_column_name {
    enum ql_meaning meaning;
    bool dissected; /* one of tshark's frame.* times, which are all equivalent */

    /* These hold even if other words of the name are unknown. */
    bool sizelike, gaplike;
    bool round_trip; /* of a probe, and no statistic of many */
    bool of_receipt; /* a time at which a packet was received */
    bool has_unit;
    int shift; /* the unit is 10^shift seconds */
    bool bits;
};

struct ql_column_name ql_read_column_name(const char *name);

/* Moves *name to its next word, and returns the word's length. Returns 0 at the end. A word is a
 * run of letters or one of digits, and a capital after a small letter starts a new word. */
size_t ql_next_word(const char **name);

/* Whether the name has one of the main words, and otherwise only the other words. The words in each
 * list are separated by |. */
bool ql_name_is(const char *name, const char *main_words, const char *other_words);

/* Whether the word is a unit of time, such as ms. The unit is 10^shift seconds. */
bool ql_is_time_unit(const char *word, int *shift);

#endif
