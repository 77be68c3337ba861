/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The layout of a frame: training, pilots and data.
 */
#ifndef INCLUDED_SBSTACK_FRAME_FORMAT_H
#define INCLUDED_SBSTACK_FRAME_FORMAT_H

#include <gnuradio/gr_complex.h>
#include <gnuradio/sbstack/api.h>
#include <sbstack/frame.h>

#include <memory>
#include <vector>

namespace gr::sbstack {

/** Carriers are numbered from DC, as in GNU Radio's OFDM blocks: -1 and vlen - 1 are the same. */
struct frame_format_options {
    int vlen = 1;        ///< carriers in each item
    bool shifted = true; ///< DC is in the middle of an item
    int data_items = 0;  ///< in each frame; 0 leaves that to length tags

    std::vector<int> data_carriers;  ///< empty: all that carry training and no pilot
    std::vector<int> pilot_carriers; ///< these hold a pilot in every item
    int pilot_interval = 0;          ///< or else, an item of pilots follows so many of data
    /** [period][pilot carrier][tx]. Items of pilots repeat the training if this is empty. */
    std::vector<gr_complex> pilots;
    int pilot_spacing = 0; ///< or else, a comb: each transmitter has one carrier in so many
    int pilot_shift = 0;   ///< scatters the comb: it moves by so many carriers with each item
};

/** What training_inserter and channel_estimator must agree on. It never changes. */
class GR_SBSTACK_API frame_format
{
public:
    static constexpr int max_data_items = 1 << 24; ///< in one frame

    /**
     * @param n_tx Transmit antennas, from 1 to 16.
     * @param training_items Items of training at the start of each frame.
     * @param training [item][tx] for all carriers, or [item][vlen][tx].
     * @param options See frame_format_options.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    frame_format(int n_tx, int training_items, const std::vector<gr_complex>& training,
                 const frame_format_options& options = {});

    /** 802.11n from the HT long training fields on, with DC first in each item. */
    static frame_format wifi(int streams);

    int n_tx() const { return d_shape.n_tx; }                     ///< transmit antennas
    int vlen() const { return d_shape.vlen; }                     ///< carriers in each item
    int training_items() const { return d_shape.training_items; } ///< in each frame
    int data_vlen() const { return d_shape.data_carriers; }       ///< the number of data carriers
    int data_items() const { return d_data_items; } ///< in each frame; 0 leaves that to length tags

    /** The length of a frame with so many items of data. */
    size_t items(size_t data_items) const { return sbstack_frame_items(core(), data_items); }
    /** The frame for the C API. It lasts as long as this object or a copy. */
    const sbstack_frame* core() const { return d_frame.get(); }

private:
    frame_format(sbstack_frame* frame, int data_items);

    std::shared_ptr<sbstack_frame> d_frame;
    sbstack_frame_shape d_shape;
    int d_data_items;
};

} // namespace gr::sbstack

#endif
