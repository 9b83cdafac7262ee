/* Builds the tables of keys and columns from keys.def and columns.def, and finds a name in them. */
#include "params/keys.h"
#include "queue/request.h"
#include "traffic/source.h"

#include <math.h>
#include <string.h>
#include <strings.h>

/* Far beyond any link, and far enough inside the range of doubles for products to stay in it. */
#define HUGE_VALUE 1e100

#define QUEUES "mm1k|mmpp|slotted"
#define BYTES_HINT "kb and mb mean different things to different programs; write kB, KiB, MB or MiB"

#define RANGE(shape_, unit_, flags_, least_, most_, fallback_)                                     \
    .shape = (shape_), .unit = (unit_), .flags = (flags_), .least = (least_), .most = (most_),     \
    .fallback = (fallback_)
#define POSITIVE(unit, flags) RANGE(QL_SCALAR, unit, QL_ABOVE | (flags), 0, HUGE_VALUE, 0)
#define OR_ZERO(unit, flags) RANGE(QL_SCALAR, unit, flags, 0, HUGE_VALUE, 0)
#define COUNT(flags, least, most, fallback)                                                        \
    RANGE(QL_SCALAR, QL_WHOLE, QL_LIMIT | (flags), least, most, fallback)
#define FRACTION(flags, fallback) RANGE(QL_SCALAR, QL_SHARE, flags, 0, 1, fallback)
#define LIST(unit, flags) RANGE(QL_VECTOR, unit, flags, 0, HUGE_VALUE, 0)
#define CHOICE(flags_, words_) .shape = QL_WORD, .flags = (flags_), .words = (words_)
#define TEXT(flags_) .shape = QL_TEXT_VALUE, .flags = (flags_)

const struct ql_key_info ql_keys[KEY_COUNT] = {
    [KEY_NONE] = {TEXT(0)},
#define KEY(id, name_, ...) [KEY_##id] = {.name = (name_), __VA_ARGS__},
#include "params/keys.def"
};

const struct ql_column_info ql_columns[COL_COUNT] = {
#define COLUMN(id, name_, ...) [COL_##id] = {.name = (name_), __VA_ARGS__},
#include "params/columns.def"
};

/* The first letters are compared first, since that is quick. c | ' ' is a letter's lower case. */
static bool is_named(const char *known, const char *name, size_t length)
{
    return (*known | ' ') == (*name | ' ') && strncasecmp(known, name, length) == 0 &&
           known[length] == '\0';
}

ql_key ql_find_key(const char *name, size_t length)
{
    for (ql_key key = 1; key < KEY_COUNT; key++)
        if (is_named(ql_keys[key].name, name, length))
            return key;
    return 0;
}

ql_column ql_find_column(const char *name)
{
    const size_t length = strlen(name);
    for (ql_column column = 1; column < COL_COUNT; column++)
        if (is_named(ql_columns[column].name, name, length))
            return column;
    return 0;
}

const char *ql_class_suffix(size_t class)
{
    static const char *const suffixes[QL_CLASSES] = {"",    ".2",  ".3",  ".4",  ".5",  ".6",
                                                     ".7",  ".8",  ".9",  ".10", ".11", ".12",
                                                     ".13", ".14", ".15", ".16", ".bg"};
    return suffixes[class];
}

size_t ql_suffix_class(const char *suffix, size_t length)
{
    size_t found = 0;
    while (found < QL_CLASSES && (strlen(ql_class_suffix(found)) != length ||
                                  strncasecmp(ql_class_suffix(found), suffix, length) != 0))
        found++;
    return found;
}

const char *ql_unit_name(enum ql_unit unit)
{
    static const char *const names[] = {
        [QL_PLAIN] = "number",   [QL_WHOLE] = "count",      [QL_RATE] = "packets/s",
        [QL_BITS] = "bit/s",     [QL_BYTES_UNIT] = "bytes", [QL_SECONDS] = "seconds",
        [QL_SHARE] = "fraction", [QL_PERCENT] = "percent",  [QL_HERTZ] = "Hz",
    };
    return names[unit];
}
