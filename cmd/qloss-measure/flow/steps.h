/* The functions of sequence.c that restart.c uses. They record a packet at once, without the test
 * for a restart from 0 or 1. A run is the packets between two restarts. */
#ifndef QL_FLOW_STEPS_H
#define QL_FLOW_STEPS_H

#include "qloss-measure/flow/sequence.h"

enum { QL_MISORDER = 100 }; /* MAX_MISORDER of RFC 3550 */

/* Sets *step to the packet's distance from the highest so far. Returns false if the packet is an
 * unexplained jump. */
bool ql_find_step(const struct ql_sequence *s, const struct ql_probe *probe, int64_t *step);
/* Whether the packet that is `back` places behind the highest is in this run and still missing. */
bool ql_fills_gap(const struct ql_sequence *s, uint64_t back);

void ql_record_numbered(struct ql_sequence *s, const struct ql_probe *probe);
void ql_record_unnumbered(struct ql_sequence *s, const struct ql_probe *probe, uint64_t count);
/* Records a packet that does not advance the numbering. It is late, a duplicate or a stray. */
void ql_record_late(struct ql_sequence *s, const struct ql_probe *probe);
/* Starts a new run, whose first packet has this number. */
void ql_record_restart(struct ql_sequence *s, uint64_t number);
/* Ends the run, as ql_sequence_end() describes. */
void ql_record_end(struct ql_sequence *s, uint64_t sent);

#endif
