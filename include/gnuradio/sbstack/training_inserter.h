/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_TRAINING_INSERTER_H
#define INCLUDED_SBSTACK_TRAINING_INSERTER_H

#include <gnuradio/block.h>
#include <gnuradio/sbstack/frame_format.h>

namespace gr::sbstack {

struct training_inserter_options {
    std::string frame_key = "frame";
    std::string length_key = "packet_len";
};

/*! Makes frames: n_tx inputs of data carriers to n_tx outputs with training and pilots.
 *
 * Unless the format fixes data_items, a length tag starts each frame, and items outside a frame
 * are dropped. Every output marks the start of the training with a frame tag and a length tag. */
class GR_SBSTACK_API training_inserter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<training_inserter>;

    static sptr make(const frame_format& format, const training_inserter_options& options = {});
};

} // namespace gr::sbstack

#endif
