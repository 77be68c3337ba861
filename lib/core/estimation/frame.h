/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A frame as the estimator reads it. "Carrier k" always means an index into `carriers`. */
#ifndef SBS_ESTIMATION_FRAME_H
#define SBS_ESTIMATION_FRAME_H

#include <sbstack/frame.h>

typedef struct {
    int frequency;   /* in carriers from DC */
    int bin;         /* its index in an item */
    int data, pilot; /* its index among the data and among the pilots, or -1; a comb ignores both */
} sbs_carrier;

/* Data carriers that follow each other in the data, in frequency and in an item. */
typedef struct {
    int frequency, bin, size;
} sbs_run;

struct sbstack_frame {
    int n_tx, vlen, training_items, pilot_interval;
    int n_carriers, n_data, n_pilots;
    sbs_carrier* carriers;     /* those in use, by rising frequency */
    int *data, *pilot;         /* carriers; with a comb, `data` lists all and data skips pilots */
    sbstack_complex* training; /* [item][carrier][tx] */
    sbstack_complex* pilots;   /* [period][pilot][tx] */
    size_t period;
    sbs_run* runs;
    int n_runs;

    int* comb;      /* [carrier] in the first payload item: pilot * n_tx + tx, or -1; or NULL */
    int comb_shift; /* carriers an item, from 0 to n_carriers - 1 */
};

/* The item's pilots, [pilot][tx], or NULL if it has none. The item lies past the training. */
const sbstack_complex* sbs_frame_pilots(const sbstack_frame* frame, size_t item);

/* Lists the n_data carriers that hold an item's data, in the data's order. */
void sbs_frame_data_carriers(const sbstack_frame* frame, size_t item, int* carriers);

/* How many carriers up the comb has moved by an item past the training. */
static inline int sbs_comb_offset(const sbstack_frame* frame, size_t item)
{
    const size_t n = frame->n_carriers;
    return (int)((item - frame->training_items) % n * frame->comb_shift % n);
}

/* The index into an item's pilots of the one that the comb puts on carrier k, or -1. */
static inline int sbs_comb_pilot(const sbstack_frame* frame, int comb_offset, int k)
{
    return frame->comb[k - comb_offset + (k < comb_offset ? frame->n_carriers : 0)];
}

/* Sets x[tx] to what an item's pilots put on carrier k. False, leaving x, if it has no pilot. */
static inline bool sbs_pilot_vector(const sbstack_frame* frame, const sbstack_complex* pilots,
                                    int comb_offset, int k, sbstack_complex* x)
{
    const int n_tx = frame->n_tx;
    const int at =
        frame->comb ? sbs_comb_pilot(frame, comb_offset, k) : frame->carriers[k].pilot * n_tx;
    if (!pilots || at < 0)
        return false;
    for (int tx = 0; tx < n_tx; tx++)
        x[tx] = !frame->comb ? pilots[at + tx] : tx == at % n_tx ? pilots[at] : 0;
    return true;
}

#endif
