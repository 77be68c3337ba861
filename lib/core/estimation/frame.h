/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SBS_ESTIMATION_FRAME_H
#define SBS_ESTIMATION_FRAME_H

#include <sbstack/frame.h>

typedef struct {
    int frequency;   /* in carriers from DC */
    int bin;         /* its index in an item */
    int data, pilot; /* its index among the data and among the pilots, or -1 */
} sbs_carrier;

/* Data carriers that follow each other in the data, in frequency and in an item. */
typedef struct {
    int frequency, bin, size;
} sbs_run;

struct sbstack_frame {
    int n_tx, vlen, training_items, pilot_interval;
    int n_carriers, n_data, n_pilots;
    sbs_carrier* carriers;     /* those in use, by rising frequency */
    int *data, *pilot;         /* indices into `carriers` */
    sbstack_complex* training; /* [item][carrier][tx] */
    sbstack_complex* pilots;   /* [period][pilot][tx] */
    size_t period;
    sbs_run* runs;
    int n_runs;
};

/* The item's pilots, [pilot][tx], or NULL if it has none. The item lies past the training. */
const sbstack_complex* sbs_frame_pilots(const sbstack_frame* frame, size_t item);

#endif
