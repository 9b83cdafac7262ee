/* Writes the texts of -h and --help, from the tool's list of keys and the declarations in keys.def
 * and columns.def. filter.c calls it. */
#include "output/wrap.h"
#include "params/advice.h"
#include "params/keys.h"
#include "run/options.h"

#include <string.h>

enum { WIDTH = 80, HELP_AT = 18, SHORT_HELP_AT = 15 };

static const char *const GROUPS[GROUP_COUNT] = {
    [FOR_INPUT] = "input",
    [FOR_LOSSES] = "losses",
    [FOR_TRAFFIC] = "traffic",
    [FOR_LINK] = "link and buffer",
    [FOR_SIZING] = "targets and delay",
    [FOR_BLOCKS] = "blocks and FEC",
    [FOR_CALL] = "call",
    [FOR_SOURCES] = "more about the traffic",
    [FOR_STATES] = "Markov states",
    [FOR_DISCIPLINE] = "more about the link",
    [FOR_MESSAGES] = "blocks of random length",
    [FOR_READING] = "file format",
    [FOR_METHOD] = "method",
};

static const char OPTIONS[] =
    "options:\n"
    "  -n              take parameters only from the command line; do not wait for\n"
    "                  them on standard input\n"
    "  -c a,b,...      print only these columns, in this order\n"
    "  -p digits       significant digits of results (default 10; on a terminal, 4)\n"
    "  -u              print with units and meanings (the default on a terminal)\n"
    "  -r              print a tab-separated table (the default in a pipe)\n"
    "  -H              print the tab-separated table without its header\n"
    "  -k              print key=value lines instead of a table\n"
    "  -a              also print parameters that are lists or matrices\n"
    "  -j threads      compute a sweep in parallel; 0 uses every core (default 1)\n"
    "  -s I/N          split a sweep into N shards, and compute only shard I\n"
    "  -h              print a short help\n"
    "  --help          print this help\n"
    "  -V, --version   print the version\n";

static const char COMMON_OPTIONS[] = "  -n           take parameters only from the command line\n"
                                     "  -c a,b,...   print only these columns\n";

static const char SYNTAX[] =
    "Write each parameter as key=value, on the command line or in the input. The\n"
    "input is files or standard input, and may be another qloss tool's output.\n"
    "The command line overrides the input. label=TEXT is copied to the output.\n"
    "To sweep a number, write from:to, from:to:step, from:to:xFACTOR or {a,b,c}.\n"
    "Numbers may have units: 10M, 64KiB, 5ms or 0.1%. Plain times are seconds.\n";

/* Wraps the help text, but keeps its part in brackets on one line. A list of words that is too long
 * for that is broken after a |. */
static void write_entry(const char *name, const char *help, size_t indent, struct ql_buffer *text)
{
    const struct ql_margins margins = {indent, WIDTH};
    const size_t words = strcspn(help, "[");
    ql_appendf(text, "  %s", name);
    ql_append_words(text, help, words, margins);
    const char *bracket = help + words;
    const size_t room = WIDTH - indent;
    const char *bar = strlen(bracket) > room ? memrchr(bracket, '|', room) : NULL;
    if (bar) {
        ql_append_word(text, bracket, (size_t)(bar + 1 - bracket), margins);
        bracket = bar + 1;
    }
    if (*bracket)
        ql_append_word(text, bracket, strlen(bracket), margins);
    ql_append_char(text, '\n');
}

/* Explains each word that the tool takes for the key, and no other word. */
static void explain_words(const struct ql_key_info *info, const char *words, struct ql_buffer *text)
{
    const char *word = NULL;
    size_t length = 0;
    for (size_t i = 0; (word = ql_word_at(words, i, &length)); i++) {
        const size_t index = (size_t)ql_word_index(info->words, word, length);
        size_t size = 0;
        const char *meaning = ql_word_at(info->meanings, index, &size);
        ql_appendf(text, "%s %.*s %.*s", i ? "," : ";", (int)length, word, (int)size, meaning);
    }
}

static void describe_key(const struct ql_tool *tool, const struct ql_use *use,
                         struct ql_buffer *text)
{
    const struct ql_key_info *info = &ql_keys[use->key];
    const char *words = use->only ? use->only : info->words;
    char solvable[QL_ADVICE_SIZE];
    text->length = 0;
    if (use->help) {
        ql_append_text(text, use->help);
        return;
    }
    /* The rest of the help explains the choices, which a tool with only one does not need. */
    if (use->only && !strchr(use->only, '|')) {
        ql_appendf(text, "%.*s; this tool has only one choice", (int)strcspn(info->help, ";"),
                   info->help);
    } else {
        ql_append_text(text, info->help);
        if (info->meanings)
            explain_words(info, words, text);
    }
    ql_append_text(text, " [");
    if (info->values)
        ql_append_text(text, info->values);
    else if (use->key == QL_SEARCH_KEY)
        ql_append_text(text, ql_solvable_keys(tool, solvable));
    else if (words)
        ql_append_text(text, words);
    else if (info->shape == QL_MATRIX)
        ql_append_text(text, "matrix");
    else if (info->shape == QL_TEXT_VALUE)
        ql_append_text(text, "text");
    else
        ql_appendf(text, "%s%s", info->shape == QL_VECTOR ? "list, " : "",
                   ql_unit_name(info->unit));
    if ((info->flags & QL_DEFAULT) && words)
        ql_appendf(text, "; default %.*s", (int)strcspn(words, "|"), words);
    else if (info->flags & QL_DEFAULT)
        ql_appendf(text, "; default %g", info->fallback);
    ql_append_char(text, ']');
}

static void write_keys(const struct ql_tool *tool, struct ql_buffer *help, struct ql_buffer *text)
{
    for (unsigned group = 0; group < GROUP_COUNT; group++) {
        bool titled = false;
        for (const struct ql_use *use = tool->keys; use->key; use++) {
            if (ql_keys[use->key].group != group)
                continue;
            if (!titled)
                ql_appendf(text, " %s\n", GROUPS[group]);
            titled = true;
            describe_key(tool, use, help);
            write_entry(ql_keys[use->key].name, ql_buffer_text(help), HELP_AT, text);
        }
    }
}

/* A short entry has the key's help up to its first semicolon, and then its brackets. The words of
 * solve= would take two more lines, so they are left to the full help. */
static void write_common_keys(const struct ql_tool *tool, struct ql_buffer *text)
{
    struct ql_buffer full = {0};
    struct ql_buffer brief = {0};
    const char *name = NULL;
    size_t length = 0;
    for (size_t i = 0; (name = ql_word_at(tool->common_keys, i, &length)); i++) {
        const struct ql_use *use = ql_tool_has_key(tool, ql_find_key(name, length));
        describe_key(tool, use, &full);
        const char *help = ql_buffer_text(&full);
        brief.length = 0;
        ql_append(&brief, help, strcspn(help, ";["));
        if (use->key == QL_SEARCH_KEY)
            ql_append_text(&brief, ", so that the loss meets target=");
        else
            ql_appendf(&brief, " %s", help + strcspn(help, "["));
        write_entry(ql_keys[use->key].name, ql_buffer_text(&brief), SHORT_HELP_AT, text);
    }
    text->failed = text->failed || full.failed || brief.failed;
    ql_buffer_free(&full);
    ql_buffer_free(&brief);
}

static void write_results(const struct ql_tool *tool, struct ql_buffer *help,
                          struct ql_buffer *text)
{
    for (const struct ql_column_info *info = ql_columns + 1; info < ql_columns + COL_COUNT;
         info++) {
        if (ql_word_index(info->tools, tool->name, strlen(tool->name)) < 0)
            continue;
        help->length = 0;
        ql_append_text(help, info->help);
        if (ql_is_physical(info->unit))
            ql_appendf(help, " [%s]",
                       tool->flags & QL_IN_SLOTS ? "slots" : ql_unit_name(info->unit));
        write_entry(info->name, ql_buffer_text(help), HELP_AT, text);
    }
}

/* Each line of the command but the last ends in a backslash, so that it can be pasted. */
static void write_example(const struct ql_example *example, struct ql_buffer *text)
{
    struct ql_buffer lines = {0};
    const size_t length = strlen(example->command);
    /* A command that is broken needs room for the backslash and for a deeper indent. */
    const struct ql_margins margins = {2, 2 + length <= WIDTH ? WIDTH : WIDTH - 4};
    ql_append_words(&lines, example->command, length, margins);
    ql_appendf(text, "  # %s\n", example->purpose);
    for (const char *c = ql_buffer_text(&lines); *c; c++)
        ql_appendf(text, *c == '\n' ? " \\%c  " : "%c", *c);
    ql_append_char(text, '\n');
    text->failed = text->failed || lines.failed;
    ql_buffer_free(&lines);
}

/* Both texts start with the summary, the examples and the usage. */
static void write_opening(const struct ql_tool *tool, struct ql_buffer *text)
{
    ql_append_words(text, tool->summary, strlen(tool->summary), (struct ql_margins){0, WIDTH});
    ql_append_text(text, "\n\nexamples:\n");
    for (size_t i = 0; i < QL_EXAMPLE_COUNT; i++)
        write_example(&tool->examples[i], text);
    ql_appendf(text, "\nusage: qloss-%s [options] [key=value ...] [file ...]\n", tool->name);
}

static void write_table_option(const struct ql_tool *tool, size_t indent, struct ql_buffer *text)
{
    if (!tool->tables)
        return;
    ql_append_text(text, "  -t table");
    ql_pad(text, indent);
    ql_append_text(text, "kind of table to print:");
    const char *table = NULL;
    size_t length = 0;
    for (size_t i = 0; (table = ql_word_at(tool->tables, i, &length)); i++)
        ql_appendf(text, "%s %.*s", i ? "," : "", (int)length, table);
    ql_append_char(text, '\n');
}

void ql_write_short_help(const struct ql_tool *tool, struct ql_buffer *text)
{
    write_opening(tool, text);
    ql_append_text(text, "\ncommon keys and options:\n");
    write_common_keys(tool, text);
    ql_append_text(text, COMMON_OPTIONS);
    if (tool->tables && strchr(tool->tables, '|'))
        write_table_option(tool, SHORT_HELP_AT, text);
    ql_appendf(text, "\nFor every key, result and option, run: qloss-%s --help\n", tool->name);
}

void ql_write_full_help(const struct ql_tool *tool, struct ql_buffer *text)
{
    struct ql_buffer help = {0};
    write_opening(tool, text);
    ql_append_text(text, "\nkeys:\n");
    write_keys(tool, &help, text);
    ql_appendf(text, "\n%s", SYNTAX);
    ql_append_key_hints(tool, text);
    ql_append_text(text,
                   "\nresults (which columns appear depends on the parameters and the table):\n");
    write_results(tool, &help, text);
    ql_appendf(text, "\n%s", OPTIONS);
    if (tool->is_trace)
        ql_append_text(text, "  -v              explain how each log or trace was read\n");
    write_table_option(tool, HELP_AT, text);
    if (tool->is_trace)
        ql_append_text(text, "\nA log or a capture that you name is read even with -n.");
    ql_appendf(text, "\nSee qloss-%s(1), qloss(5) and qloss(7).\n", tool->name);
    text->failed = text->failed || help.failed;
    ql_buffer_free(&help);
}
