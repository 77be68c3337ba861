/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "coding/outer_code.h"
#include "coding/received_frame.h"
#include "common/buffer_sizes.h"
#include "common/framing.h"
#include "common/pending_output.h"
#include "common/stop_request.h"
#include "detection/detector_stats.h"
#include "detection/live_options.h"
#include "detection/truncation_tags.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/sbstack/iterative_receiver.h>

namespace gr::sbstack {

namespace {

channel_options reader_options(const iterative_receiver_options& options)
{
    channel_options reader;
    reader.vlen = options.vlen;
    reader.channel = options.channel;
    reader.csi_key = options.csi_key;
    reader.csi_layout = options.csi_layout;
    reader.format_key = ""; // the frames have one format
    return reader;
}

class iterative_receiver_impl : public iterative_receiver
{
public:
    iterative_receiver_impl(const link_format& format, int n_rx, outer_code code, int frame_bits,
                            const iterative_receiver_options& options)
        : block("iterative_receiver", io_signature::make(0, 0, 0), io_signature::make(1, 1, 1)),
          d_n_rx(n_rx), d_streamed(one_of("channel_source", options.channel_source,
                                          { "tags", "stream" }) == "stream"),
          d_options(format, n_rx, options.core, options.code),
          d_slots(d_options.format()->shape.slots),
          d_reader(d_options.format(), n_rx, reader_options(options), options.noise_key,
                   options.evm_key, nullptr, d_logger),
          d_code(std::move(code)),
          d_frame_bits(in_range("frame_bits", frame_bits, 1, SBSTACK_MAX_FRAME_BITS)),
          d_step_bits(options.vlen * d_options.format()->shape.bits),
          d_frame_steps(round_up(d_code.coded_bits(d_frame_bits), d_step_bits) / d_step_bits),
          d_frame_vectors(d_frame_steps * options.vlen), d_interleaver(options.interleaver),
          d_length_key(pmt::intern(options.length_key)),
          d_frame(format.n_tx, n_rx, options.vlen, d_slots, d_streamed), d_log(d_logger),
          d_stats(options.stats_interval), d_truncated(options.truncated_key)
    {
        d_code.check_frame(layout(), d_frame_steps * d_step_bits);
        iterative_receiver_impl::set_iterations(options.iterations);
        d_reader.set_noise(options.noise_var, options.noise_cov);
        d_reader.set_tx_evm(options.tx_evm);

        std::vector<int> sizes(n_rx, int(options.vlen * sizeof(gr_complex)));
        if (d_streamed)
            sizes.push_back(sizes[0] * n_rx * format.n_tx);
        set_input_signature(io_signature::makev(int(sizes.size()), int(sizes.size()), sizes));
        set_relative_rate(d_frame_bits, d_frame_steps * d_slots);
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_in(pmt::mp("csi"));
        set_msg_handler(pmt::mp("csi"),
                        [this](const pmt::pmt_t& csi) { d_reader.read_message(csi); });
        message_port_register_out(pmt::mp("stats"));
    }

    int n_tx() const override { return d_options.format()->n_tx; }
    int n_rx() const override { return d_n_rx; }
    int pad_to() const override { return int(d_step_bits); }
    void set_channel(const std::vector<gr_complex>& h) override { d_reader.set_channel(h); }
    void set_noise_var(double noise_var) override { d_reader.set_noise_var(noise_var); }
    void set_noise_cov(const std::vector<gr_complex>& cov) override { d_reader.set_noise_cov(cov); }
    void set_tx_evm(double tx_evm) override { d_reader.set_tx_evm(tx_evm); }
    counters stats() const override { return d_stats.totals(d_reader.rejected_tags()); }
    void reset_stats() override { d_stats.reset(d_reader.rejected_tags()); }
    std::string simd() const override { return d_options.simd(); }

    void set_option(const std::string& name, const option_value& value) override
    {
        d_options.set(name, value, d_reader);
    }

    void set_iterations(int iterations) override
    {
        d_iterations = in_range("iterations", iterations, 1, SBSTACK_MAX_ITERATIONS);
    }

    bool check_topology(int, int) override { return d_buffers.request({}, d_slots); }

    bool start() override
    {
        forget_frame();
        d_pending.clear();
        d_reader.restart();
        d_stats.begin_interval();
        return d_buffers.started();
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), d_pending.empty() ? d_slots : 0);
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        if (d_pending.empty()) {
            const auto began = std::chrono::steady_clock::now();
            gather(in, *std::min_element(available.begin(), available.end()));
            if (d_frame.steps() == d_frame_steps)
                finish_frame();
            d_stats.end_call(*this, std::chrono::steady_clock::now() - began,
                             d_reader.rejected_tags());
        }
        return int(d_pending.drain(out[0], room));
    }

private:
    sbstack_coded_frame layout() const
    {
        sbstack_coded_frame frame{};
        frame.frame_bits = d_frame_bits;
        frame.interleaver = d_interleaver.empty() ? nullptr : d_interleaver.data();
        frame.interleaver_size = d_interleaver.size();
        return frame;
    }

    void gather(const gr_vector_const_void_star& in, size_t items)
    {
        const size_t held = d_frame.steps(),
                     steps = std::min(items / d_slots, d_frame_steps - held);
        const auto& tags = d_tags.collect(*this, int(in.size()), steps * d_slots);
        for (const input_tag& input : tags)
            if (held + input.item > 0 &&
                starts_whole_steps(input.tag, d_length_key, d_frame_steps * d_slots)) {
                drop_frame(input.item);
                return;
            }

        const auto& runs = d_reader.runs(tags, steps, d_slots);
        if (stop_requested())
            return;
        for (const channel_run& run : runs)
            d_frame.append(in, run);
        for (const input_tag& input : tags)
            if (!input.copy && !d_reader.consumes(input.tag))
                d_frame_tags.push_back({ held * d_slots + input.item, 0, false, input.tag });
        d_reader.advance(steps, d_slots);
        consume_each(int(steps * d_slots));
    }

    //! Drops the unfinished frame, along with the next `items` items.
    void drop_frame(size_t items)
    {
        d_log.warn("the packet at item {} starts {} items into a frame of {}. Dropping those.",
                   nitems_read(0) + items, d_frame.steps() * d_slots + items,
                   d_frame_steps * d_slots);
        forget_frame();
        if (items > 0)
            d_reader.skip(d_tags.collect(*this, d_n_rx + d_streamed, items), items);
        consume_each(int(items));
    }

    void finish_frame()
    {
        if (!decode(static_cast<uint8_t*>(d_pending.prepare(d_frame_bits)))) {
            d_pending.clear();
            return;
        }
        for (const input_tag& input : d_frame_tags)
            add_item_tag(0, moved_tag(input.tag, input.item, nitems_written(0),
                                      { d_frame_steps * d_slots, d_frame_bits }, d_length_key));
        d_truncated.write(*this, nitems_written(0), d_frame_vectors, d_frame_bits);
        forget_frame();
    }

    //! False if the flowgraph is stopping.
    bool decode(uint8_t* out)
    {
        if (d_frame.has_gaps())
            d_log.warn("the frame at output item {} lacks a channel or a noise variance. Erasing "
                       "those vectors.",
                       nitems_written(0));
        uint8_t* const truncated = d_truncated.flags(d_frame_vectors);
        try {
            d_options.adopt();
            sbstack_detector* core = d_options.bank().find(*d_options.format()).detector.get();
            sbstack_detector_reset_stats(core);
            const int iterations = d_iterations;
            sbstack_batch batch = d_frame.batch();
            batch.truncated = truncated;
            batch.cancelled = [](void*) { return stop_requested(); };
            d_decisions.resize(iterations * d_frame_bits);
            sbstack_error error;
            const sbstack_status status =
                d_code.iterate(core, batch, layout(), iterations, d_decisions.data(), error);
            if (status == SBSTACK_CANCELLED)
                return false;
            check(status, error);
            d_stats.add(sbstack_detector_stats(core));
            std::copy_n(&d_decisions[(iterations - 1) * d_frame_bits], d_frame_bits, out);
        } catch (const std::exception& complaint) {
            d_log.warn("cannot decode: {}. Erasing the frame.", complaint.what());
            std::fill_n(out, d_frame_bits, 0);
        }
        return true;
    }

    void forget_frame()
    {
        d_frame.clear();
        d_frame_tags.clear();
    }

    const int d_n_rx;
    const bool d_streamed;
    live_options d_options;
    const size_t d_slots;
    channel_reader d_reader;
    outer_code d_code;
    const size_t d_frame_bits, d_step_bits, d_frame_steps, d_frame_vectors;
    const std::vector<int> d_interleaver;
    const pmt::pmt_t d_length_key;
    std::atomic<int> d_iterations{};

    buffer_sizes d_buffers{ *this };
    input_tags d_tags;
    received_frame d_frame;
    std::vector<input_tag> d_frame_tags; // their items count from the frame's start
    std::vector<uint8_t> d_decisions;
    pending_output d_pending{ 1 };
    limited_log d_log;
    detector_stats d_stats;
    truncation_tags d_truncated;
};

} // namespace

iterative_receiver::sptr iterative_receiver::make(int n_tx, int n_rx,
                                                  const constellation_list& constellation,
                                                  const std::vector<int>& polys, int frame_bits,
                                                  const iterative_receiver_options& options)
{
    return gnuradio::make_block_sptr<iterative_receiver_impl>(
        make_format(n_tx, constellation, options.symbol_map), n_rx,
        outer_code(make_conv_code(polys, options.puncture, options.terminated)), frame_bits,
        options);
}

iterative_receiver::sptr iterative_receiver::make(int n_tx, int n_rx,
                                                  const constellation_list& constellation,
                                                  const ldpc_code& code, int frame_bits,
                                                  const iterative_receiver_options& options)
{
    if (!options.puncture.empty())
        refuse("puncture is for convolutional codes; it must be empty with an LDPC code");
    return gnuradio::make_block_sptr<iterative_receiver_impl>(
        make_format(n_tx, constellation, options.symbol_map), n_rx, outer_code(code, options.ldpc),
        frame_bits, options);
}

} // namespace gr::sbstack
