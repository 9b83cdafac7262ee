/* The named fields in a line of ping, such as "icmp_seq=3", "ttl =57" and "time<1ms". Translations
 * change the words around them and some of their names, but keep this shape. ping_line.c and
 * ping_windows.c use this. */
#ifndef QL_LOG_FIELDS_H
#define QL_LOG_FIELDS_H

#include "base/work.h"

enum { QL_MOST_FIELDS = 12 };

struct ql_ping_field {
    const char *name; /* the word before the sign */
    size_t name_length;
    bool below;        /* the sign is <, and not = */
    const char *value; /* its first digit */
    const char *end;   /* of the number, with any decimals */
    uint64_t whole;    /* the number before any decimals */
};

struct ql_ping_fields {
    struct ql_ping_field at[QL_MOST_FIELDS];
    size_t count;
};

/* Finds the fields whose values are numbers. */
void ql_find_ping_fields(const char *line, struct ql_ping_fields *fields);

/* Case does not matter. */
bool ql_field_is(const struct ql_ping_field *field, const char *name);

static inline bool ql_is_ttl(const struct ql_ping_field *field)
{
    return ql_field_is(field, "ttl") || ql_field_is(field, "hlim");
}

#endif
