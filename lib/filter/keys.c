#include "filter/keys.h"

#include "queue/request.h"
#include "text/lines.h"
#include "traffic/source.h"

#include <string.h>
#include <strings.h>

/* Far beyond any link, and far enough inside the range of doubles for products to stay in it. */
#define HUGE_VALUE 1e100

#define POSITIVE(unit, flags) QL_SCALAR, unit, QL_ABOVE | (flags), 0, HUGE_VALUE, 0, NULL
#define OR_ZERO(unit, flags) QL_SCALAR, unit, flags, 0, HUGE_VALUE, 0, NULL
#define COUNT(flags, least, most, fallback)                                                        \
    QL_SCALAR, QL_WHOLE, QL_LIMIT | (flags), least, most, fallback, NULL
#define FRACTION(flags, fallback) QL_SCALAR, QL_SHARE, flags, 0, 1, fallback, NULL
#define LIST(unit, flags) QL_VECTOR, unit, flags, 0, HUGE_VALUE, 0, NULL
#define CHOICE(flags, words) QL_WORD, QL_PLAIN, flags, 0, 0, 0, words

const struct ql_key_info ql_keys[KEY_COUNT] = {
    [KEY_K] = {"K", "mmpp", "packets that the system holds, counting the one in service",
               COUNT(0, 1, QL_MAX_K, 0)},
    [KEY_MAX_DELAY] = {"max_delay", "mmpp", "sets K = floor(max_delay x mu)",
                       POSITIVE(QL_SECONDS, 0)},
    [KEY_MU] = {"mu", "mmpp", "service rate", POSITIVE(QL_RATE, 0)},
    [KEY_LINK] = {"link", "mmpp", "link rate; with packet, sets mu", POSITIVE(QL_BITS, 0)},
    [KEY_PACKET] = {"packet", "mmpp", "mean packet size", POSITIVE(QL_BYTES_UNIT, 0)},
    [KEY_RHO] = {"rho", "mmpp",
                 "total offered load; sets mu from the mean rate, or alone means mu=1",
                 POSITIVE(QL_SHARE, 0)},
    [KEY_SERVICE] = {"service", "mmpp", "law of the service time",
                     CHOICE(QL_DEFAULT, "exp|det|gamma|mix")},
    [KEY_SCV] = {"scv", "mmpp", "service=gamma: variance over squared mean", OR_ZERO(QL_PLAIN, 0)},
    [KEY_SIZES] = {"sizes", "mmpp", "service=mix: packet sizes, whose mean stands for packet",
                   LIST(QL_BYTES_UNIT, QL_ABOVE)},
    [KEY_WEIGHTS] = {"weights", "mmpp", "service=mix: how common each size is; equal if left out",
                     LIST(QL_SHARE, 0)},
    [KEY_LAMBDA] = {"lambda", "mmpp", "rate of a Poisson flow", POSITIVE(QL_RATE, QL_CLASSED)},
    [KEY_RATES] = {"rates", "mmpp", "a modulated source's rate in each phase",
                   LIST(QL_RATE, QL_CLASSED)},
    [KEY_Q] = {"Q", "mmpp", "its switching rates per second, row by row", QL_MATRIX, QL_RATE,
               QL_CLASSED, -HUGE_VALUE, HUGE_VALUE, 0, NULL},
    [KEY_PEAK] = {"peak", "mmpp", "an on/off source's rate when on", POSITIVE(QL_RATE, QL_CLASSED)},
    [KEY_ON] = {"on", "mmpp", "its mean time on", POSITIVE(QL_SECONDS, QL_CLASSED)},
    [KEY_OFF] = {"off", "mmpp", "its mean time off", POSITIVE(QL_SECONDS, QL_CLASSED)},
    [KEY_IDLE] = {"idle", "mmpp", "its rate when off", OR_ZERO(QL_RATE, QL_CLASSED | QL_DEFAULT)},
    [KEY_SOURCES] = {"sources", "mmpp", "how many such sources",
                     COUNT(QL_CLASSED | QL_DEFAULT, 0, QL_MAX_SOURCES, 1)},
    [KEY_EMIT] = {"emit", "sim", "how a source spaces its packets",
                  CHOICE(QL_CLASSED | QL_DEFAULT, "poisson|periodic|synchronized")},
    [KEY_BACKGROUND] = {"background", "mmpp", "Poisson traffic that shares the buffer",
                        OR_ZERO(QL_RATE, QL_DEFAULT)},
    [KEY_SHARE] = {"share", "mm1k", "a Poisson flow's part of all the traffic",
                   FRACTION(QL_ABOVE | QL_DEFAULT, 1)},
    [KEY_N] = {"n", "mmpp", "packets in a block", COUNT(0, 1, QL_MAX_BLOCK, 0)},
    [KEY_STRIDE] = {"stride", "mmpp", "interleaving: the block takes every stride-th packet",
                    COUNT(QL_DEFAULT, 1, QL_MAX_STRIDE, 1)},
    [KEY_DATA] = {"data", "mmpp", "data packets in a block of n = data + parity",
                  COUNT(0, 1, QL_MAX_BLOCK, 0)},
    [KEY_PARITY] = {"parity", "mmpp", "parity packets in it, which add to the load",
                    COUNT(QL_DEFAULT, 0, QL_MAX_BLOCK, 0)},
    [KEY_MEAN_BLOCK] = {"mean_block", "mmpp", "mean length of a geometric block, in place of n",
                        QL_SCALAR, QL_PLAIN, QL_LIMIT, 1, QL_MAX_BLOCK, 0, NULL},
    [KEY_JMAX] = {"jmax", "mmpp", "its last j; else until the tail is 1e-12 of block_loss",
                  COUNT(0, 0, QL_MAX_LOSSES - 1, 0)},
    [KEY_ADMIT] = {"admit", "mm1k", "message: a geometric block joins whole or not at all",
                   CHOICE(QL_DEFAULT, "packet|message")},
    [KEY_BATCH] = {"batch", "slotted", "chances of 0, 1, 2, ... packets in a slot", QL_VECTOR,
                   QL_SHARE, 0, 0, 1, 0, NULL},
    [KEY_TRANSITIONS] = {"transitions", "slotted",
                         "with rates: chances of each next phase, row by row", QL_MATRIX, QL_SHARE,
                         0, 0, 1, 0, NULL},
    [KEY_LATTICE] = {"lattice", "mmdp-bounds",
                     "count in 1/lattice packets, which tightens both bounds",
                     COUNT(QL_METHOD | QL_DEFAULT, 1, 1e6, 1)},
    [KEY_ROUNDING] = {"rounding", "mmdp-bounds", "all adds the mixed roundings ul and lu",
                      CHOICE(QL_METHOD | QL_DEFAULT, "bounds|all")},
    [KEY_ARRIVALS] = {"arrivals", "mmdp-bounds",
                      "rounded: the paper's denominator, which gives no bound",
                      CHOICE(QL_METHOD | QL_DEFAULT, "exact|rounded")},
    [KEY_ARRIVAL_SCV] = {"arrival_scv", "renewal",
                         "with lambda: variance of the gaps over their squared mean", QL_SCALAR,
                         QL_PLAIN, QL_CLASSED | QL_DEFAULT, 0, HUGE_VALUE, 1, NULL},
    [KEY_FIT] = {"fit", "renewal", "the law fitted to the queue's two moments",
                 CHOICE(QL_METHOD | QL_DEFAULT, "continuous|1|2|3")},
    [KEY_HOPS] = {"hops", "renewal", "links that each packet crosses; the sources enter at each",
                  COUNT(QL_DEFAULT, 1, 1000, 1)},
    [KEY_RESEND] = {"resend", "renewal", "whether lost packets are sent again from the start",
                    CHOICE(QL_DEFAULT, "no|yes")},
    [KEY_MODEL] = {"model", "fit", "what to fit, and how",
                   CHOICE(0, "counts|overload|underload|selfsimilar|trace")},
    [KEY_CLASS] = {"class", "fit", "the class that the fitted rates and Q belong to",
                   CHOICE(QL_DEFAULT, "1|2|3|4|5|6|7|8|9|10|11|12|13|14|15|16|bg")},
    [KEY_T1] = {"t1", "fit", "counts: when the variance is matched", QL_SCALAR, QL_SECONDS,
                QL_ABOVE | QL_DEFAULT, 0, HUGE_VALUE, 0.5, NULL},
    [KEY_T2] = {"t2", "fit", "counts: when the third moment is matched", QL_SCALAR, QL_SECONDS,
                QL_ABOVE | QL_DEFAULT, 0, HUGE_VALUE, 0.5, NULL},
    [KEY_TM] = {"tm", "fit", "overload, underload: when the variance is matched; else chosen",
                POSITIVE(QL_SECONDS, 0)},
    [KEY_HURST] = {"hurst", "sim", "Hurst parameter", QL_SCALAR, QL_PLAIN, QL_ABOVE | QL_BELOW, 0.5,
                   1, 0, NULL},
    [KEY_VARIANCE] = {"variance", "fit", "selfsimilar: of the packets in one second",
                      POSITIVE(QL_PLAIN, 0)},
    [KEY_SCALE_MIN] = {"scale_min", "fit", "selfsimilar: the shortest window to match",
                       POSITIVE(QL_SECONDS, 0)},
    [KEY_SCALE_MAX] = {"scale_max", "fit", "selfsimilar: the longest", POSITIVE(QL_SECONDS, 0)},
    [KEY_COMPONENTS] = {"components", "fit",
                        "selfsimilar: on/off components, each doubling the phases",
                        COUNT(QL_DEFAULT, 2, 8, 4)},
    [KEY_ON_FRACTION] = {"on_fraction", "fit",
                         "selfsimilar: their share of time on; else the most, up to 0.5",
                         FRACTION(QL_ABOVE | QL_BELOW, 0)},
    [KEY_TRACE] = {"trace", "sim", "file of packet times, or - for standard input", QL_TEXT_VALUE,
                   QL_PLAIN, 0, 0, 0, 0, NULL},
    [KEY_TIMES] = {"times", "sim", "what the trace holds; else detected", CHOICE(0, "stamps|gaps")},
    [KEY_TIME_COLUMN] = {"time_column", "sim", "the trace's column of times, by name or number",
                         QL_TEXT_VALUE, QL_PLAIN, QL_LATER, 0, 0, 0, NULL},
    [KEY_SIZE_COLUMN] = {"size_column", "sim", "its column of sizes, or none", QL_TEXT_VALUE,
                         QL_PLAIN, QL_LATER, 0, 0, 0, NULL},
    [KEY_TIME_UNIT] = {"time_unit", "sim", "of its times, if they are plain numbers",
                       CHOICE(QL_LATER, "s|ms|us|ns")},
    [KEY_PHASES] = {"phases", "fit", "trace: the most phases (scales: 32), or how many (em: 2)",
                    COUNT(0, 1, QL_MAX_PHASES, 0)},
    [KEY_METHOD] = {"method", "fit", "trace: match the replayed loss, or maximise the likelihood",
                    CHOICE(QL_DEFAULT, "scales|em")},
    [KEY_LOSS] = {"loss", "indep", "chance that a packet is lost", FRACTION(0, 0)},
    [KEY_MAX_RESIDUAL] = {"max_residual", "fec",
                          "keep only the least parity whose residual_loss is at most this",
                          FRACTION(QL_METHOD, 0)},
    [KEY_DURATIONS] = {"durations", "sim", "law of the on and off times; pareto needs hurst",
                       CHOICE(QL_DEFAULT, "exp|pareto")},
    [KEY_PACKETS] = {"packets", "sim",
                     "packets of the flow to count; with precision, the most (1e9)",
                     COUNT(QL_METHOD | QL_DEFAULT, 1, 1e15, 1e7)},
    [KEY_PRECISION] = {"precision", "sim",
                       "stop when the interval's half-width is this part of the loss",
                       FRACTION(QL_METHOD | QL_ABOVE, 0)},
    [KEY_CONFIDENCE] = {"confidence", "sim", "of the intervals",
                        FRACTION(QL_METHOD | QL_ABOVE | QL_BELOW | QL_DEFAULT, 0.95)},
    [KEY_SEED] = {"seed", "sim", "of the random numbers",
                  COUNT(QL_METHOD | QL_DEFAULT, 0, 4294967294.0, 1)},
    [KEY_SOLVE] = {"solve", "mmpp",
                   "find the smallest K, mu or link, or the largest rho or sources",
                   CHOICE(0, "K|mu|link|rho|sources")},
    [KEY_TARGET] = {"target", "mmpp", "the most loss that solve allows",
                    FRACTION(QL_METHOD | QL_ABOVE | QL_BELOW, 0)},
};

const struct ql_column_info ql_columns[COL_COUNT] = {
    [COL_N] = {"n", QL_IN_FULL},
    [COL_LOSS] = {"loss", QL_LIKE_A_KEY},
    [COL_LOG10_LOSS] = {"log10_loss", QL_OF_A_LOSS},
    [COL_LOAD] = {"load", QL_OF_A_LOSS | QL_LIKE_A_KEY},
    [COL_MEAN_QUEUE] = {"mean_queue", QL_OF_A_LOSS},
    [COL_MEAN_WAIT] = {"mean_wait", QL_OF_A_LOSS | QL_LIKE_A_KEY},
    [COL_MEAN_BURST] = {"mean_burst", QL_OF_A_LOSS | QL_LIKE_A_KEY},
    [COL_GAP] = {"gap", QL_OF_A_LOSS},
    [COL_TOTAL_LOSS] = {"total_loss", QL_OF_A_LOSS},
    [COL_BLOCK_LOSS] = {"block_loss", QL_OF_A_LOSS},
    [COL_LEVEL] = {"level", QL_IN_FULL},
    [COL_P_TIME] = {"P_time", 0},
    [COL_P_ARRIVAL] = {"P_arrival", 0},
    [COL_J] = {"j", QL_IN_FULL},
    [COL_P] = {"P", 0},
    [COL_TAIL] = {"tail", 0},
    [COL_P_LOW] = {"P_low", QL_OF_A_LOSS},
    [COL_P_HIGH] = {"P_high", QL_OF_A_LOSS},
    [COL_P_INDEP] = {"P_indep", QL_OF_A_LOSS},
    [COL_TAIL_INDEP] = {"tail_indep", QL_OF_A_LOSS},
    [COL_DIVERGENCE] = {"divergence", QL_OF_A_LOSS},
    [COL_RESIDUAL_LOSS] = {"residual_loss", QL_OF_A_LOSS | QL_LIKE_A_KEY},
    [COL_OVERHEAD] = {"overhead", QL_LIKE_A_KEY},
    [COL_LOWER] = {"lower", 0},
    [COL_UPPER] = {"upper", 0},
    [COL_UL] = {"ul", 0},
    [COL_LU] = {"lu", 0},
    [COL_P_OVERFLOW] = {"p_overflow", QL_OF_A_LOSS},
    [COL_P_FULL] = {"p_full", QL_OF_A_LOSS},
    [COL_MEAN_INFINITE] = {"mean_infinite", QL_OF_A_LOSS},
    [COL_VAR_INFINITE] = {"var_infinite", QL_OF_A_LOSS},
    [COL_END_TO_END] = {"end_to_end", QL_OF_A_LOSS},
    [COL_RATES] = {"rates", 0},
    [COL_Q] = {"Q", 0},
    [COL_MEAN_RATE] = {"mean_rate", QL_LIKE_A_KEY},
    [COL_FIT_TM] = {"fit_tm", 0},
    [COL_FIT_PACKETS] = {"fit_packets", QL_IN_FULL},
    [COL_FIT_HURST] = {"fit_hurst", 0},
    [COL_FIT_ERROR] = {"fit_error", 0},
    [COL_FIT_LOGLIK] = {"fit_loglik", 0},
    [COL_LOSS_LOW] = {"loss_low", QL_OF_A_LOSS},
    [COL_LOSS_HIGH] = {"loss_high", QL_OF_A_LOSS},
    [COL_PACKETS_SEEN] = {"packets_seen", QL_IN_FULL | QL_OF_A_LOSS},
    [COL_MEAN_SIZE] = {"mean_size", QL_LATER_COLUMN | QL_LIKE_A_KEY},
    [COL_DURATION] = {"duration", QL_LATER_COLUMN},
    [COL_LEFT_OUT] = {"left_out", QL_LATER_COLUMN},
};

static bool same(const char *known, const char *name, size_t length)
{
    return (*known | ' ') == (*name | ' ') && strncasecmp(known, name, length) == 0 &&
           known[length] == '\0';
}

enum ql_key ql_find_key(const char *name, size_t length)
{
    for (enum ql_key key = KEY_NONE + 1; key < KEY_COUNT; key++)
        if (same(ql_keys[key].name, name, length))
            return key;
    return KEY_NONE;
}

enum ql_column ql_find_column(const char *name)
{
    const size_t length = strlen(name);
    for (enum ql_column column = COL_NONE + 1; column < COL_COUNT; column++)
        if (same(ql_columns[column].name, name, length))
            return column;
    return COL_NONE;
}

const char *ql_word_at(enum ql_key key, size_t index, size_t *length)
{
    const char *word = ql_keys[key].words;
    for (*length = strcspn(word, "|"); index > 0; index--) {
        if (!word[*length])
            return NULL;
        word += *length + 1;
        *length = strcspn(word, "|");
    }
    return word;
}

int ql_find_word(enum ql_key key, const char *word)
{
    if (strcasecmp(word, "synchronised") == 0)
        word = "synchronized";
    return ql_word_index(ql_keys[key].words, word, strlen(word));
}

const char *ql_class_suffix(size_t class)
{
    static const char *const suffixes[QL_CLASSES] = {"",    ".2",  ".3",  ".4",  ".5",  ".6",
                                                     ".7",  ".8",  ".9",  ".10", ".11", ".12",
                                                     ".13", ".14", ".15", ".16", ".bg"};
    return suffixes[class];
}

const char *ql_unit_name(enum ql_unit unit)
{
    static const char *const names[] = {
        [QL_PLAIN] = "number",   [QL_WHOLE] = "count",      [QL_RATE] = "packets/s",
        [QL_BITS] = "bit/s",     [QL_BYTES_UNIT] = "bytes", [QL_SECONDS] = "seconds",
        [QL_SHARE] = "fraction",
    };
    return names[unit];
}

size_t ql_edit_distance(const char *a, const char *b)
{
    enum { LONGEST = 31 };
    const size_t m = strlen(a);
    const size_t n = strlen(b);
    if (m > LONGEST || n > LONGEST)
        return LONGEST;
    size_t d[LONGEST + 1][LONGEST + 1];
    for (size_t i = 0; i <= m; i++) {
        for (size_t j = 0; j <= n; j++) {
            if (i == 0 || j == 0) {
                d[i][j] = i + j;
                continue;
            }
            d[i][j] = ql_min(ql_min(d[i - 1][j], d[i][j - 1]) + 1,
                             d[i - 1][j - 1] + (strncasecmp(a + i - 1, b + j - 1, 1) != 0));
            if (i > 1 && j > 1 && strncasecmp(a + i - 1, b + j - 2, 1) == 0 &&
                strncasecmp(a + i - 2, b + j - 1, 1) == 0)
                d[i][j] = ql_min(d[i][j], d[i - 2][j - 2] + 1);
        }
    }
    return d[m][n];
}
