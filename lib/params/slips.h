/* Warns of a number that probably lacks its unit, such as playout=60 for 60 ms or rho=80 for 80%.
 * To turn it on for a key, set the key's threshold `slip` in keys.def. sweep.c notes the numbers
 * that have no unit, and stream.c checks each record. */
#ifndef QL_PARAMS_SLIPS_H
#define QL_PARAMS_SLIPS_H

#include "params/stream.h"

/* These set field->lacks_unit and field->bare. Each text argument is the user's spelling of the
 * number that follows it. */
void ql_note_bare_number(struct ql_field *field, const char *text, double value);
void ql_note_bare_range(struct ql_field *field, const char *from_text, double from,
                        const char *to_text, double to, double step);

/* Warns once in a run for each key. The record must be merged. */
void ql_warn_of_slips(struct ql_record_stream *stream, const struct ql_record *record);

/* Whether the user gave some rate of the merged record without a unit. */
bool ql_lacks_rate_unit(const struct ql_schema *schema, const struct ql_record *record);

#endif
