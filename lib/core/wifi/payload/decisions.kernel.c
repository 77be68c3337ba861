/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Over n symbols, the points' own correlation is close to n I. So one step along the gradient,
 *     H + sum of (y - H x) x^H / n,
 * comes close to least squares, with no matrix to invert. What it misses is the old error times
 * sqrt(streams / n), and is independent from carrier to carrier, so smoothing takes most of it.
 *
 * A lane holds a carrier, in the rows of packet.h. Invariant: the points past the last data carrier
 * are 0, so what an item holds there adds nothing to a sum. */
#include "wifi/payload/decisions.h"

#include "wifi/payload/rows.h"

void sbs_map_labels(sbs_decisions* d, const sbs_packet* p, int symbol)
{
    const sbstack_wifi_shape* shape = &p->plan->shape;
    const int n_data = p->carriers.n_data;
    for (int stream = 0; stream < p->streams; stream++) {
        const sbs_wifi_source source = sbs_wifi_stbc_source(shape, stream);
        const size_t from = source.conjugate ? symbol ^ 1 : symbol;
        const uint8_t* labels = d->labels + from * n_data * shape->streams + source.stream;
        const float re = source.conjugate && symbol % 2 == 0 ? -1 : 1;
        const float im = source.conjugate ? -re : re;
        const sbs_split x = sbs_split_row(d->sent, p->width, stream);
        split_store(x, (n_data - 1) / LANES * LANES, (vc){ 0 });
        for (int k = 0; k < n_data; k++, labels += shape->streams) {
            x.re[k] = re * crealf(d->points[*labels]);
            x.im[k] = im * cimagf(d->points[*labels]);
        }
    }
}

INLINE vc sent_on(sbs_decisions* d, const sbs_packet* p, int stream, int k)
{
    return split_load(sbs_split_row(d->sent, p->width, stream), k);
}

typedef struct {
    sbstack_complex match; /* the sum of y conj(H x) */
    float residual;        /* that of |y - H x|^2 */
} agreement;

static agreement expect(sbs_decisions* d, const sbs_packet* p, int item, float* channel)
{
    vc match = { 0 };
    vf residual = { 0 };
    for (int rx = 0; rx < p->n_rx; rx++)
        for (int k = 0; k < p->carriers.n_data; k += LANES) {
            vc sum = { 0 };
            for (int stream = 0; stream < p->streams; stream++)
                sum = c_add_product(sum, split_load(sbs_link_row(p, channel, rx, stream), k),
                                    sent_on(d, p, stream, k));
            const vc y = load_item(p, rx, item, k);
            split_store(sbs_split_row(d->expected, p->width, rx), k, sum);
            match = split_sum(match, c_product(y, c_conj(sum)));
            residual += c_power(split_difference(y, sum));
        }
    return (agreement){ split_total(match), v_total(residual) };
}

static void add_symbol(sbs_decisions* d, const sbs_packet* p, int item, sbstack_complex turn,
                       float weight)
{
    const vc turns = split_all(turn);
    for (int rx = 0; rx < p->n_rx; rx++)
        for (int k = 0; k < p->carriers.n_data; k += LANES) {
            sbstack_complex* at = sbs_item(p, rx, item) + k;
            const vc old = split_samples(at), y = c_product(old, turns);
            store_samples(at, c_where(data_lanes(p, k), y, old));
            const vc expected = split_load(sbs_split_row(d->expected, p->width, rx), k);
            const vc residual = c_scale(split_difference(y, expected), v_all(weight));
            for (int stream = 0; stream < p->streams; stream++) {
                const sbs_split sum = sbs_link_row(p, d->gradient, rx, stream);
                split_store(
                    sum, k,
                    c_add_product(split_load(sum, k), residual, c_conj(sent_on(d, p, stream, k))));
            }
        }
}

double sbs_find_gradient(sbs_decisions* d, const sbs_packet* p, sbs_symbols symbols, float* channel,
                         bool decoded)
{
    const double tolerated = 2 * (sbs_all_noise(p) + p->wander) * p->hearing * p->carriers.n_data;
    memset(d->gradient, 0, sbs_channel_size(p) * sizeof(float));
    double weights = 1e-6;
    for (int symbol = symbols.first; symbol < symbols.end; symbol++) {
        sbs_map_labels(d, p, symbol);
        const agreement a = expect(d, p, p->training + symbol, channel);
        const double size = sqrt(sbs_power(a.match));
        if (!(size > 0 && isfinite(size + a.residual)))
            continue;
        const double residual = a.residual - 2 * (size - crealf(a.match));
        const double weight = decoded && residual > tolerated ? tolerated / residual : 1;
        const sbstack_complex turn = decoded ? conjf(a.match) / (float)size : 1;
        add_symbol(d, p, p->training + symbol, turn, (float)weight);
        weights += weight;
    }
    return weights;
}

void sbs_add_channel(const sbs_packet* p, float* to, double factor, const float* from)
{
    for (size_t i = 0; i < sbs_channel_size(p); i += LANES)
        v_store(to + i, v_load(to + i) + (float)factor * v_load(from + i));
}

void sbs_refine_channel(sbs_decisions* d, sbs_smoother* smoother, sbs_packet* p)
{
    const double symbols =
        p->training + sbs_find_gradient(d, p, sbs_block_symbols(p, 0), p->channel, true);
    sbs_add_channel(p, d->gradient, p->training, p->least_squares);
    sbs_add_channel(p, d->gradient, -p->training, p->channel);
    sbs_add_channel(p, p->channel, 1 / symbols, d->gradient);
    sbs_smooth_channel(smoother, p, p->channel, p->noise * (1 + p->error) / symbols);
    p->error = sbs_noise_kept(smoother, p) * p->streams / symbols;
}
