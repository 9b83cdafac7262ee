/* Adds packets to the current interval of the time table, and emits the interval when time passes
 * its end. The log readers and the simulator call this. */
#include "channel/timeline.h"

#include <math.h>

int ql_timeline_end(struct ql_timeline *t)
{
    t->peak = fmax(t->peak, t->open.size);
    if (t->put && t->status == QLOSS_OK && t->open.seen > 0)
        t->status = t->put(t->context, &t->open);
    t->open = (struct ql_interval){0};
    return t->status;
}

/* A packet on a boundary belongs to the later interval, though rounding may put it just before. */
static void move_to(struct ql_timeline *t, double time)
{
    if (!t->started)
        t->origin = t->end = time;
    t->started = true;
    if (time < t->end)
        return;
    const double slack = fmin(4e-10, 1e-6 * t->every) + 1e-14 * fabs(time);
    const double index = fmax(floor((time - t->origin + slack) / t->every), 0);
    ql_timeline_end(t);
    t->open.time = index * t->every;
    t->end = fmax(t->origin + (index + 1) * t->every - slack, nextafter(time, INFINITY));
}

void ql_timeline_add(struct ql_timeline *t, double time, double step, double count, bool lost,
                     double size)
{
    double done = 0;
    while (done < count && t->status == QLOSS_OK) {
        const double now = time + done * step;
        move_to(t, now);
        const double part = step > 0 ? fmin(ceil((t->end - now) / step), count - done) : count;
        t->open.seen += part;
        t->open.lost += lost ? part : 0;
        t->open.size += part * size;
        done += part;
    }
}

void ql_timeline_hold(struct ql_timeline *t, double time, double held)
{
    if (!t->started)
        return;
    move_to(t, time);
    if (held > t->open.held)
        t->open.held = held;
}
