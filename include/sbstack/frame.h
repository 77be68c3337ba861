/* SPDX-License-Identifier: GPL-3.0-or-later */
/** @file
 * The layout of a frame: training, then a payload of data and pilots. An item is one OFDM symbol of
 * vlen carriers, or one symbol of a single-carrier link. A frame never changes once created. */
#ifndef SBSTACK_FRAME_H
#define SBSTACK_FRAME_H

#include <sbstack/common.h>

enum { SBSTACK_MAX_TRAINING = 4096 /**< items */ };

/** A checked layout. Any number of threads and estimators may share one. */
typedef struct sbstack_frame sbstack_frame;

/** Start from a zeroed struct. Every array is copied.
 *
 * Carriers are numbered from DC, as in GNU Radio's OFDM blocks: -1 and vlen - 1 are the same.
 * Set at most one of pilot_carriers, pilot_interval and pilot_spacing. */
typedef struct sbstack_frame_layout {
    int n_tx;       /**< transmitters */
    int vlen;       /**< carriers in an item; 0 means 1 */
    bool unshifted; /**< an item starts with DC, and does not have it in the middle */

    int training_items;              /**< at least n_tx */
    const sbstack_complex* training; /**< [item][tx], or [item][vlen][tx] in the item's order */
    size_t training_size;            /**< values in `training` */

    /** In the order that data fills them. None: all that carry training and no pilot. */
    const int* data_carriers;
    size_t n_data_carriers;

    const int* pilot_carriers; /**< these hold a pilot in every item */
    size_t n_pilot_carriers;
    int pilot_interval; /**< a whole item of pilots follows so many items of data */

    /** [period][pilot][tx], used in turn. Whole items have one pilot for each data carrier, and
     * repeat the training if none are given. Comb pilots are pseudo-random if none are given, and
     * have the power n_tx, which keeps each transmitter's mean power at 1. */
    const sbstack_complex* pilots;
    size_t pilots_size; /**< values in `pilots` */

    /** Comb pilots. Of the N data carriers, each transmitter takes ceil(N / pilot_spacing) for
     * itself, evenly spread, and the others are silent there. Data fills the rest. */
    int pilot_spacing;
    /** Scattered pilots: the comb moves up by so many carriers with each item, and wraps around. */
    int pilot_shift;

    void* reserved[3];
} sbstack_frame_layout;

/** The sizes of a frame's items. data_carriers leaves out the pilots. */
typedef struct sbstack_frame_shape {
    int n_tx, vlen, training_items, data_carriers;
} sbstack_frame_shape;

/** Fails unless the training tells the transmitters apart on every carrier in use. */
SBSTACK_API sbstack_status sbstack_frame_create(sbstack_frame** frame,
                                                const sbstack_frame_layout* layout,
                                                sbstack_error* error);
/** Accepts NULL. */
SBSTACK_API void sbstack_frame_destroy(sbstack_frame* frame);
/** The sizes that follow from the layout. */
SBSTACK_API sbstack_frame_shape sbstack_frame_get_shape(const sbstack_frame* frame);

/** The items of a frame with so many of data. No frame ends on a pilot item. */
SBSTACK_API size_t sbstack_frame_items(const sbstack_frame* frame, size_t data_items);
/** The items of data among a frame's first `items`. */
SBSTACK_API size_t sbstack_frame_data_items(const sbstack_frame* frame, size_t items);

/** False for training and for items of pilots. Items count from the start of the training. */
SBSTACK_API bool sbstack_frame_has_data(const sbstack_frame* frame, size_t item);

/** Writes where each of an item's data carriers lies in it, from 0 to vlen - 1. Only scattered
 * pilots make that depend on the item, which must have data. */
SBSTACK_API void sbstack_frame_data_bins(const sbstack_frame* frame, size_t item, int* bins);

/** Writes the vlen carriers that one transmitter sends. `data` is read only if the item has any. */
SBSTACK_API void sbstack_frame_fill(const sbstack_frame* frame, size_t item, int tx,
                                    const sbstack_complex* data, sbstack_complex* carriers);

/** Fills a whole frame: from data [tx][data item][data carrier] to items [tx][item][vlen]. */
SBSTACK_API void sbstack_frame_assemble(const sbstack_frame* frame, size_t data_items,
                                        const sbstack_complex* data, sbstack_complex* items);

#endif
