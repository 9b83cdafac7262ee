/* The names that records may hold: keys, which are input, and columns, which are results. What
 * they mean is for the tools to say. Parsing, -h and suggestions come from their declarations. */
#ifndef QL_PARAMS_VOCABULARY_H
#define QL_PARAMS_VOCABULARY_H

#include "base/work.h"

/* Places in a vocabulary's arrays. 0 is neither, and ends a list. */
typedef unsigned ql_key;
typedef unsigned ql_column;
enum { QL_MOST_KEYS = 192, QL_MOST_COLUMNS = 128 };

/* From this release on, a new column stands after all the older ones, even if it is only carried.
 */
enum { QL_APPENDING = 3 };

/* KEY is class 0, KEY.2 is class 1, and so on; KEY.bg is the last. */
enum { QL_BG = 16, QL_CLASSES };

enum ql_shape { QL_SCALAR, QL_VECTOR, QL_MATRIX, QL_WORD, QL_TEXT_VALUE };
enum ql_unit {
    QL_PLAIN,
    QL_WHOLE,
    QL_RATE,
    QL_BITS,
    QL_BYTES_UNIT,
    QL_SECONDS,
    QL_SHARE,
    QL_PERCENT
};

enum {
    QL_ABOVE = 1 << 0,   /* the least value is excluded */
    QL_BELOW = 1 << 1,   /* and the most */
    QL_LIMIT = 1 << 2,   /* the most is a limit of the program, not of the meaning */
    QL_CLASSED = 1 << 3, /* takes .2, .3, ... and .bg */
    QL_METHOD = 1 << 4,  /* steers one tool's method, so other tools may carry it */
    QL_DEFAULT = 1 << 5, /* `fallback`, or the first word, applies */
    QL_PARTS = 1 << 6,   /* a count that need not be whole */

    QL_ALSO_RESULT = 1 << 8, /* to a tool that does not honour it, the column of that name */
    QL_FILE = 1 << 9,        /* names a file, or with - standard input */
    QL_OR_BYTES = 1 << 7,    /* a count of packets that may be in bytes, and is then echoed so */
    QL_OR_BITS = 1 << 12,    /* a rate that may be in bit/s; such a value keeps its text */
    QL_ROOM = 1 << 10,       /* for solve=: a buffer, */
    QL_CAPACITY = 1 << 11    /* or a capacity; more of any other key is more load */
};

/* Lists of names and of words are separated by |. */
struct ql_key_info {
    const char *name;
    const char *tools; /* that take it, the likeliest first; a test checks this against -h */
    unsigned group;    /* in -h */
    const char *help;
    enum ql_shape shape;
    enum ql_unit unit;
    unsigned flags;
    double least, most, fallback;
    const char *words;
    /* A word that may stand for a number, or for a list; and what it stands for. */
    const char *word, *word_list;
    double word_value;
    const char *values;  /* for -h, in place of the words */
    const char *aliases; /* what people call it; with .bg after it, the key's .bg */
    const char *rivals;  /* keys that fix it, and so cannot be given when it is solved for */
    const char *hint;    /* for a value with the unit of another key, or an unknown word */
    /* The release that added it, if not the first. Older tables may use the name freely. */
    unsigned since;
};

enum {
    QL_IN_FULL = 1 << 0,    /* printed in full, whatever -p says */
    QL_OF_A_LOSS = 1 << 1,  /* goes with the same tool's loss, and misleads beside another */
    QL_LIKE_A_KEY = 1 << 2, /* a user may write it to change the answer */
    QL_MAY_LACK = 1 << 3,   /* is nan where the input cannot tell it */
    QL_BY_ROW = 1 << 4,     /* differs between the rows of one point */
    QL_LIST = 1 << 5,       /* of numbers */
    QL_TEXT_RESULT = 1 << 6,
    QL_A_MARK = 1 << 8,    /* tells the rows apart, so -p does not shorten it */
    QL_OF_A_CLASS = 1 << 7 /* takes the suffix of the plan's class */
};

struct ql_column_info {
    const char *name;
    unsigned flags;
    enum ql_unit unit;
    const char *tools; /* that write it */
    const char *help;
    const char *advice; /* for one who gives it as an operand */
    unsigned since;     /* as for a key */
    /* For an older name that a further tool has written since the release QL_APPENDING: the
     * results that stand before it in that tool's table, and never did before. */
    const char *new_after;
};

struct ql_record;
struct ql_schema;
struct ql_tool;

struct ql_vocabulary {
    const struct ql_key_info *keys;
    const struct ql_column_info *columns;
    size_t key_count, column_count;
    ql_key solve;             /* its word names the key that takes its place */
    ql_key trace;             /* names the file of a tool that has `is_trace` */
    const char *with_classes; /* the tools that take every class of sources */
    ql_column left_out;       /* lists the keys that were not echoed */

    /* Whether the operands set what this key of the first record does, in another way. */
    bool (*replaced)(const struct ql_schema *schema, const struct ql_record *first, ql_key key);

    /* The tools that take this word of a key, where some take only part of its words. */
    const char *(*tools_with_word)(ql_key key, const char *word);

    /* A message for a pair that users try but that is never valid; otherwise NULL. */
    const char *(*advise)(const struct ql_tool *tool, const char *name, const char *value);
};

/* These ignore case, and return 0 for any other name. */
ql_key ql_find_key(const struct ql_vocabulary *vocabulary, const char *name, size_t length);
ql_column ql_find_column(const struct ql_vocabulary *vocabulary, const char *name);

/* "", ".2", ... or ".bg"; and the class of a suffix, or QL_CLASSES. */
const char *ql_class_suffix(size_t class);
size_t ql_suffix_class(const char *suffix, size_t length);

const char *ql_unit_name(enum ql_unit unit);

#endif
