// SPDX-License-Identifier: GPL-3.0-or-later
// Times a decoder on a workload, and keeps its answers.
#pragma once

#include "workload.h"

#include <chrono>

namespace bench {

// A slow decoder may run out of time before the end of the workload.
struct measurement {
    std::vector<float> answers;         // [call][vector][bit]: LLRs, or bits as 0 and 1
    std::vector<double> vector_seconds; // the mean for a vector of each call that was reached
    double slowest_call_seconds = 0;
    sbstack_stats stats{};
};

measurement measure_core(const workload& work, const option_map& options, double seconds);

// Nothing if IT++ was not built in, or has no exact method for this system.
std::optional<measurement> measure_itpp(const workload& work, double seconds);

// The instruction set that a detector with these options uses.
std::string instruction_set(const option_map& options);

template <typename Action>
double timed(const Action& action)
{
    const auto start = std::chrono::steady_clock::now();
    action();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

} // namespace bench
