#include "sim/link.h"

int ql_link_new(struct ql_work *work, size_t K, struct ql_link *link)
{
    *link = (struct ql_link){.departures = ql_doubles(work, K), .K = K};
    return link->departures ? QLOSS_OK : QLOSS_ENOMEM;
}

void ql_link_rebase(struct ql_link *link, double by)
{
    for (size_t i = 0; i < link->K; i++)
        link->departures[i] -= by;
    link->last -= by;
}
