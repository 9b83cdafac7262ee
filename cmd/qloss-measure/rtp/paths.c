/* Stores the RTP packets that scan.c or log/rtp_table.c finds, and keeps the list of paths. */
#include "qloss-measure/rtp/paths.h"

#include <string.h>

int ql_add_path(struct ql_rtp_paths *paths, const void *key, size_t length, uint32_t ssrc,
                struct ql_flow_name name, struct ql_rtp_path **path)
{
    struct ql_work *work = paths->work;
    if (paths->count == QL_MAX_FLOWS)
        return QL_FAIL(work, QLOSS_ELIMIT,
                       "the input is over the limit of %d RTP streams; select fewer with filter= "
                       "(for a capture) or grep (for text)",
                       QL_MAX_FLOWS);
    for (size_t i = 0; i < QL_FLOW_LABELS; i++)
        if (name.label[i])
            name.label[i] = ql_strndup(work, name.label[i], strlen(name.label[i]));
    struct ql_rtp_path *all = ql_grow(work, paths->all, paths->count, &paths->room, sizeof *all);
    if (!all || work->failed)
        return QLOSS_ENOMEM;
    paths->all = all;
    paths->packets.size = sizeof(struct ql_rtp_packet);

    const size_t position = paths->count++;
    const size_t twin = ql_index_get(&paths->by_ssrc, &ssrc, sizeof ssrc);
    *path = &all[position];
    **path = (struct ql_rtp_path){.name = name, .ssrc = ssrc, .stream = position};
    if (twin == QL_NOT_INDEXED)
        QL_TRY(ql_index_put(work, &paths->by_ssrc, &ssrc, sizeof ssrc, position));
    else
        all[twin].has_twin = all[position].has_twin = true;
    return ql_index_put(work, &paths->by_key, key, length, position);
}

int ql_add_rtp_packet(struct ql_rtp_paths *paths, struct ql_rtp_path *path,
                      struct ql_rtp_packet *packet)
{
    packet->path = (uint32_t)(path - paths->all);
    const struct ql_rtp_packet *previous = path->packets > 0 ? &path->last : NULL;
    QL_TRY(ql_watch_traffic(paths->work, &path->traffic, previous, packet));
    if (previous && ql_time_steps_back(previous, packet) &&
        previous->time - packet->time > paths->step_back)
        paths->step_back = previous->time - packet->time;
    paths->stored++;
    path->after_gap = previous && ql_number_step(previous, packet) != 1;
    path->last = *packet;
    if (path->packets++ == 0)
        path->first = path->last;
    return ql_store_add(paths->work, &paths->packets, packet, sizeof *packet);
}
