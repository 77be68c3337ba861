/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The pilots are too few to follow a channel with echoes, so the data does it. A step along each
 * block's gradient measures the channel there. Before decoding, the detector's own decisions give
 * that step, and a Kalman filter predicts the next block. After decoding, the decoder's do, and the
 * measurements are smoothed from both sides. In both, a link's slope is a random walk.
 *
 * With G the block's gradient and T its time from the last one, the filter is
 *     H += T V,   E = smoothed(H + G / symbols) - H,   H += a E,   V += b E,
 * where Kalman's gains a and b are the same for all links and carriers. */
#include "wifi/payload/moving.h"

#include "wifi/payload/motion.h"
#include "wifi/payload/series.h"
#include "wifi/payload/training.h"

#include <math.h>
#include <string.h>

enum { LONGEST_HOLD = 16 };

/* Holding a channel for n symbols adds speed n^2 / 12 to the noise. */
static double held_noise(const sbs_packet* p) { return p->speed * (p->hold * p->hold - 1) / 12; }

/* What a packet would not notice at any SNR: 10 dB below the noise that makes symbol errors. */
static double negligible_noise(const sbs_packet* p)
{
    return p->signal / (100 << p->plan->shape.bits);
}

int sbs_moving_hold(const sbs_packet* p)
{
    /* In a block, over the channel: what can still be predicted. */
    const double most_change = 0.045;
    const double allowed =
        fmin(12 * fmax(0.3 * p->noise, negligible_noise(p)), most_change * most_change * p->signal);
    const double hold = fmin(sqrt(allowed / (p->speed + 1e-9)), LONGEST_HOLD);
    return (int)fmax(hold, p->streams > 2 ? 4 : 2) / 2 * 2;
}

/* The variance that a symbol adds to a link's slope. In Jakes' spectrum the acceleration has the
 * power 3 speed^2 / (2 signal). It lasts for many symbols, and the pilots tend to show too low a
 * speed, since they take some of it for the common phase. */
static double slope_walk(const sbs_packet* p)
{
    enum { PERSISTENCE = 300 };
    return PERSISTENCE * 1.5 * p->speed * p->speed / (p->signal * p->streams);
}

/* The mean delay drifts with the paths and the clock. The spans stay those of the training: where
 * decisions go wrong they would widen, just when the neighbouring carriers must help. */
static void smooth_block(sbs_smoother* smoother, const sbs_packet* p, int block, double variance)
{
    enum { PERIOD = 48 };
    float* channel = sbs_block_channel(p, block);
    if (block % (PERIOD / p->hold) == 0)
        sbs_find_delays(smoother, p, channel);
    sbs_smooth_again(smoother, p, channel, variance);
}

/* Whether the labels go against more of the LLRs' weight than noise explains. */
static bool contradicts(const sbs_decisions* d, const sbs_packet* p, sbs_symbols symbols,
                        const float* llrs)
{
    const int bits = p->plan->shape.bits;
    const size_t points = p->plan->shape.coded_bits / bits;
    float weight = 0, agreement = 0;
    for (size_t i = symbols.first * points; i < symbols.end * points; i++)
        for (int b = 0; b < bits; b++) {
            weight += fabsf(llrs[i * bits + b]);
            agreement += llrs[i * bits + b] * (float)(2 * (d->labels[i] >> (bits - 1 - b) & 1) - 1);
        }
    return agreement < (1 - 0.06 / p->plan->shape.code_rate) * weight;
}

bool sbs_lost_track(const sbs_decisions* d, const sbs_packet* p, const float* llrs)
{
    enum { LAST = 16 };
    return contradicts(d, p, (sbs_symbols){ p->symbols > LAST ? p->symbols - LAST : 0, p->symbols },
                       llrs);
}

static void decide(sbs_decisions* d, const sbs_packet* p, sbs_symbols symbols, const float* llrs)
{
    const int bits = p->plan->shape.bits;
    const size_t points = p->plan->shape.coded_bits / bits;
    for (size_t i = symbols.first * points; i < symbols.end * points; i++) {
        unsigned label = 0;
        for (int b = 0; b < bits; b++)
            label = label << 1 | (llrs[i * bits + b] > 0);
        d->labels[i] = (uint8_t)label;
    }
}

sbstack_status sbs_follow_channel(sbs_decisions* d, sbs_smoother* smoother,
                                  sbs_detectors* detectors, sbs_packet* p, sbs_detection request,
                                  bool guided)
{
    const size_t bytes = sbs_channel_size(p) * sizeof(float);
    memcpy(d->level, p->trained, bytes);
    memset(d->slope, 0, bytes);
    if (!guided)
        sbs_widen_models(smoother, p);

    const double kept = sbs_noise_kept(smoother, p);
    const double noise = fmax(p->noise + held_noise(p), 3 * negligible_noise(p));
    sbs_motion motion = { .level = noise * kept / p->training,
                          .slope = 2 * p->speed / p->streams,
                          .slope_walk = slope_walk(p) };
    double age = 0;
    for (int block = 0; block < sbs_blocks(p); block++) {
        const sbs_symbols symbols = request.symbols = sbs_block_symbols(p, block);
        const double count = symbols.end - symbols.first;
        const double time = sbs_item_age(p, p->training + symbols.first) + (count - 1) / 2 - age;
        age += time;
        sbs_predict_motion(&motion, time);
        sbs_add_channel(p, d->level, time, d->slope);
        float* channel = memcpy(sbs_block_channel(p, block), d->level, bytes);

        request.noise = noise + motion.level * p->streams;
        sbs_channel_matrices(p, channel, detectors->matrices);
        const sbstack_status status = sbs_detect_symbols(detectors, p, request);
        if (status != SBSTACK_OK)
            return status;
        if (!guided || contradicts(d, p, symbols, request.llrs))
            decide(d, p, symbols, request.llrs);

        const double weight = sbs_find_gradient(d, p, symbols, channel, false);
        sbs_add_channel(p, channel, 1 / weight, d->gradient);
        const double variance = request.noise / count;
        smooth_block(smoother, p, block, variance);
        const sbs_motion_gains gains = sbs_measure_motion(&motion, kept * variance);
        sbs_add_channel(p, channel, -1, d->level);
        sbs_add_channel(p, d->slope, gains.slope, channel);
        sbs_add_channel(p, d->level, gains.level, channel);
        memcpy(channel, d->level, bytes);
    }
    p->error = motion.level * p->streams / p->noise;
    p->wander = held_noise(p);
    return SBSTACK_OK;
}

void sbs_refine_moving_channel(sbs_decisions* d, sbs_smoother* smoother, sbs_packet* p)
{
    const double usual = sbs_all_noise(p) + p->wander, kept = sbs_noise_kept(smoother, p);
    const double variance = usual / p->hold; /* of one block's measurement */
    for (int block = 0; block < sbs_blocks(p); block++) {
        float* channel = sbs_block_channel(p, block);
        const double weight = sbs_find_gradient(d, p, sbs_block_symbols(p, block), channel, true);
        sbs_add_channel(p, channel, 1 / weight, d->gradient);
        d->weights[block] = (float)fmax(weight / p->hold, 1e-3);
    }
    /* A stiffness s averages about 2.8 s^(1/4) blocks. */
    const double walk = slope_walk(p) * p->hold * p->hold * p->hold;
    const double stiffness = fmin(fmax(kept * variance / walk, 1), 1e3);
    const double averaged = fmin(2.8 * pow(stiffness, 0.25), sbs_blocks(p));
    sbs_smooth_series((sbs_series){ p->channel, d->weights, sbs_blocks(p), sbs_channel_size(p) }, 2,
                      1 / stiffness);
    for (int block = 0; block < sbs_blocks(p); block++)
        smooth_block(smoother, p, block, variance / averaged);
    p->error = kept * p->streams / (p->hold * averaged);
}
