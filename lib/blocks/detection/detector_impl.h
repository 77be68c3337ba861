/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_DETECTOR_IMPL_H
#define INCLUDED_SBSTACK_DETECTOR_IMPL_H

#include "common/buffer_sizes.h"
#include "common/pending_output.h"
#include "detection/batcher.h"
#include "detection/channel_reader.h"
#include "detection/detector_output.h"
#include "detection/detector_stats.h"
#include "detection/live_options.h"
#include "detection/pacer.h"
#include "detection/truncation_tags.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/sbstack/detector.h>

namespace gr::sbstack {

/*! Both detectors.
 *
 * It works in steps: one input item, or the items of one space-time codeword. A format tag can
 * change the size of a step's output at any time, so the block asks the scheduler for no output
 * multiple. A step that is larger than a buffer passes through in pieces. */
class detector_impl : virtual public detector
{
public:
    detector_impl(const link_format& format, int n_rx, const detector_options& options,
                  detector_output::kind output, bool prior);

    int n_tx() const override { return d_format->n_tx; }
    int n_rx() const override { return d_n_rx; }
    void set_channel(const std::vector<gr_complex>& h) override { d_reader.set_channel(h); }
    void set_noise_var(double noise_var) override { d_reader.set_noise_var(noise_var); }
    void set_noise_cov(const std::vector<gr_complex>& cov) override { d_reader.set_noise_cov(cov); }
    void set_tx_evm(double tx_evm) override { d_reader.set_tx_evm(tx_evm); }
    void set_option(const std::string& name, const option_value& value) override
    {
        d_options.set(name, value, d_reader);
    }
    counters stats() const override { return d_stats.totals(d_reader.rejected_tags()); }
    void reset_stats() override { d_stats.reset(d_reader.rejected_tags()); }
    std::string simd() const override { return d_options.simd(); }

    bool check_topology(int ninputs, int noutputs) override;
    bool start() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override;

private:
    //! How far one call to general_work() has come.
    struct progress {
        size_t steps = 0, outputs = 0, priors = 0, tags = 0;
    };

    void declare_ports();
    channel_reader::format_ptr accept_format(const pmt::pmt_t& value);

    size_t step_outputs(const link_format& format) const;
    void wait_for_room(size_t width);
    size_t items_in_step(const std::vector<input_tag>& tags, size_t items) const;
    void drop(size_t items);
    size_t find_priors(const float* port, size_t available, size_t width, progress& done,
                       const float*& priors);
    sbstack_batch next_batch(const channel_run* run, const channel_run* end, size_t first,
                             size_t limit, const gr_vector_const_void_star& in);
    bool detect(sbstack_batch& batch, const link_format& format, size_t first, char* out);
    void forward_tags(const std::vector<input_tag>& tags, size_t steps, size_t width,
                      progress& done);

    const int d_n_rx;
    const size_t d_vlen;
    const bool d_stream, d_prior, d_symbol_map;
    const int d_tagged_ports; // all inputs but the priors, which come last
    const pmt::pmt_t d_length_key, d_frame_key;

    live_options d_options;
    const channel_reader::format_ptr d_format; // the constructor's
    const size_t d_slots;
    channel_reader d_reader;
    buffer_sizes d_buffers{ *this };
    input_tags d_tags;
    batcher d_batcher;
    detector_output d_output;
    truncation_tags d_truncated;
    pacer d_pacer;
    detector_stats d_stats;
    limited_log d_log;
    bool d_explained_erasures = false;
    bool d_may_time_out = false;

    std::vector<const gr_complex*> d_antennas;
    size_t d_last_step_outputs = 1; // a guess at how many steps to read tags for
    std::vector<float> d_gathered_priors, d_whole_priors; // of one step, when they come in pieces
    pending_output d_spill; // the output of one step, when it leaves in pieces
};

//! The public class `Block`, made of a detector_impl.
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

} // namespace gr::sbstack

#endif
