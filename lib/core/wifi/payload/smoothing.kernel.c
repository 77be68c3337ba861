/* SPDX-License-Identifier: GPL-3.0-or-later */
/* On the orthonormal vectors of a subspace, a link's estimate h has the coefficients c_i, each with
 * the error variance v. If the link's power is S, the Wiener filter multiplies them by
 *     g_i = S power_i / (S power_i + v).
 * Whatever the true channel is, Stein's estimate of the squared error that this leaves is
 *     risk = |h|^2 - sum g_i (2 - g_i) |c_i|^2 + 2 v sum g_i - n v,
 * against n v for the n carriers as they are. Each antenna takes the span with the least risk, or
 * none. So smoothing is strong on a flat channel, and stops where a beamformer makes it harmful.
 *
 * The projection has a coefficient in each lane, and the synthesis a carrier. Invariant: a link is
 * 0 past its band's data carriers, as the subspace is past its rank. */
#include "wifi/payload/smoothing.h"

#include "wifi/payload/rows.h"

/* In samples at 20 MS/s. */
static const float SPANS[SBS_SPANS] = { 0.5F, 1.5F, 3, 5, 8, 12, 17, 24, 32 };
enum { FIRST_LATE_SPAN = 2 };

/* Above this SNR the risk is lost in rounding. */
static const float HIGHEST_SNR = 2e5F;

static void list_bands(sbs_smoother* s, const sbs_packet* p)
{
    const int n_data = p->carriers.n_data;
    s->n_bands = p->channels;
    s->first_shape = p->plan->format.phy == SBSTACK_WIFI_LEGACY ? 0 : p->channels;
    for (int b = 0, k = 0, pilot = 0; b < s->n_bands; b++) {
        const int end = sbs_wifi_channel_centre(p->channels, b) + SBS_WIFI_FFT / 2;
        sbs_carrier_band band = { .first = k, .first_pilot = n_data + pilot };
        for (; k < n_data && p->carriers.data[k] < end; k++)
            band.count++;
        for (; pilot < p->carriers.n_pilots && p->carriers.pilots[pilot] < end; pilot++)
            band.pilots++;
        s->bands[b] = band;
    }
}

/* The sum of h[k + lag] conj(h[k]) over a stream's links, where no hole lies between the two. */
static sbstack_complex correlation(const sbs_smoother* s, const sbs_packet* p, float* channel,
                                   int stream, int lag)
{
    vc sum = { 0 };
    for (const sbs_carrier_band* band = s->bands; band < s->bands + s->n_bands; band++)
        for (int k = band->first, end = k + band->count - lag; k < end; k += LANES) {
            const vf distance = v_load(p->frequency + k + lag) - v_load(p->frequency + k);
            const vm paired = m_first(end - k) & v_less(distance, v_all((float)lag + 0.5F));
            for (int rx = 0; rx < p->n_rx; rx++) {
                const sbs_split h = sbs_link_row(p, channel, rx, stream);
                const vc more =
                    c_add_product(sum, split_load(h, k + lag), c_conj(split_load(h, k)));
                sum = c_where(paired, more, sum);
            }
        }
    return split_total(sum);
}

/* Neighbours give a stream's mean delay roughly, and carriers farther apart give it finely. */
void sbs_find_delays(sbs_smoother* s, const sbs_packet* p, float* channel)
{
    enum { FAR = 5 };
    for (int stream = 0; stream < p->streams; stream++) {
        const sbstack_complex near = correlation(s, p, channel, stream, 1);
        const sbstack_complex far = correlation(s, p, channel, stream, FAR);
        const bool coherent = sbs_power(far) > 0.1 * sbs_power(near);
        const double slope = coherent ? sbs_frequency_near(cargf(near), far, FAR) : cargf(near);
        for (int k = 0; k < p->width; k += LANES)
            split_store(sbs_split_row(s->centring, p->width, stream), k,
                        c_phasor(v_load(p->frequency + k) * (isfinite(slope) ? (float)-slope : 0)));
    }
}

/* How far a carrier's own estimate is believed. */
static float trust(float quietness) { return quietness < 1 ? quietness * quietness : 1; }

/* Draws each noisy carrier towards the mean of its quiet neighbours. */
static void fill_band(const float* quietness, sbs_carrier_band band, sbs_split h, sbs_split filled)
{
    enum { REACH = 6 };
    for (int k = band.first, end = k + band.count; k < end; k++) {
        const float own = trust(quietness[k]);
        if (own > 0.9F)
            continue;
        sbstack_complex sum = 0;
        float weights = 0;
        for (int j = k - REACH; j <= k + REACH; j++)
            if (j >= band.first && j < end && j != k) {
                const float distance = (float)((j - k) * (j - k));
                const float weight = trust(quietness[j]) / (distance * distance);
                sum += weight * z_make(h.re[j], h.im[j]);
                weights += weight;
            }
        filled.re[k] = own * h.re[k] + (1 - own) * crealf(sum) / weights;
        filled.im[k] = own * h.im[k] + (1 - own) * cimagf(sum) / weights;
    }
}

/* Undoes the mean delay, and the whitening, which is not smooth. */
static void centre_links(sbs_smoother* s, const sbs_packet* p, float* channel)
{
    for (int rx = 0; rx < p->n_rx; rx++)
        for (int stream = 0; stream < p->streams; stream++) {
            const sbs_split h = sbs_link_row(p, channel, rx, stream);
            const sbs_split centred = sbs_link_row(p, s->centred, rx, stream);
            const sbs_split filled = sbs_link_row(p, s->filled, rx, stream);
            for (int k = 0; k < p->width; k += LANES) {
                const vc turn = split_load(sbs_split_row(s->centring, p->width, stream), k);
                const vc value =
                    c_scale(c_product(split_load(h, k), turn), 1 / v_load(p->quietness[rx] + k));
                split_store(centred, k, value);
                split_store(filled, k, value);
            }
            for (int b = 0; p->coloured[rx] && b < s->n_bands; b++)
                fill_band(p->quietness[rx], s->bands[b], centred, filled);
        }
}

/* One model on one band. Its arrays are by the band's points. */
typedef struct {
    sbs_carrier_band band;
    const sbs_subspace* subspace;
    float variance;
    float shift[2 * SBS_WIFI_FFT]; /* a split row that brings the span's middle to 0 */
} filter;

/* That filter on one link. */
typedef struct {
    float link[2 * SBS_WIFI_FFT];
    float coefficients[2 * SBS_MAX_SUBSPACE]; /* g c */
    float risk, kept;                         /* in units of v, summed over the carriers */
} fit;

static sbs_split points_of(float* row) { return sbs_split_row(row, SBS_WIFI_FFT, 0); }

static void make_filter(sbs_smoother* s, const sbs_packet* p, int b, sbs_delay_model model,
                        double variance, filter* f)
{
    const sbs_carrier_band band = f->band = s->bands[b];
    sbs_subspace* subspace = &s->subspaces[s->first_shape + b][model.span];
    if (!subspace->rank)
        sbs_make_subspace(p, band, SPANS[model.span], subspace);
    f->subspace = subspace;
    f->variance = (float)variance;

    float frequency[SBS_WIFI_FFT] = { 0 };
    memcpy(frequency, p->frequency + band.first, band.count * sizeof(float));
    memcpy(frequency + band.count, p->frequency + band.first_pilot, band.pilots * sizeof(float));
    const float slope = model.late ? (float)SBS_TURN * SPANS[model.span] / (4 * SBS_WIFI_FFT) : 0;
    for (int k = 0; k < SBS_WIFI_FFT; k += LANES)
        split_store(points_of(f->shift), k, c_phasor(slope * v_load(frequency + k)));
}

/* LANES coefficients. Two sums hide the latency; the point after an odd count holds 0. */
INLINE vc project(const filter* f, sbs_split h, int i)
{
    vc even = { 0 }, odd = { 0 };
    for (int k = 0; k < f->band.count; k += 2) {
        const vf a = v_load(f->subspace->by_point[k] + i);
        const vf b = v_load(f->subspace->by_point[k + 1] + i);
        even = (vc){ even.re + a * h.re[k], even.im + a * h.im[k] };
        odd = (vc){ odd.re + b * h.re[k + 1], odd.im + b * h.im[k + 1] };
    }
    return split_sum(even, odd);
}

static void analyse(const filter* f, fit* t)
{
    const sbs_split h = points_of(t->link);
    const float n = (float)f->band.count, v = f->variance;
    vf energies = { 0 }, explained = { 0 }, gains = { 0 };
    for (int k = 0; k < SBS_WIFI_FFT; k += LANES)
        energies += c_power(split_load(h, k));
    const float energy = v_total(energies), surplus = energy / n - v;
    const float power = surplus > v / n ? surplus : v / n;
    for (int i = 0; i < f->subspace->rank; i += LANES) {
        const vc c = project(f, h, i);
        const vf expected = power * v_load(f->subspace->power + i), g = expected / (expected + v);
        explained += g * (2 - g) * c_power(c);
        gains += g;
        split_store(sbs_split_row(t->coefficients, SBS_MAX_SUBSPACE, 0), i, c_scale(c, g));
    }
    t->kept = v_total(gains);
    t->risk = power < HIGHEST_SNR * v ? (energy - v_total(explained)) / v + 2 * t->kept - n : 2 * n;
}

/* The smooth link from point k on. */
INLINE vc synthesise(const filter* f, const fit* t, int k)
{
    vc sum = { 0 };
    for (int i = 0; i < f->subspace->rank; i++) {
        const vf u = v_load(f->subspace->vectors[i] + k);
        sum = (vc){ sum.re + u * t->coefficients[i],
                    sum.im + u * t->coefficients[SBS_MAX_SUBSPACE + i] };
    }
    return sum;
}

INLINE vc load_points(filter* f, sbs_split row, int k)
{
    const vc value =
        c_product(split_load(row, f->band.first + k), split_load(points_of(f->shift), k));
    return c_where(m_first(f->band.count - k), value, (vc){ 0 });
}

/* Under a tone, a few rounds of filling in from the last fit approach the weighted solution. */
static void fit_link(sbs_smoother* s, const sbs_packet* p, filter* f, int rx, int stream, fit* t)
{
    enum { ROUNDS = 3 };
    for (int k = 0; k < SBS_WIFI_FFT; k += LANES)
        split_store(points_of(t->link), k,
                    load_points(f, sbs_link_row(p, s->filled, rx, stream), k));
    analyse(f, t);
    for (int round = 0; p->coloured[rx] && round < ROUNDS; round++) {
        for (int k = 0; k < f->band.count; k += LANES) {
            const vf quietness = v_min(v_load(p->quietness[rx] + f->band.first + k), v_all(1));
            const vf own = v_select(m_first(f->band.count - k), quietness * quietness, v_all(1));
            const vc measured = load_points(f, sbs_link_row(p, s->centred, rx, stream), k);
            split_store(points_of(t->link), k,
                        split_sum(c_scale(measured, own), c_scale(synthesise(f, t, k), 1 - own)));
        }
        analyse(f, t);
    }
}

/* Each antenna's search ends when the noise that a span keeps is more than the least risk. */
typedef struct {
    double least_risk;
    bool finished;
} search;

static void try_model(sbs_smoother* s, const sbs_packet* p, sbs_delay_model model, double variance,
                      search* searches)
{
    double risk[SBS_PAYLOAD_ANTENNAS] = { 0 }, kept[SBS_PAYLOAD_ANTENNAS] = { 0 };
    const double entries = p->streams * p->carriers.n_data;
    for (int b = 0; b < s->n_bands; b++) {
        filter f;
        make_filter(s, p, b, model, variance, &f);
        for (int rx = 0; rx < p->n_rx; rx++)
            for (int stream = 0; stream < p->streams && !searches[rx].finished &&
                                 risk[rx] < searches[rx].least_risk + 0.25;
                 stream++) {
                fit t;
                fit_link(s, p, &f, rx, stream, &t);
                risk[rx] += t.risk / entries;
                kept[rx] += t.kept / entries;
            }
    }
    for (int rx = 0; rx < p->n_rx; rx++) {
        search* best = &searches[rx];
        if (!best->finished && risk[rx] < best->least_risk) {
            best->least_risk = risk[rx];
            s->models[rx] = model;
            s->models[rx].kept = fmax(kept[rx], risk[rx]);
        }
        best->finished |= kept[rx] > best->least_risk + 0.02;
    }
}

static void choose_models(sbs_smoother* s, const sbs_packet* p, double variance)
{
    search searches[SBS_PAYLOAD_ANTENNAS];
    for (int rx = 0; rx < p->n_rx; rx++) {
        s->models[rx] = (sbs_delay_model){ .span = SBS_SPANS, .kept = 1 };
        searches[rx] = (search){ .least_risk = 0.9 };
    }
    bool finished = false;
    for (int span = 0; span < SBS_SPANS && !finished; span++) {
        for (int late = 0; late <= (span >= FIRST_LATE_SPAN); late++)
            try_model(s, p, (sbs_delay_model){ .span = span, .late = late }, variance, searches);
        finished = true;
        for (int rx = 0; rx < p->n_rx; rx++)
            finished &= searches[rx].finished;
    }
}

static void store_points(sbs_carrier_band band, const float* points, float* row)
{
    memcpy(row + band.first, points, band.count * sizeof *row);
    memcpy(row + band.first_pilot, points + band.count, band.pilots * sizeof *row);
}

static void smooth_antenna(sbs_smoother* s, const sbs_packet* p, int rx, double variance,
                           float* channel)
{
    for (int b = 0; b < s->n_bands; b++) {
        filter f;
        make_filter(s, p, b, s->models[rx], variance, &f);
        for (int stream = 0; stream < p->streams; stream++) {
            fit t;
            fit_link(s, p, &f, rx, stream, &t);
            const sbs_split smooth = points_of(t.link), h = sbs_link_row(p, channel, rx, stream);
            for (int k = 0; k < SBS_WIFI_FFT; k += LANES)
                split_store(
                    smooth, k,
                    c_product(synthesise(&f, &t, k), c_conj(split_load(points_of(f.shift), k))));
            store_points(f.band, smooth.re, h.re);
            store_points(f.band, smooth.im, h.im);
        }
    }
    for (int stream = 0; stream < p->streams; stream++) {
        const sbs_split h = sbs_link_row(p, channel, rx, stream);
        for (int k = 0; k < p->width; k += LANES) {
            const vc turn = c_conj(split_load(sbs_split_row(s->centring, p->width, stream), k));
            split_store(h, k,
                        c_scale(c_product(split_load(h, k), turn), v_load(p->quietness[rx] + k)));
        }
    }
}

static void apply_models(sbs_smoother* s, const sbs_packet* p, float* channel, double variance)
{
    for (int rx = 0; rx < p->n_rx; rx++)
        if (s->models[rx].span < SBS_SPANS)
            smooth_antenna(s, p, rx, variance, channel);
}

void sbs_smooth_channel(sbs_smoother* s, const sbs_packet* p, float* channel, double variance)
{
    list_bands(s, p);
    sbs_find_delays(s, p, channel);
    centre_links(s, p, channel);
    choose_models(s, p, variance);
    apply_models(s, p, channel, variance);
}

void sbs_widen_models(sbs_smoother* s, const sbs_packet* p)
{
    for (sbs_delay_model* model = s->models; model < s->models + p->n_rx; model++)
        if (model->span < SBS_SPANS - 1) {
            model->kept += (SPANS[model->span + 1] - SPANS[model->span]) / SBS_WIFI_FFT;
            model->span++;
        }
}

void sbs_smooth_again(sbs_smoother* s, const sbs_packet* p, float* channel, double variance)
{
    centre_links(s, p, channel);
    apply_models(s, p, channel, variance);
}

double sbs_noise_kept(const sbs_smoother* s, const sbs_packet* p)
{
    double sum = 0;
    for (int rx = 0; rx < p->n_rx; rx++)
        sum += p->hears[rx] ? s->models[rx].kept : 0;
    return p->hearing ? sum / p->hearing : 1;
}
