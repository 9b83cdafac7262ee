/* Parses one time into whole seconds and a fraction. times.c and the trace readers call this. */
#include "table/stamp.h"
#include "base/number.h"
#include "base/words.h"

#include <math.h>
#include <string.h>
#include <time.h>

enum { KEPT_DIGITS = 19, MINUTE = 60, HOUR = 3600 };

bool ql_decimal_stamp(struct ql_decimal number, int shift, struct ql_stamp *stamp)
{
    const double most = 4e18; /* differences of such seconds still fit */
    const int places = -(number.exponent + shift);
    const bool negative = number.negative;
    number.negative = false;
    if (places > 0 && places <= KEPT_DIGITS) {
        const uint64_t unit = (uint64_t)ql_power_of_ten(places);
        *stamp = (struct ql_stamp){(int64_t)(number.digits / unit),
                                   (double)(number.digits % unit) / (double)unit};
    } else {
        const double value = ql_decimal_value(number, shift);
        if (!(value < most))
            return false;
        *stamp = (struct ql_stamp){(int64_t)value, value - floor(value)};
    }
    if (negative)
        *stamp = (struct ql_stamp){-stamp->seconds, -stamp->fraction};
    return true;
}

/* Reads a number of at least `least` and at most `most` digits. */
static bool scan_digits(const char **text, size_t least, size_t most, int *value)
{
    size_t count = 0;
    for (*value = 0; count < most && ql_is_digit(**text); count++)
        *value = 10 * *value + (*(*text)++ - '0');
    return count >= least;
}

static bool scan_mark(const char **text, const char *marks)
{
    const bool found = **text && strchr(marks, **text);
    *text += found;
    return found;
}

static bool time_of_day(const char **text, struct ql_stamp *stamp)
{
    int hour = 0;
    int minute = 0;
    struct ql_decimal seconds;
    if (!scan_digits(text, 1, 2, &hour) || !scan_mark(text, ":") ||
        !scan_digits(text, 2, 2, &minute) || !scan_mark(text, ":") || !ql_is_digit(**text))
        return false;
    *text += ql_scan_decimal(*text, ',', &seconds);
    if (!ql_decimal_stamp(seconds, 0, stamp) || stamp->seconds > MINUTE || minute >= MINUTE ||
        hour > 24)
        return false;
    const char *half = *text + ql_spaces(*text);
    const int afternoon = ql_word_index("am|pm", half, strcspn(half, " "));
    if (afternoon >= 0) {
        hour = hour % 12 + 12 * afternoon;
        *text = half + strlen("pm");
    }
    stamp->seconds += hour * HOUR + minute * MINUTE;
    return true;
}

static bool date(const char **text, int64_t *seconds)
{
    static const char months[] = "JanFebMarAprMayJunJulAugSepOctNovDec";
    struct tm day = {0};
    while (day.tm_mon < 12 && strncmp(*text, months + (size_t)3 * (size_t)day.tm_mon, 3) != 0)
        day.tm_mon++;
    bool valid = false;
    if (day.tm_mon++ < 12) {
        *text += 3 + ql_spaces(*text + 3);
        valid = scan_digits(text, 1, 2, &day.tm_mday) && scan_mark(text, ",") &&
                scan_mark(text, " ") && scan_digits(text, 4, 4, &day.tm_year);
    } else {
        valid = scan_digits(text, 4, 4, &day.tm_year) && scan_mark(text, "-/") &&
                scan_digits(text, 2, 2, &day.tm_mon) && scan_mark(text, "-/") &&
                scan_digits(text, 2, 2, &day.tm_mday);
    }
    day.tm_year -= 1900;
    const int month = --day.tm_mon;
    *seconds = timegm(&day);
    return valid && day.tm_mon == month && scan_mark(text, "Tt ");
}

/* Applies a numeric zone offset. A zone name, which may be several words, is left to
 * ql_stamp_zone(). */
static bool zone(const char *text, struct ql_stamp *stamp)
{
    while (ql_is_letter(*text) || *text & 0x80 || *text == ' ' || *text == '.')
        text++;
    const int sign = *text == '-' ? -1 : 1;
    int hours = 0;
    int minutes = 0;
    if (scan_mark(&text, "+-") && scan_digits(&text, 2, 2, &hours)) {
        scan_mark(&text, ":");
        scan_digits(&text, 2, 2, &minutes);
    }
    stamp->seconds -= (int64_t)sign * (hours * HOUR + minutes * MINUTE);
    return *text == '\0';
}

const char *ql_stamp_zone(const char *date)
{
    const char *name = date + strlen(date);
    while (name > date && !ql_is_digit(name[-1]))
        name--;
    name += ql_spaces(name);
    if (ql_word_index("am|pm", name, strcspn(name, " ")) >= 0)
        name += strlen("pm") + ql_spaces(name + strlen("pm"));
    return ql_word_index("Z|UTC|GMT", name, strlen(name)) < 0 ? name : "";
}

enum ql_stamp_form ql_parse_stamp(const char *text, int shift, struct ql_stamp *stamp)
{
    struct ql_decimal number;
    const size_t length = ql_scan_decimal(text, ',', &number);
    if (length > 0 && text[length] == '\0')
        return ql_decimal_stamp(number, shift, stamp) ? QL_NUMBER : QL_NOT_A_TIME;
    if (text[length] == ':')
        return time_of_day(&text, stamp) && *text == '\0' ? QL_CLOCK : QL_NOT_A_TIME;
    int64_t midnight = 0;
    if (!date(&text, &midnight) || !time_of_day(&text, stamp))
        return QL_NOT_A_TIME;
    stamp->seconds += midnight;
    return zone(text, stamp) ? QL_DATE : QL_NOT_A_TIME;
}
