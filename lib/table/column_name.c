/* Splits a column's name into words, and derives the column's meaning and unit from them.
 * trace/columns.c and the log readers call this on a table's header. */
#include "table/column_name.h"

#include "base/words.h"

#include <string.h>

enum kind {
    TIME,
    STAMP,
    GAP,
    DATE,
    SIZE,
    INNER,
    FRAME,
    FILLER,
    RECEIPT,
    ROUND_TRIP,
    SECONDS, /* and the next three, in steps of 1000 */
    MILLI,
    MICRO,
    NANO,
    BITS,
    UNKNOWN
};

static const char *const WORDS[UNKNOWN] = {
    [TIME] = "time|times",
    [STAMP] = "timestamp|timestamps|stamp|stamps|t|ts|tv|epoch|arrival|arrivals|"
              "arrivaltime|datetime|unixtime|zeit|zeitstempel|elapsed",
    [GAP] = "gap|gaps|delta|dt|iat|ipg|inter|interarrival|interarrivals|interval|intervals",
    [DATE] = "date",
    [SIZE] = "size|sizes|len|length|lengths|byte|bytes|b|octets|pktsize|pktlen|packetsize|"
             "framesize|wirelen|l\u00e4nge|gr\u00f6\u00dfe",
    [INNER] = "ip",
    [FRAME] = "frame|ws|col",
    [FILLER] =
        "packet|pkt|in|of|at|unix|utc|local|relative|rel|absolute|abs|capture|displayed|send|"
        "sent|tx|wire|total|orig|since|start",
    [RECEIPT] = "rx|recv|receive|received|rcv|reply",
    [ROUND_TRIP] = "rtt|latency|delay|ping|pingtime|round|trip|roundtrip|roundtriptime|response|"
                   "responsetime",
    [SECONDS] = "s|sec|secs|second|seconds",
    [MILLI] = "ms|msec|msecs|milli|millis|millisec|millisecs|millisecond|milliseconds",
    [MICRO] = "us|usec|usecs|micro|micros|microsec|microsecs|\u00b5sec|microsecond|microseconds|"
              "\u00b5s|\u03bcs",
    [NANO] = "ns|nsec|nsecs|nano|nanos|nanosec|nanosecs|nanosecond|nanoseconds",
    [BITS] = "bit|bits",
};

static bool in_word(char c)
{
    return ql_is_letter(c) || (c & 0x80);
}

/* A word is a run of letters or one of digits. A capital after a small letter starts the next. */
static size_t word_length(const char *text)
{
    size_t length = 1;
    while (ql_is_digit(*text)
               ? ql_is_digit(text[length])
               : in_word(text[length]) &&
                     !(text[length - 1] >= 'a' && ql_is_letter(text[length]) && text[length] < 'a'))
        length++;
    return length;
}

size_t ql_next_word(const char **name)
{
    while (**name && !in_word(**name) && !ql_is_digit(**name))
        ++*name;
    return **name ? word_length(*name) : 0;
}

bool ql_name_is(const char *name, const char *main_words, const char *other_words)
{
    bool has_main = false;
    for (size_t length = 0; (length = ql_next_word(&name)) > 0; name += length) {
        if (ql_word_index(main_words, name, length) >= 0)
            has_main = true;
        else if (ql_word_index(other_words, name, length) < 0)
            return false;
    }
    return has_main;
}

bool ql_is_time_unit(const char *word, int *shift)
{
    for (enum kind kind = SECONDS; kind <= NANO; kind++) {
        if (ql_word_index(WORDS[kind], word, strlen(word)) >= 0) {
            *shift = -3 * (int)(kind - SECONDS);
            return true;
        }
    }
    return false;
}

static enum ql_meaning meaning(const bool *has)
{
    const bool unit = has[SECONDS] || has[MILLI] || has[MICRO] || has[NANO];
    const bool time = has[TIME] || has[STAMP] || has[GAP] || has[DATE] || unit;
    const bool size = has[SIZE] || has[BITS];
    if (has[UNKNOWN] || has[ROUND_TRIP] || time == size || (time && has[INNER]))
        return QL_MEANS_NOTHING;
    if (size)
        return has[INNER] ? QL_MEANS_INNER_SIZE : QL_MEANS_SIZE;
    if (has[GAP])
        return QL_MEANS_GAP;
    return has[TIME] || has[STAMP] ? QL_MEANS_STAMP : QL_MEANS_DATE;
}

struct ql_column_name ql_read_column_name(const char *name)
{
    struct ql_column_name read = {0};
    bool has[UNKNOWN + 1] = {false};
    for (size_t length = 0; (length = ql_next_word(&name)) > 0; name += length) {
        enum kind kind = TIME;
        while (kind < UNKNOWN && ql_word_index(WORDS[kind], name, length) < 0)
            kind++;
        has[kind] = true;
        read.of_receipt =
            read.of_receipt || ql_word_index("arrival|arrivaltime", name, length) >= 0;
        if (kind >= SECONDS && kind <= NANO && read.shift == 0) {
            read.has_unit = true;
            read.shift = -3 * (int)(kind - SECONDS);
        }
    }
    read.meaning = meaning(has);
    read.dissected = has[FRAME];
    read.sizelike = has[SIZE] || has[BITS];
    read.gaplike = has[GAP];
    read.bits = has[BITS];
    read.round_trip = has[ROUND_TRIP] && !has[UNKNOWN] && !has[GAP] && !has[STAMP] && !has[DATE] &&
                      !read.sizelike;
    read.of_receipt =
        (read.of_receipt || has[RECEIPT]) && !has[UNKNOWN] && !has[GAP] && !read.sizelike;
    return read;
}
