/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_BATCHER_H
#define INCLUDED_SBSTACK_BATCHER_H

#include "detection/channel_run.h"

#include <sbstack/detector.h>

namespace gr::sbstack {

/*! Arranges channels and noise for the core, as many steps to a call as it can.
 *
 * A batch has `items` steps, from 1 to `limit`. It lacks the samples and the priors, and is valid
 * until the next one. If it has no `channels`, its steps are to be erased. */
class batcher
{
public:
    batcher(size_t n_tx, size_t n_rx, size_t vlen, size_t slots)
        : d_n_tx(n_tx), d_n_rx(n_rx), d_vlen(vlen), d_slots(slots)
    {
    }

    //! Starts at step `first` of `run`, and joins the runs before `end` that are as long.
    sbstack_batch from_runs(const channel_run* run, const channel_run* end, size_t first,
                            size_t limit);

    //! Takes the matrix stream from the first step on; `limit` stays within the state's run.
    sbstack_batch from_stream(const channel_state& state, const gr_complex* matrices, size_t limit);

private:
    size_t max_sets(const channel_state& state) const;
    void add_noise(sbstack_batch& batch, const channel_state& state);

    const size_t d_n_tx, d_n_rx, d_vlen, d_slots;
    std::vector<gr_complex> d_channels, d_covariances;
    std::vector<double> d_variances;
};

} // namespace gr::sbstack

#endif
