/* SPDX-License-Identifier: GPL-3.0-or-later */
/* At the age t, pilot carrier k holds
 *     y = gain(t) exp(j (phase(t) + clock t k)) reference x + w.
 * Going forward, a Kalman filter unwraps the phase, and a straight line through the symbols' slopes
 * gives the clock. At the end, phases and gains are smoothed from both sides.
 *
 * The residuals of a segment show how far the channel has wandered from the reference. That is
 * renewed only when it is far off, since a fixed one lets no error build up.
 *
 * A burst of interference must cost only the frames that it hits. So a symbol that fits badly
 * counts for less in the phase and the clock, and the noise is that of the packet's quiet part.
 *
 * A lane holds a pilot carrier. The lanes past the last one hold zeros, so sums need no mask. */
#include "wifi/payload/pilots.h"

#include "linalg/phasor.h"
#include "linalg/real.h"
#include "wifi/payload/rows.h"
#include "wifi/payload/series.h"

#include <string.h>

/* For a symbol of 80 samples, in radians a carrier. */
static const double PPM = 1e-6 * SBS_TURN * SBS_WIFI_SYMBOL / SBS_WIFI_FFT;
static const double USUAL_CLOCK_PPM = 30, MOST_CLOCK_PPM = 120;
/* Random walks, as variances a symbol: what the filter allows for, and the least that is assumed in
 * smoothing. */
static const double PHASE_WALK = 4e-4, FREQUENCY_WALK = 1e-7;
static const double LEAST_PHASE_WALK = 5e-5, LEAST_GAIN_WALK = 4e-6;
static const double MOST_GAIN_DRIFT = 0.25; /* more is fading, which changes the SNR too */
static const double STALE = 0.05;           /* a reference's wander, over its energy */
static const double MOST_WANDER = 0.4;      /* that a reference reaches before it is renewed */
static const double USUAL_MISFIT = 4;       /* the most that noise of unit power explains */
static const double BURST = 8;              /* its power over that of the quiet symbols */

INLINE vc reference_at(const sbs_pilot_tracker* t, int rx, int stream, int i)
{
    return load_pilots(&t->reference.channel.rows[rx][stream], i);
}

static void measure_reference(sbs_pilot_tracker* t, const sbs_packet* p)
{
    double first = 0, second = 0;
    t->energy = 1e-6;
    for (int i = 0; i < p->carriers.n_pilots; i += LANES) {
        vf energy = { 0 };
        for (int rx = 0; rx < p->n_rx; rx++)
            for (int stream = 0; stream < t->reference.streams; stream++)
                energy += c_power(reference_at(t, rx, stream, i));
        for (int lane = 0; lane < LANES; lane++) {
            const double k = p->frequency[p->carriers.n_data + i + lane];
            t->energy += energy[lane];
            first += energy[lane] * k;
            second += energy[lane] * k * k;
        }
    }
    t->centroid = first / t->energy;
    t->spread = second - first * t->centroid + 1e-6;
}

static void forget_noise(sbs_pilot_tracker* t)
{
    t->noise = t->noise_dof = 0;
    memset(&t->scatter, 0, sizeof t->scatter);
}

void sbs_pilots_start(sbs_pilot_tracker* t, const sbs_packet* p)
{
    measure_reference(t, p);
    t->reference_age = t->age = t->phase = t->frequency = t->clock = 0;
    t->renewed = false;
    t->renewals = 0;
    t->first_centroid = t->centroid;
    /* The frequency is known about as well as L-LTF's two periods tell it. */
    t->motion = (sbs_motion){ .level = t->reference.error / (2 * t->energy),
                              .slope = 1e-4 + 0.1 / t->energy,
                              .level_walk = PHASE_WALK,
                              .slope_walk = FREQUENCY_WALK };
    t->slopes = (sbs_line_fit){ .weight = 2 * t->spread / (t->reference.error + 1e-2),
                                .tt = 1 / sbs_power(USUAL_CLOCK_PPM * PPM) };
    t->wander = t->wander_age = t->moved = t->moved_age2 = 0;
    forget_noise(t);
}

/* A moving channel turns each pilot at a random rate. Only in a long packet does that differ from
 * a clock's error. */
static double belief_in_clock(const sbs_pilot_tracker* t, const sbs_packet* p)
{
    if (!t->renewed)
        return 1;
    const double rate2 = t->moved / (t->moved_age2 * p->signal);
    const double levers = p->hearing * p->carriers.n_pilots * sbs_power(p->carriers.edge / 2.0);
    return 1 /
           (1 + rate2 / (levers * (1 + t->age * sqrt(rate2)) * sbs_power(USUAL_CLOCK_PPM * PPM)));
}

static void fit_clock(sbs_pilot_tracker* t, const sbs_packet* p, double slope, double variance)
{
    sbs_line_fit* f = &t->slopes;
    const double weight = 2 * t->spread / variance, most = MOST_CLOCK_PPM * PPM;
    *f = (sbs_line_fit){ f->weight + weight, f->t + weight * t->age,
                         f->tt + weight * t->age * t->age, f->y + weight * slope,
                         f->ty + weight * t->age * slope };
    const double clock = belief_in_clock(t, p) * (f->weight * f->ty - f->t * f->y) /
                         (f->weight * f->tt - f->t * f->t);
    t->clock = isfinite(clock) ? sbs_least(sbs_most(clock, -most), most) : 0;
}

/* The mean residual along each stream's pattern, which is the channel less the reference. Takes it
 * out of the residuals. */
static void find_change(sbs_pilot_tracker* t, const sbs_packet* p, int count,
                        sbs_pilot_channel* change)
{
    for (int i = 0; i < p->carriers.n_pilots; i += LANES)
        for (int rx = 0; rx < p->n_rx; rx++)
            for (int stream = 0; stream < t->reference.streams; stream++) {
                vc mean = { 0 };
                for (int n = 0; n < count; n++)
                    mean = split_sum(mean, c_scale(load_pilots(&t->residuals[n][rx], i),
                                                   v_load(t->sent[n][stream] + i)));
                mean = c_scale(mean, v_all(1 / (float)count));
                store_pilots(&change->rows[rx][stream], i, mean);
                for (int n = 0; n < count; n++) {
                    sbs_pilot_row* r = &t->residuals[n][rx];
                    store_pilots(r, i,
                                 split_difference(load_pilots(r, i),
                                                  c_scale(mean, v_load(t->sent[n][stream] + i))));
                }
            }
}

/* Its energy, less the part that is only a drift in gain. */
static double change_energy(const sbs_pilot_tracker* t, const sbs_packet* p,
                            const sbs_pilot_channel* change)
{
    vf energies = { 0 }, products = { 0 };
    for (int i = 0; i < p->carriers.n_pilots; i += LANES)
        for (int rx = 0; rx < p->n_rx; rx++)
            for (int stream = 0; stream < t->reference.streams; stream++) {
                const vc step = load_pilots(&change->rows[rx][stream], i);
                energies += c_power(step);
                products += c_product(step, c_conj(reference_at(t, rx, stream, i))).re;
            }
    const double along = v_total(products);
    const bool drifts = !t->renewed && fabs(along) < MOST_GAIN_DRIFT * t->energy;
    return v_total(energies) - (drifts ? along * along / t->energy : 0);
}

static void add_change(sbs_pilot_tracker* t, const sbs_packet* p, const sbs_pilot_channel* change)
{
    for (int i = 0; i < p->carriers.n_pilots; i += LANES)
        for (int rx = 0; rx < p->n_rx; rx++)
            for (int stream = 0; stream < t->reference.streams; stream++)
                store_pilots(&t->reference.channel.rows[rx][stream], i,
                             split_sum(reference_at(t, rx, stream, i),
                                       load_pilots(&change->rows[rx][stream], i)));
}

static float residual_energy(const sbs_pilot_tracker* t, const sbs_packet* p, int n)
{
    vf energy = { 0 };
    for (int i = 0; i < p->carriers.n_pilots; i += LANES)
        for (int rx = 0; rx < p->n_rx; rx++)
            energy += c_power(load_pilots(&t->residuals[n][rx], i));
    return v_total(energy);
}

/* Zeroes the residuals that stand far above those of half of the segment. Returns how many. */
static int erase_bursts(sbs_pilot_tracker* t, const sbs_packet* p, int count)
{
    float energies[SBS_SEGMENT];
    for (int n = 0; n < count; n++)
        energies[n] = residual_energy(t, p, n);
    int erased = 0;
    for (int n = 0; n < count; n++) {
        int far_below = 0;
        for (int m = 0; m < count && energies[n] > BURST * p->carriers.n_pilots * p->hearing; m++)
            far_below += BURST * energies[m] < energies[n];
        if (2 * far_below > count) {
            memset(t->residuals[n], 0, sizeof t->residuals[n]);
            erased++;
        }
    }
    return erased;
}

/* False if the whole segment lies in a burst. If the earlier ones did, they are forgotten. */
static bool measure_noise(sbs_pilot_tracker* t, const sbs_packet* p, int count, int dof)
{
    double energy = 0;
    for (int n = 0; n < count; n++)
        energy += residual_energy(t, p, n);
    const double values = dof * (p->carriers.n_pilots * p->hearing - 0.5);
    if (t->noise_dof > 0) {
        const double now = sbs_most(energy / values, 1),
                     before = sbs_most(t->noise / t->noise_dof, 1);
        if (now > BURST * before)
            return false;
        if (before > BURST * now)
            forget_noise(t);
    }
    t->noise += energy;
    t->noise_dof += values;
    /* Two segments are enough to show distortion. */
    if (p->streams > 1 && t->scatter.dof < SBS_SEGMENT) {
        for (int n = 0; n < count; n++)
            sbs_add_scatter(&t->scatter, p, t->residuals[n]);
        t->scatter.dof += dof;
    }
    return true;
}

/* Returns whether it renewed the reference. */
static bool close_segment(sbs_pilot_tracker* t, const sbs_packet* p, int last, int count)
{
    const int streams = t->reference.streams;
    sbs_pilot_channel change;
    const int erased = erase_bursts(t, p, count);
    find_change(t, p, count, &change);
    if (!measure_noise(t, p, count, count - erased - streams))
        return false;

    const double energy = change_energy(t, p, &change);
    const double heard = p->carriers.n_pilots * p->hearing, entries = heard * streams;
    const double by_chance =
        sbs_most(t->noise / t->noise_dof, 1) * entries / count + entries * t->reference.error;
    const bool significant = energy > by_chance * (1.3 + 5 / sqrt(entries));
    const double age = t->age - (count - 1) / 2.0;
    t->wander = significant ? (energy - by_chance) / heard : 0;
    t->wander_age = age - t->reference_age;
    /* The streams' patterns make a wander look like noise in the phase. */
    for (int n = last - count + 1; streams > 1 && n <= last; n++)
        t->weights[n] /= (float)(1 + t->wander);
    if (t->wander * heard <= STALE * t->energy)
        return false;

    add_change(t, p, &change);
    measure_reference(t, p);
    t->reference.error = 1.0 / count;
    t->reference_age = age;
    t->renewed = true;
    t->moved += t->wander;
    t->moved_age2 += t->wander_age * t->wander_age;
    t->wander = t->wander_age = 0;
    return true;
}

/* A symbol's pilots, less the predicted drift, against what the reference expects. */
typedef struct {
    sbs_pilot_row got[SBS_PAYLOAD_ANTENNAS], expected[SBS_PAYLOAD_ANTENNAS];
    sbstack_complex match, moment; /* sums of got conj(expected), the second by carrier */
    float energy;                  /* of `expected` */
    float received;                /* that of `got` */
} comparison;

static void compare(const sbs_pilot_tracker* t, sbs_packet* p, int symbol, comparison* c)
{
    const int item = p->training + symbol;
    const double slope = t->clock * t->age, phase = t->phase - slope * t->centroid;
    vc match = { 0 }, moment = { 0 };
    vf energy = { 0 }, received = { 0 };
    for (int i = 0; i < p->carriers.n_pilots; i += LANES) {
        const vf k = v_load(p->frequency + p->carriers.n_data + i);
        const vc turn =
            c_phasor(-sbs_within_turn(phase) - (float)(slope + p->drift[item].slope) * k);
        vc sum = { 0 };
        for (int rx = 0; rx < p->n_rx; rx++) {
            vc expected = { 0 };
            for (int stream = 0; stream < t->reference.streams; stream++)
                expected =
                    split_sum(expected, c_scale(reference_at(t, rx, stream, i),
                                                v_load(t->sent[symbol % SBS_SEGMENT][stream] + i)));
            const vc y = c_where(pilot_lanes(p, i), split_samples(sbs_item_pilots(p, rx, item) + i),
                                 (vc){ 0 });
            const vc got = c_product(y, turn);
            store_pilots(&c->got[rx], i, got);
            store_pilots(&c->expected[rx], i, expected);
            energy += c_power(expected);
            received += c_power(got);
            sum = c_add_product(sum, got, c_conj(expected));
        }
        match = split_sum(match, sum);
        moment = split_sum(moment, c_scale(sum, k - (float)t->centroid));
    }
    c->match = split_total(match);
    c->moment = split_total(moment);
    c->energy = v_total(energy) + 1e-6F;
    c->received = v_total(received);
}

/* The energy of a symbol's pilots that no gain above 0 explains. */
static double misfit_of(const comparison* c, sbstack_complex back)
{
    const double along = sbs_most(crealf(c->match * back), 0);
    const double misfit = c->received - along * along / c->energy;
    return isfinite(misfit) ? misfit : 0;
}

static void list_sent(const sbs_packet* p, int symbol, float (*sent)[SBS_MAX_LANES])
{
    float pilots[SBS_WIFI_MAX_PILOTS * SBS_WIFI_MAX_STREAMS];
    sbs_wifi_pilots(p->plan, symbol, pilots);
    for (int i = 0; i < p->carriers.n_pilots; i++)
        for (int stream = 0; stream < p->streams; stream++)
            sent[stream][i] = pilots[i * p->streams + stream];
}

void sbs_pilots_follow(sbs_pilot_tracker* t, sbs_packet* p, int symbol)
{
    const int item = p->training + symbol, n = symbol % SBS_SEGMENT;
    const double time = sbs_item_age(p, item) - t->age;
    t->age += time;
    t->phase += t->frequency * time;
    sbs_predict_motion(&t->motion, time);
    list_sent(p, symbol, t->sent[n]);
    comparison c;
    compare(t, p, symbol, &c);

    /* Weak pilots may point anywhere. Their expected size then stands in for the real part. */
    const float least = 16 * c.energy / (16 + c.energy);
    const float real = crealf(c.match) > least ? crealf(c.match) : least;
    const float imaginary = cimagf(c.match);
    const float size = sqrtf(real * real + imaginary * imaginary);
    const bool usable = isfinite(size);
    const sbstack_complex back = usable ? (real - I * imaginary) / size : 1;
    const double innovation = usable ? atan2f(imaginary, real) : 0;
    t->phases[symbol] = (float)(t->phase + innovation - t->renewals);
    t->weights[symbol] = 2 * c.energy;

    /* A moving channel makes a misfit too, and then the phase must be followed all the more. */
    const double misfit = misfit_of(&c, back);
    const double noise = sbs_most(misfit / (USUAL_MISFIT * p->carriers.n_pilots * p->n_rx), 1);
    const bool hit = misfit > MOST_WANDER * c.energy;
    const sbs_motion_gains gains =
        sbs_measure_motion(&t->motion, 0.5 * (hit ? noise : 1) / c.energy);
    const double error = innovation * (1 - gains.level); /* which is mostly noise */
    t->gains[symbol] = (float)(crealf(c.match * back) * (1 - error * error / 2) / c.energy);
    t->phase += gains.level * innovation;
    t->frequency += gains.slope * innovation;
    fit_clock(t, p, t->clock * t->age + cimagf(c.moment * back) / t->spread, noise);

    for (int i = 0; i < p->carriers.n_pilots; i += LANES)
        for (int rx = 0; rx < p->n_rx; rx++)
            store_pilots(&t->residuals[n][rx], i,
                         split_difference(c_product(load_pilots(&c.got[rx], i), split_all(back)),
                                          load_pilots(&c.expected[rx], i)));
    const bool last = symbol == p->symbols - 1 && n + 1 >= 2 * t->reference.streams + 2;
    if (n + 1 < SBS_SEGMENT && !last)
        return;

    /* The same symbol against both references shows the step between them. */
    compare(t, p, symbol, &c);
    const sbstack_complex before = c.match;
    if (close_segment(t, p, symbol, n + 1)) {
        compare(t, p, symbol, &c);
        const double step = cargf(c.match * conjf(before));
        t->phase += isfinite(step) ? step : 0;
        t->renewals += isfinite(step) ? step : 0;
    }
}

/* Smooths a random walk that starts at 0 in the training. Its steps are as large as its differences
 * show beyond the noise. */
static void smooth_walk(sbs_pilot_tracker* t, const sbs_packet* p, float* values, double least_walk)
{
    enum { LAG = 4 };
    double excess = 0;
    for (int n = LAG; n < p->symbols; n++)
        excess += sbs_power(values[n] - values[n - LAG]) -
                  1.4 * (1 / t->weights[n] + 1 / t->weights[n - LAG]);
    const double walk =
        sbs_most(excess / (LAG * (p->symbols + LAG)), least_walk + 1e-4 / t->weights[0]);

    const float own = t->weights[0];
    const double start = walk * sbs_item_age(p, p->training) + t->reference.error / own;
    t->weights[0] += (float)(1 / start);
    values[0] *= own / t->weights[0];
    sbs_smooth_series((sbs_series){ values, t->weights, p->symbols, 1 }, 1, walk);
    t->weights[0] = own;
}

static void set_drift(sbs_pilot_tracker* t, sbs_packet* p)
{
    /* The last few symbols have no segment to show their wander, so they take the one before. */
    for (int n = p->symbols / SBS_SEGMENT * SBS_SEGMENT; n > 0 && n < p->symbols; n++)
        t->weights[n] = fminf(t->weights[n], t->weights[n - 1]);

    const double trend = (t->phase - t->renewals) / t->age;
    const double frequency = trend - t->first_centroid * t->clock;
    for (int n = 0; n < p->symbols; n++) {
        t->phases[n] -= (float)(trend * sbs_item_age(p, p->training + n));
        t->gains[n] -= 1;
    }
    smooth_walk(t, p, t->phases, LEAST_PHASE_WALK);
    smooth_walk(t, p, t->gains, LEAST_GAIN_WALK);
    for (int item = 0; item < p->training + p->symbols; item++) {
        const int n = item - p->training;
        const double age = sbs_item_age(p, item), gain = n < 0 || t->renewed ? 0 : t->gains[n];
        const double phase = frequency * age + (n < 0 ? 0 : t->phases[n]);
        sbs_drift* drift = &p->drift[item];
        drift->gain = (float)(1 + sbs_least(sbs_most(gain, -MOST_GAIN_DRIFT), MOST_GAIN_DRIFT));
        drift->phase = isfinite(phase) ? sbs_within_turn(phase) : 0;
        drift->slope += (float)(t->clock * age);
    }
}

void sbs_pilots_finish(sbs_pilot_tracker* t, sbs_packet* p)
{
    set_drift(t, p);
    const double age2 = t->moved_age2 + t->wander_age * t->wander_age;
    const double speed = age2 > 0 ? (t->moved + t->wander) / age2 : 0;
    p->speed = speed < p->signal ? speed : p->signal;
    p->wander = t->renewed ? p->signal : fmin(p->speed * t->age * t->age, p->signal);

    /* The headers saw neither the short guard interval nor what began after them. */
    const double within_segment = p->speed * SBS_SEGMENT * SBS_SEGMENT / 12;
    const double noise = t->noise_dof > 0 ? t->noise / t->noise_dof - within_segment : 0;
    p->noise = noise > 1.5 && isfinite(noise) ? noise : 1;
    if (p->streams > 1 && within_segment < 1)
        sbs_split_distortion(&t->scatter, &t->reference.links, p);
}
