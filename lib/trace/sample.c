/* Heuristics that decide from the first rows of a trace whether its times are timestamps or gaps.
 * They also catch a wrong column or unit. trace.c calls them once for each trace. */
#include "trace/sample.h"

enum { MIN_ROWS = 8 }; /* fewer rows can show any pattern by chance */

static const double LONGEST_GAP = 1e8; /* seconds; a larger value must be a timestamp */

/* Whether the size column seems to hold the fractional part of the time. Such a column rises within
 * each whole second, or exceeds the size of any packet. */
static bool holds_fractions(const struct ql_entry *sample, size_t count)
{
    const double largest_packet = 1 << 18;
    size_t rises = 0;
    bool huge = false;
    for (size_t i = 0; i < count; i++) {
        const bool same = i > 0 && sample[i].time.seconds == sample[i - 1].time.seconds;
        if (sample[i].time.fraction != 0 || sample[i].size >= 1e9)
            return false;
        huge = huge || sample[i].size > largest_packet;
        if (same && sample[i].size < sample[i - 1].size)
            rises = 0;
        else if (same && sample[i].size > sample[i - 1].size)
            rises++;
    }
    return huge || (rises >= MIN_ROWS / 2 && 2 * rises > count);
}

void ql_check_unit(const struct ql_entry *sample, size_t count, enum ql_times times,
                   struct ql_messages *warnings)
{
    const int64_t year_2000 = 36526; /* as a spreadsheet counts days */
    const int64_t first = sample->time.seconds;
    bool whole = count >= MIN_ROWS && (double)first < LONGEST_GAP;
    for (size_t i = 0; whole && i < count; i++)
        whole = sample[i].time.fraction == 0;
    if (whole)
        ql_warn(warnings, QL_OF_INPUT,
                "the times are all whole numbers, and are read as seconds; give time_unit=ms or "
                "time_unit=us if they are not seconds, or time_unit=s to confirm");
    else if (times == QL_STAMPS && first >= year_2000 && 2 * first < 3 * year_2000 &&
             sample[count - 1].time.seconds - first < MIN_ROWS)
        ql_warn(warnings, QL_OF_INPUT,
                "the times are read as seconds, but look like spreadsheet dates, which count days; "
                "multiply them by 86400 if they are days, or give time_unit=s to confirm seconds");
}

int ql_check_first_column(struct ql_work *work, const char *name, const struct ql_entry *sample,
                          size_t count)
{
    if (holds_fractions(sample, count))
        return QL_BAD_LINE(
            work, name, sample->line, "%s",
            "column 2 may be the microseconds part of the timestamp, not a packet size; if so, add "
            "the header line 'ts_sec ts_usec'; if it is a size, give time_column=1 size_column=2");
    bool counts = count >= MIN_ROWS / 2 && sample->size >= 0 && sample->time.fraction == 0;
    bool varies = false;
    for (size_t i = 1; counts && i < count; i++) {
        counts = ql_stamp_minus(sample[i].time, sample[i - 1].time) == 1;
        varies = varies || sample[i].size != sample->size;
    }
    if (!counts || !varies)
        return QLOSS_OK;
    return QL_BAD_LINE(work, name, sample->line, "%s",
                       "column 1 counts up by one, so it may be a packet number, not a time; "
                       "choose the column of times with time_column=");
}

/* How often a value is above or below the value `lag` rows earlier. */
struct trend {
    size_t rises, falls;
};

static struct trend trend_at_lag(const struct ql_entry *sample, size_t count, size_t lag)
{
    struct trend trend = {0, 0};
    for (size_t i = lag; i < count; i++) {
        const double step = ql_stamp_minus(sample[i].time, sample[i - lag].time);
        trend.rises += step > 0;
        trend.falls += step < 0;
    }
    return trend;
}

/* Timestamps rise from row to row, and from the first half of the sample to the second. Gaps do
 * neither. */
int ql_detect_times(struct ql_work *work, const char *name, const struct ql_entry *sample,
                    size_t count, enum ql_times *times)
{
    const struct trend near = trend_at_lag(sample, count, 1);
    const struct trend far = trend_at_lag(sample, count, (count + 1) / 2);
    size_t too_long_for_gap = 0;
    size_t flags = 0;
    for (size_t i = 0; i < count; i++) {
        const double value = ql_stamp_minus(sample[i].time, (struct ql_stamp){0, 0});
        too_long_for_gap += value > LONGEST_GAP;
        flags += value == 0 || value == 1;
    }
    if (flags == count && count >= MIN_ROWS && near.falls > 0)
        return ql_refer(
            work, QL_TO_LOG_READER,
            QL_BAD_LINE(work, name, sample->line, "%s",
                        "column 1 holds only 0 and 1; give times=gaps if these are inter-arrival "
                        "times. Otherwise the file is probably a loss sequence"));
    const bool steps_up = near.rises > 3 * near.falls;
    const bool trends_up = far.rises > 9 * far.falls;
    const bool flat = count >= MIN_ROWS && near.falls == 0 && near.rises <= 1 + count / 200;
    const bool after_zero = flat && near.rises == 1 && sample->time.seconds == 0 &&
                            sample->time.fraction == 0 && trend_at_lag(sample, 2, 1).rises == 1;
    const bool backward = count >= MIN_ROWS && 2 * near.falls > count && far.falls > 9 * far.rises;
    *times = 2 * too_long_for_gap > count || (steps_up && trends_up && !flat) ? QL_STAMPS : QL_GAPS;
    if (*times == QL_STAMPS || after_zero ||
        !(steps_up || backward || ((trends_up || count < MIN_ROWS) && near.rises > near.falls)))
        return QLOSS_OK;
    return QL_BAD_LINE(
        work, name, sample->line, "%s",
        "the times could be inter-arrival times, or timestamps that are out of order or mostly "
        "equal; give times=gaps for inter-arrival times, or times=stamps for timestamps");
}
