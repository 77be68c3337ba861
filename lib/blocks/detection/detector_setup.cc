/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How the detectors are built and reconfigured. detector_work.cc runs them. */
#include "detection/detector_impl.h"

namespace gr::sbstack {
namespace {

// With GNU Radio's default buffers, a fast link spends a third of its time waking other threads.
constexpr size_t vectors_per_call = 32768;
constexpr size_t max_bytes_per_call = 3 << 19;

named_options search_options(const detector_options& options)
{
    named_options named = options.core;
    named.insert({ { "algorithm", options.algorithm },
                   { "bias", options.bias },
                   { "max_nodes", or_default(options.max_nodes) },
                   { "node_budget", options.node_budget },
                   { "root_points", double(options.root_points) },
                   { "passes", double(options.passes) },
                   { "threads", double(options.threads) } });
    return named;
}

} // namespace

detector_impl::detector_impl(const link_format& format, int n_rx, const detector_options& options,
                             detector_output::kind output, bool prior)
    : d_n_rx(in_range("n_rx", n_rx, 1, SBSTACK_MAX_ANTENNAS)), d_vlen(options.vlen),
      d_stream(one_of("channel_source", options.channel_source, { "tags", "stream" }) == "stream"),
      d_prior(prior), d_symbol_map(options.symbol_map), d_tagged_ports(n_rx + d_stream),
      d_length_key(pmt::intern(options.length_key)), d_frame_key(key_or_none(options.frame_key)),
      d_options(format, n_rx, search_options(options), options.code), d_format(d_options.format()),
      d_slots(d_format->shape.slots),
      d_reader(
          d_format, n_rx, options, options.noise_key, options.evm_key,
          [this](const pmt::pmt_t& value) { return accept_format(value); }, d_logger),
      d_batcher(format.n_tx, n_rx, d_vlen, d_slots), d_output(output),
      d_truncated(options.truncated_key), d_stats(options.stats_interval), d_log(d_logger),
      d_antennas(n_rx), d_spill(d_output.item_size())
{
    d_reader.set_noise(options.noise_var, options.noise_cov);
    d_reader.set_tx_evm(options.tx_evm);

    declare_ports();
    set_relative_rate(uint64_t(step_outputs(*d_format)), uint64_t(d_slots));
}

void detector_impl::declare_ports()
{
    const int sample_size = int(d_vlen * sizeof(gr_complex));
    std::vector<int> sizes(d_n_rx, sample_size);
    if (d_stream)
        sizes.push_back(sample_size * d_n_rx * d_format->n_tx);
    if (d_prior)
        sizes.push_back(sizeof(float));
    set_input_signature(io_signature::makev(int(sizes.size()), int(sizes.size()), sizes));
    set_output_signature(io_signature::make(1, 1, int(d_output.item_size())));
    set_tag_propagation_policy(TPP_DONT);

    message_port_register_in(pmt::mp("csi"));
    set_msg_handler(pmt::mp("csi"), [this](const pmt::pmt_t& csi) { d_reader.read_message(csi); });
    message_port_register_out(pmt::mp("stats"));
}

bool detector_impl::check_topology(int, int)
{
    const size_t width = step_outputs(*d_format);
    size_t step_bytes = width * d_output.item_size();
    for (int port = 0; port < d_tagged_ports; port++)
        step_bytes += d_slots * input_signature()->sizeof_stream_item(port);
    const size_t steps =
        std::max<size_t>(1, std::min(vectors_per_call / d_vlen, max_bytes_per_call / step_bytes));
    return d_buffers.request({ steps * d_slots, steps * width }, d_slots);
}

size_t detector_impl::step_outputs(const link_format& format) const
{
    return d_vlen * d_output.items_per_vector(format.shape);
}

channel_reader::format_ptr detector_impl::accept_format(const pmt::pmt_t& value)
{
    auto format = d_options.bank().find(parse_format(value, *d_format, d_symbol_map)).format;
    if (size_t(format->shape.slots) != d_slots)
        refuse("a codeword would take {} items; it must take {}", format->shape.slots, d_slots);
    if (d_output.type() == detector_output::labels8 && !format->labels_fit_a_byte())
        refuse("a constellation has more than 256 points; that needs output='labels16'");
    return format;
}

} // namespace gr::sbstack
