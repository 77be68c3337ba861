/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_CHANNEL_RUN_H
#define INCLUDED_SBSTACK_CHANNEL_RUN_H

#include "detection/tag_values.h"

#include <memory>

namespace gr::sbstack {

struct link_format;

//! All that the tags have said so far. Cheap to copy.
struct channel_state {
    std::shared_ptr<const link_format> format; //!< the last good one
    bool format_lost = false;                  //!< a bad format tag came after it
    matrix_set matrices;                       //!< [carrier][rx][the format's n_tx]
    uint64_t missing_rows = 0;                 //!< a bit for each antenna, in the rows layout
    std::shared_ptr<const noise_level> noise;  //!< null while unknown
    double tx_evm = 0;

    bool known() const { return matrices.values && !missing_rows && !format_lost; }
};

//! Steps that share a state. A step is one item, or the items of one space-time codeword.
struct channel_run {
    size_t first, end;
    channel_state state;
};

} // namespace gr::sbstack

#endif
