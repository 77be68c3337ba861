/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_HARD_DECISIONS_H
#define INCLUDED_SBSTACK_HARD_DECISIONS_H

#include "common/limited_log.h"

#include <algorithm>
#include <vector>

namespace gr::sbstack {

//! A frame of nothing but zeros and ones holds hard decisions. As LLRs, its zeros would be
//! erasures, and every bit would come out as 1.
class hard_decisions
{
public:
    //! The frame itself, or else its bits as -1 and +1. Those last until the next call.
    const float* as_llrs(const float* frame, size_t size, limited_log& log)
    {
        const float* end = frame + size;
        if (!std::all_of(frame, end, [](float value) { return value == 0 || value == 1; }) ||
            std::find(frame, end, 0.0F) == end || std::find(frame, end, 1.0F) == end)
            return frame;
        if (d_signs.empty())
            log.warn("a frame holds only zeros and ones. Taking such frames as hard decisions.");
        d_signs.resize(size);
        std::transform(frame, end, d_signs.begin(), [](float bit) { return 2 * bit - 1; });
        return d_signs.data();
    }

private:
    std::vector<float> d_signs;
};

} // namespace gr::sbstack

#endif
