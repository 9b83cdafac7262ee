/* Recognises JSON from its first lines. trace/trace.c and log/log.c call this. See json.h. */
#include "capture/json.h"
#include "table/cells.h"

#include <string.h>

enum { LOOK_AHEAD = 64 }; /* lines */

/* Both commands take the longest list in the file. With -s, JSON lines are such a list too. The
 * first makes a column of each field that any object has. */
static const char OBJECTS_TO_CSV[] =
    "jq -rs '[.. | arrays | map(objects)] | max_by(length) | (add | keys_unsorted) as $k | $k, "
    "(.[] | [.[$k[]] | iterables |= tojson]) | @csv'";
static const char VALUES_TO_TSV[] =
    "jq -rs '[.. | arrays] | max_by(length)[] | [.] | flatten | @tsv'";

static bool opens_json(const char *line)
{
    if (*line != '{' && *line != '[')
        return false;
    const char *rest = line + strspn(line, "[{ \t");
    const bool is_list = *line == '[' && ql_starts_number(rest) && strchr(rest, ',');
    return !*rest || *rest == '"' || (is_list && !rest[strspn(rest, "0123456789.eE+-, []nul")]);
}

/* A line of JSON starts with a bracket or a field's name, or holds a single value. */
static bool continues_json(const char *line)
{
    if (strchr("{}[]", *line) || QL_MATCHES(line, "\"*\":", "\"*\" :"))
        return true;
    const char *rest = ql_match(line, "\"*\"");
    if (!rest)
        rest = line + strcspn(line, " \t,;");
    return !rest[strspn(rest, " ,")];
}

/* *converter is NULL if the lines are not JSON. JSON above a table is only the table's title. */
static int find_converter(struct ql_work *work, struct ql_lines *lines,
                          bool (*has_own_reader)(const char *line), const char **converter)
{
    *converter = NULL;
    while (lines->number < LOOK_AHEAD) {
        char *line = NULL;
        QL_TRY(ql_next_line(work, lines, &line));
        if (!line)
            break;
        const char *text = line + ql_spaces(line);
        if (!*text)
            continue;
        const bool is_json = *converter ? continues_json(text) : opens_json(text);
        if (!is_json || (has_own_reader && has_own_reader(line))) {
            *converter = NULL;
            break;
        }
        if (strchr(text, '{'))
            *converter = OBJECTS_TO_CSV;
        else if (!*converter)
            *converter = VALUES_TO_TSV;
    }
    return QLOSS_OK;
}

int ql_refuse_json(struct ql_work *work, const struct ql_stream *stream, struct ql_lines *lines,
                   bool (*has_own_reader)(const char *line))
{
    const char *converter = NULL;
    const struct ql_line_position start = ql_hold_lines(lines);
    const int status = find_converter(work, lines, has_own_reader, &converter);
    ql_rewind_lines(lines, start);
    ql_release_lines(lines);
    if (status != QLOSS_OK || !converter)
        return status;
    ql_note(work, "this is JSON, which cannot be read directly");
    return ql_convert_by(work, stream, (struct ql_converter){converter, "", true});
}
