/* Picks the cheapest code that meets max_residual and max_latency, for qloss-fec. The input is a
 * sweep over codes, and perhaps over other keys too. Each combination of those other keys is a
 * setting, and one code is picked for each setting. The rows of a setting may come in any order, so
 * the picks are written only at the end of the input. */
#ifndef QL_FEC_SELECT_H
#define QL_FEC_SELECT_H

#include "base/index.h"
#include "channel/measure.h"
#include "output/writer.h"

/* What a code costs. */
struct code_cost {
    double overhead; /* parity packets over data packets */
    double span;     /* the data packets that must arrive before a block can be sent */
    double latency;  /* that in seconds; 0 without max_latency */
    char name[64];   /* the code's keys, for messages */
};

struct setting;

/* Zero it to start, and release its work at the end. */
struct selection {
    struct ql_work work;
    struct ql_index repeats;  /* how often each code has come in each setting */
    struct ql_index by_key;   /* the position of each setting */
    struct setting *settings; /* in the order of their first rows */
    size_t count, room;
};

/* Takes the row that was just written out of the batch. Keeps it if it is its setting's best. */
int ql_offer_code(struct selection *selection, const struct code_cost *cost,
                  const struct ql_repair *repair, struct ql_writer *out);

/* Writes each setting's pick, or why it has none. */
void ql_write_picks(const struct selection *selection, struct ql_shard shard,
                    struct ql_batch *batch);

#endif
