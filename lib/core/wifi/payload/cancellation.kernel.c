/* SPDX-License-Identifier: GPL-3.0-or-later */
/* With the residual r = y - H x of the decided points, stream s on its own is at
 *     z = x_s + h_s^H r / |h_s|^2,    with the SNR |h_s|^2 / noise.
 * That does not depend on its own decision. A failed decoding has few wrong bits, and the
 * interleaver spreads them, so the other streams' decisions are mostly right.
 *
 * Where one is wrong, r has more power across h_s than noise would give it. Then z counts for less,
 * and the last LLRs, which a share of is always kept, decide:
 *     LLR = KEPT LLR + clamp(SNR LLR(z)),  where LLR(z) is that of a lone point under unit noise.
 * A lane holds a carrier. The lone points lie by stream, and the packet's LLRs by carrier. */
#include "wifi/payload/cancellation.h"

#include "wifi/payload/rows.h"

/* A wrong decision on another stream can make any LLR, so one round moves a bit only so far. */
static const float MOST_CHANGE = 8;
static const float KEPT = 0.8F; /* of the last LLRs */

/* One symbol, [stream][data carrier]. */
typedef struct {
    sbstack_complex points[SBS_WIFI_MAX_STREAMS * SBS_MAX_ROW];
    float snr[SBS_WIFI_MAX_STREAMS * SBS_MAX_ROW];
} lone_streams;

static void separate(sbs_decisions* d, const sbs_packet* p, float* channel, int item,
                     sbs_detection request, lone_streams* lone)
{
    const float suspicion = 0.7F; /* the share of the excess power that counts as noise */
    const float noise = (float)(request.noise + request.distortion * p->signal);
    const float tolerated = noise * (float)(p->hearing - 1);
    /* Downwards, so that what passes a stream's last carrier is overwritten. */
    for (int k = (p->carriers.n_data - 1) / LANES * LANES; k >= 0; k -= LANES) {
        vc residuals[SBS_PAYLOAD_ANTENNAS];
        vf power = { 0 };
        for (int rx = 0; rx < p->n_rx; rx++) {
            vc r = load_item(p, rx, item, k);
            for (int s = 0; s < p->streams; s++)
                r = c_sub_product(r, split_load(sbs_link_row(p, channel, rx, s), k),
                                  split_load(sbs_split_row(d->sent, p->width, s), k));
            residuals[rx] = r;
            power += c_power(r);
        }
        for (int s = 0; s < p->streams; s++) {
            vc along = { 0 };
            vf gain = v_all(1e-12F);
            for (int rx = 0; rx < p->n_rx; rx++) {
                const vc h = split_load(sbs_link_row(p, channel, rx, s), k);
                along = c_add_product(along, c_conj(h), residuals[rx]);
                gain += c_power(h);
            }
            const vf inverse = 1 / gain;
            const vf excess = v_max(power - c_power(along) * inverse - tolerated, v_all(0));
            const vf precision = 1 / (noise + suspicion * excess);
            const int at = s * p->carriers.n_data + k;
            const vc x = split_load(sbs_split_row(d->sent, p->width, s), k);
            store_samples(lone->points + at, split_sum(x, c_scale(along, inverse)));
            v_store(lone->snr + at, gain * precision);
        }
    }
}

INLINE void combine(const sbs_packet* p, const lone_streams* lone, const float* restrict fresh,
                    float* restrict llrs, const int bits)
{
    const int n_data = p->carriers.n_data;
    for (int k = 0; k < n_data; k++)
        for (int at = k; at < p->streams * n_data; at += n_data, llrs += bits)
            for (int b = 0; b < bits; b++) {
                const float llr = lone->snr[at] * fresh[at * bits + b];
                const float capped = llr < MOST_CHANGE ? llr : MOST_CHANGE;
                llrs[b] = KEPT * llrs[b] + (capped > -MOST_CHANGE ? capped : -MOST_CHANGE);
            }
}

sbstack_status sbs_cancel_streams(sbs_decisions* d, sbs_detectors* detectors, const sbs_packet* p,
                                  float* channel, sbs_detection request)
{
    const sbstack_wifi_shape* shape = &p->plan->shape;
    lone_streams lone = { 0 };
    for (int symbol = request.symbols.first; symbol < request.symbols.end; symbol++) {
        float *fresh = detectors->pair, *llrs = request.llrs + (size_t)symbol * shape->coded_bits;
        sbs_map_labels(d, p, symbol);
        separate(d, p, channel, p->training + symbol, request, &lone);
        const sbstack_status status =
            sbs_demap_points(detectors, p, lone.points, shape->coded_bits / shape->bits, fresh);
        if (status != SBSTACK_OK)
            return status;
        if (shape->bits == 4)
            combine(p, &lone, fresh, llrs, 4);
        else if (shape->bits == 6)
            combine(p, &lone, fresh, llrs, 6);
        else
            combine(p, &lone, fresh, llrs, shape->bits);
    }
    return SBSTACK_OK;
}
