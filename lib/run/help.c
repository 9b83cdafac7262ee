/* -h, from the declarations of the keys. */
#include "bind/keys.h"
#include "run/options.h"

#include <string.h>

static const char OPTIONS[] = "options:\n"
                              "  -n          read no input; the operands are the one record\n"
                              "  -c a,b,...  pick and order the columns\n"
                              "  -p digits   significant digits of the results (10)\n"
                              "  -H          no header row\n"
                              "  -a          also echo vector and matrix keys\n"
                              "  -k          write key=value lines in place of a table\n"
                              "  -j threads  answer points in parallel; 0 for all cores (1)\n"
                              "  -s I/N      answer only the I-th of N shares of the points\n"
                              "  -h, -V      this help; the version\n";

static const char SYNTAX[] =
    "Input is key=value text or a table, from the files or standard input; operands override it.\n"
    "Sweep any scalar with from:to, from:to:step, from:to:xFACTOR or {a,b,c}.\n"
    "Rates take k, M, G; times s, ms, us; fractions %. A list is 0.5,1.05.\n"
    "label and label_* are carried through.\n";

static void write_key(const struct ql_use *use, struct ql_buffer *text)
{
    const struct ql_key_info *info = &ql_keys[use->key];
    const char *words = use->only ? use->only : info->words;
    ql_appendf(text, "  %-13s", info->name);
    if (use->help) {
        ql_appendf(text, "%s\n", use->help);
        return;
    }
    ql_appendf(text, "%s [", info->help);
    if (info->values)
        ql_append_text(text, info->values);
    else if (words)
        ql_append_text(text, words);
    else
        ql_appendf(text, "%s%s",
                   info->shape == QL_VECTOR       ? "list, "
                   : info->shape == QL_MATRIX     ? "matrix"
                   : info->shape == QL_TEXT_VALUE ? "text"
                                                  : "",
                   info->shape <= QL_VECTOR ? ql_unit_name(info->unit) : "");
    if ((info->flags & QL_DEFAULT) && words)
        ql_appendf(text, "; default %.*s", (int)strcspn(words, "|"), words);
    else if (info->flags & QL_DEFAULT)
        ql_appendf(text, "; default %g", info->fallback);
    ql_append_text(text, "]\n");
}

void ql_write_help(const struct ql_tool *tool, struct ql_buffer *text)
{
    ql_appendf(text,
               "usage: qloss-%s [-aHhknV] [-c columns] [-j threads] [-p digits] [-s I/N]\n"
               "       %s[key=value ...] [file ...]\n\n%s\n\nkeys:\n",
               tool->name, tool->tables ? "[-t table] " : "", tool->summary);
    for (const struct ql_use *use = tool->keys; use->key; use++)
        write_key(use, text);
    ql_appendf(text, "\n%s", SYNTAX);
    if (tool->flags & QL_TAKES_CLASSES)
        ql_append_text(text, "A source's keys with .2, .3, ... after them add further classes.\n");
    if (tool->flags & QL_TAKES_BG)
        ql_append_text(text,
                       "With .bg they add a class to the background, and K.bg is its own limit.\n");
    else if (ql_honours(tool, KEY_RED_MAX))
        ql_append_text(text, "K.bg is the background's own limit.\n");
    if (ql_honours(tool, KEY_PEAK) && ql_honours(tool, KEY_LINK))
        ql_append_text(text, "lambda and peak may be in bit/s, as 5Mbit, given packet.\n");
    ql_appendf(text, "\n%s", OPTIONS);
    size_t length = 0;
    const char *table = tool->tables;
    for (size_t i = 0; table && (table = ql_word_at(tool->tables, i, &length)); i++)
        ql_appendf(text, "%s%.*s", i ? ", " : "  -t table    ", (int)length, table);
    ql_appendf(text, "%s\nexample:\n  %s\n\nSee qloss-%s(1), qloss(5) and qloss(7).\n",
               tool->tables ? "\n" : "", tool->example, tool->name);
}
