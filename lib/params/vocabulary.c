#include "params/vocabulary.h"

#include <string.h>
#include <strings.h>

static bool same(const char *known, const char *name, size_t length)
{
    return (*known | ' ') == (*name | ' ') && strncasecmp(known, name, length) == 0 &&
           known[length] == '\0';
}

ql_key ql_find_key(const struct ql_vocabulary *vocabulary, const char *name, size_t length)
{
    for (ql_key key = 1; key < vocabulary->key_count; key++)
        if (same(vocabulary->keys[key].name, name, length))
            return key;
    return 0;
}

ql_column ql_find_column(const struct ql_vocabulary *vocabulary, const char *name)
{
    const size_t length = strlen(name);
    for (ql_column column = 1; column < vocabulary->column_count; column++)
        if (same(vocabulary->columns[column].name, name, length))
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
        [QL_SHARE] = "fraction", [QL_PERCENT] = "percent",
    };
    return names[unit];
}
