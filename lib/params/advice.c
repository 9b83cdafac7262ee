/* The texts of the advice that advice.h offers to the generic code. */
#include "params/advice.h"

#include "base/words.h"
#include "params/keys.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#define RED "RED, with red_min=, red_max= and red_p= in qloss-sim"

static const struct {
    const char *names, *message;
} NOT_MODELLED[] = {
    {"bbr|bbr1|bbr2|bbr3|bbrv1|bbrv2|bbrv3|vegas",
     "BBR and other delay-based TCP are not modelled; the nearest is tcp=cubic in qloss-sim, which "
     "fills the buffer, unlike delay-based TCP"},
    {"dctcp|prague|l4s", "DCTCP and L4S are not modelled; the nearest is tcp=reno with " RED
                         ", which drops packets instead of marking them"},
    {"ecn", "ECN is not modelled; the nearest is " RED ", which drops the packets that ECN would "
            "mark"},
    {"codel|pie", "CoDel and PIE are not modelled; the nearest is " RED
                  ", or max_delay= for a buffer that limits the wait"},
    {"fq_codel|fq-codel|fqcodel|fq_pie|cake|fq|sfq|wfq|drr",
     "fq_codel, CAKE and fair queueing are not modelled; the nearest for a low-rate flow is "
     "priority=flow in qloss-sim, and for a bulk flow it is " RED},
    {"aqm|qdisc", "other queue disciplines are not modelled, so there is no such key; the default "
                  "is tail drop, and the only alternative is " RED},
};

static const char *not_modelled(const char *word, size_t length)
{
    for (size_t i = 0; i < QL_COUNT(NOT_MODELLED); i++)
        if (ql_word_index(NOT_MODELLED[i].names, word, length) >= 0)
            return NOT_MODELLED[i].message;
    return NULL;
}

/* The value may be a list, such as {cubic,bbr}. */
static const char *not_modelled_among(const char *value)
{
    const char *end = value + strcspn(value, " \t;");
    for (size_t length = 0; value < end; value += length + 1) {
        length = strcspn(value, "{},'\" \t;");
        if (not_modelled(value, length))
            return not_modelled(value, length);
    }
    return NULL;
}

const char *ql_advise(const struct ql_tool *tool, const char *name, const char *value)
{
    const size_t length = strcspn(name, ".");
    const ql_key key = ql_find_key(name, length);
    if (!key && (strncasecmp(name, "label", strlen("label")) == 0 || ql_match(name, "fit\\_")))
        return NULL;
    if (ql_tool_has_key(tool, KEY_CODEC) &&
        ql_word_index("rtt|mean_rtt|round_trip|ping|latency", name, length) >= 0)
        return "this tool needs the one-way delay from mouth to ear; give delay= as half of the "
               "round-trip time, plus the jitter buffer and the codec's own delay";
    if (ql_tool_has_key(tool, KEY_CODEC) &&
        ql_word_index("jitter|jitter_buffer", name, length) >= 0)
        return "jitter affects a call through its jitter buffer; give the buffer's size as "
               "playout= (with base_delay=), and the fraction of packets that arrive too late for "
               "it as late=";
    if (ql_tool_has_key(tool, KEY_RETRY) &&
        ql_word_index("delay|max_delay|max_latency|deadline|playout|target|solve", name, length) >=
            0)
        return "give latency=, the time that the receiver waits for a packet; or give "
               "max_residual=, the most loss allowed after repair, to find the least latency";
    if (strcasecmp(name, "burst") == 0 && ql_tool_has_key(tool, KEY_BURST_SIZE))
        return "unknown key; did you mean bucket? That is the burst of a token bucket, as in tc. "
               "For a burst of packets that a source sends, give burst_size=";
    if (key == KEY_K && ql_tool_has_key(tool, KEY_DATA) && ql_tool_has_key(tool, KEY_LOSS))
        return "for the number of data packets in an FEC block, use data=, as in data=10 n=14; K= "
               "is the size of a buffer, in tools such as qloss-mm1k";
    if (strcasecmp(name, "r") == 0 && ql_tool_has_key(tool, KEY_CODE))
        return "unknown key; did you mean parity? For the r of a Gilbert model, give to_good=";
    if (strcasecmp(name, "p") == 0 && ql_tool_has_key(tool, KEY_CODE))
        return "unknown key; did you mean loss? For the p of a Gilbert model, give to_bad=";
    if (key == KEY_SOURCES && ql_tool_has_key(tool, KEY_FINITE_SOURCES))
        return "ambiguous in this tool. For callers that cannot call again while their call is in "
               "the system (the Engset model), give finite_sources=. For sources that keep "
               "sending, multiply lambda= by their number, or use qloss-mmpp";
    const bool value_may_be_word = key ? ql_keys[key].shape == QL_WORD : !ql_find_column(name);
    const char *message = value_may_be_word ? not_modelled_among(value) : NULL;
    if (!message && !key)
        message = not_modelled(name, length);
    return message;
}

static bool has_operand(const struct ql_tool *tool, ql_key wanted)
{
    return tool->operand_keys && ql_is_among(wanted, tool->operand_keys);
}

/* Papers write the rates of a Markov source as lambda. */
void ql_advise_on_list(struct ql_work *work, const struct ql_tool *tool,
                       const struct ql_field *field, const char *value)
{
    if (field->name.key != KEY_LAMBDA || !(strchr(value, ',') || *value == '['))
        return;
    const bool takes_rates = ql_tool_has_key(tool, KEY_RATES) != NULL;
    const bool can_be_pasted = !ql_in_bits(value) && !strpbrk(value, " ;[");
    char rates[QL_ADVICE_SIZE];
    snprintf(rates, sizeof rates, "rates%s=%s", ql_class_suffix(field->name.class),
             can_be_pasted && strlen(value) < sizeof rates / 2 ? value : "");
    if (has_operand(tool, KEY_Q) || (takes_rates && has_operand(tool, KEY_TRANSITIONS)))
        ql_note_at(work, field->place, field->name.text,
                   "this key takes one rate; give the packet rate in each state as %s%s", rates,
                   takes_rates ? "" : " to qloss-mmpp");
    else if (takes_rates)
        ql_note(work, "%s; for the packet rate in each state of a Markov source, give %s",
                work->note, rates);
}

const char *ql_tools_with_word(ql_key key, const char *word)
{
    if (key == KEY_ADMIT)
        return "mm1k";
    if (key == KEY_RESEND)
        return "renewal";
    if (key == KEY_SERVICE && strcmp(word, "trace") != 0)
        return "mmpp|sim";
    return key == KEY_SERVICE || key == KEY_EMIT ? "sim" : NULL;
}

ql_key ql_refused_by(const struct ql_tool *tool, const char *other, size_t length)
{
    const ql_key *key = tool->operand_keys;
    while (key && *key && ql_word_index(ql_keys[*key].tools, other, length) >= 0)
        key++;
    return key ? *key : 0;
}

static bool is_key_of(ql_key key, const char *tool)
{
    return ql_word_index(ql_keys[key].tools, tool, strlen(tool)) >= 0;
}

/* Whether the tool's only job is to find the losses in a log or a capture. */
static bool measures_losses(const struct ql_tool *tool)
{
    return tool->is_trace && !ql_tool_has_key(tool, KEY_LINK);
}

const char *ql_tools_to_suggest(const struct ql_tool *tool, ql_key key)
{
    /* The simulator can replay the user's file, and the exact solvers cannot. */
    return tool->is_trace && is_key_of(key, "sim") ? "sim" : ql_keys[key].tools;
}

/* The user has a log or a capture, so the advice names only commands that can start from one. */
static const char *other_tool_for_log(ql_key key)
{
    /* A key of qloss-gilbert describes the losses, which the log already gives. */
    if (is_key_of(key, "gilbert"))
        return "remove it";
    if (is_key_of(key, "fec"))
        return "remove it, or give it to qloss-fec in qloss-measure FILE -t runs | qloss-fec";
    if (is_key_of(key, "arq"))
        return "remove it, or give it to qloss-arq in qloss-measure FILE -t runs | qloss-arq";
    if (is_key_of(key, "mos"))
        return "remove it, or give it to qloss-mos in qloss-measure FILE | qloss-mos";
    const unsigned group = ql_keys[key].group;
    if (is_key_of(key, "sim") &&
        (group == FOR_LINK || group == FOR_SIZING || group == FOR_DISCIPLINE))
        return "remove it; if the file is a capture, qloss-sim can replay it through a link";
    return "remove it";
}

const char *ql_other_tool(const struct ql_tool *tool, ql_key key, const char *wanted,
                          char text[QL_ADVICE_SIZE])
{
    if (measures_losses(tool))
        return other_tool_for_log(key);
    const char *tools = wanted ? wanted : ql_tools_to_suggest(tool, key);
    const char *name = NULL;
    size_t length = 0;
    ql_key conflict = 0;
    for (size_t i = 0; (name = ql_word_at(tools, i, &length)); i++) {
        const ql_key refused = ql_refused_by(tool, name, length);
        if (ql_word_index(tool->name, name, length) >= 0)
            continue;
        if (!refused) {
            const bool leaves_traces =
                tool->is_trace && ql_word_index(ql_keys[KEY_TRACE].tools, name, length) < 0;
            snprintf(text, QL_ADVICE_SIZE, "remove it, or use qloss-%.*s%s", (int)length, name,
                     leaves_traces ? ", which does not read a log or a capture" : "");
            return text;
        }
        if (!conflict)
            conflict = refused;
    }
    if (!conflict)
        return "remove it";
    snprintf(text, QL_ADVICE_SIZE,
             "remove it; no tool supports it together with all your other parameters, such as %s=",
             ql_keys[conflict].name);
    return text;
}

const char *ql_solvable_keys(const struct ql_tool *tool, char text[QL_ADVICE_SIZE])
{
    const char *word = NULL;
    size_t length = 0;
    *text = '\0';
    for (size_t i = 0; (word = ql_word_at(ql_keys[KEY_SOLVE].words, i, &length)); i++) {
        const size_t used = strlen(text);
        if (ql_tool_has_key(tool, ql_find_key(word, length)))
            snprintf(text + used, QL_ADVICE_SIZE - used, "%s%.*s", used ? "|" : "", (int)length,
                     word);
    }
    return text;
}

const char *ql_advice_on_traces(const struct ql_tool *tool)
{
    if (tool->is_trace)
        return "give a log or a trace as trace=FILE, or trace=- for standard input";
    if (ql_tool_has_key(tool, KEY_CODEC))
        return "for a ping log or a capture, run qloss-measure FILE | qloss-mos codec=g711";
    if (ql_tool_has_key(tool, KEY_RETRY))
        return "for a ping log or a capture, run qloss-measure FILE -t runs | qloss-arq lambda=50 "
               "rtt=40ms latency=150ms";
    if (ql_tool_has_key(tool, KEY_MAX_RESIDUAL))
        return "for a ping log or a capture, run qloss-measure FILE -t runs | qloss-fec data=10 "
               "parity=2";
    return "this tool does not read logs or captures, but qloss-measure and qloss-sim do, and "
           "their output can be piped to the other tools";
}

const char *ql_advice_on_table(const struct ql_tool *tool, const char *table)
{
    const char *delays = "delay|delays|wait|waits|waiting|latency|jitter";
    if (ql_word_index(delays, table, strlen(table)) < 0)
        return "";
    if (measures_losses(tool))
        return "; the default table and -t time have the round-trip times or the jitter";
    return "; for the delay, give percentile=99 or deadline=10ms to qloss-mmpp or qloss-sim";
}

const char *ql_advice_on_case(ql_key key, size_t class)
{
    return key == KEY_K && class == 0
               ? " (for the number of data packets in an FEC block, use data=)"
               : "";
}

const char *ql_advice_on_referral(const struct ql_tool *tool, enum ql_referral referral)
{
    if (referral == QL_TO_SIMULATOR && !ql_refused_by(tool, "sim", strlen("sim")))
        return "; use qloss-sim instead";
    if (referral == QL_TO_LOG_READER && ql_tool_has_key(tool, KEY_MODEL))
        return "; to fit its losses, run qloss-measure FILE -t runs | qloss-fit";
    return referral == QL_TO_LOG_READER ? "; use qloss-measure instead" : "";
}

const char *ql_usual_spelling(const char *word)
{
    return strcasecmp(word, "synchronised") == 0 ? "synchronized" : word;
}

void ql_append_key_hints(const struct ql_tool *tool, struct ql_buffer *text)
{
    if (tool->flags & QL_TAKES_CLASSES)
        ql_append_text(
            text, "For more kinds of source, add .2, .3, ... to their keys, as in peak.2=50.\n");
    if (tool->flags & QL_TAKES_BG)
        ql_append_text(text,
                       "For background traffic, add .bg to a source's keys, as in lambda.bg=50.\n"
                       "K.bg= drops background packets once the buffer holds that many packets.\n");
    if (ql_tool_has_key(tool, KEY_PEAK) && ql_tool_has_key(tool, KEY_LINK))
        ql_append_text(
            text, "If packet= is given, lambda= and peak= may be in bit/s, as in peak=5Mbit.\n");
}
