/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detection/batcher.h"

#include "detection/link_format.h"

#include <algorithm>

namespace gr::sbstack {
namespace {

constexpr size_t max_copied_bytes = 1 << 20;

bool noise_by_carrier(const channel_state& state)
{
    return state.noise && state.noise->carriers > 1;
}

bool differ_only_in_channel(const channel_state& a, const channel_state& b)
{
    return b.known() && a.format == b.format && a.matrices.carriers == b.matrices.carriers &&
           a.noise == b.noise && a.tx_evm == b.tx_evm;
}

template <typename T>
void append(std::vector<T>& out, const T* values, size_t count, size_t times)
{
    for (size_t i = 0; i < times; i++)
        out.insert(out.end(), values, values + count);
}

template <typename T>
const T* repeated(const std::vector<T>& values, size_t times, std::vector<T>& storage)
{
    if (values.empty())
        return nullptr;
    if (times == 1)
        return values.data();
    storage.clear();
    append(storage, values.data(), values.size(), times);
    return storage.data();
}

} // namespace

size_t batcher::max_sets(const channel_state& state) const
{
    const size_t columns = d_n_tx + (noise_by_carrier(state) ? d_n_rx : 0);
    return 1 + max_copied_bytes / (d_vlen * d_n_rx * columns * sizeof(gr_complex));
}

void batcher::add_noise(sbstack_batch& batch, const channel_state& state)
{
    batch.tx_evm = &state.tx_evm;
    if (!state.noise)
        return;
    batch.noise_per_channel = noise_by_carrier(state);
    const size_t times = batch.noise_per_channel ? (batch.items - 1) / batch.hold + 1 : 1;
    batch.noise_var = repeated(state.noise->variances, times, d_variances);
    batch.noise_cov = repeated(state.noise->covariances, times, d_covariances);
}

sbstack_batch batcher::from_runs(const channel_run* run, const channel_run* end, size_t first,
                                 size_t limit)
{
    const channel_state& state = run->state;
    sbstack_batch batch{};
    batch.carriers = d_vlen;
    batch.items = batch.hold = std::min(run->end - first, limit);
    if (!state.known())
        return batch;

    // The core takes runs of one length, the last of which may be cut short.
    size_t sets = 1;
    for (const size_t most = std::min<size_t>(max_sets(state), end - run); sets < most; sets++) {
        const size_t length = std::min(run[sets].end - run[sets].first, limit - batch.items);
        if (batch.items != sets * batch.hold || length == 0 || length > batch.hold ||
            !differ_only_in_channel(state, run[sets].state))
            break;
        batch.items += length;
    }

    // It pairs each noise level with a matrix.
    const size_t carriers = noise_by_carrier(state) ? d_vlen : state.matrices.carriers;
    batch.flat = carriers < d_vlen;
    batch.channels = state.matrices.values;
    if (sets > 1 || carriers != state.matrices.carriers) {
        const size_t count = state.matrices.carriers * d_n_rx * state.format->n_tx;
        d_channels.clear();
        for (size_t set = 0; set < sets; set++)
            append(d_channels, run[set].state.matrices.values, count,
                   carriers / state.matrices.carriers);
        batch.channels = d_channels.data();
    }
    add_noise(batch, state);
    return batch;
}

sbstack_batch batcher::from_stream(const channel_state& state, const gr_complex* matrices,
                                   size_t limit)
{
    const size_t n_tx = state.format->n_tx, rows = d_vlen * d_n_rx;
    const size_t stride = d_slots * rows * d_n_tx;
    const bool in_place = d_slots == 1 && n_tx == d_n_tx;
    if (!in_place || noise_by_carrier(state))
        limit = std::min(limit, max_sets(state));

    // channel_tag_consumer writes zeros while the channel is unknown.
    const auto unknown = [&](size_t step) {
        const gr_complex* item = matrices + step * stride;
        const gr_complex* last = item + rows * d_n_tx - 1;
        // Testing both ends at once also brings a small matrix into the cache, for the core.
        return std::norm(*item) + std::norm(*last) == 0 &&
               std::all_of(item, last + 1, [](gr_complex h) { return h == 0.0F; });
    };
    sbstack_batch batch{};
    batch.carriers = d_vlen;
    batch.items = batch.hold = 1;
    const bool erase = unknown(0);
    while (batch.items < limit && unknown(batch.items) == erase)
        batch.items++;
    if (erase || state.format_lost)
        return batch;

    batch.channels = matrices;
    if (!in_place) { // take the columns in use, from the first item of each codeword
        d_channels.clear();
        for (size_t step = 0; step < batch.items; step++)
            for (size_t row = 0; row < rows; row++)
                append(d_channels, matrices + step * stride + row * d_n_tx, n_tx, 1);
        batch.channels = d_channels.data();
    }
    add_noise(batch, state);
    return batch;
}

} // namespace gr::sbstack
