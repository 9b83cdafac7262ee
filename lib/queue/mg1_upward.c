/* The top of the embedded chain of mg1.h, and sums over the rest, in memory that does not grow with
 * K. Levels are eliminated from the bottom: Grassmann and Heyman, "Equilibrium Distribution of
 * Block-Structured Markov Chains with Repeating Rows".
 *
 * Let R[d] be the chance that the chain, from the lowest level i that is left, is next seen d
 * levels higher. Let c_i hold what a service from level i adds to each sum of enum ql_sum_kind, by
 * phase, and let C hold what the levels below add for each visit to level i. At level 0, R[d] = B_d
 * and C = 0. One more level is
 *
 *     G_i = A_0 (I - R[0])^-1           with s_1 as the slack
 *     R[d] <- A_(d+1) + G_i R[d+1]
 *     s_d  <- (A_(d+1) + A_(d+2) + ...) 1 + G_i s_(d+1)
 *     C    <- G_i (c_i + C)
 *
 * Here s_d = (R[d] + R[d+1] + ...) 1, which is cheaper to carry than to sum at each level.
 * At the top, x_(K-1) is the stationary vector of the sum of all the R[d], and x_i = x_(i+1) G_i.
 *
 * c_i is taken to be linear in i, as if the buffer had no top. That is wrong only for a service
 * with more than `band` arrivals, provided that the top band + 1 levels are left to the caller. The
 * chance of such a service is within the cut that mg1_tail.c checks. So only the last band + 1 of
 * the G and C are kept.
 *
 * Nothing here depends on K until the top, so a sweep or a search continues one pass. To go back,
 * it starts again from a checkpoint. The checkpoints lie at distances that about double, so going
 * back repeats about as many levels as it goes back by. */
#include "base/memo.h"
#include "queue/mg1.h"

#include <math.h>

enum {
    COLUMNS = 8, /* the sums, padded to a whole vector */
    CHECKPOINTS = 12,
    LEAST_SPACING = 64 /* levels between checkpoints */
};
_Static_assert((int)QL_SUM_KINDS <= (int)COLUMNS, "every sum needs a column");

static const double LARGE = 1e6; /* C is rescaled when its sum passes this */

struct checkpoint {
    size_t level; /* 0 if it is unused */
    struct ql_mat R, C;
    int64_t exponent;
};

struct pass {
    struct ql_work *owner;
    struct ql_embedded embedded;
    size_t m;
    struct ql_mat empty, first, slope; /* c_0, and c_i = first + (i - 1) slope */

    size_t level;
    size_t oldest;         /* the lowest level that was passed since the last restart */
    struct ql_mat R, next; /* R[0], R[1], ... side by side, and then the columns s_0, s_1, ... */
    struct ql_mat from_empty, from_busy; /* the same of the B_d, and of the A_(d+1) */

    /* Rings, by level modulo `kept`. C is held times 2^-exponent. */
    size_t kept;
    double *G, *C;
    int64_t *exponent;

    struct ql_mat stay, visit;
    double *slack;
    size_t spacing; /* of the checkpoints; 0 for none */
    struct checkpoint checkpoints[CHECKPOINTS];
};

static struct ql_mat G_at(const struct pass *p, size_t level)
{
    return ql_view(p->G + level % p->kept * p->m * p->m, p->m, p->m);
}

static struct ql_mat C_at(const struct pass *p, size_t level)
{
    return ql_view(p->C + level % p->kept * p->m * COLUMNS, p->m, COLUMNS);
}

/* From the sums over the last r steps of a service to those over the last r + 1, for a queue that
 * holds one packet before them. A packet that arrives adds 1 to the level at each later step. */
static void add_step(const struct ql_steps *steps, size_t r, struct ql_mat to, struct ql_mat from)
{
    ql_zero(to);
    for (size_t g = 0; g < steps->phases; g++) {
        const double *later = &QL_AT(from, g, 0);
        for (size_t mark = 0; mark < QL_MARKS; mark++) {
            QL_EACH_ARC (arc, &steps->into[mark], g) {
                double *sums = &QL_AT(to, arc->to, 0);
                for (size_t c = 0; c < COLUMNS; c++)
                    sums[c] += arc->rate * later[c];
                if (mark != QL_QUIET) {
                    sums[QL_SUM_QUEUE] += arc->rate * later[QL_SUM_TIME];
                    sums[QL_SUM_AHEAD] += arc->rate * later[QL_SUM_FLOW];
                }
            }
        }
        QL_AT(to, g, QL_SUM_TIME) += 1;
        QL_AT(to, g, QL_SUM_QUEUE) += 1;
        QL_AT(to, g, QL_SUM_FLOW) += steps->flow[g];
        QL_AT(to, g, QL_SUM_ALL) += steps->flow[g] + steps->other[g];
        QL_AT(to, g, QL_SUM_LEFT) += steps->flow[g] * (double)r;
    }
}

/* Finds the c_i. Level 0 adds the wait for a packet, and then a service from level 1. */
static void find_service_sums(struct pass *p, const struct ql_server *server)
{
    const struct ql_steps *steps = &server->steps;
    for (size_t r = 0; r < steps->most; r++) {
        add_step(steps, r, p->empty, p->visit);
        ql_copy(p->visit, p->empty);
        ql_add(p->first, p->visit, steps->plain_weight[r + 1]);
    }
    ql_mul(p->empty, p->embedded.from_full, p->first);
    for (size_t f = 0; f < p->m; f++) {
        QL_AT(p->slope, f, QL_SUM_QUEUE) = QL_AT(p->first, f, QL_SUM_TIME);
        QL_AT(p->slope, f, QL_SUM_AHEAD) = QL_AT(p->first, f, QL_SUM_FLOW);
        QL_AT(p->empty, f, QL_SUM_EMPTY) = 1;
        for (size_t g = 0; g < p->m; g++) {
            const double idle = QL_AT(server->idle, f, g);
            QL_AT(p->empty, f, QL_SUM_TIME) += idle;
            QL_AT(p->empty, f, QL_SUM_FLOW) += idle * steps->flow[g];
            QL_AT(p->empty, f, QL_SUM_ALL) += idle * (steps->flow[g] + steps->other[g]);
        }
    }
}

/* Copies a row of blocks, and appends the tail sums s_d. Block d and s_d are stored multiplied by
 * tilt^d, to avoid underflow. */
static void append_tails(struct ql_mat to, struct ql_mat blocks, double tilt)
{
    const size_t m = blocks.rows;
    ql_copy(ql_part(to, 0, 0, m, blocks.cols), blocks);
    for (size_t f = 0; f < m; f++) {
        double tail = 0;
        for (size_t d = blocks.cols / m; d-- > 0;) {
            tail = ql_sum(&QL_AT(blocks, f, d * m), m) + tail / tilt;
            QL_AT(to, f, blocks.cols + d) = tail;
        }
    }
}

static void restart(struct pass *p, const struct checkpoint *from)
{
    p->level = p->oldest = from->level;
    p->exponent[p->level % p->kept] = from->exponent;
    ql_copy(p->R, from->level ? from->R : p->from_empty);
    if (from->level)
        ql_copy(C_at(p, p->level), from->C);
    else
        ql_zero(C_at(p, 0));
}

static int new_pass(struct ql_work *owner, const struct ql_server *server, size_t K, double tilt,
                    struct pass **pass)
{
    const size_t m = server->phases;
    const size_t cols = ql_round_up((server->band + 1) * (m + 1), COLUMNS);
    struct pass *p = ql_alloc(owner, 1, sizeof *p);
    if (!p)
        return QLOSS_ENOMEM;
    *p = (struct pass){.owner = owner, .m = m, .kept = ql_top_levels(server)};
    QL_TRY(ql_embed(owner, server, K, 1, tilt, &p->embedded));
    p->empty = ql_matrix(owner, m, COLUMNS);
    p->first = ql_matrix(owner, m, COLUMNS);
    p->slope = ql_matrix(owner, m, COLUMNS);
    p->visit = ql_matrix(owner, m, COLUMNS);
    p->R = ql_matrix(owner, m, cols);
    p->next = ql_matrix(owner, m, cols);
    p->stay = ql_matrix(owner, m, m);
    p->G = ql_doubles(owner, p->kept * m * m);
    p->C = ql_doubles(owner, p->kept * m * COLUMNS);
    p->exponent = ql_alloc(owner, p->kept, sizeof *p->exponent);
    p->from_empty = ql_matrix(owner, m, cols);
    p->from_busy = ql_matrix(owner, m, cols);
    p->slack = ql_doubles(owner, m + ql_invert_scratch(m));
    if (owner->failed)
        return QLOSS_ENOMEM;
    append_tails(p->from_empty, p->embedded.chain.first, tilt);
    append_tails(p->from_busy, p->embedded.chain.row, tilt);
    find_service_sums(p, server);
    restart(p, &(struct checkpoint){0});
    *pass = p;
    return QLOSS_OK;
}

/* Takes the pass from the memo if it is there, and else starts one. */
static int recall_pass(struct ql_work *work, const struct ql_server *server, size_t K, double tilt,
                       struct pass **pass)
{
    struct ql_memo_entry *entry = NULL;
    if (tilt == 1)
        QL_TRY(ql_recall_server(work, server, server->band, true, &entry));
    if (!entry)
        return new_pass(work, server, K, tilt, pass);
    const size_t row = (server->band + 1) * server->phases * server->phases;
    entry->large = (CHECKPOINTS + 8) * row > QL_SMALL_MEMO;
    ql_forget_large(work->memo, entry);
    *pass = entry->value;
    if (*pass)
        return QLOSS_OK;
    if (entry->work.failed || new_pass(&entry->work, server, K, 1, pass) != QLOSS_OK)
        return QL_FAIL(work, QLOSS_ENOMEM, "%s", entry->work.note);
    (*pass)->spacing = ql_max(LEAST_SPACING, server->band);
    entry->value = *pass;
    return QLOSS_OK;
}

/* Checkpoint j takes the odd multiples of 2^j spacings, and the last takes all that remain. */
static bool save_checkpoint(struct pass *p)
{
    struct checkpoint *c = p->checkpoints;
    for (size_t n = p->level / p->spacing; n % 2 == 0 && c < p->checkpoints + CHECKPOINTS - 1;
         n /= 2)
        c++;
    if (!c->level) {
        c->R = ql_matrix(p->owner, p->m, p->R.cols);
        c->C = ql_matrix(p->owner, p->m, COLUMNS);
    }
    if (p->owner->failed)
        return false;
    c->level = p->level;
    c->exponent = p->exponent[p->level % p->kept];
    ql_copy(c->R, p->R);
    ql_copy(c->C, C_at(p, p->level));
    return true;
}

/* C <- G (c_i + C) */
static void carry_sums(struct pass *p, struct ql_mat G)
{
    const size_t i = p->level;
    int64_t exponent = p->exponent[i % p->kept];
    const double unit = ql_shift(1, -exponent);
    const double *own = i ? p->first.at : p->empty.at;
    const struct ql_term terms[] = {
        {C_at(p, i).at, 1}, {own, unit}, {p->slope.at, i ? unit * (double)(i - 1) : 0}};
    const struct ql_mat C = C_at(p, i + 1);
    ql_simd()->combine(p->visit.at, p->m * COLUMNS, terms, QL_COUNT(terms), 0);
    ql_mul(C, G, p->visit);
    if (ql_sum(C.at, p->m * COLUMNS) > LARGE)
        exponent += ql_rescale(C);
    p->exponent[(i + 1) % p->kept] = exponent;
}

/* Eliminates one level. Returns false, with the pass unchanged, if it cannot be left upward. */
static bool climb(struct pass *p)
{
    const struct ql_hessenberg *chain = &p->embedded.chain;
    const size_t m = p->m;
    const size_t rest = chain->band * m;
    const size_t tails = rest + m;
    ql_copy(p->stay, ql_block_at(p->R, 0));
    for (size_t f = 0; f < m; f++)
        p->slack[f] = QL_AT(p->R, f, tails + 1) / chain->tilt;
    if (!ql_invert(p->stay, p->slack, p->slack + m))
        return false;
    struct ql_mat G = G_at(p, p->level);
    ql_mul(G, chain->down, p->stay);
    carry_sums(p, G);
    if (chain->tilt != 1) {
        ql_copy(p->stay, G);
        G = p->stay;
        ql_scale(G, 1 / chain->tilt);
    }
    const struct ql_mat R = p->next;
    ql_copy(R, p->from_busy);
    ql_mul_add(ql_part(R, 0, 0, m, rest), G, ql_part(p->R, 0, m, m, rest));
    ql_mul_add(ql_part(R, 0, tails, m, chain->band), G,
               ql_part(p->R, 0, tails + 1, m, chain->band));
    p->next = p->R;
    p->R = R;
    p->level++;
    return true;
}

/* Brings the pass to the level `top`, with its rings filled from the level `base`. */
static int move_to(struct ql_work *work, struct pass *p, size_t base, size_t top)
{
    const struct checkpoint *best = &(struct checkpoint){0};
    for (const struct checkpoint *c = p->checkpoints; c < p->checkpoints + CHECKPOINTS; c++)
        if (c->level <= base && c->level > best->level)
            best = c;
    if (p->level > top || p->oldest > base || p->level < best->level)
        restart(p, best);
    while (p->level < top) {
        if (!climb(p))
            return ql_out_of_range(work);
        if (p->spacing && p->level % p->spacing == 0 && !save_checkpoint(p))
            return QL_FAIL(work, QLOSS_ENOMEM, "%s", p->owner->note);
        if (p->level % 1024 == 0 || p->m > QL_LANES)
            ql_progress(work, (double)p->level / (double)top);
    }
    return QLOSS_OK;
}

int ql_solve_top(struct ql_work *work, const struct ql_server *server, size_t K, double tilt,
                 struct ql_top *top)
{
    const size_t m = server->phases;
    const size_t levels = ql_top_levels(server);
    const size_t base = K - levels;
    struct ql_hessenberg_law *law = &top->law;
    *law = (struct ql_hessenberg_law){.phases = m, .levels = levels};
    law->x = ql_doubles(work, levels * m);
    law->exponent = ql_alloc(work, levels, sizeof *law->exponent);
    top->below = ql_matrix(work, m, QL_SUM_KINDS);
    if (work->failed)
        return QLOSS_ENOMEM;
    const struct ql_chunk *mark = work->newest;
    struct pass *p = NULL;
    QL_TRY(recall_pass(work, server, K, tilt, &p));
    QL_TRY(move_to(work, p, base, K - 1));

    ql_zero(p->stay);
    for (size_t d = 0; d <= server->band; d++)
        ql_add(p->stay, ql_block_at(p->R, d), pow(tilt, -(double)d));
    QL_TRY(ql_gth(work, p->stay, server->anchor, law->x + (levels - 1) * m));
    for (size_t i = levels - 1; i-- > 0;) {
        const struct ql_mat x = ql_view(law->x + i * m, 1, m);
        ql_mul(x, ql_view(x.at + m, 1, m), G_at(p, base + i));
        law->exponent[i] = law->exponent[i + 1] + ql_rescale(x);
    }
    ql_copy(top->below, ql_part(C_at(p, base), 0, 0, m, QL_SUM_KINDS));
    top->exponent = p->exponent[base % p->kept];
    ql_release(work, mark);
    return isfinite(ql_sum(law->x, m)) ? QLOSS_OK : ql_out_of_range(work);
}
