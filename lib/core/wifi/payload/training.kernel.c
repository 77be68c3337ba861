/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The streams' signs are orthogonal over the T training symbols, so least squares on a carrier is
 *     h[rx][stream] = sum over items of y[rx][item] sign[stream][item] sequence / T,
 * with the error variance noise / T. */
#include "wifi/payload/training.h"

#include "wifi/payload/rows.h"

static float sign_of(const sbs_packet* p, int stream, int item)
{
    const bool legacy = p->plan->format.phy == SBSTACK_WIFI_LEGACY;
    return legacy ? 1 : (float)sbs_wifi_training_sign(stream, item);
}

/* All of VHT's streams send the same on a pilot carrier, so only their sum shows, as stream 0. */
static int pilot_streams(const sbs_packet* p)
{
    return p->plan->format.phy == SBSTACK_WIFI_VHT ? 1 : p->streams;
}

/* Returns the link's energy on the data carriers. */
static float solve_link(sbs_packet* p, const float* sequence, int rx, int stream)
{
    const int n_data = p->carriers.n_data;
    const sbs_split h = sbs_link_row(p, p->least_squares, rx, stream);
    memset(h.re, 0, 2 * sizeof(float) * p->width);
    vf energy = { 0 };
    for (int k = 0; k < n_data; k += LANES) {
        vc sum = { 0 };
        for (int item = 0; item < p->training; item++)
            sum =
                split_sum(sum, c_scale(load_item(p, rx, item, k), v_all(sign_of(p, stream, item))));
        sum = c_scale(sum, v_load(sequence + k));
        split_store(h, k, sum);
        energy += c_power(sum);
    }
    for (int i = 0; stream < pilot_streams(p) && i < p->carriers.n_pilots; i++) {
        sbstack_complex sum = 0;
        for (int item = 0; item < p->training; item++)
            sum += sbs_item_pilots(p, rx, item)[i] * sign_of(p, stream, item);
        h.re[n_data + i] = crealf(sum) * sequence[n_data + i];
        h.im[n_data + i] = cimagf(sum) * sequence[n_data + i];
    }
    return v_total(energy);
}

/* Until it is smoothed, a pilot's place holds the data carrier below it. */
static void copy_neighbours(sbs_packet* p)
{
    for (int i = 0, k = 0; i < p->carriers.n_pilots; i++) {
        while (p->carriers.data[k + 1] < p->carriers.pilots[i])
            k++;
        for (int link = 0; link < p->n_rx * p->streams; link++) {
            const sbs_split h = sbs_split_row(p->trained, p->width, link);
            h.re[p->carriers.n_data + i] = h.re[k];
            h.im[p->carriers.n_data + i] = h.im[k];
        }
    }
}

void sbs_train(sbs_packet* p)
{
    float sequence[SBS_MAX_ROW] = { 0 };
    for (int k = 0; k < p->carriers.n_data + p->carriers.n_pilots; k++)
        sequence[k] =
            (float)sbs_wifi_long_training(p->plan->format.phy, p->channels, (int)p->frequency[k]) /
            (float)p->training;

    const double variance = p->noise / p->training;
    double signal = 0;
    p->hearing = 0;
    for (int rx = 0; rx < p->n_rx; rx++) {
        double power = 0;
        for (int stream = 0; stream < p->streams; stream++)
            power += solve_link(p, sequence, rx, stream) / (float)p->carriers.n_data;
        p->hears[rx] = power > 0.1 * p->streams / p->training;
        p->hearing += p->hears[rx];
        signal += p->hears[rx] ? power - p->streams * variance : 0;
    }
    p->signal = fmax(signal / fmax(p->hearing, 1), 1e-2);

    memcpy(p->trained, p->least_squares, sbs_channel_size(p) * sizeof(float));
    copy_neighbours(p);
    p->smoothed = false;
    p->error = (double)p->streams / p->training;
}

void sbs_smooth_training(sbs_smoother* smoother, sbs_packet* p)
{
    if (p->smoothed)
        return;
    sbs_smooth_channel(smoother, p, p->trained, p->noise / p->training);
    p->smoothed = true;
    p->error *= sbs_noise_kept(smoother, p);
}

static sbstack_complex at_pilot(const sbs_packet* p, float* channel, int pilot, int rx, int stream)
{
    const sbs_split h = sbs_link_row(p, channel, rx, stream);
    return z_make(h.re[p->carriers.n_data + pilot], h.im[p->carriers.n_data + pilot]);
}

static void set_pilot(sbs_pilot_row* row, int pilot, sbstack_complex value)
{
    row->re[pilot] = crealf(value);
    row->im[pilot] = cimagf(value);
}

/* What the neighbours imply counts for less as it strays from the pilots' own training. Returns the
 * error variance. */
static double train_antenna_pilots(sbs_packet* p, int rx, double kept, sbs_pilot_reference* r)
{
    const int pilots = p->carriers.n_pilots;
    sbstack_complex implied[SBS_WIFI_MAX_PILOTS][SBS_WIFI_MAX_STREAMS] = { 0 };
    memset(r->links.rows[rx], 0, sizeof r->links.rows[rx]);
    memset(r->channel.rows[rx], 0, sizeof r->channel.rows[rx]);
    double stray = 0;
    for (int i = 0; i < pilots; i++) {
        for (int stream = 0; stream < p->streams; stream++) {
            const sbstack_complex h = at_pilot(p, p->trained, i, rx, stream);
            set_pilot(&r->links.rows[rx][stream], i, h);
            implied[i][r->streams > 1 ? stream : 0] += h;
        }
        for (int stream = 0; stream < r->streams; stream++)
            stray += sbs_power(implied[i][stream] - at_pilot(p, p->least_squares, i, rx, stream));
    }
    const double variance = 1.0 / p->training, usual = 1 / (1 + kept * p->streams / r->streams);
    const float share =
        kept < 1 ? (float)fmin(usual, 2 * variance * pilots * r->streams / stray) : 0;
    for (int i = 0; i < pilots; i++)
        for (int stream = 0; stream < r->streams; stream++)
            set_pilot(&r->channel.rows[rx][stream], i,
                      share * implied[i][stream] +
                          (1 - share) * at_pilot(p, p->least_squares, i, rx, stream));
    if (r->streams == p->streams)
        memcpy(r->links.rows[rx], r->channel.rows[rx], sizeof r->links.rows[rx]);
    return (1 - share) * variance;
}

void sbs_train_pilots(const sbs_smoother* smoother, sbs_packet* p, sbs_pilot_reference* reference)
{
    reference->streams = pilot_streams(p);
    reference->error = 0;
    for (int rx = 0; rx < p->n_rx; rx++) {
        const double kept = p->smoothed ? smoother->models[rx].kept : 1;
        const double error = train_antenna_pilots(p, rx, kept, reference);
        reference->error += p->hears[rx] ? error / p->hearing : 0;
    }
}

void sbs_channel_matrices(const sbs_packet* p, float* channel, sbstack_complex* matrices)
{
    const int links = p->n_rx * p->streams;
    for (int link = 0; link < links; link++) {
        const sbs_split h = sbs_split_row(channel, p->width, link);
        for (int k = 0; k < p->carriers.n_data; k++)
            matrices[k * links + link] = z_make(h.re[k], h.im[k]);
    }
}
