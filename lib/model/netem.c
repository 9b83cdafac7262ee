/* Writes a channel as arguments for netem. See netem.h. */
#include "model/netem.h"
#include "channel/netem.h"

int ql_set_netem(struct ql_writer *out, const struct ql_channel *channel)
{
    char *text = ql_alloc(out->work, QL_NETEM_SIZE, 1);
    if (!text)
        return QLOSS_ENOMEM;
    if (!ql_write_netem(channel, text))
        ql_warn(out->work->messages, QL_OF_POINT,
                "a probability is too small for netem, whose resolution is 2^-32");
    out->text[COL_NETEM] = text;
    return QLOSS_OK;
}
