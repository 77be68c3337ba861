/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The estimator's life cycle, its window of items, and the order of the steps that solve one. */
#include "base/error.h"
#include "estimation/state.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_REFINEMENTS = 16, MAX_WINDOW = 65536 };

sbstack_estimator_settings sbstack_estimator_defaults(void)
{
    return (sbstack_estimator_settings){
        .tracking = SBSTACK_TRACK_COMMON,
        .phase_noise = 0.01,
        .noise = SBSTACK_NOISE_WHITE,
        .distortion = true,
    };
}

static sbstack_status check_settings(const sbstack_frame* frame, int n_rx,
                                     const sbstack_estimator_settings* s, sbstack_error* error)
{
    const struct {
        const char* name;
        double value, least, most;
    } ranges[] = {
        { "n_rx", n_rx, 1, SBSTACK_MAX_ANTENNAS },
        { "smoothing", s->smoothing, 0, SBS_MAX_SMOOTHING },
        { "tracking", s->tracking, 0, SBSTACK_TRACK_SEPARATE },
        { "phase_noise", s->phase_noise, 0, 1 },
        { "clock_ppm", s->clock_ppm, 0, 1000 },
        { "noise", s->noise, 0, SBSTACK_NOISE_CARRIER_COVARIANCE },
        { "refinements", s->refinements, 0, MAX_REFINEMENTS },
        { "window", s->window, 0, MAX_WINDOW },
        { "doppler", s->doppler, 0, 0.25 },
        { "delay_spread", s->delay_spread, 0, frame->vlen - 1 },
    };
    for (size_t i = 0; i < sizeof ranges / sizeof *ranges; i++)
        if (!(ranges[i].value >= ranges[i].least && ranges[i].value <= ranges[i].most))
            return sbs_invalid(error, "%s is %g; it must be from %g to %g", ranges[i].name,
                               ranges[i].value, ranges[i].least, ranges[i].most);
    if (s->smoothing == 1)
        return sbs_invalid(error, "smoothing is 1; it must be 0, or from 2 to %d",
                           SBS_MAX_SMOOTHING);
    if (s->constellation.size && !s->constellation.points)
        return sbs_invalid(error, "the constellation's points are NULL");
    if (s->refinements && !s->constellation.size)
        return sbs_invalid(error, "refinements need the constellation");

    const int spare = (frame->training_items - frame->n_tx) * frame->n_carriers;
    if (s->noise >= SBSTACK_NOISE_COVARIANCE && spare < n_rx)
        return sbs_invalid(error,
                           "a noise covariance for %d antennas needs %d training vectors beyond "
                           "the %d on each carrier that the channel takes; there are %d",
                           n_rx, n_rx, frame->n_tx, spare);
    return SBSTACK_OK;
}

/* Points the arrays into `memory`, or only counts if that is NULL. Returns the bytes, which
 * can exceed a 32-bit size_t. Each array is rounded up, so that the next is aligned. */
static uint64_t assign_arrays(sbstack_estimator* e, char* memory)
{
    const uint64_t n_tx = e->n_tx, n_rx = e->n_rx, window = e->settings.window;
    const uint64_t carriers = e->frame->n_carriers, n_data = e->frame->n_data;
    const uint64_t padded = sbs_padded_carriers(e->frame);
    const uint64_t items = e->frame->training_items + e->wiener.history + window;
    const uint64_t decided = e->settings.refinements ? window : 0;
    const uint64_t covariances =
        e->settings.noise == SBSTACK_NOISE_CARRIER_COVARIANCE ? carriers : 1;
    uint64_t bytes = 0;
#define ASSIGN(array, count)                                                                       \
    e->array = memory ? (void*)(memory + bytes) : NULL;                                            \
    bytes += ((count) * sizeof *e->array + 15) / 16 * 16
    ASSIGN(samples, items * n_rx * e->frame->vlen);
    ASSIGN(items, items);
    ASSIGN(earlier.cross, carriers * n_rx * n_tx);
    ASSIGN(earlier.gram, carriers * n_tx * n_tx);
    ASSIGN(sums.cross, carriers * n_rx * n_tx);
    ASSIGN(sums.gram, carriers * n_tx * n_tx);
    ASSIGN(inverse_gram, carriers * n_tx * n_tx);
    ASSIGN(training_inverse, carriers * n_tx * n_tx);
    ASSIGN(training_weights, carriers * e->frame->training_items * n_tx);
    ASSIGN(ls_channel, carriers * n_rx * n_tx);
    ASSIGN(channel, carriers * n_rx * n_tx);
    ASSIGN(white_smoother.taps, carriers * e->taps);
    ASSIGN(white_smoother.missed, padded);
    ASSIGN(white_smoother.trust, padded);
    ASSIGN(white_smoother.links, padded);
    ASSIGN(coloured_smoother.taps, carriers * e->taps);
    ASSIGN(coloured_smoother.missed, padded);
    ASSIGN(coloured_smoother.trust, padded);
    ASSIGN(coloured_smoother.links, padded);
    ASSIGN(smoothing_scratch, 6 * padded);
    ASSIGN(scatter, carriers * n_rx * n_rx);
    ASSIGN(dof, carriers);
    ASSIGN(colour, carriers * n_rx);
    ASSIGN(covariance, covariances * n_rx * n_rx);
    ASSIGN(precision, covariances * n_rx * n_rx);
    ASSIGN(drift, items * (e->n_phases + 1));
    ASSIGN(matched_filter, carriers * n_tx * n_rx);
    ASSIGN(channel_gram, carriers * n_tx * n_tx);
    ASSIGN(data, n_rx * decided * n_data);
    ASSIGN(decisions, decided * n_data * n_tx);
    ASSIGN(symbols, decided * carriers * n_tx);
    ASSIGN(data_carriers, n_data);
    ASSIGN(noise_rise, n_data);
    ASSIGN(out_data, n_rx * n_data);
    ASSIGN(out_channel, n_data * n_rx * n_tx);
    ASSIGN(out_cov, covariances * n_rx * n_rx);
    ASSIGN(out_variances, n_data * n_rx);
    ASSIGN(derotation, e->frame->vlen);
    if (e->interpolates) {
        const uint64_t rank = e->wiener.max_rank, terms = n_tx * rank, unknowns = terms * rank;
        ASSIGN(wiener.time.vectors, (e->wiener.history + window) * rank);
        ASSIGN(wiener.frequency.vectors, SBS_MAX_BAND * rank);
        ASSIGN(wiener.positions, SBS_MAX_BAND + e->wiener.history + window);
        ASSIGN(wiener.unexplained, SBS_MAX_BAND + e->wiener.history + window);
        ASSIGN(wiener.centring, carriers);
        ASSIGN(wiener.coefficients, carriers * n_rx * terms);
        ASSIGN(wiener.error, carriers * rank * rank);
        ASSIGN(wiener.gram, unknowns * unknowns);
        ASSIGN(wiener.cross, n_rx * unknowns);
        ASSIGN(wiener.half_solved, unknowns);
        ASSIGN(wiener.carrier_error, terms * terms);
        ASSIGN(wiener.carrier_gram, terms * terms);
        ASSIGN(wiener.carrier_cross, n_rx * terms);
    }
#undef ASSIGN
    return bytes;
}

static double mean_energy(sbstack_constellation constellation)
{
    double sum = 0;
    for (size_t i = 0; i < constellation.size; i++)
        sum += sbs_power(constellation.points[i]);
    return sum > 0 ? sum / (double)constellation.size : 1;
}

sbstack_status sbstack_estimator_create(sbstack_estimator** estimator, const sbstack_frame* frame,
                                        int n_rx, const sbstack_estimator_settings* settings,
                                        sbstack_error* error)
{
    if (estimator)
        *estimator = NULL;
    if (!estimator || !frame)
        return sbs_invalid(error, "%s is NULL", estimator ? "frame" : "estimator");
    sbstack_estimator_settings s = settings ? *settings : sbstack_estimator_defaults();
    sbstack_status status = check_settings(frame, n_rx, &s, error);
    sbs_isa isa = SBS_ISA_AUTO;
    if (!status)
        status = sbs_isa_resolve(&isa, error);
    if (status)
        return status;
    const int usual_window = frame->n_carriers > 16 ? 64 : 1024 / frame->n_carriers;
    if (!s.window)
        s.window = usual_window;
    const bool interpolates = frame->comb || s.doppler > 0 || s.delay_spread > 0;
    sbs_wiener wiener = { 0 };
    status = interpolates ? sbs_wiener_plan(&wiener, frame, &s, usual_window, error) : SBSTACK_OK;
    if (status)
        return status;
    const int taps = 2 * s.smoothing < frame->n_carriers ? 2 * s.smoothing + 1 : frame->n_carriers;

    sbstack_estimator* e = malloc(sizeof *e);
    if (!e)
        return sbs_no_memory(error);
    *e = (sbstack_estimator){
        .kernel = SBS_PICK(isa, sbs_carriers),
        .frame = frame,
        .settings = s,
        .n_tx = frame->n_tx,
        .n_rx = n_rx,
        .symbol_energy = mean_energy(s.constellation),
        .interpolates = interpolates,
        .wiener = wiener,
        .taps = taps > 3 ? taps : 0, /* a parabola passes through any three points */
        .n_phases = s.tracking == SBSTACK_TRACK_SEPARATE ? frame->n_tx : 1,
    };
    const uint64_t bytes = assign_arrays(e, NULL);
    e->memory = bytes <= PTRDIFF_MAX ? calloc(1, bytes) : NULL;
    status = !e->memory      ? sbs_no_memory(error)
             : s.refinements ? sbs_open_detector(e, error)
                             : SBSTACK_OK;
    if (status) {
        sbstack_estimator_destroy(e);
        return status;
    }
    e->settings.constellation.points = NULL; /* the caller's */
    assign_arrays(e, e->memory);
    sbs_design_smoothing(e);
    sbs_frame_data_carriers(frame, frame->training_items, e->data_carriers);
    sbstack_estimator_start(e, NULL);
    *estimator = e;
    return SBSTACK_OK;
}

void sbstack_estimator_destroy(sbstack_estimator* e)
{
    if (!e)
        return;
    sbstack_detector_destroy(e->detector);
    free(e->memory);
    free(e);
}

void sbstack_estimator_start(sbstack_estimator* e, const float* noise_var)
{
    const size_t columns = (size_t)e->frame->n_carriers * e->n_tx;
    if (e->settings.refinements) { /* nothing else adds to these */
        memset(e->earlier.cross, 0, columns * e->n_rx * sizeof *e->earlier.cross);
        memset(e->earlier.gram, 0, columns * e->n_tx * sizeof *e->earlier.gram);
    }
    e->start = 0;
    e->payload = e->frame->training_items;
    e->size = 0;
    e->solved = e->cancelled = false;
    sbs_assume_noise(e, noise_var);
    sbs_start_tracking(e);
}

void sbstack_estimator_start_coloured(sbstack_estimator* e, const float* noise_var)
{
    sbstack_estimator_start(e, NULL);
    sbs_assume_carrier_noise(e, noise_var);
}

const float* sbstack_estimator_coloured_noise(const sbstack_estimator* e)
{
    return e->coloured ? e->out_variances : NULL;
}

/* What the transmitters are known to have sent in an item of the frame. */
static sbs_item known_in(const sbstack_frame* frame, size_t item)
{
    if (item < (size_t)frame->training_items)
        return (sbs_item){ .known = frame->training + item * frame->n_carriers * frame->n_tx,
                           .all_known = true };
    return (sbs_item){ .known = sbs_frame_pilots(frame, item),
                       .comb_offset = frame->comb ? sbs_comb_offset(frame, item) : 0 };
}

static void next_window(sbstack_estimator* e)
{
    memcpy(e->initial_drift, sbs_item_drift(e, e->size - 1),
           (e->n_phases + 1) * sizeof *e->initial_drift);
    if (e->settings.refinements)
        sbs_accumulate_window(e);

    const int kept = e->size < e->wiener.history ? e->size : e->wiener.history;
    const size_t item_size = (size_t)e->n_rx * e->frame->vlen, dropped = e->size - kept;
    memmove(e->samples, e->samples + dropped * item_size, kept * item_size * sizeof *e->samples);
    e->start += dropped;
    for (int item = 0; item < kept; item++)
        e->items[item] = known_in(e->frame, e->start + item);
    e->payload = e->size = kept;
    e->solved = false;
}

bool sbstack_estimator_write(sbstack_estimator* e, const sbstack_complex* const* antennas,
                             size_t item)
{
    if (e->solved || e->size == e->payload + e->settings.window)
        next_window(e);
    const sbstack_frame* frame = e->frame;
    const size_t vlen = frame->vlen, index = e->size++;
    for (int rx = 0; rx < e->n_rx; rx++)
        memcpy(e->samples + (index * e->n_rx + rx) * vlen, antennas[rx] + item * vlen,
               vlen * sizeof *e->samples);
    e->items[index] = known_in(frame, e->start + index);
    return e->size == e->payload + e->settings.window;
}

/* The first window: the channel from the training, the drift from that and the pilots, and the
 * noise from both. */
static void acquire(sbstack_estimator* e)
{
    sbs_least_squares(e, e->payload, false);
    if (!e->noise_given || e->settings.distortion || e->settings.refinements)
        sbs_measure_noise(e, e->payload);
    sbs_smooth(e);
    sbs_track(e);

    const bool noise_was_known = e->noise_known;
    if (e->frame->n_pilots && (!e->noise_given || e->settings.distortion)) {
        sbs_least_squares(e, e->size, true);
        sbs_measure_noise(e, e->size);
        /* Training that repeats has the same distortion each time: only the pilots show it. */
        if (!noise_was_known || e->distortion > 0) {
            sbs_smooth(e);
            sbs_track(e);
        }
    }
}

static sbstack_status refine(sbstack_estimator* e, sbstack_error* error)
{
    const sbstack_status status = sbs_decide(e, error);
    if (status)
        return status;
    if (e->interpolates) {
        sbs_wiener_solve(e);
        return SBSTACK_OK;
    }
    sbs_track(e);
    sbs_least_squares(e, e->size, false);
    sbs_measure_noise(e, e->size);
    sbs_smooth(e);
    return SBSTACK_OK;
}

sbstack_status sbstack_estimator_solve(sbstack_estimator* e, sbstack_error* error)
{
    if (!e)
        return sbs_invalid(error, "estimator is NULL");
    if (e->solved || e->size <= e->payload)
        return SBSTACK_OK;
    if (e->interpolates)
        sbs_wiener_solve(e);
    else if (e->start == 0)
        acquire(e);
    else
        sbs_track(e);
    sbstack_status status = SBSTACK_OK;
    for (int round = 0; !status && round < e->settings.refinements; round++)
        status = refine(e, error);

    e->solved = true;
    e->next_to_read = e->payload;
    e->new_estimates = e->start == 0 || e->settings.refinements || e->interpolates;
    if (!e->cancelled)
        return status;
    e->next_to_read = e->size;
    sbs_invalid(error, "cancelled by the caller");
    return SBSTACK_CANCELLED;
}

bool sbstack_estimator_read(sbstack_estimator* e, sbstack_complex* const* antennas, size_t item,
                            sbstack_estimate* estimate)
{
    if (!e->solved)
        return false;
    while (e->next_to_read < e->size &&
           !sbstack_frame_has_data(e->frame, e->start + e->next_to_read))
        e->next_to_read++;
    if (e->next_to_read == e->size)
        return false;

    const int index = e->next_to_read++;
    *estimate = (sbstack_estimate){ .item = e->start + index };
    if (e->new_estimates || sbs_channel_is_stale(e, index)) {
        sbs_export_channel(e, index);
        estimate->channel = e->out_channel;
    }
    if (e->new_estimates || (estimate->channel && e->interpolates))
        sbs_export_noise(e, estimate);
    e->new_estimates = false;
    sbs_export_data(e, index, antennas, item);
    return true;
}
