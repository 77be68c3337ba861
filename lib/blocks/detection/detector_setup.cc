/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How the detectors are built and reconfigured. detector_work.cc runs them. */
#include "detection/detector_impl.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/sbstack/hard_detector.h>
#include <gnuradio/sbstack/soft_detector.h>

namespace gr::sbstack {
namespace {

// With GNU Radio's default buffers, a fast link spends a third of its time waking other threads.
constexpr size_t vectors_per_call = 32768;
constexpr size_t max_bytes_per_call = 3 << 19;

option_value or_default(const std::optional<double>& value)
{
    return value ? option_value(*value) : option_value();
}

named_options search_options(const detector_options& options)
{
    named_options named = options.core;
    named.insert({ { "algorithm", options.algorithm },
                   { "bias", options.bias },
                   { "max_nodes", or_default(options.max_nodes) },
                   { "node_budget", options.node_budget },
                   { "threads", double(options.threads) } });
    return named;
}

template <typename Block>
class concrete_detector : public Block, public detector_impl
{
public:
    concrete_detector(const char* name, const link_format& format, int n_rx,
                      const detector_options& options, detector_output::kind output, bool prior)
        : block(name, io_signature::make(0, 0, 0), io_signature::make(1, 1, 1)),
          detector_impl(format, n_rx, options, output, prior)
    {
    }
};

} // namespace

hard_detector::sptr hard_detector::make(int n_tx, int n_rx, const constellation_list& constellation,
                                        const hard_detector_options& options)
{
    const link_format format = make_format(n_tx, constellation, options.symbol_map);
    one_of("output", options.output, { "bits", "labels", "labels16", "symbols" });
    auto output = detector_output::labels16;
    if (options.output == "bits")
        output = detector_output::bits;
    else if (options.output == "symbols")
        output = detector_output::symbols;
    else if (options.output == "labels" && format.labels_fit_a_byte())
        output = detector_output::labels8;
    return gnuradio::make_block_sptr<concrete_detector<hard_detector>>(
        "hard_detector", format, n_rx, options, output, false);
}

soft_detector::sptr soft_detector::make(int n_tx, int n_rx, const constellation_list& constellation,
                                        const soft_detector_options& options)
{
    detector_options all = options;
    all.core.insert({ { "llr_clip", options.llr_clip },
                      { "llr_scale", options.llr_scale },
                      { "llr_rule", options.llr_rule },
                      { "list_size", double(options.list_size) },
                      { "max_cost", or_default(options.max_cost) } });
    const bool int8 = one_of("output", options.output, { "float", "int8" }) == "int8";
    return gnuradio::make_block_sptr<concrete_detector<soft_detector>>(
        "soft_detector", make_format(n_tx, constellation, options.symbol_map), n_rx, all,
        int8 ? detector_output::llrs_int8 : detector_output::llrs, options.prior);
}

detector_impl::detector_impl(const link_format& format, int n_rx, const detector_options& options,
                             detector_output::kind output, bool prior)
    : d_n_rx(in_range("n_rx", n_rx, 1, SBSTACK_MAX_ANTENNAS)), d_vlen(options.vlen),
      d_stream(one_of("channel_source", options.channel_source, { "tags", "stream" }) == "stream"),
      d_prior(prior), d_symbol_map(options.symbol_map), d_tagged_ports(n_rx + d_stream),
      d_length_key(pmt::intern(options.length_key)), d_stats_interval(options.stats_interval),
      d_code(options.code), d_options(search_options(options)),
      d_bank(std::make_shared<detector_bank>(n_rx, make_core_options(d_options, d_code))),
      d_simd(sbstack_detector_simd(d_bank->find(format).detector.get())),
      d_format(d_bank->find(format).format), d_slots(d_format->shape.slots),
      d_reader(
          d_format, n_rx, options, options.noise_key, options.evm_key,
          [this](const pmt::pmt_t& value) { return accept_format(value); }, d_logger),
      d_batcher(format.n_tx, n_rx, d_vlen, d_slots), d_output(output), d_log(d_logger),
      d_antennas(n_rx)
{
    if (!(options.stats_interval >= 0))
        refuse("stats_interval is {}; it must be 0 or more seconds", options.stats_interval);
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

// GNU Radio calls this before it allocates the buffers, and after the user has set their limits.
bool detector_impl::check_topology(int, int)
{
    const size_t width = step_outputs(*d_format);
    size_t step_bytes = width * d_output.item_size();
    for (int port = 0; port < d_tagged_ports; port++)
        step_bytes += d_slots * input_signature()->sizeof_stream_item(port);
    size_t steps = std::min(vectors_per_call / d_vlen, max_bytes_per_call / step_bytes);
    if (max_output_buffer(0) > 0)
        steps = std::min(steps, size_t(max_output_buffer(0)) / (2 * width));
    steps = std::max<size_t>(steps, 1);

    if (min_output_buffer(0) <= 0)
        set_min_output_buffer(0, long(2 * steps * width));
    // The only way to ask for input buffers: each gets 2 / rate items. start() restores the rate.
    set_relative_rate(uint64_t(1), uint64_t(steps * d_slots));
    return true;
}

size_t detector_impl::step_outputs(const link_format& format) const
{
    return d_vlen * d_output.items_per_vector(format.shape);
}

channel_reader::format_ptr detector_impl::accept_format(const pmt::pmt_t& value)
{
    auto format = d_bank->find(parse_format(value, *d_format, d_symbol_map)).format;
    if (size_t(format->shape.slots) != d_slots)
        refuse("a codeword would take {} items; it must take {}", format->shape.slots, d_slots);
    if (d_output.type() == detector_output::labels8 && !format->labels_fit_a_byte())
        refuse("a constellation has more than 256 points; that needs output='labels16'");
    return format;
}

void detector_impl::set_option(const std::string& name, const option_value& value)
{
    if (name == "code")
        refuse("code sets the block's rate, so it cannot change");
    if (name == "tx_evm") { // tags change it too, so it goes with the channel
        make_core_options({ { name, value } }, {});
        const double* tx_evm = std::get_if<double>(&value);
        d_reader.set_tx_evm(tx_evm ? *tx_evm : 0);
        return;
    }

    const std::lock_guard lock(d_options_mutex);
    named_options options = d_options;
    options[name] = value;
    auto bank = std::make_shared<detector_bank>(d_n_rx, make_core_options(options, d_code));
    d_simd = sbstack_detector_simd(bank->find(*d_format).detector.get());
    d_options = std::move(options);
    std::atomic_store(&d_next_bank, std::move(bank));
}

void detector_impl::adopt_options()
{
    if (auto bank = std::atomic_exchange(&d_next_bank, {}))
        d_bank = std::move(bank);
}

} // namespace gr::sbstack
