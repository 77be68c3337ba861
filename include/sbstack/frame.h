/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The layout of a frame: training, then a payload of data and pilots. An item is one OFDM symbol of
 * vlen carriers, or one symbol of a single-carrier link. A frame never changes once created. */
#ifndef SBSTACK_FRAME_H
#define SBSTACK_FRAME_H

#include <sbstack/common.h>

enum { SBSTACK_MAX_TRAINING = 4096 };

typedef struct sbstack_frame sbstack_frame;

/* Start from a zeroed struct. Every array is copied.
 *
 * Carriers are numbered from DC, as in GNU Radio's OFDM blocks: -1 and vlen - 1 are the same. */
typedef struct sbstack_frame_layout {
    int n_tx;
    int vlen;       /* 0 means 1 */
    bool unshifted; /* an item starts with DC, and does not have it in the middle */

    int training_items;
    const sbstack_complex* training; /* [item][tx], or [item][vlen][tx] in the item's order */
    size_t training_size;

    /* In the order that data fills them. None: all that carry training and no pilot. */
    const int* data_carriers;
    size_t n_data_carriers;

    /* Set at most one of the two. */
    const int* pilot_carriers; /* these hold a pilot in every item */
    size_t n_pilot_carriers;
    int pilot_interval; /* a whole item of pilots follows so many items of data */

    /* [period][pilot carrier][tx], used in turn. Whole items have one pilot for each data carrier,
     * and repeat the training if none are given. */
    const sbstack_complex* pilots;
    size_t pilots_size;

    void* reserved[4];
} sbstack_frame_layout;

typedef struct sbstack_frame_shape {
    int n_tx, vlen, training_items, data_carriers;
} sbstack_frame_shape;

/* Fails unless the training tells the transmitters apart on every carrier in use. */
SBSTACK_API sbstack_status sbstack_frame_create(sbstack_frame** frame,
                                                const sbstack_frame_layout* layout,
                                                sbstack_error* error);
SBSTACK_API void sbstack_frame_destroy(sbstack_frame* frame);
SBSTACK_API sbstack_frame_shape sbstack_frame_get_shape(const sbstack_frame* frame);

/* The items of a frame with so many of data, and the reverse. No frame ends on a pilot item. */
SBSTACK_API size_t sbstack_frame_items(const sbstack_frame* frame, size_t data_items);
SBSTACK_API size_t sbstack_frame_data_items(const sbstack_frame* frame, size_t items);

/* Items count from the start of the training. */
SBSTACK_API bool sbstack_frame_has_data(const sbstack_frame* frame, size_t item);

/* Writes the vlen carriers that one transmitter sends. `data` is read only if the item has any. */
SBSTACK_API void sbstack_frame_fill(const sbstack_frame* frame, size_t item, int tx,
                                    const sbstack_complex* data, sbstack_complex* carriers);

#endif
