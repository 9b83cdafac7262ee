/* Parses the command line, and decides which files are the input. See options.h. */
#include "run/options.h"
#include "base/memory.h"
#include "base/number.h"
#include "base/words.h"
#include "output/stdout.h"
#include "params/advice.h"

#include <float.h>
#include <getopt.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_THREADS = 1024, OPERAND = 1, LONG_HELP = 2 };

static const struct ql_input STANDARD_INPUT = {
    .name = "stdin", .fd = STDIN_FILENO, .standard = true};

static bool parse_whole(const char *text, double least, double most, double *value)
{
    return ql_parse_double(text, '.', value) && *value == floor(*value) && *value >= least &&
           *value <= most;
}

static int parse_shard(struct ql_work *work, const char *text, struct ql_options *options)
{
    const size_t slash = strcspn(text, "/");
    const char *first = ql_strndup(work, text, slash);
    double number = 0;
    double count = 0;
    if (!first)
        return QLOSS_ENOMEM;
    if (!text[slash] || !parse_whole(text + slash + 1, 1, QL_MAX_POINTS, &count) ||
        !parse_whole(first, 1, count, &number))
        return QL_FAIL(work, QLOSS_EINVAL,
                       "-s %s: write I/N for shard I of N, with I from 1 to N, such as 2/8", text);
    options->shard.number = (uint64_t)number;
    options->shard.count = (uint64_t)count;
    return QLOSS_OK;
}

static int parse_table(struct ql_work *work, const struct ql_tool *tool, const char *text,
                       struct ql_options *options)
{
    size_t length = 0;
    const int index = tool->tables ? ql_word_index(tool->tables, text, strlen(text)) : -1;
    if (index < 0) {
        return QL_FAIL(work, QLOSS_EINVAL, "-t %s: this tool's tables are: %s%s", text,
                       tool->tables ? tool->tables : "only the default one, so remove -t",
                       ql_advice_on_table(tool, text));
    }
    const char *name = ql_word_at(tool->tables, (size_t)index, &length);
    options->table = ql_strndup(work, name, length);
    return options->table ? QLOSS_OK : QLOSS_ENOMEM;
}

static int add_operand(struct ql_work *work, const struct ql_tool *tool, const char *text,
                       struct ql_options *options)
{
    if (ql_starts_pair(text)) {
        const int status = ql_read_operand(tool, options->operands, text);
        return status == QLOSS_OK ? status
                                  : QL_FAIL(work, status, "%s", options->operands->work.note);
    }
    const bool standard = strcmp(text, "-") == 0;
    options->inputs[options->input_count++] =
        standard ? STANDARD_INPUT : (struct ql_input){.name = text, .fd = -1};
    return QLOSS_OK;
}

static int parse_option(struct ql_work *work, const struct ql_tool *tool, int option,
                        struct ql_options *options)
{
    double value = 0;
    struct ql_style *style = &options->style;
    switch (option) {
    case 'a':
        style->all = true;
        return QLOSS_OK;
    case 'H':
        style->headless = true;
        return QLOSS_OK;
    case 'k':
        style->pairs = true;
        return QLOSS_OK;
    case 'r':
    case 'u':
        style->view = option == 'u';
        style->raw = option == 'r';
        return QLOSS_OK;
    case 'n':
        options->no_input = true;
        return QLOSS_OK;
    case 'v':
        if (!tool->is_trace)
            return QL_FAIL(work, QLOSS_EINVAL,
                           "-v: explains how a log or a trace was read, but this tool reads "
                           "neither; -V prints the version");
        style->explains = true;
        return QLOSS_OK;
    case 'h':
        options->request = QL_SHORT_HELP;
        return QLOSS_OK;
    case LONG_HELP:
        options->request = QL_FULL_HELP;
        return QLOSS_OK;
    case 'V':
        options->request = QL_VERSION_TEXT;
        return QLOSS_OK;
    case 'c':
        style->columns = optarg;
        return QLOSS_OK;
    case 'j':
        if (!parse_whole(optarg, 0, MOST_THREADS, &value))
            return QL_FAIL(work, QLOSS_EINVAL, "-j %s: give 1 to %d threads, or 0 for all cores",
                           optarg, MOST_THREADS);
        options->threads = value > 0 ? (size_t)value : ql_cores();
        return QLOSS_OK;
    case 'p':
        if (!parse_whole(optarg, 1, DBL_DECIMAL_DIG, &value))
            return QL_FAIL(work, QLOSS_EINVAL, "-p %s: give 1 to %d digits", optarg,
                           DBL_DECIMAL_DIG);
        style->digits = (int)value;
        style->chose_digits = true;
        return QLOSS_OK;
    case 's':
        return parse_shard(work, optarg, options);
    case 't':
        return parse_table(work, tool, optarg, options);
    case OPERAND:
        return add_operand(work, tool, optarg, options);
    default:
        return QLOSS_OK;
    }
}

/* Adds the input's name to the values of the trace key. The key comes first in the output, as the
 * file comes first in `qloss sim FILE link=1M`. */
static int add_trace(struct ql_work *work, const struct ql_tool *tool, const struct ql_input *input,
                     struct ql_record *operands)
{
    const ql_key key = QL_FILE_KEY;
    const struct ql_key_info *info = &ql_keys[key];
    const struct ql_name name = {.text = info->name, .key = key, .info = info};
    struct ql_field *field = ql_find_field(operands, &name);
    if (!field) {
        QL_TRY(ql_add_field(operands, &name, (struct ql_place){0}, &field));
        const struct ql_field added = *field;
        memmove(operands->fields + 1, operands->fields, (operands->count - 1) * sizeof added);
        *(field = operands->fields) = added;
    }
    const char *path = input->standard ? "-" : input->name;
    char *copy = ql_strndup(work, path, strlen(path));
    return copy ? ql_add_values(&operands->work, tool, field, copy, QL_QUOTED) : QLOSS_ENOMEM;
}

/* Moves the inputs that hold a capture or a log to options->traces. */
static int find_traces(struct ql_work *work, const struct ql_tool *tool, struct ql_options *options)
{
    if (!tool->is_trace || ql_field_of(options->operands, QL_FILE_KEY))
        return QLOSS_OK;
    if (!(options->traces = ql_alloc(work, options->input_count, sizeof *options->traces)))
        return QLOSS_ENOMEM;
    bool any_is_certain = false;
    for (size_t i = 0; i < options->input_count; i++) {
        QL_TRY(tool->is_trace(work, tool, options->operands, &options->inputs[i]));
        any_is_certain = any_is_certain || options->inputs[i].content != QL_EITHER_CONTENT;
    }
    size_t kept = 0;
    for (size_t i = 0; i < options->input_count; i++) {
        const struct ql_input *input = &options->inputs[i];
        if (input->content == QL_PACKETS || !any_is_certain) {
            QL_TRY(add_trace(work, tool, input, options->operands));
            options->traces[options->trace_count++] = *input;
        } else {
            options->inputs[kept++] = *input;
        }
    }
    options->input_count = kept;
    return QLOSS_OK;
}

static bool operand_names_stdin(const struct ql_record *operands)
{
    for (const struct ql_field *f = operands->fields; f < operands->fields + operands->count; f++)
        for (size_t i = 0; (f->name.info->flags & QL_FILE) && i < f->span_count; i++)
            if (strcmp(f->spans[i].text, "-") == 0)
                return true;
    return false;
}

/* As in awk, the input is the files, or else standard input. Standard input is left alone if it
 * holds the trace, or if it is a terminal and the operands give parameters. */
static int choose_input(struct ql_work *work, const struct ql_tool *tool,
                        struct ql_options *options)
{
    const struct ql_record *operands = options->operands;
    if (!options->no_input && options->input_count == 0 && !operand_names_stdin(operands) &&
        !(operands->count > 0 && isatty(STDIN_FILENO)))
        options->inputs[options->input_count++] = STANDARD_INPUT;
    QL_TRY(find_traces(work, tool, options));
    if (options->no_input && options->input_count > 0)
        return QL_FAIL(
            work, QLOSS_EINVAL,
            "%s: this is not key=value, and -n means that no file of parameters is read; "
            "write a parameter as key=value, or remove -n to read a file",
            options->inputs->name);
    for (size_t i = 0; i < options->input_count; i++)
        options->reads_stdin = options->reads_stdin || options->inputs[i].standard;
    return QLOSS_OK;
}

/* For scripts that run on a terminal, as under ssh -t. */
static bool environment_wants_raw(void)
{
    const char *raw = getenv("QLOSS_RAW");
    return (raw && *raw && strcmp(raw, "0") != 0) || ql_is_dumb_terminal();
}

/* Refuses an unknown option that names one of the tool's keys, such as --rho 0.8 or --rho=0.8, and
 * shows it as key=value. Returns QLOSS_OK for any other option. `next` may be NULL. */
static int refuse_key_as_option(struct ql_work *work, const struct ql_tool *tool,
                                const char *option, const char *next)
{
    const char *name = option + strspn(option, "-");
    const size_t length = strcspn(name, "=");
    const char *spelling = ql_strndup(work, name, length);
    if (!spelling)
        return QLOSS_ENOMEM;
    struct ql_name found;
    if (ql_resolve(work, tool, spelling, "", (struct ql_place){0}, &found) != QLOSS_OK)
        return work->failed ? QLOSS_ENOMEM : QLOSS_OK;
    const char *value = "VALUE";
    if (name[length])
        value = name + length + 1;
    else if (next && !ql_starts_pair(next) && !ql_match(next, "--") &&
             !(*next == '-' && ql_is_letter(next[1])))
        value = next;
    const char *quote = strpbrk(value, " \t;&|<>()[]*?$!#") ? "'" : "";
    return QL_FAIL(work, QLOSS_EINVAL,
                   "%s: unknown option; write a parameter as key=value, with no dashes: %s=%s%s%s",
                   option, found.text, quote, value, quote);
}

/* Whether one dash has three or more characters after it. getopt would read -rho as -r -h -o. */
static bool is_dashed_word(const char *text)
{
    return strspn(text, "-") == 1 && strcspn(text + 1, "=") >= 3;
}

int ql_parse_options(struct ql_work *work, const struct ql_tool *tool, int argc, char **argv,
                     struct ql_options *options)
{
    static const struct option long_options[] = {{"help", no_argument, NULL, LONG_HELP},
                                                 {"version", no_argument, NULL, 'V'},
                                                 {NULL, 0, NULL, 0}};
    *options = (struct ql_options){.style.digits = QL_DIGITS, .threads = 1};
    options->inputs = ql_alloc(work, (size_t)argc + 1, sizeof *options->inputs);
    if (!options->inputs || !(options->operands = ql_record_new(work, (struct ql_place){0})))
        return QLOSS_ENOMEM;
    /* The leading - hands over operands in their place, whatever POSIXLY_CORRECT says. */
    for (int option, at = optind;
         (option = getopt_long(argc, argv, "-:aHhknruVvc:j:p:s:t:", long_options, NULL)) != -1;
         at = optind) {
        if (option == '?' || (option != OPERAND && is_dashed_word(argv[at])))
            QL_TRY(refuse_key_as_option(work, tool, argv[at], argv[at + 1]));
        const char letter[] = {'-', (char)optopt, '\0'};
        if (option == '?' || option == ':') {
            const char *fault = option == '?' ? "unknown option" : "this option needs a value";
            return QL_FAIL(work, QLOSS_EINVAL, "%s: %s; qloss-%s --help lists the options",
                           optopt && optopt != LONG_HELP ? letter : argv[optind - 1], fault,
                           tool->name);
        }
        QL_TRY(parse_option(work, tool, option, options));
        if (options->request != QL_RESULTS)
            return QLOSS_OK;
    }
    for (int i = optind; i < argc; i++)
        QL_TRY(add_operand(work, tool, argv[i], options));
    struct ql_style *style = &options->style;
    if (style->view && (style->headless || style->pairs))
        return QL_FAIL(work, QLOSS_EINVAL, "-u: conflicts with -H and -k; remove one");
    style->raw = style->raw || environment_wants_raw();
    style->view =
        style->view || (!style->raw && !style->headless && !style->pairs && isatty(STDOUT_FILENO));
    style->headless = style->headless || options->shard.number > 1;
    return choose_input(work, tool, options);
}
