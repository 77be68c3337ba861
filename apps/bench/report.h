// SPDX-License-Identifier: GPL-3.0-or-later
// Measures systems beside the rivals and prints a table.
#pragma once

#include "workload.h"

namespace bench {

struct method {
    size_t call_vectors;
    double seconds; // for each decoder on each system
    unsigned seed;
    bool rivals;
    option_map tuning; // options that leave the answers alone: threads and simd
};

// False if a search that should be exact gave another answer than a rival.
bool report(const std::vector<scenario>& systems, const method& how);

} // namespace bench
