/* Classifies a cell as a word for success, a word for a loss, a flag or a blank. row.c,
 * log_columns.c and table_search.c call this. */
#include "qloss-measure/log/status.h"

#include "base/words.h"
#include "table/cells.h"
#include "table/column_name.h"

#include <ctype.h>
#include <string.h>

enum { LONGEST_STATUS = 200 };

static const char SUCCESSES[] = "ok|success|successful|succeeded|online|up|true|alive|pass|good";

/* Whole cells, without their spaces. */
static const char LOSS_PHRASES[] =
    "timeout|timedout|requesttimedout|requesttimeout|lost|loss|dropped|drop|unreachable|fail|"
    "failed|failure|error|noreply|noanswer|noresponse|down";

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
    return ql_is_letter(*cell) && is_one_of(LOSS_PHRASES, normalised(cell, text));
}

/* The 0 of "errors: 0" is a negation. The zeros of 10.0.0.1 and 1.0 s are not. */
static bool is_zero(const char *cell, const char *word, size_t length)
{
    const bool after_point = word - cell >= 2 && word[-1] == '.' && ql_is_digit(word[-2]);
    const size_t number = strspn(word, "0123456789.");
    return length == 1 && *word == '0' && !after_point && strspn(word, "0.") == number;
}

/* Whether the cell has a word for failure, and no word for success or negation. */
static bool reports_failure(const char *cell)
{
    static const char failures[] =
        "timeout|timeouts|timedout|etimedout|unreachable|hostunreachable|lost|loss|dropped|fail|"
        "fails|failed|failure|error|errors|offline|down";
    bool failed = false;
    bool after_timed = false;
    const char *word = cell;
    for (size_t length = 0; (length = ql_next_word(&word)) > 0; word += length) {
        if (ql_word_index(SUCCESSES, word, length) >= 0 ||
            ql_word_index("no|not|non|none|without", word, length) >= 0 ||
            is_zero(cell, word, length))
            return false;
        failed = failed || ql_word_index(failures, word, length) >= 0 ||
                 (after_timed && ql_word_index("out", word, length) >= 0);
        after_timed = ql_word_index("timed|time", word, length) >= 0;
    }
    return failed;
}

enum ql_fate ql_read_status(const char *cell)
{
    char text[LONGEST_STATUS];
    if (is_one_of(SUCCESSES, normalised(cell, text)) ||
        is_one_of("received|reply|noerror|noerrors", text))
        return QL_ARRIVED;
    if (is_one_of(LOSS_PHRASES, text) || strcmp(text, "false") == 0 || reports_failure(cell))
        return QL_WAS_LOST;
    return QL_FATE_UNKNOWN;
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
