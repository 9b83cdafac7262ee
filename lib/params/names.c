/* Finds what a name in the input means to a tool: a key, an earlier tool's result, or a label. For
 * an unknown name, it suggests the key that was meant. pairs.c and table_rows.c call it. */
#include "base/words.h"
#include "params/advice.h"
#include "params/record.h"
#include "params/releases.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { NAME_SIZE = 48 };

/* These column names are one edit from a key, but are too common to be taken for typing errors. */
static const char *const COMMON_COLUMNS[] = {"date", "time", "line", "mode", "hope", "seen", "run"};

static bool is_free_text(const char *text)
{
    return strcasecmp(text, "label") == 0 || strncasecmp(text, "label_", 6) == 0 ||
           strncasecmp(text, "fit_", 4) == 0;
}

/* "Max Delay" and "max-delay" are max_delay. */
static const char *underscored(const char *text, char copy[NAME_SIZE])
{
    if (!strpbrk(text, " -") || strlen(text) >= NAME_SIZE)
        return text;
    for (size_t i = 0; i == 0 || text[i - 1]; i++)
        copy[i] = (char)(text[i] == ' ' || text[i] == '-' ? '_' : text[i]);
    return copy;
}

bool ql_is_known_name(const char *text)
{
    char copy[NAME_SIZE];
    text = underscored(text, copy);
    return ql_find_key(text, strcspn(text, ".")) || ql_find_column(text) || is_free_text(text);
}

static bool same_letter(char a, char b)
{
    return (a | ' ') == (b | ' ');
}

/* The key with the fewest edits from the text. Ties go to the tool's own keys, and then to a key
 * with the same first letter. */
static ql_key nearest_key(const struct ql_tool *tool, const char *text, size_t *distance)
{
    ql_key best = 0;
    size_t best_score = SIZE_MAX;
    for (ql_key key = 1; key < KEY_COUNT; key++) {
        const char *name = ql_keys[key].name;
        const size_t edits = ql_edit_distance(text, name);
        const bool begins = strlen(text) > 2 && strncasecmp(name, text, strlen(text)) == 0;
        size_t score = 4 * (begins ? ql_min(edits, 2) : edits);
        if (!ql_tool_has_key(tool, key))
            score += 2;
        if (!same_letter(*name, *text))
            score++;
        if (score < best_score) {
            best = key;
            best_score = score;
            *distance = edits;
        }
    }
    return best;
}

/* Finds the key in a name that has a unit or a class after it in a foreign form: "link (Mbit/s)",
 * "on_ms". */
static ql_key decorated_key(const char *text)
{
    static const char *const endings[] = {"s",       "ms",      "us",  "bps",   "kbps",
                                          "mbps",    "gbps",    "pps", "bytes", "pct",
                                          "percent", "packets", "bg",  "2",     "3"};
    size_t length = strcspn(text, "([/%");
    const char *last = strrchr(text, '_');
    for (size_t i = 0; !text[length] && last && i < QL_COUNT(endings); i++)
        if (strcasecmp(last + 1, endings[i]) == 0)
            length = (size_t)(last - text);
    const bool cut = text[length] != '\0';
    while (length > 0 && text[length - 1] == '_')
        length--;
    return cut && length > 0 ? ql_find_key(text, length) : 0;
}

/* Returns the key that has this word among its aliases, or 0. The tool's own keys are preferred. */
static ql_key aliased_key(const struct ql_tool *tool, const char *word, const char **suffix)
{
    char classed[NAME_SIZE + 4];
    snprintf(classed, sizeof classed, "%s.bg", word);
    ql_key found = 0;
    for (ql_key key = 1; key < KEY_COUNT; key++) {
        const char *aliases = ql_keys[key].aliases;
        if (!aliases)
            continue;
        const bool background = ql_word_index(aliases, classed, strlen(classed)) >= 0;
        if ((background || ql_word_index(aliases, word, strlen(word)) >= 0) &&
            (ql_tool_has_key(tool, key) || !ql_tool_has_key(tool, found))) {
            found = key;
            *suffix = background ? ".bg" : "";
        }
    }
    return found;
}

static int unknown_key(struct ql_work *work, const struct ql_tool *tool, const char *text,
                       const char *stem, struct ql_place place)
{
    const char *suffix = "";
    size_t distance = 0;
    const size_t length = strlen(stem);
    const ql_key spelled = nearest_key(tool, stem, &distance);
    const bool close =
        (length > 2 && strncasecmp(ql_keys[spelled].name, stem, length) == 0) ||
        (length > 1 && distance <= 1 + (length > 5) && same_letter(*ql_keys[spelled].name, *stem));
    ql_key key = aliased_key(tool, stem, &suffix);
    if (!key && close)
        key = spelled;
    const char *tools = key ? ql_tools_to_suggest(tool, key) : "";
    char guess[3 * NAME_SIZE] = "";
    if (key && ql_tool_has_key(tool, key))
        snprintf(guess, sizeof guess, "did you mean %s%s? ", ql_keys[key].name, suffix);
    else if (key)
        snprintf(guess, sizeof guess, "did you mean %s%s, in qloss-%.*s? ", ql_keys[key].name,
                 suffix, (int)strcspn(tools, "|"), tools);
    return QL_BAD_AT(
        work, place, text,
        "unknown key; %sqloss-%s --help lists the keys; to copy a value of your own to "
        "the output, name it label_%.40s",
        guess, tool->name, text);
}

/* Whether the name stands for one of the tool's keys. Some names are both a key and a result. */
static bool is_own_key(const struct ql_tool *tool, ql_key key, bool in_table)
{
    if (in_table && (ql_keys[key].flags & QL_ALSO_RESULT) && (tool->flags & QL_COPIES_RESULTS))
        return false;
    return ql_tool_has_key(tool, key);
}

/* For a name that is no key and no result. A table may have such a column, unless its name is close
 * to a key. */
static int check_unknown_name(struct ql_work *work, const struct ql_tool *tool, const char *text,
                              const char *plain, struct ql_place place, bool in_table,
                              ql_key *meant)
{
    char stem[NAME_SIZE];
    snprintf(stem, sizeof stem, "%.*s", (int)ql_min(strcspn(plain, "."), NAME_SIZE), plain);
    size_t distance = 0;
    ql_key key = *meant = decorated_key(plain);
    if (key && !(ql_keys[key].flags & QL_ALSO_RESULT))
        return QL_BAD_AT(
            work, place, text,
            "write the key as just %s; put any unit after each value, and any traffic class after "
            "a dot (.2, .bg); or rename it label_%s to copy it to the output",
            ql_keys[key].name, ql_keys[key].name);
    if (!in_table)
        return unknown_key(work, tool, text, stem, place);
    key = *meant = nearest_key(tool, stem, &distance);
    const size_t length = strlen(ql_keys[key].name);
    const bool doubled = strlen(stem) == length + 1 && same_letter(stem[length], stem[length - 1]);
    bool near =
        (length > 2 || doubled) && distance <= 1 + (length > 7) && is_own_key(tool, key, true);
    for (size_t i = 0; i < QL_COUNT(COMMON_COLUMNS); i++)
        near = near && strcasecmp(stem, COMMON_COLUMNS[i]) != 0;
    if (!near)
        return QLOSS_OK;
    ql_note_at(work, place, text,
               "this column's name looks like a misspelling of the key %s; rename it %s, or rename "
               "it label_%s to copy it to the output",
               ql_keys[key].name, ql_keys[key].name, text);
    if (tool->is_trace)
        ql_note(work, "%s; %s", work->note, ql_advice_on_traces(tool));
    return QLOSS_EINVAL;
}

static bool takes_class(const struct ql_tool *tool, size_t class)
{
    return class == 0 || tool->flags & (class == QL_BG ? QL_TAKES_BG : QL_TAKES_CLASSES);
}

/* A key that the tool does not take is an error, unless the tool only copies it. */
static int check_tool_takes(struct ql_work *work, const struct ql_tool *tool, const char *text,
                            struct ql_place place, const struct ql_name *name)
{
    const struct ql_key_info *info = name->info;

    const bool key_known = ql_tool_has_key(tool, name->key);
    const bool carried =
        place.file && ((info->flags & QL_METHOD) || (tool->flags & QL_READS_TOOL_ROWS));
    if ((key_known && takes_class(tool, name->class)) || carried || (tool->flags & QL_PASSES_KEYS))
        return QLOSS_OK;
    const char *suffix = "";
    if (!key_known && info->since >= QL_FIRST_APPENDING_RELEASE &&
        ql_tool_has_key(tool, aliased_key(tool, text, &suffix)))
        return unknown_key(work, tool, text, text, place);
    char advice[QL_ADVICE_SIZE];
    return QL_BAD_AT(
        work, place, text, "qloss-%s does not support this parameter; %s", tool->name,
        ql_other_tool(tool, name->key, name->class ? QL_TOOLS_WITH_CLASSES : NULL, advice));
}

/* On a failure, *meant is the key that the user probably meant. */
static int resolve(struct ql_work *work, const struct ql_tool *tool, const char *text,
                   struct ql_place place, bool in_table, struct ql_name *name, ql_key *meant)
{
    char copy[NAME_SIZE];
    const char *plain = underscored(text, copy);
    const size_t stem = strcspn(plain, ".");
    *name = (struct ql_name){.text = text, .key = ql_find_key(plain, stem)};
    if ((ql_keys[name->key].flags & QL_ALSO_RESULT) && !is_own_key(tool, name->key, in_table))
        name->key = 0;
    name->info = &ql_keys[name->key];
    if (!name->key) {
        name->column = ql_find_column(plain);
        if (name->column)
            name->text = ql_columns[name->column].name;
        if (strcasecmp(text, "label") == 0)
            name->text = "label";
        return name->column || is_free_text(plain)
                   ? QLOSS_OK
                   : check_unknown_name(work, tool, text, plain, place, in_table, meant);
    }

    const struct ql_key_info *info = &ql_keys[ *meant = name->key];
    name->class = ql_suffix_class(plain + stem, strlen(plain + stem));
    if (name->class && !(info->flags & QL_CLASSED))
        return QL_BAD_AT(work, place, text,
                         "%s is not set per traffic class; remove the suffix after the dot",
                         info->name);
    if (name->class == QL_CLASSES)
        return QL_BAD_AT(
            work, place, text,
            "unknown suffix; the traffic classes are %s, %s.2 up to the limit of %s.%d, and %s.bg",
            info->name, info->name, info->name, QL_BG, info->name);
    name->text = info->name;
    if (name->class) {
        char *full = ql_alloc(work, NAME_SIZE, 1);
        if (!full)
            return QLOSS_ENOMEM;
        snprintf(full, NAME_SIZE, "%s%s", info->name, ql_class_suffix(name->class));
        name->text = full;
    }
    return check_tool_takes(work, tool, text, place, name);
}

int ql_resolve(struct ql_work *work, const struct ql_tool *tool, const char *text,
               const char *value, struct ql_place place, struct ql_name *name)
{
    ql_key meant = 0;
    const int status = resolve(work, tool, text, place, false, name, &meant);
    const bool is_word = status == QLOSS_OK && name->info->shape == QL_WORD;
    const char *special = status == QLOSS_EINVAL || is_word ? ql_advise(tool, text, value) : NULL;
    if (special)
        return QL_BAD_AT(work, place, text, "%s", special);
    QL_TRY(status);
    if (place.file || !name->column || is_free_text(text))
        return QLOSS_OK;
    if ((special = ql_advise(tool, text, value)))
        return QL_BAD_AT(work, place, text, "%s", special);
    const char *suffix = "";
    if (ql_tool_has_key(tool, aliased_key(tool, text, &suffix)))
        return unknown_key(work, tool, text, text, place);
    const char *advice = ql_columns[name->column].advice;
    return QL_BAD_AT(work, place, text,
                     "this is an output column, not a parameter of qloss-%s; %s, or write label_%s "
                     "to copy it to the output",
                     tool->name, advice ? advice : "remove it", text);
}

int ql_resolve_column(struct ql_work *work, const struct ql_tool *tool, const char *text,
                      struct ql_place place, struct ql_name *name, struct ql_messages *warnings)
{
    ql_key meant = 0;
    const int status = resolve(work, tool, text, place, true, name, &meant);
    if (status == QLOSS_OK && ql_is_foreign_column(tool, name->key))
        *name = ql_plain_name(text);
    else if (status == QLOSS_OK)
        ql_keep_legacy_spelling(text, name);
    if (status != QLOSS_EINVAL || !ql_is_after_first_release(meant))
        return status;
    ql_warn(warnings, QL_OF_INPUT, "%s; for now the column is only copied to the output",
            work->note);
    *name = ql_plain_name(text);
    return QLOSS_OK;
}
