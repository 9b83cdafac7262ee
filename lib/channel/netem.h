/* Reads and writes a channel in the syntax of Linux's netem. Values are percentages, and the % sign
 * is optional. */
#ifndef QL_CHANNEL_NETEM_H
#define QL_CHANNEL_NETEM_H

#include "channel/channel.h"

enum { QL_NETEM_SIZE = 96 };

/* "gemodel p r 1-h 1-k", "state p13 p31 p32 p23 p14" or "random p", after an optional "loss". */
int ql_read_netem(struct ql_work *work, const char *text, struct ql_channel *channel);

/* Writes a channel of two states, of which the second is the bad one. netem stores probabilities in
 * steps of 2^-32. Returns false if that could change a probability by more than 1%. */
bool ql_write_netem(const struct ql_channel *channel, char text[QL_NETEM_SIZE]);

/* The probabilities of a Gilbert-Elliott channel, for each packet. */
struct ql_gilbert {
    double to_bad, to_good;     /* of changing to that state */
    double drop_bad, drop_good; /* of a loss in that state */
};

int ql_gilbert_channel(struct ql_work *work, struct ql_gilbert gilbert, struct ql_channel *channel);

#endif
