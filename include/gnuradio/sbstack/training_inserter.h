/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The transmitter's side of channel estimation.
 */
#ifndef INCLUDED_SBSTACK_TRAINING_INSERTER_H
#define INCLUDED_SBSTACK_TRAINING_INSERTER_H

#include <gnuradio/block.h>
#include <gnuradio/sbstack/frame_format.h>

namespace gr::sbstack {

/** The options of training_inserter. */
struct training_inserter_options {
    std::string frame_key = "frame";       ///< the tag on a frame's first item
    std::string length_key = "packet_len"; ///< the tag that gives a frame's length
};

/**
 * Makes frames: n_tx inputs of data carriers to n_tx outputs with training and pilots.
 *
 * Unless the format fixes data_items, a length tag starts each frame, and items outside a frame
 * are dropped. Every output marks the start of the training with a frame tag and a length tag.
 */
class GR_SBSTACK_API training_inserter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<training_inserter>; ///< owns the block

    /**
     * @param format The one that the receiver's channel_estimator has.
     * @param options See training_inserter_options.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(const frame_format& format, const training_inserter_options& options = {});
};

} // namespace gr::sbstack

#endif
