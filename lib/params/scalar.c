/* Parses one number with its unit, such as 64KiB or 10ms, and checks its range. It also parses
 * vectors and matrices of such numbers. sweep.c calls it. */
#include "base/number.h"
#include "base/words.h"
#include "params/record.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static const struct {
    enum ql_unit unit;
    const char *text;
    int shift;
} SUFFIXES[] = {
    {QL_RATE, "/s", 0},          {QL_RATE, "pps", 0},         {QL_BITS, "bit", 0},
    {QL_BITS, "bit/s", 0},       {QL_BITS, "bps", 0},         {QL_BITS, "b/s", 0},
    {QL_BYTES_UNIT, "B", 0},     {QL_BYTES_UNIT, "bytes", 0}, {QL_SECONDS, "s", 0},
    {QL_SECONDS, "ms", -3},      {QL_SECONDS, "us", -6},      {QL_SECONDS, "\u00b5s", -6},
    {QL_SECONDS, "\u03bcs", -6}, {QL_SECONDS, "ns", -9},      {QL_SHARE, "%", -2},
    {QL_PERCENT, "%", 0},        {QL_BITS, "mbit", 6},        {QL_BITS, "gbit", 9},
    {QL_HERTZ, "Hz", 0},         {QL_HERTZ, "hz", 0},
};

static const char *const EXAMPLES[] = {
    [QL_PLAIN] = "0.5",
    [QL_WHOLE] = "20 or 1e6",
    [QL_RATE] = "62.5 or 3k",
    [QL_BITS] = "1.536M or 10Gbit/s",
    [QL_BYTES_UNIT] = "1500 or 64KiB",
    [QL_SECONDS] = "0.352 or 352ms",
    [QL_SHARE] = "0.8 or 80%",
    [QL_PERCENT] = "99",
    [QL_HERTZ] = "8000 or 48kHz",
};

static int prefix_power(char prefix)
{
    if (prefix == 'k' || prefix == 'K')
        return 3;
    if (prefix == 'M')
        return 6;
    return prefix == 'G' ? 9 : 0;
}

/* Sets *shift to the power of ten that the suffix stands for. Returns false if the unit has no such
 * suffix. */
static bool suffix_shift(enum ql_unit unit, const char *suffix, int *shift)
{
    suffix += ql_spaces(suffix);
    *shift = 0;
    if (unit == QL_RATE || unit == QL_BITS || ql_is_whole(unit) || unit == QL_BYTES_UNIT) {
        *shift = prefix_power(*suffix);
        suffix += *shift > 0;
    }
    for (size_t i = 0; *suffix && i < QL_COUNT(SUFFIXES); i++) {
        if (SUFFIXES[i].unit == unit && strcmp(suffix, SUFFIXES[i].text) == 0) {
            const bool two_prefixes = *shift != 0 && SUFFIXES[i].shift != 0;
            *shift += SUFFIXES[i].shift;
            return !two_prefixes;
        }
    }
    return *suffix == '\0';
}

/* The seconds in a minute or an hour, if the suffix is one of those, or for a rate "per" one. */
static double minutes_or_hours(enum ql_unit unit, const char *suffix)
{
    suffix += ql_spaces(suffix);
    const char *words = unit == QL_SECONDS ? "min|h" : "/min|/h";
    const int index =
        unit == QL_SECONDS || unit == QL_RATE ? ql_word_index(words, suffix, strlen(suffix)) : -1;
    if (index < 0)
        return 0;
    return index == 0 ? 60 : 3600;
}

/* 1024 to some power if the suffix is KiB, MiB or GiB; else 0. */
static double binary_bytes(enum ql_unit unit, const char *suffix)
{
    suffix += ql_spaces(suffix);
    const int index = unit == QL_BYTES_UNIT && strchr(suffix, 'B')
                          ? ql_word_index("KiB|MiB|GiB", suffix, strlen(suffix))
                          : -1;
    return index < 0 ? 0 : ldexp(1, 10 * (index + 1));
}

void ql_note_units(struct ql_typed_units *units, enum ql_unit unit, const char *text)
{
    static const struct ql_typed_unit known[] = {
        {QL_RATE, "/h", "/h", 1.0 / 3600},
        {QL_RATE, "/min", "/min", 1.0 / 60},
        {QL_SECONDS, "h", " h", 3600},
        {QL_SECONDS, "min", " min", 60},
        {QL_SECONDS, "s", " s", 1},
        {QL_SECONDS, "ms", " ms", 1e-3},
        {QL_SECONDS, "us", " us", 1e-6},
        {QL_SECONDS, "ns", " ns", 1e-9},
        {QL_SHARE, "%", "%", 0.01},
        {QL_BYTES_UNIT, "B", " B", 1},
        {QL_BYTES_UNIT, "kB", " kB", 1e3},
        {QL_BYTES_UNIT, "MB", " MB", 1e6},
        {QL_BYTES_UNIT, "GB", " GB", 1e9},
        {QL_BYTES_UNIT, "KiB", " KiB", 0x1p10},
        {QL_BYTES_UNIT, "MiB", " MiB", 0x1p20},
        {QL_BYTES_UNIT, "GiB", " GiB", 0x1p30},
        {QL_BITS, "k", " kbit/s", 1e3},
        {QL_BITS, "M", " Mbit/s", 1e6},
        {QL_BITS, "G", " Gbit/s", 1e9},
    };
    while (*text) {
        struct ql_decimal number;
        const char *suffix = text + ql_scan_decimal(text, ',', &number);
        suffix += ql_spaces(suffix);
        const size_t length = strcspn(suffix, unit == QL_BITS ? ":b" : ":");
        for (size_t i = 0; length > 0 && i < QL_COUNT(known); i++) {
            if (known[i].unit != unit || strncmp(known[i].suffix, suffix, length) != 0 ||
                known[i].suffix[length])
                continue;
            units->mixed = units->mixed || (units->first && units->first != &known[i]);
            if (!units->first)
                units->first = &known[i];
        }
        text = suffix + strcspn(suffix, ":");
        text += *text == ':';
    }
}

bool ql_in_bits(const char *text)
{
    return strstr(text, "bit") || strstr(text, "bps") || strstr(text, "b/s");
}

bool ql_in_bytes(const char *text)
{
    return strchr(text, 'B') || strstr(text, "bytes");
}

/* If the text starts with digits that `mark` groups in threes, returns their length. Otherwise
 * returns 0. */
static size_t grouped(const char *text, char mark)
{
    const char *const digits = "0123456789";
    const size_t lead = strspn(text, digits);
    size_t end = lead;
    while (text[end] == mark && strspn(text + end + 1, digits) == 3)
        end += 4;
    return lead >= 1 && lead <= 3 && *text != '0' && end > lead && text[end] != mark ? end : 0;
}

static void ungroup(char *text, size_t end, char mark)
{
    char *to = text;
    for (size_t i = 0; text[i]; i++)
        if (i >= end || text[i] != mark)
            *to++ = text[i];
    *to = '\0';
}

/* Removes a spreadsheet's thousands separators, where they cannot be decimal separators. */
static int drop_thousands(struct ql_work *work, const struct ql_key_info *info,
                          const struct ql_field *field, char *text, enum ql_dialect dialect)
{
    const size_t one_group = strspn(text, "0123456789") + 4;
    const size_t points = grouped(text, '.');
    const size_t commas = grouped(text, ',');
    if (grouped(text, ' '))
        ungroup(text, grouped(text, ' '), ' ');
    else if (points > one_group || (points && text[points] == ','))
        ungroup(text, points, '.');
    else if (commas && text[commas] == '.')
        ungroup(text, commas, ',');
    else if (dialect == QL_SEMICOLON && ((points && !text[points] && info->unit != QL_SHARE) ||
                                         (commas && ql_is_whole(info->unit))))
        return QL_BAD_AT(
            work, field->place, field->name.text,
            "'%.40s' is ambiguous: the point or comma could be a thousands separator or a decimal "
            "mark; leave out thousands separators, and write decimals with a comma",
            text);
    return QLOSS_OK;
}

/* Whether the key takes each of the comma-separated items of the text. */
static bool takes_items(struct ql_work *work, const struct ql_key_info *info,
                        const struct ql_field *field, const char *text)
{
    for (;;) {
        const size_t length = strcspn(text, ",");
        char *item = ql_strndup(work, text, length);
        double value = 0;
        const bool is_word = info->word && ql_word_index(info->word, text, length) >= 0;
        if (!is_word &&
            (!item || ql_parse_scalar(work, info, field, item, QL_TYPED, &value) != QLOSS_OK))
            return false;
        if (!text[length])
            return true;
        text += length + 1;
    }
}

/* A comma may group thousands, mark decimals, or separate the values of a sweep. The message offers
 * the readings that the key takes. */
static int explain_comma(struct ql_work *work, const struct ql_key_info *info,
                         const struct ql_field *field, const char *text)
{
    char *number = ql_strndup(work, text, strlen(text));
    if (!number)
        return QLOSS_ENOMEM;
    /* Nobody gives a size to a thousandth of a byte, so 64,1500 is two sizes. */
    const char *after = strchr(text, ',') + 1;
    const size_t decimals = strspn(after, "0123456789");
    const bool two_sizes = info->unit == QL_BYTES_UNIT && decimals >= 3 && !after[decimals];
    if (grouped(number, ','))
        ungroup(number, grouped(number, ','), ',');
    else if (!strchr(number, '.') && !two_sizes)
        number[strcspn(number, ",")] = '.';

    /* Some tools take a fraction of a packet, but a user rarely means one. */
    struct ql_key_info whole = *info;
    whole.flags &= ~(unsigned)QL_PARTS;
    const bool may_be_sweep = takes_items(work, info, field, text);
    const bool may_be_number =
        !strchr(number, ',') && takes_items(work, may_be_sweep ? &whole : info, field, number);
    if (work->failed)
        return QLOSS_ENOMEM;
    if (!may_be_number)
        return QL_BAD_AT(work, field->place, field->name.text,
                         "'%.40s' is not one number; write {%.400s} for a sweep", text, text);
    if (!may_be_sweep)
        return QL_BAD_AT(work, field->place, field->name.text,
                         "'%.40s' has a comma; write the number as %s", text, number);
    return QL_BAD_AT(work, field->place, field->name.text,
                     "'%.40s' is ambiguous; write {%s} for a sweep, or %s for one number", text,
                     text, number);
}

int ql_check_range(struct ql_work *work, const struct ql_key_info *info,
                   const struct ql_field *field, double value)
{
    const char *name = field->name.text;
    if (value < info->least || (value == info->least && (info->flags & QL_ABOVE)))
        return QL_BAD_AT(work, field->place, name, "%.15g is too small; it must be %s %g", value,
                         info->flags & QL_ABOVE ? "above" : "at least", info->least);
    if (value > info->most && (info->flags & QL_LIMIT))
        return QL_BAD_AT(work, field->place, name, "%.15g is over the limit of %.15g", value,
                         info->most);
    const char *hint =
        info->unit == QL_SHARE && value <= 100 ? ", or end in % if it is a percentage" : "";
    if (value > info->most || (value == info->most && (info->flags & QL_BELOW)))
        return QL_BAD_AT(work, field->place, name, "%.15g is too large; it must be %s %g%s", value,
                         info->flags & QL_BELOW ? "below" : "at most", info->most, hint);
    if (ql_is_whole(info->unit) && !(info->flags & QL_PARTS) && value != floor(value))
        return QL_BAD_AT(work, field->place, name, "%.15g must be a whole number", value);
    return QLOSS_OK;
}

static int not_a_number(struct ql_work *work, enum ql_unit unit, const struct ql_field *field,
                        const char *text)
{
    if (ql_is_physical(unit))
        return QL_BAD_AT(work, field->place, field->name.text,
                         "'%.40s' is not a valid number (unit: %s); write a value such as %s", text,
                         ql_unit_name(unit), EXAMPLES[unit]);
    return QL_BAD_AT(work, field->place, field->name.text,
                     "'%.40s' is not a number; write a value such as %s", text, EXAMPLES[unit]);
}

/* Refuses a bit rate whose unit is spelt as in other programs, such as 10mbps or 10MB/s, and gives
 * our spelling. Returns QLOSS_OK for any other text. The number is its first `length` bytes. */
static int refuse_foreign_rate(struct ql_work *work, const struct ql_field *field, const char *text,
                               size_t length, double number)
{
    static const char *const prefixes[] = {"", "k", "M", "G"};
    const char *suffix = text + length + ql_spaces(text + length);
    const int thousands = ql_word_index("k|m|g", suffix, 1) + 1;
    const char *prefix = prefixes[thousands];
    const char *unit = suffix + strlen(prefix);
    if (ql_word_index("bit|bits|bit/s|bits/s", unit, strlen(unit)) >= 0)
        return QL_BAD_AT(work, field->place, field->name.text,
                         "'%.40s' has an unknown spelling of its unit; write %.15g%sbit", text,
                         number, prefix);
    if (ql_word_index("bps|b/s|b", unit, strlen(unit)) < 0)
        return QLOSS_OK;
    return QL_BAD_AT(work, field->place, field->name.text,
                     "'%.40s' is ambiguous, because some programs (such as tc) read such a unit as "
                     "bytes per second; write %.15g%sbit if you mean bits, or %.15g%sbit if you "
                     "mean bytes",
                     text, number, prefix, 8 * number, prefix);
}

int ql_parse_scalar(struct ql_work *work, const struct ql_key_info *info,
                    const struct ql_field *field, char *text, enum ql_dialect dialect,
                    double *value)
{
    text = ql_trim(text);
    if (dialect >= QL_CELL && strpbrk(text, " .,"))
        QL_TRY(drop_thousands(work, info, field, text, dialect));
    struct ql_decimal number;
    const size_t length = ql_scan_decimal(text, dialect == QL_SEMICOLON ? ',' : '.', &number);
    int shift = 0;
    if (length > 0 && text[length] == ',' && text[length + 1])
        return explain_comma(work, info, field, text);
    const double binary = binary_bytes(info->unit, text + length);
    const double seconds = minutes_or_hours(info->unit, text + length);
    const bool known = binary + seconds > 0 || suffix_shift(info->unit, text + length, &shift);
    if (length > 0 && field->name.info->hint && !known && strpbrk(text + length, "Bb"))
        return QL_BAD_AT(work, field->place, field->name.text, "'%.40s' has the wrong unit: %s",
                         text, field->name.info->hint);
    if (length > 0 && !known && (info->unit == QL_BITS || (info->flags & QL_OR_BITS)))
        QL_TRY(refuse_foreign_rate(work, field, text, length, ql_decimal_value(number, 0)));
    if (length == 0 || !known)
        return not_a_number(work, info->unit, field, text);
    *value = ql_decimal_value(number, shift) * fmax(binary, 1);
    *value = info->unit == QL_RATE ? *value / fmax(seconds, 1) : *value * fmax(seconds, 1);
    if (number.digits && !isnormal(*value))
        return QL_BAD_AT(work, field->place, field->name.text,
                         "'%.40s' is outside the range of double precision, %g to %g", text,
                         DBL_MIN, DBL_MAX);
    return ql_check_range(work, info, field, *value);
}

/* Rows end at a semicolon, a line end or a closing bracket, and all must be as long. */
struct shape {
    size_t in_row, row_length;
    bool ragged;
};

static void end_row(struct shape *shape)
{
    if (shape->in_row > 0) {
        shape->ragged = shape->ragged || (shape->row_length && shape->row_length != shape->in_row);
        shape->row_length = shape->in_row;
    }
    shape->in_row = 0;
}

/* If spaces separate the entries, a comma between two digits must be a decimal comma. */
static bool mixes_commas_and_spaces(const char *text)
{
    bool comma = false;
    bool space = false;
    for (const char *c = text; *c && c[1]; c++) {
        const char after = c[1 + strspn(c + 1, " ")];
        comma = comma || (ql_is_digit(*c) && c[1] == ',' && ql_is_digit(c[2]));
        space = space || (ql_is_digit(*c) && c[1] == ' ' && (ql_is_digit(after) || after == '-'));
        c += c[1] == ' ' ? strspn(c + 1, " ") : 0;
    }
    return comma && space && !strchr(text, '.');
}

static int check_shape(struct ql_work *work, const struct ql_field *field, struct shape shape)
{
    const size_t side = (size_t)sqrt((double)field->length);
    const bool flat = shape.row_length == field->length;
    if (field->name.info->shape == QL_VECTOR) {
        if (field->length > 0 && !shape.ragged && (flat || shape.row_length == 1))
            return QLOSS_OK;
        return QL_BAD_AT(work, field->place, field->name.text,
                         "write one list of numbers, such as 0.5,1.05");
    }
    if (field->length > 0 && !shape.ragged && side * side == field->length &&
        (flat || shape.row_length == side))
        return QLOSS_OK;
    return QL_BAD_AT(work, field->place, field->name.text,
                     "%zu entries in these rows do not make a square matrix; write it row by row, "
                     "as a,b,c,d or [a b; c d]",
                     field->length);
}

int ql_parse_vector(struct ql_work *work, struct ql_field *field, char *text,
                    enum ql_dialect dialect)
{
    const bool decimal_commas = mixes_commas_and_spaces(text);
    if (*text == '{' || (decimal_commas && dialect != QL_SEMICOLON))
        return QL_BAD_AT(work, field->place, field->name.text,
                         "'%.40s' is ambiguous; this key takes one list, with decimal points, such "
                         "as 0.5,1.05, and cannot be swept",
                         text);
    const char *const stops = decimal_commas ? " \t\n;[]" : " \t\n;[],";
    size_t room = 1;
    for (const char *c = text; *c; c++)
        room += !strchr(stops, *c) && strchr(stops, c[1]);
    field->vector = ql_doubles(work, room);
    if (!field->vector)
        return QLOSS_ENOMEM;
    struct shape shape = {0};
    ptrdiff_t depth = 0;
    bool after_comma = true;
    for (char *c = text; *c && depth >= 0;) {
        const size_t length = strcspn(c, stops);
        const char stop = c[length];
        if (length > 0) {
            c[length] = '\0';
            QL_TRY(ql_parse_scalar(work, field->name.info, field, c,
                                   decimal_commas ? QL_SEMICOLON : QL_TYPED,
                                   &field->vector[field->length++]));
            shape.in_row++;
            after_comma = false;
        }
        if (stop == ',' && after_comma)
            return QL_BAD_AT(work, field->place, field->name.text,
                             "entry %zu is missing; remove the extra comma", field->length + 1);
        after_comma = after_comma || stop == ',';
        depth += (stop == '[') - (stop == ']');
        if (stop == ';' || stop == ']' || (stop == '\n' && field->name.info->shape == QL_MATRIX))
            end_row(&shape);
        c += length + (stop != '\0');
    }
    end_row(&shape);
    if (depth != 0)
        return QL_BAD_AT(work, field->place, field->name.text, "the brackets do not match");
    return check_shape(work, field, shape);
}
