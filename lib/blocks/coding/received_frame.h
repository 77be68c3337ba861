/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_RECEIVED_FRAME_H
#define INCLUDED_SBSTACK_RECEIVED_FRAME_H

#include "detection/channel_run.h"

#include <gnuradio/types.h>
#include <sbstack/detector.h>

#include <algorithm>
#include <numeric>

namespace gr::sbstack {

//! The samples and channels of one frame, gathered over many calls to work().
//! A step is one item, or the items of one space-time codeword.
class received_frame
{
public:
    received_frame(size_t n_tx, size_t n_rx, size_t vlen, size_t slots, bool streamed)
        : d_n_rx(n_rx), d_entries(n_rx * n_tx), d_vlen(vlen), d_slots(slots), d_streamed(streamed),
          d_samples(n_rx), d_antennas(n_rx)
    {
    }

    size_t steps() const { return d_runs.empty() ? 0 : d_runs.back().end; }

    void clear()
    {
        for (auto& samples : d_samples)
            samples.clear();
        d_runs.clear();
        d_channels.clear();
    }

    void append(const gr_vector_const_void_star& in, const channel_run& run)
    {
        if (run.first == run.end)
            return;
        const size_t width = d_slots * d_vlen;
        for (size_t rx = 0; rx < d_n_rx; rx++) {
            const auto* port = static_cast<const gr_complex*>(in[rx]);
            d_samples[rx].insert(d_samples[rx].end(), port + run.first * width,
                                 port + run.end * width);
        }
        for (size_t step = run.first; d_streamed && step < run.end; step++) {
            const auto* set = static_cast<const gr_complex*>(in[d_n_rx]) + step * width * d_entries;
            d_channels.insert(d_channels.end(), set, set + d_vlen * d_entries);
        }
        const size_t first = steps(), end = first + run.end - run.first;
        if (first > 0 && same(d_runs.back().state, run.state))
            d_runs.back().end = end;
        else
            d_runs.push_back({ first, end, run.state });
    }

    //! Whether some steps lack a channel or a noise level, and so will be erased.
    bool has_gaps() const
    {
        return !std::all_of(d_runs.begin(), d_runs.end(),
                            [&](const channel_run& run) { return usable(run.state); });
    }

    //! Valid until the frame changes.
    sbstack_batch batch()
    {
        sbstack_batch batch{};
        batch.items = steps();
        batch.carriers = d_vlen;
        batch.hold = d_streamed ? 1 : 0;
        bool coloured = false;
        for (const channel_run& run : d_runs) {
            batch.hold = std::gcd(batch.hold, run.first);
            coloured |= run.state.noise && run.state.noise->variances.empty();
        }
        const size_t hold = batch.hold ? batch.hold : batch.items;
        const size_t matrices = (batch.items + hold - 1) / hold * d_vlen;
        d_channels.resize(matrices * d_entries);
        d_variances.assign(coloured ? 0 : matrices, 1);
        d_covariances.assign(coloured ? matrices * d_n_rx * d_n_rx : 0, 0);
        for (const channel_run& run : d_runs)
            for (size_t step = run.first; step < run.end; step += hold)
                for (size_t carrier = 0; carrier < d_vlen; carrier++)
                    describe(step / hold * d_vlen + carrier, run.state, carrier);

        for (size_t rx = 0; rx < d_n_rx; rx++)
            d_antennas[rx] = d_samples[rx].data();
        batch.antennas = d_antennas.data();
        batch.channels = d_channels.data();
        batch.noise_var = coloured ? nullptr : d_variances.data();
        batch.noise_cov = coloured ? d_covariances.data() : nullptr;
        batch.noise_per_channel = true;
        batch.tx_evm = &d_runs.back().state.tx_evm;
        return batch;
    }

private:
    static bool same(const channel_state& a, const channel_state& b)
    {
        return a.known() == b.known() && a.matrices.values == b.matrices.values &&
               a.noise == b.noise && a.tx_evm == b.tx_evm;
    }

    bool usable(const channel_state& state) const
    {
        return state.noise && (d_streamed || state.known());
    }

    //! Fills in one matrix of the batch and its noise. The core erases a channel with NaN in it.
    void describe(size_t index, const channel_state& state, size_t carrier)
    {
        gr_complex* matrix = &d_channels[index * d_entries];
        if (!usable(state)) {
            *matrix = NAN;
            return;
        }
        if (!d_streamed)
            std::copy_n(state.matrices.values + carrier % state.matrices.carriers * d_entries,
                        d_entries, matrix);

        const noise_level& noise = *state.noise;
        const size_t which = carrier % noise.carriers, square = d_n_rx * d_n_rx;
        if (d_covariances.empty())
            d_variances[index] = noise.variances[which];
        else if (noise.variances.empty())
            std::copy_n(&noise.covariances[which * square], square, &d_covariances[index * square]);
        else
            for (size_t rx = 0; rx < d_n_rx; rx++)
                d_covariances[index * square + rx * (d_n_rx + 1)] = float(noise.variances[which]);
    }

    const size_t d_n_rx, d_entries, d_vlen, d_slots;
    const bool d_streamed;
    std::vector<std::vector<gr_complex>> d_samples;
    std::vector<const gr_complex*> d_antennas;
    std::vector<channel_run> d_runs;
    std::vector<gr_complex> d_channels, d_covariances;
    std::vector<double> d_variances;
};

} // namespace gr::sbstack

#endif
