/* Classifies a cell as a word for success, a word for a loss, a flag or a blank. row.c,
 * log_columns.c and table_search.c call this. */
#include "qloss-measure/log/status.h"

#include "base/words.h"
#include "table/cells.h"

#include <ctype.h>
#include <string.h>

enum { LONGEST_STATUS = 200 };

static bool is_one_of(const char *words, const char *cell)
{
    return ql_word_index(words, cell, strlen(cell)) >= 0;
}

/* "Timed out.", "TimedOut" and "timed_out" all become "timedout". */
static const char *normalised(const char *cell, char text[LONGEST_STATUS])
{
    size_t length = 0;
    for (; *cell && length + 1 < LONGEST_STATUS; cell++)
        if (!strchr(" \t_-.!", *cell))
            text[length++] = (char)tolower((unsigned char)*cell);
    text[length] = '\0';
    return text;
}

bool ql_is_loss_word(const char *cell)
{
    char text[LONGEST_STATUS];
    return ql_is_letter(*cell) &&
           is_one_of("timeout|timedout|requesttimedout|requesttimeout|lost|loss|dropped|drop|"
                     "unreachable|fail|failed|failure|error|noreply|noanswer|noresponse|down",
                     normalised(cell, text));
}

enum ql_fate ql_read_status(const char *cell)
{
    static const char *const losses[] = {"timeout", "timedout", "unreachable", "lost",      "fail",
                                         "error",   "offline",  "down",        "noresponse"};
    char text[LONGEST_STATUS];
    if (is_one_of("ok|success|online|up|true|received|reply|alive|pass|good|succeeded|noerror",
                  normalised(cell, text)))
        return QL_ARRIVED;
    for (size_t i = 0; i < QL_COUNT(losses); i++)
        if (strstr(text, losses[i]))
            return QL_WAS_LOST;
    return ql_is_loss_word(cell) || strcmp(text, "false") == 0 ? QL_WAS_LOST : QL_FATE_UNKNOWN;
}

bool ql_is_blank_cell(const char *cell)
{
    return !ql_is_digit(*cell) && is_one_of("|-|*|nan|na|n/a|#n/a|null|none|-1", cell);
}

int ql_read_flag(const char *cell)
{
    uint64_t count = 0;
    if (ql_parse_count(cell, &count))
        return count <= 1 ? (int)count : -1;
    if (is_one_of("true|yes", cell))
        return 1;
    return is_one_of("false|no", cell) ? 0 : -1;
}
