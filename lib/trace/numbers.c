#include "trace/numbers.h"
#include "base/number.h"
#include "trace/file.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_NUMBER = 10, /* digits; a longer line of 0 and 1 is a pattern */
    FEW = 8
};

static const char *const NAMES[QL_LOG_COLUMNS] = {
    [QL_SEQUENCE_COLUMN] = ("seq|seqno|seqnum|seq_no|seq_num|seq no|sequence|sequence_number|"
                            "sequence number|rtp.seq|rtp_seq|icmp.seq|icmp_seq"),
    [QL_LOST_COLUMN] = "lost|loss|dropped|drop|missing",
    [QL_RECEIVED_COLUMN] = "received|recv|delivered|arrived|ok|success",
    [QL_KEPT_COLUMN] = "kept",
    [QL_SSRC_COLUMN] = "ssrc|rtp.ssrc",
};

#define BAD(work, n, ...) QL_BAD_LINE(work, (n)->lines->name, (n)->lines->number, __VA_ARGS__)

static bool parse_count(const char *cell, uint64_t *count)
{
    double value = 0;
    if (ql_match(cell, "0x") || ql_match(cell, "#$")) {
        char *end = NULL;
        *count = strtoull(cell, &end, cell[1] == 'x' ? 16 : 10);
        return *end == '\0' && strlen(cell) < 20;
    }
    *count = ql_word_index("true|yes", cell, strlen(cell)) >= 0;
    if (ql_word_index("true|yes|false|no", cell, strlen(cell)) >= 0)
        return true;
    /* 1.000 may be a thousand. */
    if (ql_match(cell, "*.000$") || !ql_parse_double(cell, '.', &value) || value < 0 ||
        value > 1e15 || value != floor(value))
        return false;
    *count = (uint64_t)value;
    return true;
}

static int count_in(struct ql_work *work, const struct ql_numbers *n, size_t which, uint64_t most,
                    uint64_t *count)
{
    const char *cell = ql_cell(&n->cells, n->column[which] - 1);
    if (parse_count(cell, count) && *count <= most)
        return QLOSS_OK;
    return BAD(work, n, "'%.40s', in column %zu, is not %s", cell, n->column[which],
               most == 1   ? "0 or 1"
               : n->headed ? "a whole number"
                           : "a sequence number, or 0 or 1; qloss-sim replays times");
}

/* Takes the line as the header, if it names a column. */
static int try_header(struct ql_work *work, struct ql_numbers *n, const char *line)
{
    size_t column[QL_LOG_COLUMNS] = {0};
    char separator = (char)(n->separator ? n->separator : ql_separator(line));
    if (ql_word_index(NAMES[QL_SEQUENCE_COLUMN], line, strlen(line)) >= 0)
        separator = '\t';
    ql_cut(&n->cells, line, separator);
    for (size_t i = 0; i < n->cells.count; i++) {
        for (size_t which = 0; which < QL_LOG_COLUMNS; which++) {
            if (ql_word_index(NAMES[which], ql_cell(&n->cells, i), strlen(ql_cell(&n->cells, i))) <
                0)
                continue;
            if (column[which] && separator != ' ')
                return BAD(work, n, "columns %zu and %zu could both be meant; rename or remove one",
                           column[which], i + 1);
            column[which] = i + 1;
        }
    }
    if (!column[QL_SEQUENCE_COLUMN] && !column[QL_LOST_COLUMN] && !column[QL_RECEIVED_COLUMN])
        return QLOSS_OK;
    memcpy(n->column, column, sizeof column);
    n->headed = true;
    n->width = n->cells.count;
    n->flows->named = column[QL_SSRC_COLUMN];

    n->cut_by = separator;
    return ql_cells_status(work, &n->cells);
}

static int take_row(struct ql_work *work, struct ql_numbers *n)
{
    const size_t *column = n->column;
    uint64_t value = 0;
    uint64_t lost = 0;
    struct ql_flow *flow = NULL;
    /* tshark leaves the cell empty for a packet of another kind. */
    if (column[QL_SEQUENCE_COLUMN] && n->cells.count == n->width &&
        !*ql_cell(&n->cells, column[QL_SEQUENCE_COLUMN] - 1))
        return QLOSS_OK;
    if (column[QL_SSRC_COLUMN])
        QL_TRY(count_in(work, n, QL_SSRC_COLUMN, UINT32_MAX, &value));
    QL_TRY(ql_flow_for(work, n->flows, &(struct ql_flow_name){.ssrc = (uint32_t)value}, &flow));
    struct ql_sequence *s = &flow->sequence;
    if (column[QL_KEPT_COLUMN] && column[QL_LOST_COLUMN]) {
        QL_TRY(count_in(work, n, QL_KEPT_COLUMN, QL_MAX_PATTERN, &value));
        QL_TRY(count_in(work, n, QL_LOST_COLUMN, QL_MAX_PATTERN, &lost));
        ql_add_packets(&s->sink, false, value);
        ql_add_packets(&s->sink, true, lost);
        return s->sink.open.kept > QL_MAX_PATTERN || s->sink.open.lost > QL_MAX_PATTERN
                   ? BAD(work, n, "%s", "past the limit of 1e15 packets")
                   : s->sink.status;
    }
    const size_t flag = column[QL_LOST_COLUMN] ? QL_LOST_COLUMN : QL_RECEIVED_COLUMN;
    if (column[flag]) {
        QL_TRY(count_in(work, n, flag, 1, &lost));
        lost ^= flag == QL_RECEIVED_COLUMN;
    }
    if (!column[QL_SEQUENCE_COLUMN]) {
        ql_add_packets(&s->sink, lost, 1);
        return s->sink.status;
    }
    QL_TRY(count_in(work, n, QL_SEQUENCE_COLUMN, INT64_MAX, &value));
    n->steps_of_one += value == n->last + 1;
    n->last = value;
    (lost ? ql_sequence_sent : ql_sequence_received)(s, value);
    return s->sink.status;
}

/* Sequence numbers pass 1 by the third. A pattern that is taken wrongly fails at its first 2. */
static int decide(struct ql_work *work, struct ql_numbers *n, size_t held)
{
    bool flags = true;
    for (size_t i = 0; i < held; i++)
        flags = flags && n->first[i] <= 1;
    if (flags && held < QL_COUNT(n->first))
        return BAD(
            work, n, "%s",
            "so few of 0 and 1 may be sequence numbers or losses; add a header, seq or lost");
    n->column[flags ? QL_LOST_COLUMN : QL_SEQUENCE_COLUMN] = 1;
    for (size_t i = 0; i < held; i++) {
        char text[24];
        snprintf(text, sizeof text, "%" PRIu64, n->first[i]);
        QL_TRY(ql_cut(&n->cells, text, ' ') ? take_row(work, n) : ql_cells_status(work, &n->cells));
    }
    return QLOSS_OK;
}

static int take_string(struct ql_work *work, struct ql_numbers *n, const char *line)
{
    struct ql_flow *flow = NULL;
    QL_TRY(ql_flow_for(work, n->flows, &(struct ql_flow_name){0}, &flow));
    for (; *line; line++) {
        if (*line != '0' && *line != '1' && !ql_is_space(*line) && *line != ',')
            return BAD(work, n, "'%.20s' is not 0 and 1 like the lines before", line);
        if (ql_is_digit(*line))
            ql_add_packets(&flow->sequence.sink,
                           (*line == '1') != (n->column[QL_RECEIVED_COLUMN] > 0), 1);
    }
    return flow->sequence.sink.status;
}

/* Whether the line is a row under the header, and not more of the titles. */
static bool is_row(const struct ql_numbers *n)
{
    uint64_t count = 0;
    for (size_t which = 0; n->headed && which < QL_SSRC_COLUMN; which++)
        if (n->column[which] && parse_count(ql_cell(&n->cells, n->column[which] - 1), &count))
            return true;
    return ql_starts_number(ql_cell(&n->cells, 0)) &&
           (n->cells.count == 1 || ql_starts_number(ql_cell(&n->cells, 1)));
}

static int start(struct ql_work *work, struct ql_numbers *n, const char *line)
{
    if (n->headed && n->cut_by == ' ' && n->cells.count != n->width) {
        n->headed = n->flows->named = false;
        memset(n->column, 0, sizeof n->column);
    }
    if (!n->headed && n->cells.count > 1)
        return BAD(
            work, n, "%s",
            "no header says which column tells of the losses; name one seq, lost or received");
    if (!n->headed && n->titles > 0 && n->named)
        return BAD(
            work, n,
            "'%.40s' is under a name that is not known; call the column seq, lost or received",
            line);
    return QLOSS_OK;
}

int ql_take_numbers(struct ql_work *work, struct ql_numbers *n, const char *line)
{
    if (ql_is_empty_row(line, ',') || ql_is_empty_row(line, ';') ||
        (n->rows > 0 && ql_is_remark(line)))
        return QLOSS_OK;
    if (n->rows == 0 && ql_declared_separator(line)) {
        n->separator = ql_declared_separator(line);
        return QLOSS_OK;
    }
    n->strings = n->strings || (n->rows == 0 && n->width <= 1 && !n->column[QL_SEQUENCE_COLUMN] &&
                                !line[strspn(line, "01, \t")] && strlen(line) > LONGEST_NUMBER);
    if (n->strings) {
        n->rows++;
        return take_string(work, n, line);
    }
    ql_cut(&n->cells, line, (char)(n->headed ? n->cut_by : ql_separator(line)));
    QL_TRY(ql_cells_status(work, &n->cells));
    while (!n->headed && n->cells.count > 1 && !*ql_cell(&n->cells, n->cells.count - 1))
        n->cells.count--;
    if (n->rows == 0 && (ql_is_remark(line) || !is_row(n))) {
        if (++n->titles > QL_MOST_TITLES && !ql_is_remark(line))
            return BAD(work, n, "%s",
                       "this is no ping log, and no line has sequence numbers or 0 and 1; ping "
                       "must speak English (LC_ALL=C)");
        n->named = n->cells.count == 1 && !ql_is_remark(line);
        return try_header(work, n, line + strspn(line, " #"));
    }
    if (n->rows++ == 0)
        QL_TRY(start(work, n, line));
    for (size_t which = 0; n->headed && which < QL_LOG_COLUMNS; which++) {
        const char *cell = ql_cell(&n->cells, n->column[which] - 1);
        if (ql_is_letter(*cell) && ql_word_index(NAMES[which], cell, strlen(cell)) >= 0)
            return QLOSS_OK;
    }
    if (!n->headed && n->cells.count > 1)
        return BAD(work, n, "'%.40s' is not one number, like the lines before", line);
    if (n->headed || n->rows > QL_COUNT(n->first))
        return take_row(work, n);
    if (!parse_count(ql_cell(&n->cells, 0), &n->first[n->rows - 1]))
        return BAD(work, n, "'%.40s' is not a sequence number, or 0 or 1; qloss-sim replays times",
                   line);
    return n->rows == QL_COUNT(n->first) ? decide(work, n, n->rows) : QLOSS_OK;
}

int ql_end_numbers(struct ql_work *work, struct ql_numbers *n)
{
    if (n->rows == 0 && n->titles > 0 && !n->headed)
        return BAD(work, n, "%s",
                   "this is no ping log, and no line has sequence numbers or 0 and 1; ping must "
                   "speak English (LC_ALL=C)");
    if (n->headed || n->strings || n->rows == 0)
        return QLOSS_OK;
    if (n->rows < QL_COUNT(n->first))
        return decide(work, n, n->rows);
    if (n->column[QL_SEQUENCE_COLUMN] && n->rows >= FEW && 10 * n->steps_of_one < n->rows)
        return BAD(work, n, "%s",
                   "these numbers seldom rise by 1, so they may be times or sizes; if they are "
                   "sequence numbers, add the header seq");
    return QLOSS_OK;
}
