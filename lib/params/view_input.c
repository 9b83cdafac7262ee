/* Detects that the input is another tool's terminal view, which cannot be read back. The parsers
 * call ql_watch_for_view() on each line that they may fail to parse. If parsing then fails,
 * stream.c tells the user to give -r. */
#include "params/formats.h"

#include <strings.h>

enum { HELP_PREFIX = 12 }; /* bytes of a name's meaning that must be on its line */

/* "loss  0.002  fraction of packets lost" */
static bool is_list_line(const char *line)
{
    char name[32] = "";
    const size_t length = strcspn(line, " ");
    if (length >= sizeof name || !ql_match(line + length, "  "))
        return false;
    memcpy(name, line, length);
    const ql_key key = ql_find_key(name, strcspn(name, "."));
    const ql_column column = ql_find_column(name);
    const char *const helps[] = {ql_keys[key].help, ql_columns[column].help};
    for (size_t i = 0; i < QL_COUNT(helps); i++)
        if (helps[i] &&
            memmem(line, strlen(line), helps[i], ql_min(strcspn(helps[i], ";"), HELP_PREFIX)))
            return true;
    return false;
}

/* "128 KiB  0.0016  134 us" */
static bool has_units_in_columns(const char *line)
{
    static const char units[] =
        "ns|us|ms|s|B|kB|MB|GB|KiB|MiB|GiB|bit/s|kbit/s|Mbit/s|Gbit/s|pkt/s";
    for (const char *space = line; (space = strchr(space, ' ')); space++)
        if (space > line && ql_is_digit(space[-1]) &&
            ql_word_index(units, space + 1, strcspn(space + 1, " ")) >= 0)
            return strstr(line, "  ") && !strpbrk(line, "=\t");
    return false;
}

static bool is_heading(const char *line)
{
    char name[32] = "";
    const size_t length = strcspn(line + ql_spaces(line), " ");
    memcpy(name, line + ql_spaces(line), length < sizeof name ? length : 0);
    const bool has_number = ql_match(line, "* #");
    return ql_is_known_name(name) && !strchr(line, '=') && !has_number;
}

void ql_watch_for_view(struct ql_record_stream *stream, const char *line)
{
    /* Above its columns, the view lists what all rows share, as "rho = 0.8, K = 20". */
    const bool follows_shared_line = stream->saw_shared_line && is_heading(line);
    stream->saw_shared_line =
        stream->saw_shared_line || (ql_starts_pair(line) && strstr(line, " = "));
    stream->saw_view_list = stream->saw_view_list || is_list_line(line);
    stream->saw_view = stream->saw_view || stream->saw_view_list || follows_shared_line ||
                       has_units_in_columns(line);
}
