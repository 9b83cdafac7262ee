/* A log of numbers: sequence numbers, a 0 or 1 for each packet, or runs. One column stands alone,
 * and among several a header must name it. Other columns may tell of a loss too, by a word such as
 * timeout, or by an empty round trip or time of receipt. */
#include "base/number.h"
#include "log/log.h"
#include "log/runs.h"
#include "table/column_name.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_NUMBER = 10, /* digits; a longer line of 0 and 1 is a pattern */
    FEW = 8,
    WATCHED = 64 /* columns in which an empty cell is noticed */
};

/* The first are the labels of a flow. */
enum {
    SEQUENCE = QL_FLOW_LABELS,
    LOST,
    RECEIVED,
    KEPT,
    STATUS,
    RTT,
    ARRIVAL,
    TIME,
    TICKS,
    COLUMNS
};

static const char *const NAMES[COLUMNS] = {
    [QL_SSRC] = "ssrc|rtp.ssrc|srt.id",
    [QL_FROM] = "from|ip.src",
    [QL_TO] = "to|ip.dst",
    [QL_HOST] = "host|target",
    [SEQUENCE] = ("seq|seqno|seqnum|seq_no|seq_num|seq no|sequence|sequence_number|"
                  "sequence number|rtp.seq|rtp_seq|icmp.seq|icmp_seq|srt.seqno"),
    [LOST] = "lost|loss|dropped|drop|missing",
    [RECEIVED] = "received|recv|delivered|arrived|ok|success",
    [KEPT] = "kept",
    [STATUS] = "status|result|state|outcome",
    [TICKS] = "rtp.timestamp",
};

static const char FAILURES[] =
    "timeout|timed out|timed_out|time out|request timed out|request timed "
    "out.|lost|loss|dropped|drop|unreachable|fail|failed|failure|error|no reply|no answer|down";
static const char SUCCESSES[] = "ok|success|received|reply|alive|up|pass|good";
static const char BLANKS[] = "|-|*|nan|na|n/a|null|none|-1";

static const char NO_COUNT[] = "a sequence number, or 0 or 1, and may be a time to replay";
static const char NO_LOG[] = "this is no ping log, and no line has sequence numbers, or 0 and 1; "
                             "the manual lists what is read";

struct numbers {
    char separator; /* as declared, or 0 */
    char cut_by;    /* under the header */
    size_t titles, width;
    size_t column[COLUMNS]; /* from 1; 0 if there is none */
    int shift[COLUMNS];     /* of a time's unit; 1 if its name has none */
    bool headed, strings;
    bool named; /* the last title is one word, and so may say what the numbers are */
    size_t rows;
    uint64_t first[3], last; /* of a lone column, whose kind the first few decide */
    size_t steps_of_one;
    uint64_t numeric, blank; /* sets of the other columns: a row that arrived had such a cell */
    bool doubted;
};

static bool is_one_of(const char *words, const char *cell)
{
    return words && ql_word_index(words, cell, strlen(cell)) >= 0;
}

static const char *cell_of(const struct ql_log *log, size_t which)
{
    const struct numbers *n = log->state;
    return ql_cell(&log->cells, n->column[which] - 1);
}

static bool parse_count(const char *cell, uint64_t *count)
{
    double value = 0;
    if (ql_match(cell, "0x") || ql_match(cell, "#$")) {
        char *end = NULL;
        *count = strtoull(cell, &end, cell[1] == 'x' ? 16 : 10);
        return *end == '\0' && strlen(cell) < 20;
    }
    *count = is_one_of("true|yes", cell);
    if (is_one_of("true|yes|false|no", cell))
        return true;
    /* 1.000 may be a thousand. */
    if (ql_match(cell, "*.000$") || !ql_parse_double(cell, '.', &value) || value < 0 ||
        value > 1e15 || value != floor(value))
        return false;
    *count = (uint64_t)value;
    return true;
}

static int count_in(struct ql_log *log, size_t which, uint64_t most, uint64_t *count)
{
    const struct numbers *n = log->state;
    if (parse_count(cell_of(log, which), count) && *count <= most)
        return QLOSS_OK;
    const int status =
        QL_BAD_LOG(log, "'%.40s', in column %zu, is not %s", cell_of(log, which), n->column[which],
                   most == 1   ? "0 or 1"
                   : n->headed ? "a whole number"
                               : NO_COUNT);
    return most == 1 || n->headed ? status : ql_refer(log->work, QL_TO_SIMULATOR, status);
}

static size_t meaning_of(const char *cell, int *shift)
{
    size_t which = 0;
    while (which < COLUMNS && !is_one_of(NAMES[which], cell))
        which++;
    const struct ql_column_name name = ql_read_column_name(cell);
    *shift = name.has_unit ? name.shift : 1;
    return which < COLUMNS                  ? which
           : name.round_trip                ? RTT
           : name.of_receipt                ? ARRIVAL
           : name.meaning == QL_MEANS_STAMP ? TIME
                                            : COLUMNS;
}

/* Takes the line as the header, if it names a column. */
static int try_header(struct ql_log *log, const char *line)
{
    struct numbers *n = log->state;
    size_t column[COLUMNS + 1] = {0};
    int shifts[COLUMNS + 1] = {0};
    const char separator = (char)(is_one_of(NAMES[SEQUENCE], line) ? '\t'
                                  : n->separator                   ? n->separator
                                                                   : ql_separator(line));
    ql_cut(&log->cells, line, separator);
    for (size_t i = 0; i < log->cells.count; i++) {
        int shift = 0;
        const size_t which = meaning_of(ql_cell(&log->cells, i), &shift);
        if (column[which] && separator != ' ' &&
            (which == QL_SSRC || (which >= SEQUENCE && which <= KEPT)))
            return QL_BAD_LOG(log, "columns %zu and %zu could both be meant; rename or remove one",
                              column[which], i + 1);
        shifts[which] = column[which] ? shifts[which] : shift;
        column[which] = column[which] ? column[which] : i + 1;
    }
    if (!column[SEQUENCE] && !column[LOST] && !column[RECEIVED] &&
        !(separator != ' ' && (column[STATUS] || column[RTT])))
        return QLOSS_OK;
    if (!column[QL_SSRC])
        column[QL_FROM] = column[QL_TO] = 0;
    memcpy(n->column, column, sizeof n->column);
    memcpy(n->shift, shifts, sizeof n->shift);
    n->headed = true;
    n->width = log->cells.count;
    n->cut_by = separator;
    return ql_cells_status(log->work, &log->cells);
}

/* Whether a cell of no known column says that the packet was lost. A column that has numbers and
 * also blanks, or a status that is not known, may say so too, and is warned of. */
static bool others_tell_loss(struct ql_log *log)
{
    struct numbers *n = log->state;
    const bool flagged = n->column[LOST] || n->column[RECEIVED];
    for (size_t i = 0; !flagged && i < log->cells.count; i++)
        if (!ql_is_digit(*ql_cell(&log->cells, i)) && is_one_of(FAILURES, ql_cell(&log->cells, i)))
            return true;
    for (size_t which = RTT; !flagged && which <= ARRIVAL; which++)
        if (n->column[which] && is_one_of(BLANKS, cell_of(log, which)))
            return true;
    for (size_t i = 0; !flagged && !n->doubted && i < ql_min(n->width, WATCHED); i++) {
        const char *cell = ql_cell(&log->cells, i);
        const bool blank = !ql_is_digit(*cell) && is_one_of(BLANKS, cell);
        n->blank |= (uint64_t)blank << i;
        n->numeric |= (uint64_t)(!blank && ql_starts_number(cell)) << i;
        n->doubted =
            (n->blank & n->numeric) || (i + 1 == n->column[STATUS] && !is_one_of(SUCCESSES, cell));
        if (n->doubted)
            ql_appendf(&log->flows->warnings,
                       "line %zu counts as received, though '%.40s' in column %zu may tell of a "
                       "loss; if it does, add a column lost\n",
                       log->line, cell, i + 1);
    }
    return false;
}

static int flow_of_row(struct ql_log *log, struct ql_flow **flow)
{
    const struct numbers *n = log->state;
    struct ql_flow_name name = {0};
    char ssrc[sizeof "0x12345678"];
    uint64_t value = 0;
    for (size_t i = 0; i < QL_FLOW_LABELS; i++)
        name.label[i] = n->column[i] ? cell_of(log, i) : NULL;
    if (n->column[QL_SSRC]) {
        QL_TRY(count_in(log, QL_SSRC, UINT32_MAX, &value));
        snprintf(ssrc, sizeof ssrc, "0x%08" PRIX32, (uint32_t)value);
        name.label[QL_SSRC] = ssrc;
    }
    return ql_flow_for(log->flows, name, flow);
}

/* A column `received` may hold the time of receipt in place of 0 or 1. */
static int read_fate(struct ql_log *log, struct ql_probe *probe)
{
    const struct numbers *n = log->state;
    const size_t flag = n->column[LOST] ? LOST : RECEIVED;
    const size_t clock = n->column[ARRIVAL] ? ARRIVAL : TIME;
    struct ql_stamp stamp;
    uint64_t value = 0;
    *probe = QL_UNTIMED(0, n->width > 1 && others_tell_loss(log));
    if (flag == RECEIVED && n->column[SEQUENCE] && n->column[flag] &&
        (!parse_count(cell_of(log, flag), &value) || value > 100000000)) {
        probe->lost =
            is_one_of(BLANKS, cell_of(log, flag)) || is_one_of(FAILURES, cell_of(log, flag));
        QL_TRY(probe->lost || ql_parse_stamp(cell_of(log, flag), 0, &stamp)
                   ? QLOSS_OK
                   : count_in(log, flag, 1, &value));
    } else if (n->column[flag]) {
        QL_TRY(count_in(log, flag, 1, &value));
        probe->lost = value == (flag == LOST);
    }
    const enum ql_stamp_form form =
        n->column[clock]
            ? ql_parse_stamp(cell_of(log, clock), n->shift[clock] > 0 ? 0 : n->shift[clock], &stamp)
            : QL_NOT_A_TIME;
    probe->time = form && !probe->lost ? ql_log_seconds(log, stamp, form) : NAN;
    double rtt = 0;
    if (n->column[RTT] && n->shift[RTT] <= 0 && ql_parse_double(cell_of(log, RTT), ',', &rtt))
        probe->transit = rtt / ql_power_of_ten(-n->shift[RTT]);
    log->flows->round_trips = n->column[RTT] && n->shift[RTT] <= 0;
    probe->ticks =
        n->column[TICKS] && parse_count(cell_of(log, TICKS), &value) ? (double)value : NAN;
    return QLOSS_OK;
}

static int take_row(struct ql_log *log)
{
    struct numbers *n = log->state;
    struct ql_flow *flow = NULL;
    struct ql_probe probe;
    /* tshark leaves the cell empty for a packet of another kind. */
    if (n->column[SEQUENCE] && log->cells.count == n->width && !*cell_of(log, SEQUENCE) &&
        !others_tell_loss(log))
        return QLOSS_OK;
    QL_TRY(flow_of_row(log, &flow));
    struct ql_sequence *s = &flow->sequence;
    if (n->column[KEPT] && n->column[LOST]) {
        for (size_t lost = 0; lost < 2; lost++) {
            uint64_t count = 0;
            QL_TRY(count_in(log, lost ? LOST : KEPT, QL_MAX_PATTERN, &count));
            ql_sequence_append(s, &QL_UNTIMED(0, lost), count);
        }
        return s->next - s->first > QL_MAX_PATTERN
                   ? QL_BAD_LOG(log, "%s", "past the limit of 1e15 packets")
                   : QLOSS_OK;
    }
    QL_TRY(read_fate(log, &probe));
    if (!n->column[SEQUENCE]) {
        ql_sequence_append(s, &probe, 1);
        return QLOSS_OK;
    }
    probe.number = n->last + 1; /* for a row that tells of a loss and has no number */
    QL_TRY(probe.lost && !*cell_of(log, SEQUENCE)
               ? QLOSS_OK
               : count_in(log, SEQUENCE, INT64_MAX, &probe.number));
    n->steps_of_one += probe.number == n->last + 1;
    n->last = probe.number;
    ql_sequence_take(s, &probe);
    return QLOSS_OK;
}

/* Sequence numbers pass 1 by the third. A pattern that is taken wrongly fails at its first 2. */
static int decide(struct ql_log *log, size_t held)
{
    struct numbers *n = log->state;
    bool flags = true;
    for (size_t i = 0; i < held; i++)
        flags = flags && n->first[i] <= 1;
    if (flags && held < QL_COUNT(n->first))
        return QL_BAD_LOG(
            log, "%s",
            "so few of 0 and 1 may be sequence numbers or losses; add a header, seq or lost");
    n->column[flags ? LOST : SEQUENCE] = 1;
    for (size_t i = 0; i < held; i++) {
        char text[24];
        snprintf(text, sizeof text, "%" PRIu64, n->first[i]);
        QL_TRY(ql_cut(&log->cells, text, ' ') ? take_row(log)
                                              : ql_cells_status(log->work, &log->cells));
    }
    return QLOSS_OK;
}

static int take_string(struct ql_log *log, const char *line)
{
    const struct numbers *n = log->state;
    struct ql_flow *flow = NULL;
    QL_TRY(ql_flow_for(log->flows, (struct ql_flow_name){0}, &flow));
    for (size_t run = 0; *line; line += run) {
        run = strspn(line, (const char[]){*line, '\0'});
        if (*line != '0' && *line != '1' && !ql_is_space(*line) && *line != ',')
            return QL_BAD_LOG(log, "'%.20s' is not 0 and 1 like the lines before", line);
        if (ql_is_digit(*line))
            ql_sequence_append(&flow->sequence,
                               &QL_UNTIMED(0, (*line == '1') != (n->column[RECEIVED] > 0)), run);
    }
    return QLOSS_OK;
}

/* Whether the line is a row under the header, and not more of the titles. */
static bool is_row(const struct ql_log *log)
{
    const struct numbers *n = log->state;
    uint64_t count = 0;
    for (size_t which = SEQUENCE; n->headed && which <= RTT; which++)
        if (n->column[which] && (parse_count(cell_of(log, which), &count) ||
                                 (which >= STATUS && log->cells.count == n->width)))
            return true;
    return ql_starts_number(ql_cell(&log->cells, 0)) &&
           (log->cells.count == 1 || ql_starts_number(ql_cell(&log->cells, 1)));
}

static int start(struct ql_log *log, const char *line)
{
    struct numbers *n = log->state;
    if (n->headed && n->cut_by == ' ' && log->cells.count != n->width) {
        n->headed = false;
        n->width = 0;
        memset(n->column, 0, sizeof n->column);
    }
    if (!n->headed && log->cells.count > 1)
        return QL_BAD_LOG(
            log, "%s",
            "no header says which column tells of the losses; name one seq, lost or received");
    if (!n->headed && n->titles > 0 && n->named)
        return QL_BAD_LOG(
            log, "'%.40s' is under a name that is not known; call the column seq, lost or received",
            line);
    return QLOSS_OK;
}

/* Logs that were joined end to end have their header more than once. */
static bool repeats_header(const struct ql_log *log)
{
    const struct numbers *n = log->state;
    for (size_t which = 0; n->headed && which <= STATUS; which++)
        if (which != QL_HOST && ql_is_letter(*cell_of(log, which)) &&
            is_one_of(NAMES[which], cell_of(log, which)) && !ql_is_digit(*cell_of(log, SEQUENCE)))
            return true;
    return false;
}

static int take(struct ql_log *log, const char *line)
{
    struct numbers *n = log->state;
    struct ql_cells *cells = &log->cells;
    if (ql_is_empty_row(line, ',') || ql_is_empty_row(line, ';') ||
        (n->rows > 0 && ql_is_remark(line)))
        return QLOSS_OK;
    if (n->rows == 0 && ql_declared_separator(line)) {
        n->separator = ql_declared_separator(line);
        return QLOSS_OK;
    }
    n->strings = n->strings || (n->rows == 0 && n->width <= 1 && !n->column[SEQUENCE] &&
                                !line[strspn(line, "01, \t")] && strlen(line) > LONGEST_NUMBER);
    if (n->strings) {
        n->rows++;
        return take_string(log, line);
    }
    ql_cut(cells, line, (char)(n->headed ? n->cut_by : ql_separator(line)));
    QL_TRY(ql_cells_status(log->work, cells));
    while (!n->headed && cells->count > 1 && !*ql_cell(cells, cells->count - 1))
        cells->count--;
    if (n->rows == 0 && (ql_is_remark(line) || !is_row(log))) {
        if (++n->titles > QL_MOST_TITLES && !ql_is_remark(line))
            return QL_BAD_LOG(log, "%s", NO_LOG);
        n->named = cells->count == 1 && !ql_is_remark(line);
        return try_header(log, line + strspn(line, " #"));
    }
    if (n->rows++ == 0)
        QL_TRY(start(log, line));
    if (n->rows > 1 && ql_is_total_row(line)) {
        ql_appendf(&log->flows->warnings, "line %zu is a total, and is left out\n", log->line);
        return QLOSS_OK;
    }
    if (repeats_header(log))
        return QLOSS_OK;
    if (!n->headed && cells->count > 1)
        return QL_BAD_LOG(log, "'%.40s' is not one number, like the lines before", line);
    if (n->headed || n->rows > QL_COUNT(n->first))
        return take_row(log);
    if (!parse_count(ql_cell(cells, 0), &n->first[n->rows - 1]))
        return ql_refer(log->work, QL_TO_SIMULATOR,
                        QL_BAD_LOG(log, "'%.40s' is not %s", line, NO_COUNT));
    return n->rows == QL_COUNT(n->first) ? decide(log, n->rows) : QLOSS_OK;
}

static int end(struct ql_log *log)
{
    const struct numbers *n = log->state;
    if (n->rows == 0 && n->titles > 0 && !n->headed)
        return QL_BAD_LOG(log, "%s", NO_LOG);
    if (n->headed || n->strings || n->rows == 0)
        return QLOSS_OK;
    if (n->rows < QL_COUNT(n->first))
        return decide(log, n->rows);
    if (n->column[SEQUENCE] && n->rows >= FEW && 10 * n->steps_of_one < n->rows)
        return QL_BAD_LOG(
            log, "%s",
            "these numbers seldom rise by 1, so they may be times or sizes; if they are "
            "sequence numbers, add the header seq");
    return QLOSS_OK;
}

const struct ql_log_format ql_numbers_format = {NULL, sizeof(struct numbers), take, end, false};
