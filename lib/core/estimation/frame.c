/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Checks a layout, and builds the frame's tables from it. */
#include "estimation/frame.h"

#include "base/error.h"
#include "linalg/algebra.h"

#include <stdlib.h>
#include <string.h>

static bool all_finite(const sbstack_complex* values, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (!isfinite(sbs_power(values[i])))
            return false;
    return true;
}

static sbstack_status check_layout(const sbstack_frame_layout* layout, int vlen,
                                   sbstack_error* error)
{
    if (layout->n_tx < 1 || layout->n_tx > SBSTACK_MAX_STREAMS)
        return sbs_invalid(error, "n_tx is %d; it must be from 1 to %d", layout->n_tx,
                           SBSTACK_MAX_STREAMS);
    if (vlen < 1 || vlen > SBSTACK_MAX_CARRIERS)
        return sbs_invalid(error, "vlen is %d; it must be from 1 to %d", vlen,
                           SBSTACK_MAX_CARRIERS);
    if (layout->training_items < layout->n_tx || layout->training_items > SBSTACK_MAX_TRAINING)
        return sbs_invalid(error, "training has %d items; %d transmitters need from %d to %d",
                           layout->training_items, layout->n_tx, layout->n_tx,
                           SBSTACK_MAX_TRAINING);
    const size_t flat = (size_t)layout->training_items * layout->n_tx;
    if (layout->training_size != flat && layout->training_size != flat * vlen)
        return sbs_invalid(error, "training has %zu values; it needs %zu, or %zu with vlen %d",
                           layout->training_size, flat, flat * vlen, vlen);
    if (!layout->training || (layout->pilots_size && !layout->pilots) ||
        (layout->n_data_carriers && !layout->data_carriers) ||
        (layout->n_pilot_carriers && !layout->pilot_carriers))
        return sbs_invalid(error, "training, pilots or a list of carriers is NULL but has a size");
    if (!all_finite(layout->training, layout->training_size) ||
        !all_finite(layout->pilots, layout->pilots_size))
        return sbs_invalid(error, "training and pilots must be finite");
    if (layout->pilot_interval < 0)
        return sbs_invalid(error, "pilot_interval is %d; it must be 0 or more",
                           layout->pilot_interval);
    if (layout->pilot_interval && layout->n_pilot_carriers)
        return sbs_invalid(error, "give pilot_carriers or pilot_interval, not both");
    if (layout->pilot_spacing && (layout->pilot_interval || layout->n_pilot_carriers))
        return sbs_invalid(error,
                           "pilot_spacing goes with neither pilot_carriers nor pilot_interval");
    if (layout->pilot_spacing && layout->pilot_spacing <= layout->n_tx)
        return sbs_invalid(error, "pilot_spacing is %d; %d transmitters need more than %d, or 0",
                           layout->pilot_spacing, layout->n_tx, layout->n_tx);
    if (layout->pilot_shift && !layout->pilot_spacing)
        return sbs_invalid(error, "pilot_shift needs a pilot_spacing");
    if (layout->pilots_size && !layout->pilot_interval && !layout->n_pilot_carriers &&
        !layout->pilot_spacing)
        return sbs_invalid(error,
                           "pilots need pilot_carriers or a pilot_interval or a pilot_spacing");
    return SBSTACK_OK;
}

static const sbstack_complex* given_training(const sbstack_frame_layout* layout, int vlen, int item,
                                             int bin)
{
    const bool flat = layout->training_size == (size_t)layout->training_items * layout->n_tx;
    return layout->training + (flat ? (size_t)item : (size_t)item * vlen + bin) * layout->n_tx;
}

/* Gives the listed carriers their indices. The frame still holds all vlen carriers. */
static sbstack_status claim(sbstack_frame* frame, const int* list, size_t size, bool pilots,
                            sbstack_error* error)
{
    const char* name = pilots ? "pilot_carriers" : "data_carriers";
    const int vlen = frame->vlen;
    for (size_t i = 0; i < size; i++) {
        if (list[i] < -vlen / 2 || list[i] >= vlen)
            return sbs_invalid(error, "%s has %d; with vlen %d carriers are from %d to %d", name,
                               list[i], vlen, -vlen / 2, vlen - 1);
        sbs_carrier* carrier = &frame->carriers[(list[i] + vlen / 2) % vlen];
        if (carrier->data >= 0 || carrier->pilot >= 0)
            return sbs_invalid(error, "%s has %d, which is already in use", name, list[i]);
        if (pilots)
            carrier->pilot = frame->n_pilots++;
        else
            carrier->data = frame->n_data++;
    }
    return SBSTACK_OK;
}

static void claim_trained(sbstack_frame* frame, const sbstack_frame_layout* layout)
{
    const int vlen = frame->vlen;
    for (int bin = 0; bin < vlen; bin++) {
        sbs_carrier* carrier = &frame->carriers[layout->unshifted ? (bin + vlen / 2) % vlen : bin];
        bool trained = false;
        for (int item = 0; item < frame->training_items; item++)
            for (int tx = 0; tx < frame->n_tx; tx++)
                trained |= given_training(layout, vlen, item, bin)[tx] != 0;
        if (trained && carrier->pilot < 0)
            carrier->data = frame->n_data++;
    }
}

static void find_runs(sbstack_frame* frame)
{
    sbs_run* run = NULL;
    for (int d = 0; d < frame->n_data; d++) {
        const sbs_carrier carrier = frame->carriers[frame->data[d]];
        if (!run || carrier.frequency != run->frequency + run->size ||
            carrier.bin != run->bin + run->size) {
            run = &frame->runs[frame->n_runs++];
            *run = (sbs_run){ carrier.frequency, carrier.bin, 0 };
        }
        run->size++;
    }
}

static sbstack_status set_carriers(sbstack_frame* frame, const sbstack_frame_layout* layout,
                                   sbstack_error* error)
{
    const int vlen = frame->vlen;
    frame->carriers = calloc(vlen, sizeof *frame->carriers);
    frame->data = calloc(vlen, sizeof *frame->data);
    frame->pilot = calloc(vlen, sizeof *frame->pilot);
    frame->runs = calloc(vlen, sizeof *frame->runs);
    if (!frame->carriers || !frame->data || !frame->pilot || !frame->runs)
        return sbs_no_memory(error);
    for (int i = 0; i < vlen; i++) {
        const int frequency = i - vlen / 2;
        const int bin = layout->unshifted ? (frequency + vlen) % vlen : i;
        frame->carriers[i] = (sbs_carrier){ frequency, bin, -1, -1 };
    }

    sbstack_status status =
        claim(frame, layout->pilot_carriers, layout->n_pilot_carriers, true, error);
    if (!status)
        status = claim(frame, layout->data_carriers, layout->n_data_carriers, false, error);
    if (status)
        return status;
    if (!layout->n_data_carriers)
        claim_trained(frame, layout);
    if (frame->pilot_interval)
        frame->n_pilots = frame->n_data;

    for (int i = 0; i < vlen; i++) {
        sbs_carrier carrier = frame->carriers[i];
        if (frame->pilot_interval)
            carrier.pilot = carrier.data;
        if (carrier.data >= 0)
            frame->data[carrier.data] = frame->n_carriers;
        if (carrier.pilot >= 0)
            frame->pilot[carrier.pilot] = frame->n_carriers;
        if (carrier.data >= 0 || carrier.pilot >= 0)
            frame->carriers[frame->n_carriers++] = carrier;
    }
    find_runs(frame);
    return frame->n_data ? SBSTACK_OK : sbs_invalid(error, "no trained carrier is left for data");
}

/* Divides the carriers into groups of nearly equal size, each with one pilot for each transmitter
 * in its middle. */
static sbstack_status set_comb(sbstack_frame* frame, const sbstack_frame_layout* layout,
                               sbstack_error* error)
{
    const int n = frame->n_carriers, n_tx = frame->n_tx;
    frame->n_pilots = (n - 1) / layout->pilot_spacing + 1;
    frame->n_data = n - frame->n_pilots * n_tx;
    if (n <= frame->n_pilots * n_tx || n < 1)
        return sbs_invalid(error, "pilot_spacing %d leaves none of the %d carriers for data",
                           layout->pilot_spacing, n);
    frame->comb_shift = (layout->pilot_shift % n + n) % n;
    frame->comb = calloc(n, sizeof *frame->comb);
    if (!frame->comb)
        return sbs_no_memory(error);
    for (int k = 0; k < n; k++)
        frame->comb[k] = -1;
    const int margin = (n / frame->n_pilots - n_tx) / 2;
    for (int pilot = 0; pilot < frame->n_pilots; pilot++)
        for (int tx = 0; tx < n_tx; tx++)
            frame->comb[pilot * n / frame->n_pilots + margin + tx] = pilot * n_tx + tx;
    return SBSTACK_OK;
}

/* BPSK from the sequence x^15 + x^14 + 1: equal pilots would add up to peaks in time. */
static sbstack_status draw_comb_pilots(sbstack_frame* frame, sbstack_error* error)
{
    frame->period = 16;
    const size_t size = frame->period * frame->n_pilots * frame->n_tx;
    frame->pilots = calloc(size, sizeof *frame->pilots);
    if (!frame->pilots)
        return sbs_no_memory(error);
    const float amplitude = sqrtf((float)frame->n_tx);
    unsigned state = 0x4a80;
    for (size_t i = 0; i < size; i++) {
        state = state << 1 | ((state >> 14 ^ state >> 13) & 1);
        frame->pilots[i] = state & 1 ? -amplitude : amplitude;
    }
    return SBSTACK_OK;
}

static sbstack_status set_training(sbstack_frame* frame, const sbstack_frame_layout* layout,
                                   sbstack_error* error)
{
    const int n_tx = frame->n_tx;
    const size_t item_size = (size_t)frame->n_carriers * n_tx;
    frame->training = calloc(frame->training_items * item_size + 1, sizeof *frame->training);
    if (!frame->training)
        return sbs_no_memory(error);
    for (int k = 0; k < frame->n_carriers; k++) {
        double complex gram[SBSTACK_MAX_STREAMS * SBSTACK_MAX_STREAMS] = { 0 };
        for (int item = 0; item < frame->training_items; item++) {
            const sbstack_complex* given =
                given_training(layout, frame->vlen, item, frame->carriers[k].bin);
            double complex x[SBSTACK_MAX_STREAMS];
            for (int tx = 0; tx < n_tx; tx++)
                x[tx] = frame->training[item * item_size + k * n_tx + tx] = given[tx];
            sbs_add_outer(x, n_tx, x, n_tx, gram);
        }
        if (!sbs_invert(gram, n_tx))
            return sbs_invalid(error,
                               "training has a rank below %d on carrier %d: each transmitter "
                               "needs a sequence that the others cannot add up to",
                               n_tx, frame->carriers[k].frequency);
    }
    return SBSTACK_OK;
}

static sbstack_status set_pilots(sbstack_frame* frame, const sbstack_frame_layout* layout,
                                 sbstack_error* error)
{
    const int n_tx = frame->n_tx;
    const size_t item_size = (size_t)frame->n_pilots * n_tx;
    if (!item_size)
        return SBSTACK_OK;
    if (frame->comb && !layout->pilots_size)
        return draw_comb_pilots(frame, error);
    const bool repeat_training = frame->pilot_interval && !layout->pilots_size;
    if (!repeat_training && (!layout->pilots_size || layout->pilots_size % item_size))
        return sbs_invalid(error, "pilots has %zu values; [period][%d][%d] needs a multiple of %zu",
                           layout->pilots_size, frame->n_pilots, n_tx, item_size);

    frame->period =
        repeat_training ? (size_t)frame->training_items : layout->pilots_size / item_size;
    frame->pilots = calloc(frame->period, item_size * sizeof *frame->pilots);
    if (!frame->pilots)
        return sbs_no_memory(error);
    for (size_t item = 0; item < frame->period; item++)
        for (int p = 0; p < frame->n_pilots; p++) {
            const size_t index = item * item_size + p * n_tx;
            memcpy(frame->pilots + index,
                   repeat_training ? frame->training + item * item_size + frame->pilot[p] * n_tx
                                   : layout->pilots + index,
                   n_tx * sizeof *frame->pilots);
        }
    return SBSTACK_OK;
}

sbstack_status sbstack_frame_create(sbstack_frame** frame, const sbstack_frame_layout* layout,
                                    sbstack_error* error)
{
    if (frame)
        *frame = NULL;
    if (!frame || !layout)
        return sbs_invalid(error, "%s is NULL", frame ? "layout" : "frame");
    const int vlen = layout->vlen ? layout->vlen : 1;
    sbstack_status status = check_layout(layout, vlen, error);
    if (status)
        return status;
    sbstack_frame* made = malloc(sizeof *made);
    if (!made)
        return sbs_no_memory(error);
    *made = (sbstack_frame){ .n_tx = layout->n_tx,
                             .vlen = vlen,
                             .training_items = layout->training_items,
                             .pilot_interval = layout->pilot_interval };

    status = set_carriers(made, layout, error);
    if (!status && layout->pilot_spacing)
        status = set_comb(made, layout, error);
    if (!status)
        status = set_training(made, layout, error);
    if (!status)
        status = set_pilots(made, layout, error);
    if (status)
        sbstack_frame_destroy(made);
    else
        *frame = made;
    return status;
}

void sbstack_frame_destroy(sbstack_frame* frame)
{
    if (!frame)
        return;
    free(frame->carriers);
    free(frame->data);
    free(frame->pilot);
    free(frame->runs);
    free(frame->comb);
    free(frame->training);
    free(frame->pilots);
    free(frame);
}

sbstack_frame_shape sbstack_frame_get_shape(const sbstack_frame* frame)
{
    return (sbstack_frame_shape){ frame->n_tx, frame->vlen, frame->training_items, frame->n_data };
}
