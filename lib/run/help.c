/* Writes the text of -h, from the tool's list of keys and the declarations in keys.def and
 * columns.def. filter.c calls it. */
#include "output/wrap.h"
#include "params/advice.h"
#include "params/keys.h"
#include "run/options.h"

#include <string.h>

enum { WIDTH = 80, HELP_AT = 18 };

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
    "  -n              read no input; take the parameters from the command line\n"
    "  -c a,b,...      print only these columns, in this order\n"
    "  -p digits       significant digits of results (default 10; on a terminal, 4)\n"
    "  -u              print with units and meanings (the default on a terminal)\n"
    "  -r              print a tab-separated table (the default in a pipe)\n"
    "  -H              print the tab-separated table without its header\n"
    "  -k              print key=value lines instead of a table\n"
    "  -a              also print parameters that are lists or matrices\n"
    "  -j threads      compute a sweep in parallel; 0 uses every core (default 1)\n"
    "  -s I/N          split a sweep into N shards, and compute only shard I\n"
    "  -h, -V          print this help; print the version\n";

static const char SYNTAX[] =
    "Write each parameter as key=value, on the command line or in the input. The\n"
    "input is files or standard input, and may be another qloss tool's output.\n"
    "The command line overrides the input. label=TEXT is copied to the output.\n"
    "To sweep a number, write from:to, from:to:step, from:to:xFACTOR or {a,b,c}.\n"
    "Numbers may have units: 10M, 64KiB, 5ms or 0.1%. Plain times are seconds.\n";

/* Wraps the help text, but keeps its part in brackets on one line. A list of words that is too long
 * for that is broken after a |. */
static void write_entry(const char *name, const char *help, struct ql_buffer *text)
{
    const struct ql_margins margins = {HELP_AT, WIDTH};
    const size_t words = strcspn(help, "[");
    ql_appendf(text, "  %s", name);
    ql_append_words(text, help, words, margins);
    const char *bracket = help + words;
    const size_t room = WIDTH - HELP_AT;
    const char *bar = strlen(bracket) > room ? memrchr(bracket, '|', room) : NULL;
    if (bar) {
        ql_append_word(text, bracket, (size_t)(bar + 1 - bracket), margins);
        bracket = bar + 1;
    }
    if (*bracket)
        ql_append_word(text, bracket, strlen(bracket), margins);
    ql_append_char(text, '\n');
}

static void describe_key(const struct ql_tool *tool, const struct ql_use *use,
                         struct ql_buffer *text)
{
    const struct ql_key_info *info = &ql_keys[use->key];
    const char *words = use->only ? use->only : info->words;
    char solvable[QL_ADVICE_SIZE];
    /* The rest of the help explains the choices, which a tool with only one does not need. */
    if (use->only && !strchr(use->only, '|'))
        ql_appendf(text, "%.*s; this tool has only one choice [", (int)strcspn(info->help, ";"),
                   info->help);
    else
        ql_appendf(text, "%s [", info->help);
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
            help->length = 0;
            if (!use->help)
                describe_key(tool, use, help);
            write_entry(ql_keys[use->key].name, use->help ? use->help : ql_buffer_text(help), text);
        }
    }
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
        write_entry(info->name, ql_buffer_text(help), text);
    }
}

/* Each line of the example but the last ends in a backslash, so that it can be pasted. */
static void write_example(const char *example, struct ql_buffer *text)
{
    struct ql_buffer lines = {0};
    ql_append_words(&lines, example, strlen(example), (struct ql_margins){2, WIDTH - 4});
    for (const char *c = ql_buffer_text(&lines); *c; c++)
        ql_appendf(text, *c == '\n' ? " \\%c  " : "%c", *c);
    text->failed = text->failed || lines.failed;
    ql_buffer_free(&lines);
}

void ql_write_help(const struct ql_tool *tool, struct ql_buffer *text)
{
    struct ql_buffer help = {0};
    ql_append_words(text, tool->summary, strlen(tool->summary), (struct ql_margins){0, WIDTH});
    ql_appendf(text, "\n\nusage: qloss-%s [options] [key=value ...] [file ...]\n\nkeys:\n",
               tool->name);
    write_keys(tool, &help, text);
    ql_appendf(text, "\n%s", SYNTAX);
    ql_append_key_hints(tool, text);
    ql_append_text(text,
                   "\nresults (which columns appear depends on the parameters and the table):\n");
    write_results(tool, &help, text);
    ql_appendf(text, "\n%s", OPTIONS);
    if (tool->is_trace)
        ql_append_text(text, "  -v              explain how each log or trace was read\n");
    size_t length = 0;
    const char *table = tool->tables;
    for (size_t i = 0; table && (table = ql_word_at(tool->tables, i, &length)); i++)
        ql_appendf(text, "%s%.*s",
                   i ? ", " : "  -t table        kind of table to print: ", (int)length, table);
    ql_appendf(text, "%s\nSee qloss-%s(1), qloss(5) and qloss(7).\n", tool->tables ? "\n" : "",
               tool->name);

    /* The example comes last, so that it stays on the screen. */
    ql_append_text(text, "\nexample:\n");
    write_example(tool->example, text);
    ql_append_char(text, '\n');
    text->failed = text->failed || help.failed;
    ql_buffer_free(&help);
}
