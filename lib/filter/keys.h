/* Every key and every result column, declared once. Parsing, -h and suggestions come from here. */
#ifndef QL_KEYS_H
#define QL_KEYS_H

#include "numeric/work.h"

enum ql_key {
    KEY_NONE, /* ends a list; also a column that is only carried through */
    KEY_K,
    KEY_MAX_DELAY,
    KEY_MU,
    KEY_LINK,
    KEY_PACKET,
    KEY_RHO,
    KEY_SERVICE,
    KEY_SCV,
    KEY_SIZES,
    KEY_WEIGHTS,
    KEY_LAMBDA,
    KEY_RATES,
    KEY_Q,
    KEY_PEAK,
    KEY_ON,
    KEY_OFF,
    KEY_IDLE,
    KEY_SOURCES,
    KEY_EMIT,
    KEY_BACKGROUND,
    KEY_SHARE,
    KEY_N,
    KEY_STRIDE,
    KEY_DATA,
    KEY_PARITY,
    KEY_MEAN_BLOCK,
    KEY_JMAX,
    KEY_ADMIT,
    KEY_BATCH,
    KEY_TRANSITIONS,
    KEY_LATTICE,
    KEY_ROUNDING,
    KEY_ARRIVALS,
    KEY_ARRIVAL_SCV,
    KEY_FIT,
    KEY_HOPS,
    KEY_RESEND,
    KEY_MODEL,
    KEY_CLASS,
    KEY_T1,
    KEY_T2,
    KEY_TM,
    KEY_HURST,
    KEY_VARIANCE,
    KEY_SCALE_MIN,
    KEY_SCALE_MAX,
    KEY_COMPONENTS,
    KEY_ON_FRACTION,
    KEY_TRACE,
    KEY_TIMES,
    KEY_TIME_COLUMN,
    KEY_SIZE_COLUMN,
    KEY_TIME_UNIT,
    KEY_PHASES,
    KEY_METHOD,
    KEY_LOSS,
    KEY_MAX_RESIDUAL,
    KEY_DURATIONS,
    KEY_PACKETS,
    KEY_PRECISION,
    KEY_CONFIDENCE,
    KEY_SEED,
    KEY_SOLVE,
    KEY_TARGET,
    KEY_COUNT
};

enum ql_column {
    COL_NONE,
    COL_N,
    COL_LOSS,
    COL_LOG10_LOSS,
    COL_LOAD,
    COL_MEAN_QUEUE,
    COL_MEAN_WAIT,
    COL_MEAN_BURST,
    COL_GAP,
    COL_TOTAL_LOSS,
    COL_BLOCK_LOSS,
    COL_LEVEL,
    COL_P_TIME,
    COL_P_ARRIVAL,
    COL_J,
    COL_P,
    COL_TAIL,
    COL_P_LOW,
    COL_P_HIGH,
    COL_P_INDEP,
    COL_TAIL_INDEP, /* a block's rows */
    COL_DIVERGENCE,
    COL_RESIDUAL_LOSS,
    COL_OVERHEAD,
    COL_LOWER,
    COL_UPPER,
    COL_UL,
    COL_LU,
    COL_P_OVERFLOW,
    COL_P_FULL,
    COL_MEAN_INFINITE,
    COL_VAR_INFINITE,
    COL_END_TO_END,
    COL_RATES,
    COL_Q,
    COL_MEAN_RATE,
    COL_FIT_TM,
    COL_FIT_PACKETS,
    COL_FIT_HURST,
    COL_FIT_ERROR,
    COL_FIT_LOGLIK,
    COL_LOSS_LOW,
    COL_LOSS_HIGH,
    COL_PACKETS_SEEN,
    COL_MEAN_SIZE,
    COL_DURATION,
    COL_LEFT_OUT,
    COL_COUNT
};

_Static_assert(COL_COUNT <= 64, "a schema keeps one bit for each column");

static inline bool ql_is_block_column(enum ql_column column)
{
    return column >= COL_J && column <= COL_TAIL_INDEP;
}

/* KEY is class 0, KEY.2 is class 1, and so on; KEY.bg is the last. */
enum { QL_BG = 16, QL_CLASSES };

enum ql_shape { QL_SCALAR, QL_VECTOR, QL_MATRIX, QL_WORD, QL_TEXT_VALUE };
enum ql_unit { QL_PLAIN, QL_WHOLE, QL_RATE, QL_BITS, QL_BYTES_UNIT, QL_SECONDS, QL_SHARE };

enum {
    QL_ABOVE = 1,    /* the least value is excluded */
    QL_BELOW = 2,    /* and the most */
    QL_LIMIT = 4,    /* the most is a limit of the program, not of the meaning */
    QL_CLASSED = 8,  /* takes .2, .3, ... and .bg */
    QL_METHOD = 16,  /* steers one tool's method, so other tools may carry it */
    QL_DEFAULT = 32, /* `fallback` applies */
    QL_PARTS = 64,   /* a count that need not be whole */
    QL_LATER = 128   /* newer than the first release, whose tables may use the name otherwise */
};

struct ql_key_info {
    const char *name;
    const char *home; /* a tool that honours it */
    const char *help;
    enum ql_shape shape;
    enum ql_unit unit;
    unsigned flags;
    double least, most, fallback;
    const char *words; /* separated by |; the first is the default */
};

enum {
    QL_IN_FULL = 1,      /* printed in full, whatever -p says */
    QL_OF_A_LOSS = 2,    /* goes with the loss of the same tool, and misleads beside another */
    QL_LIKE_A_KEY = 4,   /* a user may write it to change the answer */
    QL_LATER_COLUMN = 8, /* as QL_LATER */
};

struct ql_column_info {
    const char *name;
    unsigned flags;
};

extern const struct ql_key_info ql_keys[KEY_COUNT];
extern const struct ql_column_info ql_columns[COL_COUNT];

/* These ignore case, and return KEY_NONE or COL_NONE for any other name. */
enum ql_key ql_find_key(const char *name, size_t length);
enum ql_column ql_find_column(const char *name);

/* The position of `word` among the key's words, or -1. */
int ql_find_word(enum ql_key key, const char *word);
const char *ql_word_at(enum ql_key key, size_t index, size_t *length);

/* "", ".2", ... or ".bg". */
const char *ql_class_suffix(size_t class);

const char *ql_unit_name(enum ql_unit unit);

/* Edits, counting a swap of neighbours as one and ignoring case. Large for long names. */
size_t ql_edit_distance(const char *a, const char *b);

#endif
