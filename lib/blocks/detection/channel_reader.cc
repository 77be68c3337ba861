/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detection/channel_reader.h"

#include "common/checks.h"
#include "common/stop_request.h"

namespace gr::sbstack {
namespace {

//! Runs a tag parser on a setter's argument, and puts the option's name before its complaint.
template <typename Parse>
auto parse_option(const char* name, Parse parse)
{
    try {
        return parse();
    } catch (const std::invalid_argument& complaint) {
        refuse("{} {}", name, complaint.what());
    }
}

} // namespace

channel_reader::channel_reader(format_ptr format, int n_rx, const channel_options& options,
                               const std::string& noise_key, const std::string& evm_key,
                               format_parser parse_format, logger_ptr logger)
    : d_n_tx(in_range("n_tx", format->n_tx, 1, SBSTACK_MAX_STREAMS)),
      d_n_rx(in_range("n_rx", n_rx, 1, SBSTACK_MAX_ANTENNAS)),
      d_vlen(in_range("vlen", options.vlen, 1, SBSTACK_MAX_CARRIERS)),
      d_rows(one_of("csi_layout", options.csi_layout, { "matrix", "rows" }) == "rows"),
      d_format_key(key_or_none(options.format_key)), d_csi_key(key_or_none(options.csi_key)),
      d_noise_key(key_or_none(noise_key)), d_evm_key(key_or_none(evm_key)),
      d_parse_format(std::move(parse_format)), d_log(std::move(logger))
{
    const auto keys = { options.format_key, options.csi_key, noise_key, evm_key };
    for (const auto& key : keys)
        if (!key.empty() && std::count(keys.begin(), keys.end(), key) > 1)
            refuse("two of csi_key, noise_key, evm_key and format_key are '{}'; they must differ",
                   key);
    d_state.format = std::move(format);
    set_channel(options.channel);
}

void channel_reader::set_channel(const std::vector<gr_complex>& channel)
{
    matrix_set matrices;
    if (!channel.empty())
        matrices = parse_option("channel", [&] {
            return parse_matrices(pmt::init_c32vector(channel.size(), channel), d_vlen, d_n_rx,
                                  d_n_tx);
        });
    const std::lock_guard lock(d_setter_mutex);
    d_next_matrices = matrices;
}

void channel_reader::set_noise_var(double noise_var)
{
    const noise_level noise = parse_option(
        "noise_var", [&] { return parse_noise(pmt::from_double(noise_var), d_vlen, d_n_rx); });
    const std::lock_guard lock(d_setter_mutex);
    d_next_noise = std::make_shared<noise_level>(noise);
}

void channel_reader::set_noise_cov(const std::vector<gr_complex>& noise_cov)
{
    const char* name = "noise_cov, or an array as noise_var,";
    const size_t size = noise_cov.size(), n_rx = d_n_rx, matrix = n_rx * n_rx;
    if (size != n_rx && size != matrix && size != d_vlen * matrix)
        refuse("{} has {} values; it needs {} for the antennas, or {} for a covariance matrix, "
               "which may differ by carrier",
               name, size, n_rx, matrix);
    const noise_level noise = parse_option(
        name, [&] { return parse_noise(pmt::init_c32vector(size, noise_cov), d_vlen, d_n_rx); });
    const std::lock_guard lock(d_setter_mutex);
    d_next_noise = std::make_shared<noise_level>(noise);
}

void channel_reader::set_noise(const std::optional<double>& noise_var,
                               const std::vector<gr_complex>& noise_cov)
{
    if (noise_var && !noise_cov.empty())
        refuse("noise_var and noise_cov are both given; give one of them");
    if (noise_var)
        set_noise_var(*noise_var);
    if (!noise_cov.empty())
        set_noise_cov(noise_cov);
}

void channel_reader::set_tx_evm(double tx_evm)
{
    parse_option("tx_evm", [&] { return parse_evm(pmt::from_double(tx_evm)); });
    const std::lock_guard lock(d_setter_mutex);
    d_next_evm = tx_evm;
}

void channel_reader::adopt_setters()
{
    const std::lock_guard lock(d_setter_mutex);
    if (const auto matrices = std::exchange(d_next_matrices, {})) {
        d_state.matrices = d_state.format->n_tx == d_n_tx ? *matrices : matrix_set{};
        d_state.missing_rows = 0;
        d_first_tagged = {};
    }
    if (d_next_noise)
        d_state.noise = std::exchange(d_next_noise, {});
    d_state.tx_evm = std::exchange(d_next_evm, {}).value_or(d_state.tx_evm);
}

void channel_reader::read_message(const pmt::pmt_t& message)
{
    adopt_setters();
    d_first_tagged = {};
    try {
        read_matrices(message, d_state);
    } catch (const std::invalid_argument& complaint) {
        d_rejected++;
        d_log.warn("csi message {}. Erasing until the next good one.", complaint.what());
    }
}

void channel_reader::restart()
{
    if (d_first_tagged.values && d_fading)
        d_state.matrices = {};
    d_first_tagged = {};
    d_judged = 0;
}

void channel_reader::watch_for_fading(const channel_state& before, const channel_state& after)
{
    if (!after.known() || after.matrices.owner == before.matrices.owner)
        return;
    if (d_first_tagged.values) {
        d_fading = d_fading || compare(d_first_tagged.owner, after.matrices.owner) != 0;
    } else {
        d_first_tagged = after.matrices;
        d_fading = false;
    }
}

const std::vector<channel_run>& channel_reader::runs(const std::vector<input_tag>& tags,
                                                     size_t steps, size_t slots)
{
    adopt_setters();
    d_runs.assign(1, { 0, steps, d_state });
    channel_state state = d_state;
    for (auto first = tags.begin(); first != tags.end();) {
        const auto end = tags_after(first, tags.end(), first->item);
        if (read_item(first, end, state)) {
            watch_for_fading(d_runs.back().state, state);
            const size_t step = (first->item + slots - 1) / slots;
            if (step == d_runs.back().first) {
                d_runs.back().state = state;
            } else {
                d_runs.back().end = step;
                d_runs.push_back({ step, steps, state });
            }
        }
        first = end;
    }
    d_judged = std::max(d_judged, steps * slots);
    return d_runs;
}

// The tags on the first item left over are then read twice, which changes nothing.
void channel_reader::advance(size_t steps, size_t slots)
{
    d_state = std::find_if(d_runs.rbegin(), d_runs.rend(), [&](const channel_run& run) {
                  return run.first <= steps;
              })->state;
    d_judged -= steps * slots;
}

void channel_reader::skip(const std::vector<input_tag>& tags, size_t items)
{
    runs(tags, 1, items);
    advance(1, items);
}

bool channel_reader::consumes(const tag_t& tag) const
{
    return tag.key == d_csi_key || tag.key == d_noise_key || tag.key == d_evm_key;
}

// Returns whether the item had a channel tag.
bool channel_reader::read_item(tag_iterator first, tag_iterator end, channel_state& state)
{
    bool found = false;
    // The format comes first, because it sets the size of the matrices.
    for (const pmt::pmt_t* key : { &d_format_key, &d_csi_key, &d_noise_key, &d_evm_key }) {
        bool counted = first->item < d_judged;
        for (auto input = first; input != end; ++input) {
            if (!*key || input->tag.key != *key || (input->copy && !(d_rows && key == &d_csi_key)))
                continue;
            if (stop_requested()) // a new format or a large matrix takes milliseconds
                return false;
            found = true;
            try {
                read_tag(*input, state);
            } catch (const std::invalid_argument& complaint) {
                if (!std::exchange(counted, true))
                    reject(input->tag, complaint.what());
            }
        }
    }
    return found;
}

// These readers forget what a bad tag makes stale before they throw.
void channel_reader::read_tag(const input_tag& input, channel_state& state) const
{
    const tag_t& tag = input.tag;
    if (tag.key == d_format_key)
        read_format(tag.value, state);
    else if (tag.key == d_noise_key)
        read_noise(tag.value, state);
    else if (tag.key == d_evm_key)
        state.tx_evm = parse_evm(tag.value);
    else if (!d_rows)
        read_matrices(tag.value, state);
    else if (input.port < d_n_rx)
        read_row(tag.value, input.port, state);
}

void channel_reader::read_format(const pmt::pmt_t& value, channel_state& state) const
{
    state.format_lost = true;
    const format_ptr format = d_parse_format(value);
    if (format->n_tx != state.format->n_tx)
        state.matrices = {};
    state.format = format;
    state.format_lost = false;
}

void channel_reader::read_matrices(const pmt::pmt_t& value, channel_state& state) const
{
    state.matrices = {};
    state.matrices = parse_matrices(value, d_vlen, d_n_rx, state.format->n_tx);
    state.missing_rows = 0;
}

void channel_reader::read_row(const pmt::pmt_t& value, int antenna, channel_state& state) const
{
    const matrix_set& old = state.matrices;
    if (!old.values)
        state.missing_rows = ~uint64_t(0) >> (64 - d_n_rx);
    state.missing_rows |= uint64_t(1) << antenna;
    const size_t n_tx = state.format->n_tx, size = d_n_rx * n_tx;
    const matrix_set row = parse_matrices(value, d_vlen, 1, n_tx);

    // Earlier runs still use the old matrices.
    const size_t carriers = std::max(old.carriers, row.carriers);
    const pmt::pmt_t owner = pmt::make_c32vector(carriers * size, 0);
    size_t length = 0;
    gr_complex* values = pmt::c32vector_writable_elements(owner, length);
    for (size_t carrier = 0; carrier < carriers; carrier++) {
        gr_complex* matrix = values + carrier * size;
        if (old.values)
            std::copy_n(old.values + carrier % old.carriers * size, size, matrix);
        std::copy_n(row.values + carrier % row.carriers * n_tx, n_tx, matrix + antenna * n_tx);
    }
    state.matrices = { owner, values, carriers };
    state.missing_rows &= ~(uint64_t(1) << antenna);
}

void channel_reader::read_noise(const pmt::pmt_t& value, channel_state& state) const
{
    // Sources repeat the variance with every channel. Runs that share the object can be joined.
    const bool repeated = state.noise && state.noise->variances.size() == 1 &&
                          pmt::is_real(value) && pmt::to_double(value) == state.noise->variances[0];
    if (!repeated)
        state.noise = std::make_shared<noise_level>(parse_noise(value, d_vlen, d_n_rx));
}

void channel_reader::reject(const tag_t& tag, const char* reason)
{
    d_rejected++;
    const bool is_format = tag.key == d_format_key;
    d_log.warn("{} tag at item {}{} {}. {}.", pmt::symbol_to_string(tag.key), tag.offset,
               is_format ? ":" : "", reason,
               is_format || tag.key == d_csi_key ? "Erasing until the next good tag"
                                                 : "Ignoring it");
}

} // namespace gr::sbstack
