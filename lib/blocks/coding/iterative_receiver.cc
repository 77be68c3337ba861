/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "coding/conv_code.h"
#include "coding/received_frame.h"
#include "detection/channel_reader.h"
#include "detection/detector_bank.h"
#include "detection/pacer.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/sbstack/iterative_receiver.h>
#include <sbstack/iterative.h>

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
    iterative_receiver_impl(const link_format& format, int n_rx, const std::vector<int>& polys,
                            int frame_bits, const iterative_receiver_options& options)
        : block("iterative_receiver", io_signature::make(0, 0, 0), io_signature::make(1, 1, 1)),
          d_n_rx(n_rx), d_streamed(one_of("channel_source", options.channel_source,
                                          { "tags", "stream" }) == "stream"),
          d_bank(n_rx, make_core_options(options.core, options.code)), d_link(d_bank.find(format)),
          d_slots(d_link.format->shape.slots),
          d_reader(d_link.format, n_rx, reader_options(options), options.noise_key, options.evm_key,
                   nullptr, d_logger),
          d_code(make_conv_code(polys, options.puncture, options.terminated)),
          d_frame_bits(in_range("frame_bits", frame_bits, 1, SBSTACK_MAX_FRAME_BITS)),
          d_step_bits(options.vlen * d_link.format->shape.bits),
          d_frame_steps(round_up(sbstack_conv_coded_bits(d_code.get(), d_frame_bits), d_step_bits) /
                        d_step_bits),
          d_interleaver(options.interleaver), d_length_key(pmt::intern(options.length_key)),
          d_frame(format.n_tx, n_rx, options.vlen, d_slots, d_streamed), d_log(d_logger)
    {
        sbstack_error error;
        const sbstack_coded_frame sent = layout();
        check(sbstack_coded_frame_check(&sent, d_code.get(), d_frame_steps * d_step_bits, &error),
              error);
        iterative_receiver_impl::set_iterations(options.iterations);
        d_reader.set_noise(options.noise_var, options.noise_cov);
        d_reader.set_tx_evm(options.tx_evm);

        std::vector<int> sizes(n_rx, int(options.vlen * sizeof(gr_complex)));
        if (d_streamed)
            sizes.push_back(sizes[0] * n_rx * format.n_tx);
        set_input_signature(io_signature::makev(int(sizes.size()), int(sizes.size()), sizes));
        set_output_multiple(frame_bits);
        set_relative_rate(d_frame_bits, d_frame_steps * d_slots);
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_in(pmt::mp("csi"));
        set_msg_handler(pmt::mp("csi"),
                        [this](const pmt::pmt_t& csi) { d_reader.read_message(csi); });
    }

    int n_tx() const override { return d_link.format->n_tx; }
    int n_rx() const override { return d_n_rx; }
    int pad_to() const override { return int(d_step_bits); }
    void set_channel(const std::vector<gr_complex>& h) override { d_reader.set_channel(h); }
    void set_noise_var(double noise_var) override { d_reader.set_noise_var(noise_var); }
    void set_noise_cov(const std::vector<gr_complex>& cov) override { d_reader.set_noise_cov(cov); }

    void set_iterations(int iterations) override
    {
        d_iterations = in_range("iterations", iterations, 1, SBSTACK_MAX_ITERATIONS);
    }

    counters stats() const override
    {
        const std::lock_guard lock(d_stats_mutex);
        return { { "vectors", d_stats.vectors },
                 { "nodes", d_stats.nodes },
                 { "truncated", d_stats.truncated },
                 { "erased", d_stats.erased },
                 { "rejected_tags", d_reader.rejected_tags() } };
    }

    bool start() override
    {
        forget_frame();
        d_reader.restart();
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), d_slots);
    }

    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        gather(in, *std::min_element(available.begin(), available.end()));
        if (d_frame.steps() < d_frame_steps || !decode(static_cast<uint8_t*>(out[0])))
            return 0;
        for (const input_tag& input : d_frame_tags)
            add_item_tag(0, moved_tag(input.tag, input.item, nitems_written(0),
                                      { d_frame_steps * d_slots, d_frame_bits }, d_length_key));
        forget_frame();
        return int(d_frame_bits);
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
        for (const channel_run& run : d_reader.runs(tags, steps, d_slots))
            d_frame.append(in, run);
        for (const input_tag& input : tags)
            if (!input.copy && !d_reader.consumes(input.tag))
                d_frame_tags.push_back({ held * d_slots + input.item, 0, false, input.tag });
        d_reader.advance(steps, d_slots);
        consume_each(int(steps * d_slots));
    }

    //! False if the flowgraph is stopping.
    bool decode(uint8_t* out)
    {
        if (d_frame.has_gaps())
            d_log.warn("the frame at output item {} lacks a channel or a noise variance. Erasing "
                       "those vectors.",
                       nitems_written(0));
        try {
            const int iterations = d_iterations;
            const sbstack_coded_frame sent = layout();
            sbstack_batch batch = d_frame.batch();
            batch.cancelled = [](void*) { return pacer::interrupted(); };
            d_decisions.resize(iterations * d_frame_bits);
            sbstack_error error;
            const sbstack_status status =
                sbstack_iterate(d_link.detector.get(), d_code.get(), &batch, &sent, iterations,
                                d_decisions.data(), &error);
            if (status == SBSTACK_CANCELLED)
                return false;
            check(status, error);
            std::copy_n(&d_decisions[(iterations - 1) * d_frame_bits], d_frame_bits, out);
        } catch (const std::exception& complaint) {
            d_log.warn("cannot decode: {}. Erasing the frame.", complaint.what());
            std::fill_n(out, d_frame_bits, 0);
        }
        const std::lock_guard lock(d_stats_mutex);
        d_stats = sbstack_detector_stats(d_link.detector.get());
        return true;
    }

    void forget_frame()
    {
        d_frame.clear();
        d_frame_tags.clear();
    }

    const int d_n_rx;
    const bool d_streamed;
    detector_bank d_bank;
    const detector_bank::entry& d_link;
    const size_t d_slots;
    channel_reader d_reader;
    const conv_code d_code;
    const size_t d_frame_bits, d_step_bits, d_frame_steps;
    const std::vector<int> d_interleaver;
    const pmt::pmt_t d_length_key;
    std::atomic<int> d_iterations{};

    input_tags d_tags;
    received_frame d_frame;
    std::vector<input_tag> d_frame_tags; // their items count from the frame's start
    std::vector<uint8_t> d_decisions;
    limited_log d_log;
    mutable std::mutex d_stats_mutex;
    sbstack_stats d_stats{};
};

} // namespace

iterative_receiver::sptr iterative_receiver::make(int n_tx, int n_rx,
                                                  const constellation_list& constellation,
                                                  const std::vector<int>& polys, int frame_bits,
                                                  const iterative_receiver_options& options)
{
    return gnuradio::make_block_sptr<iterative_receiver_impl>(
        make_format(n_tx, constellation, options.symbol_map), n_rx, polys, frame_bits, options);
}

} // namespace gr::sbstack
