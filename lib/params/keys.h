/* The names that qloss knows. A key is a parameter, such as K. A column is a result, such as loss.
 * keys.def and columns.def declare each name once. The parser, the help, the terminal view and the
 * suggestions for a misspelt name all work from those declarations. */
#ifndef QL_PARAMS_KEYS_H
#define QL_PARAMS_KEYS_H

#include "base/work.h"

/* An index into ql_keys, or into ql_columns. 0 means none, and ends a list. */
typedef unsigned ql_key;
typedef unsigned ql_column;

/* A class is one group of identical sources. KEY belongs to class 0, KEY.2 to class 1, and so on.
 * KEY.bg belongs to the last class, which is the background. The Poisson traffic of background= and
 * share= has no keys of its own, and so no class. */
enum { QL_BG = 16, QL_CLASSES, QL_NO_CLASS = QL_CLASSES };

/* The shapes before QL_WORD hold numbers. A word is one of a fixed list. */
enum ql_shape { QL_SCALAR, QL_VECTOR, QL_MATRIX, QL_WORD, QL_TEXT_VALUE };

/* The units from QL_RATE on may be typed after a number. */
enum ql_unit {
    QL_PLAIN,
    QL_WHOLE,
    QL_RATE, /* packets/s */
    QL_BITS, /* bit/s */
    QL_BYTES_UNIT,
    QL_SECONDS,
    QL_SHARE, /* a fraction, which may be typed as 80% */
    QL_PERCENT,
    QL_HERTZ /* a whole number, which may be typed as 48kHz */
};

static inline bool ql_is_whole(enum ql_unit unit)
{
    return unit == QL_WHOLE || unit == QL_HERTZ;
}

static inline bool ql_is_physical(enum ql_unit unit)
{
    return unit >= QL_RATE && unit <= QL_SECONDS;
}

/* The flags of a key. */
enum {
    QL_ABOVE = 1 << 0,       /* the value must be above `least`, and not equal to it */
    QL_BELOW = 1 << 1,       /* the value must be below `most` */
    QL_LIMIT = 1 << 2,       /* `most` is a limit of the program, and not of the model */
    QL_CLASSED = 1 << 3,     /* the key takes the suffixes .2, .3, ... and .bg */
    QL_METHOD = 1 << 4,      /* it only tunes one tool's method, so the other tools may copy it */
    QL_DEFAULT = 1 << 5,     /* it has a default: `fallback`, or the first word */
    QL_PARTS = 1 << 6,       /* it is a count, but need not be a whole number */
    QL_ALSO_RESULT = 1 << 7, /* to a tool without this key, the name is a result column */
    QL_FILE = 1 << 8,        /* it names a file, and - means standard input */
    QL_OR_BYTES = 1 << 9,    /* it counts packets, but may be given in bytes */
    QL_OR_BITS = 1 << 10,    /* it is in packets/s, but may be given in bit/s */

    /* For solve=. A larger value of a key with neither flag means more load. */
    QL_ROOM = 1 << 11,    /* it is the size of a buffer */
    QL_CAPACITY = 1 << 12 /* it is a capacity */
};

/* In a list of names or words, | separates the entries. */
struct ql_key_info {
    const char *name;
    const char *tools; /* that take it, the most likely first; a test checks this list */
    unsigned group;    /* its heading in --help */
    const char *help;
    enum ql_shape shape;
    enum ql_unit unit;
    unsigned flags;
    double least, most, fallback;
    const char *words; /* the values of a QL_WORD key */

    /* A numeric key may take one word, such as inf or imix. It stands for a value or for a list. */
    const char *word, *word_list;
    double word_value;

    /* For a time or a fraction. A number of at least `slip` with no unit probably lacks ms or %,
     * and gets a warning; see slips.h. 0 means that any number is plausible. */
    double slip;
    ql_key slips_only_with; /* if not 0, such a number is ordinary unless this key is given too */

    const char *meanings; /* optional: what each of its words means, separated by | */
    const char
        *values; /* what the help shows as its values, if that is not its words or its unit */
    const char *aliases; /* other names that users try; "name.bg" suggests KEY.bg */
    const char *rivals;  /* keys that determine it, and so cannot be given when solve= names it */
    const char *hint;    /* added to the error for a wrong unit or an unknown word */
    unsigned since;      /* the release that added it, or 0 for the first; see releases.h */
};

/* The flags of a result column. */
enum {
    QL_IN_FULL = 1 << 0,       /* it is printed exactly, whatever -p says */
    QL_OF_A_LOSS = 1 << 1,     /* it belongs to one tool's loss, and misleads beside another's */
    QL_LIKE_A_KEY = 1 << 2,    /* users mistake it for a key */
    QL_MAY_LACK = 1 << 3,      /* it is nan if the input does not determine it */
    QL_BY_ROW = 1 << 4,        /* it differs between the rows of one point */
    QL_LIST = 1 << 5,          /* it is a list of numbers */
    QL_TEXT_RESULT = 1 << 6,   /* it is text */
    QL_OF_A_CLASS = 1 << 7,    /* it takes the suffix of the plan's class */
    QL_IDENTIFIES_ROW = 1 << 8 /* it tells the rows apart, as j does, so -p does not shorten it */
};

struct ql_column_info {
    const char *name;
    unsigned flags;
    enum ql_unit unit;
    const char *tools; /* that write it */
    const char *help;
    const char *advice; /* for a user who gives it as an operand */
    unsigned since;     /* the release that added it, or 0 for the first */

    /* For an older name that another tool began to write in release 3: results that come before it
     * in that tool's table. releases.c recognises such a table by them. */
    const char *new_after;
};

enum {
    KEY_NONE,
#define KEY(id, ...) KEY_##id,
#include "params/keys.def"
#undef KEY
    KEY_COUNT
};

enum {
    COL_NONE,
#define COLUMN(id, ...) COL_##id,
#include "params/columns.def"
#undef COLUMN
    COL_COUNT
};

/* The groups of keys in --help, in its order: the everyday ones first. */
enum {
    FOR_INPUT,
    FOR_LOSSES,
    FOR_TRAFFIC,
    FOR_LINK,
    FOR_SIZING,
    FOR_BLOCKS,
    FOR_CALL,
    FOR_SOURCES,
    FOR_STATES,
    FOR_DISCIPLINE,
    FOR_MESSAGES,
    FOR_READING,
    FOR_METHOD,
    GROUP_COUNT
};

/* The names that the generic code needs to know. */
enum {
    QL_SEARCH_KEY = KEY_SOLVE,        /* its value names the key to search for */
    QL_FILE_KEY = KEY_TRACE,          /* names a capture or a log */
    QL_LEFT_OUT_COLUMN = COL_LEFT_OUT /* lists the keys that were not copied to the output */
};

extern const struct ql_key_info ql_keys[KEY_COUNT];
extern const struct ql_column_info ql_columns[COL_COUNT];

/* A list of keys, with the 0 that ends it. */
#define QL_KEYS(...) ((const ql_key[]){__VA_ARGS__, KEY_NONE})

static inline bool ql_is_among(ql_key key, const ql_key *keys)
{
    while (*keys && *keys != key)
        keys++;
    return *keys;
}

/* These ignore case, and return 0 for any other name. */
ql_key ql_find_key(const char *name, size_t length);
ql_column ql_find_column(const char *name);

/* Returns "", ".2", ... or ".bg". */
const char *ql_class_suffix(size_t class);

/* Returns QL_CLASSES if the suffix names no class. */
size_t ql_suffix_class(const char *suffix, size_t length);

const char *ql_unit_name(enum ql_unit unit);

#endif
