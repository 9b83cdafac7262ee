/* The names that qloss knows. A key is a parameter, such as K. A column is a result, such as loss.
 * keys.def and columns.def declare each name once. The parser, -h, the terminal view and the
 * suggestions for a misspelt name all work from those declarations. */
#ifndef QL_PARAMS_KEYS_H
#define QL_PARAMS_KEYS_H

#include "base/work.h"

/* An index into ql_keys, or into ql_columns. 0 means none, and ends a list. */
typedef unsigned ql_key;
typedef unsigned ql_column;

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

/* The groups of keys in -h, in its order: the everyday ones first. */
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

/* These ignore case, and return 0 for any other name. */
ql_key ql_find_key(const char *name, size_t length);
ql_column ql_find_column(const char *name);

/* Returns "", ".2", ... or ".bg". */
const char *ql_class_suffix(size_t class);

/* Returns QL_CLASSES if the suffix names no class. */
size_t ql_suffix_class(const char *suffix, size_t length);

const char *ql_unit_name(enum ql_unit unit);

#endif
