/* Sums the traffic that is offered to a link. See offer.h. */
#include "model/offer.h"
#include "model/bytes.h"

double ql_framed(const struct ql_params *params, double bytes)
{
    return bytes > 0 ? bytes + ql_value(params, KEY_FRAMING) : 0;
}

double ql_class_size(const struct ql_params *params, const struct ql_offer *offer, size_t class)
{
    const double bytes = ql_packet_bytes(params, class);
    return bytes == 0 ? offer->default_size : ql_framed(params, bytes);
}

static void add_size(struct ql_offer *offer, double size)
{
    if (size == 0) {
        offer->some_unsized = true;
        return;
    }
    if (offer->last_size > 0 && size != offer->last_size)
        offer->mixed_sizes = true;
    offer->last_size = size;
}

void ql_offer_rate(struct ql_offer *offer, bool background, double rate, double size)
{
    struct ql_offer_part *part = background ? &offer->background : &offer->flow;
    part->rate += rate;
    part->byte_rate += rate * size;
    if (!background)
        offer->flow_described = true;
    add_size(offer, size);
}

void ql_offer_unknown_rate(struct ql_offer *offer, bool background, double size)
{
    struct ql_offer_part *part = background ? &offer->background : &offer->flow;
    part->has_unknown_rate = true;
    ql_offer_rate(offer, background, 0, size);
}

int ql_offer_source(const struct ql_params *params, const struct ql_model *model, size_t index,
                    struct ql_offer *offer)
{
    const struct qloss_source *source = &model->sources[index];
    double rate = 0;
    QL_TRY(ql_source_rate(params->work, source, &rate));
    ql_offer_rate(offer, source->background, rate,
                  ql_class_size(params, offer, model->origins[index].class));
    return QLOSS_OK;
}

int ql_close_offer(const struct ql_params *params, struct ql_offer *offer)
{
    if (!offer->flow_described)
        add_size(offer, ql_class_size(params, offer, 0));
    const bool has_background = offer->background.rate > 0 || offer->background.has_unknown_rate ||
                                ql_has(params, KEY_BACKGROUND);
    if (ql_has(params, KEY_SHARE) && (has_background || ql_has_in(params, KEY_PACKET, QL_BG)))
        return QL_BAD(params, KEY_SHARE,
                      "conflicts with the background traffic (background= or keys that end in "
                      ".bg); give only one of the two");
    if (!has_background && !ql_has(params, KEY_SHARE) && !ql_has_in(params, KEY_SOURCES, QL_BG))
        QL_TRY(ql_refuse(
            params, QL_KEYS(KEY_K, KEY_BUFFER, KEY_PACKET), QL_BG,
            "needs background traffic; give background=, or a source whose keys end in .bg"));
    return QLOSS_OK;
}

int ql_mean_offered_size(const struct ql_params *params, const struct ql_offer *offer, double *size)
{
    if (offer->some_unsized && offer->last_size > 0)
        return QL_BAD(params, KEY_PACKET,
                      "missing; one traffic class has a packet size, so every class needs one");
    if (offer->mixed_sizes)
        *size = (offer->flow.byte_rate + offer->background.byte_rate) /
                (offer->flow.rate + offer->background.rate);
    else
        *size = offer->last_size;
    return QLOSS_OK;
}
