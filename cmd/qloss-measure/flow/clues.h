/* Counts the steps back in a flow's sequence numbers, so that a warning can suggest seq_bits= or
 * stream_column=. These clues do not affect the count of losses. */
#ifndef QL_FLOW_CLUES_H
#define QL_FLOW_CLUES_H

#include <stdint.h>

/* Zero it to start. */
struct ql_clues {
    uint64_t previous, largest; /* sequence numbers */
    uint64_t wraps;             /* steps from just below a power of two to just above 0 */
    unsigned wrap_bits;         /* the exponent of that power, at the last such step */
    uint64_t returns;           /* other long steps back, to a number above 1 */
};

void ql_note_step_back(struct ql_clues *clues, uint64_t number);

static inline void ql_note_number(struct ql_clues *clues, uint64_t number)
{
    if (number < clues->previous)
        ql_note_step_back(clues, number);
    else if (number > clues->largest)
        clues->largest = number;
    clues->previous = number;
}

/* The width at which the numbers seem to wrap, or 0. */
unsigned ql_apparent_bits(const struct ql_clues *clues);

#endif
