/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The rules by which one bad frame costs only itself. docs/tags.md states them for users. */
#ifndef INCLUDED_SBSTACK_FRAMING_H
#define INCLUDED_SBSTACK_FRAMING_H

#include "common/tags.h"

namespace gr::sbstack {

//! Whether the tag starts a packet of whole steps. Such a packet begins a new step, whatever came
//! before it. Packets of other lengths may be meant to share their steps.
inline bool starts_whole_steps(const tag_t& tag, const pmt::pmt_t& length_key, size_t step_items)
{
    const auto length = tag.key == length_key ? count_in(tag.value, 1, SIZE_MAX) : std::nullopt;
    return length && *length % step_items == 0;
}

//! Whether a frame that the next one cuts short is filled to its announced length. If far more is
//! missing than came, the length was false, and the filling would stall the frames after it.
inline bool worth_filling(size_t received, size_t announced)
{
    constexpr size_t harmless_items = 4096;
    return announced - received <= std::max(received, harmless_items);
}

} // namespace gr::sbstack

#endif
