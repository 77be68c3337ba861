/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A pass costs what its channel estimate, its detection and its decoding do. Each of those is
 * linear in the vectors, the links or the bits. The coefficients are fits to profiles with AVX2,
 * and most passes take from 0.7 to 1.2 times what they say. */
#include "wifi/payload/pass.h"

#include <math.h>

enum { EASY_ITERATIONS = 3 }; /* that a codeword takes when it is far from failing */

static double links(const sbs_packet* p) { return p->n_rx * p->streams; }
static double vectors(const sbs_packet* p) { return (double)p->symbols * p->carriers.n_data; }

double sbs_preparation_cost(const sbs_packet* p)
{
    const double bands = p->n_rx * p->job->fft_size / (double)SBS_WIFI_FFT;
    return 13000 + 4500 * bands + 1700 * links(p) * p->channels +
           (p->training + p->symbols) * (250 + 280 * bands);
}

double sbs_usual_cost(const sbs_packet* p)
{
    const double streams = fmin(p->n_rx, SBS_WIFI_MAX_STREAMS);
    const double symbols = (double)p->job->size / SBS_WIFI_SYMBOL; /* of 20 MHz each */
    return symbols * (300 + 550 * p->n_rx + 600 * streams);
}

/* What the joint detector adds to the linear one, for a vector. */
static double joint_cost(const sbs_packet* p)
{
    const sbstack_wifi_shape* s = &p->plan->shape;
    if (p->plan->format.stbc)
        return 130 * s->streams * s->streams;
    if (s->streams == 2)
        return s->bits > 6 ? 80 : 0.4 * (1 << s->bits);
    return s->streams * s->streams * (s->bits > 4 ? 13 : 6.5);
}

static double detection_cost(const sbs_packet* p, sbs_pass pass, int blocks)
{
    const sbstack_wifi_shape* s = &p->plan->shape;
    const double stbc = p->plan->format.stbc ? 2 : 1;
    const double linear = stbc * (6 + 0.5 * links(p) + 0.35 * s->streams * s->bits);
    if (pass.feedback == SBS_CANCELLATION)
        return vectors(p) * (0.7 * links(p) + s->streams * (6 + s->bits));
    const double searches = pass.method == SBS_SEARCH ? 20 : pass.feedback == SBS_PRIORS ? 7 : 1;
    const double joint = pass.method == SBS_MMSE ? 0 : joint_cost(p);
    const double factors = stbc * (15 + 2 * links(p) * p->streams) + 2 * joint;
    return vectors(p) * (linear + searches * joint) + blocks * p->carriers.n_data * factors;
}

static double channel_cost(const sbs_packet* p, sbs_pass pass, int blocks)
{
    const sbstack_wifi_shape* s = &p->plan->shape;
    if (pass.channel == SBS_TRAINED_CHANNEL)
        return 0;
    const double encoding =
        pass.channel != SBS_FOLLOWED_CHANNEL ? 2 * s->data_bits + 0.8 * s->coded_bits : 0;
    const double slicing = pass.channel != SBS_REFINED_CHANNEL ? s->coded_bits : 0;
    const double smoothing = blocks > 1 ? 700 * blocks : 1700;
    return p->symbols * (encoding + slicing) + vectors(p) * (1 + p->streams + 0.7 * links(p)) +
           smoothing * links(p) * p->channels;
}

static double decoding_cost(const sbs_packet* p, sbs_pass pass, double failed)
{
    const sbstack_wifi_shape* s = &p->plan->shape;
    if (!p->plan->format.ldpc)
        return p->symbols * ((pass.soft ? 22 : 5) * s->data_bits + 0.4 * s->coded_bits);
    /* Where some codewords fail, the others are slow too. */
    const double iterations = EASY_ITERATIONS + sqrt(failed) * (pass.iterations - EASY_ITERATIONS);
    return (double)p->symbols * s->coded_bits * (1.2 + 2 * pass.soft + 0.9 * iterations);
}

double sbs_pass_cost(const sbs_packet* p, sbs_pass pass, int blocks, double failed)
{
    return 1000 + channel_cost(p, pass, blocks) + detection_cost(p, pass, blocks) +
           decoding_cost(p, pass, failed);
}
