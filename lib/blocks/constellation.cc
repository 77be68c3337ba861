/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "core_handles.h"

#include <gnuradio/sbstack/constellation.h>
#include <sbstack/qam.h>

#include <algorithm>

namespace gr::sbstack {

digital::constellation_sptr qam(int order)
{
    std::vector<gr_complex> points(std::clamp<int>(order, 0, SBSTACK_MAX_POINTS));
    sbstack_error error;
    check(sbstack_qam(order, points.data(), &error), error);
    const bool square = __builtin_ctz(order) % 2 == 0;
    return digital::constellation_calcdist::make(points, {}, square ? 4 : 2, 1,
                                                 digital::constellation::NO_NORMALIZATION);
}

} // namespace gr::sbstack
