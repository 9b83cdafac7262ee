/* Warns of doubts about a log table as a whole, and explains for -v how it was read. */
#include "qloss-measure/log/table_report.h"

#include <stdio.h>

static const char *const ROLE_TEXTS[QL_COLUMN_ROLES + 1] = {
    [QL_SSRC] = "SSRC of the stream",
    [QL_FROM] = "address of the sender",
    [QL_TO] = "address of the receiver",
    [QL_HOST] = "host or stream",
    [QL_SEQ_COLUMN] = "sequence number",
    [QL_LOST_COLUMN] = "loss flag; 1 or true is a loss",
    [QL_RECEIVED_COLUMN] = "arrival flag; 0 or false is a loss",
    [QL_KEPT_COLUMN] = "number of packets that arrived",
    [QL_TIMEOUT_COLUMN] = "timeout flag; 1 or true is a loss",
    [QL_STATUS_COLUMN] = "status",
    [QL_RTT_COLUMN] = "round-trip time",
    [QL_ARRIVAL_COLUMN] = "arrival time",
    [QL_TIME_COLUMN] = "time",
    [QL_TICKS_COLUMN] = "RTP timestamp",
    [QL_INFO_COLUMN] = "Wireshark's summary, with the SSRC and the sequence number",
    [QL_COLUMN_ROLES] = "no role",
};

/* RTP ticks and milliseconds are whole numbers that take large steps. Unix times in seconds also
 * take large steps if a probe is sent every 1, 2, 5 or 10 minutes, so those steps are accepted. */
static bool may_not_be_seconds(const struct ql_row_reader *r)
{
    const struct ql_time_reader *times = &r->log->times;
    if (times->form != QL_NUMBER || times->has_unit || r->fractional_times)
        return false;
    const struct ql_flow *flow = r->log->flows->count ? r->log->flows->all[0] : NULL;
    const double step = flow ? round(ql_mean_interval(&flow->sequence)) : 0;
    if (ql_is_unix_time((double)times->last.seconds))
        return step > 60 && step != 120 && step != 300 && step != 600;
    return step >= 10;
}

/* A spreadsheet stores a date as the days since 1900, so its steps are tiny. The seconds since
 * midnight can be of the same size, but probes are seldom sent so fast. */
static bool may_be_days(const struct ql_row_reader *r)
{
    const int64_t year_2000 = 36526;
    const int64_t year_2050 = 54789;
    const double largest_step = 0.008; /* days; about 11.5 minutes */
    const struct ql_time_reader *times = &r->log->times;
    return times->form == QL_NUMBER && !times->has_unit && r->fractional_times &&
           times->last.seconds >= year_2000 && times->last.seconds < year_2050 &&
           r->last_time < largest_step * (double)(r->used - 1);
}

/* A column named "Ping" or "Ping #" may number the probes. Round trips cannot keep rising by 1. */
static bool rtts_may_be_numbering(const struct ql_row_reader *r)
{
    return !r->log->flows->round_trips && !r->log->options->rtt_column && r->rtt_count >= 3 &&
           4 * r->rtt_steps_of_one >= 3 * (r->rtt_count - 1);
}

/* Warns if the rows seem to come from several flows. Within one flow, the times rise and few
 * sequence numbers come twice. */
static void warn_of_mixed_rows(const struct ql_row_reader *r, const struct ql_sequence *sequence)
{
    struct ql_messages *warnings = &r->log->flows->warnings;
    if (4 * r->backward_times > r->table->rows)
        ql_warn(warnings, QL_OF_INPUT,
                "the times in column %zu, '%.40s', often go backwards, so the reported durations "
                "are wrong; put the oldest row first, or name the column with rtt_column= if it "
                "holds round-trip times" QL_SEE_EXPLANATION,
                r->columns.of[QL_TIME_COLUMN] + 1, ql_role_name(r, QL_TIME_COLUMN));
    if (3 * sequence->duplicates > sequence->arrivals)
        ql_warn(warnings, QL_OF_INPUT, "%s",
                "many sequence numbers appear more than once, which can hide losses. If the table "
                "has several senders, name their column with stream_column=. If it lists both "
                "requests and replies, keep only the replies" QL_SEE_EXPLANATION);
}

static void warn_of_doubts(const struct ql_row_reader *r)
{
    struct ql_messages *warnings = &r->log->flows->warnings;
    const bool rtt_decides_loss =
        !ql_has_flag_column(&r->columns) && !ql_has_role(&r->columns, QL_STATUS_COLUMN);
    if (ql_has_role(&r->columns, QL_RTT_COLUMN) && r->rtt_count == 0)
        ql_warn(warnings, QL_OF_INPUT,
                "column %zu, '%.40s', is read as round-trip times but has no numbers, and an empty "
                "cell there can count as a loss; give rtt_column=none to ignore the "
                "column" QL_SEE_EXPLANATION,
                r->columns.of[QL_RTT_COLUMN] + 1, ql_role_name(r, QL_RTT_COLUMN));

    if (r->table->width == 1 && r->unknown_word_line == r->shape.last_line)
        ql_warn(warnings, QL_OF_INPUT,
                "the last row, line %zu, has words in place of a round-trip time, so it is counted "
                "as a lost packet; start it with # if it is a footer" QL_SEE_EXPLANATION,
                r->unknown_word_line);
    if (rtts_may_be_numbering(r))
        ql_warn(warnings, QL_OF_INPUT,
                "column %zu, '%.40s', is read as round-trip times but counts up by one; name the "
                "column of round trips with rtt_column=, and give seq_column=%zu if this column "
                "numbers the packets" QL_SEE_EXPLANATION,
                r->columns.of[QL_RTT_COLUMN] + 1, ql_role_name(r, QL_RTT_COLUMN),
                r->columns.of[QL_RTT_COLUMN] + 1);

    /* A round trip of 0 is believable only if some others are near it: 2 ms or less. */
    const double near_zero = r->has_rtt_unit && r->rtt_shift == 0 ? 0.002 : 2;
    if (rtt_decides_loss && r->zero_rtt_line && r->least_rtt > near_zero && isfinite(r->least_rtt))
        ql_warn(warnings, QL_OF_INPUT,
                "line %zu has a round-trip time of 0, and its packet is counted as received; if 0 "
                "means a loss, leave those cells blank" QL_SEE_EXPLANATION,
                r->zero_rtt_line);
    if (r->log->flows->count == 1)
        warn_of_mixed_rows(r, &r->log->flows->all[0]->sequence);
    if (may_be_days(r))
        ql_warn(warnings, QL_OF_INPUT,
                "the times in column %zu, '%.40s', are read as seconds, but may be a spreadsheet's "
                "day numbers; export the column as a date and time, or give time_unit=s if they "
                "are seconds" QL_SEE_EXPLANATION,
                r->columns.of[QL_TIME_COLUMN] + 1, ql_role_name(r, QL_TIME_COLUMN));
    if (may_not_be_seconds(r))
        ql_warn(
            warnings, QL_OF_INPUT,
            "the times in column %zu, '%.40s', are read as seconds, but may be RTP timestamps or "
            "milliseconds; give their unit with time_unit=, or ignore them with "
            "time_column=none" QL_SEE_EXPLANATION,
            r->columns.of[QL_TIME_COLUMN] + 1, ql_role_name(r, QL_TIME_COLUMN));
}

static const char *unit_text(int shift)
{
    static const char *const texts[] = {", in s", ", in ms", ", in us", ", in ns"};
    return texts[-shift / 3];
}

static const char *time_text(const struct ql_time_reader *times)
{
    switch (times->form) {
    case QL_NOT_A_TIME:
        return ", but no cell could be read";
    case QL_NUMBER:
        return times->has_unit ? unit_text(times->shift) : ", assumed to be in s";
    case QL_NUMBER_WITH_UNIT:
        return ", in the unit of each cell";
    case QL_CLOCK:
        return ", as a time of day";
    default:
        return ", as a date and time";
    }
}

static const char *rtt_text(const struct ql_row_reader *r)
{
    if (r->has_rtt_unit)
        return unit_text(r->rtt_shift);
    return r->log->flows->round_trips ? ", in the unit of each cell"
                                      : ", in an unknown unit; give rtt_unit=";
}

static void explain_column(const struct ql_row_reader *r, size_t column)
{
    const size_t role = ql_role_of_column(&r->columns, column);
    const char *text = ROLE_TEXTS[role];
    const char *unit = "";
    char name[QL_QUOTED_SIZE] = "";
    if (*ql_cell(&r->table->names, column))
        snprintf(name, sizeof name, " (%.40s)", ql_cell(&r->table->names, column));
    if (role == QL_LOST_COLUMN && ql_has_role(&r->columns, QL_KEPT_COLUMN))
        text = "number of packets that were lost";
    if (role == QL_RTT_COLUMN)
        unit = rtt_text(r);
    else if (column == r->columns.of[QL_TIME_COLUMN])
        unit = time_text(&r->log->times);
    ql_warn(&r->log->flows->warnings, QL_EXPLANATION, "column %zu%s: %s%s", column + 1, name, text,
            unit);
}

void ql_report_table(const struct ql_row_reader *r)
{
    const struct ql_table *table = r->table;
    for (size_t column = 0; column < table->width; column++)
        explain_column(r, column);
    ql_report_rows(r->log, table, r->used);
    warn_of_doubts(r);
}

void ql_report_rows(struct ql_log *log, const struct ql_table *table, size_t used)
{
    const struct ql_unknown_lines *unknown = &log->unknown;
    const size_t skipped = table->lines->number - used;
    ql_warn(&log->flows->warnings, QL_EXPLANATION,
            "lines: %zu used, %zu skipped (%zu in footers, notes or other tables; %zu in "
            "headers, comments, empty lines or other text)",
            used, skipped, unknown->count, skipped - unknown->count);
    if (unknown->count > 0)
        ql_warn(
            &log->flows->warnings, QL_OF_INPUT,
            "some lines look like a row of totals, a note or a second table, so they are left out "
            "(%zu in all; the first is line %zu, '%.40s'); check that they are not "
            "packets" QL_SEE_EXPLANATION,
            unknown->count, unknown->first, unknown->text);
}
