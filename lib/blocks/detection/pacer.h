/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_PACER_H
#define INCLUDED_SBSTACK_PACER_H

#include <algorithm>
#include <chrono>

namespace gr::sbstack {

/*! Keeps each call to work() short, so that output keeps coming and the flowgraph can stop.
 *
 * A vector can take 20 ns or, on noise, 10 ms. The pacer sizes each call from the speed of the
 * last one. When the speed drops all at once, it cancels the call, and smaller ones redo it. */
class pacer
{
public:
    using seconds = std::chrono::duration<double>;

    size_t max_steps() const { return size_t(d_max_steps); }

    void begin() { d_start = std::chrono::steady_clock::now(); }

    //! Returns how long the call took.
    seconds end(size_t steps)
    {
        const seconds taken = elapsed();
        const double fitting = double(steps) * (target / std::max(taken, seconds(1e-9)));
        d_max_steps = std::clamp(fitting, 1.0, std::min(4 * d_max_steps, 1e9));
        return taken;
    }

    bool late() const { return elapsed() > deadline; }

private:
    static constexpr seconds target{ 0.05 }, deadline{ 0.25 };

    seconds elapsed() const { return std::chrono::steady_clock::now() - d_start; }

    std::chrono::steady_clock::time_point d_start;
    double d_max_steps = 16;
};

} // namespace gr::sbstack

#endif
