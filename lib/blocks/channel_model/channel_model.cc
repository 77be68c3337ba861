/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel_model/fading.h"
#include "channel_model/mimo_filter.h"
#include "channel_model/oscillator.h"
#include "common/buffer_sizes.h"
#include "common/ports.h"
#include "common/tags.h"

#include <gnuradio/io_signature.h>
#include <sbstack/common.h>

#include <atomic>
#include <optional>

namespace gr::sbstack {

namespace {

// The detectors refuse a noise variance of 0, so a noiseless channel reports this SNR.
constexpr double noiseless_snr_db = 200;

// The scheduler can stop a block only between calls, so one call is kept to tens of milliseconds.
constexpr size_t max_gains_per_call = 1 << 21;

io_signature::sptr output_ports(int n_tx, int n_rx, const channel_model_options& options)
{
    std::vector<int> sizes(n_rx, int(options.vlen * sizeof(gr_complex)));
    if (options.channel_output == "stream")
        sizes.push_back(n_rx * n_tx * sizes[0]);
    return io_signature::makev(int(sizes.size()), int(sizes.size()), sizes);
}

class channel_model_impl : public channel_model
{
public:
    channel_model_impl(int n_tx, int n_rx, double snr_db, int64_t coherence, int64_t seed,
                       const channel_model_options& options)
        : sync_block("channel_model", complex_ports(n_tx, options.vlen),
                     output_ports(n_tx, n_rx, options)),
          d_n_tx(n_tx), d_n_rx(n_rx), d_vlen(options.vlen), d_coherence(coherence),
          d_signal_power(n_tx * options.symbol_energy),
          d_tags_channel(options.channel_output == "tags"),
          d_streams_channel(options.channel_output == "stream"),
          d_csi_key(pmt::intern(options.csi_key)), d_noise_key(pmt::intern(options.noise_key)),
          d_fading(n_tx, n_rx, coherence, seed, options), d_noise(seed, random_source::for_noise)
    {
        if (d_fading.taps() > 1 && options.channel_output != "none")
            refuse("channel_output is \"{}\", but no single matrix describes {} taps; set it to "
                   "\"none\", or set vlen to the number of carriers",
                   options.channel_output, d_fading.taps());
        channel_model_impl::set_snr_db(snr_db);
        channel_model_impl::set_frequency_offset(options.frequency_offset);
        if (d_fading.taps() > 1)
            d_filter.emplace(n_tx, n_rx, d_fading.taps());
        d_items_per_call = int(std::max<size_t>(max_gains_per_call / d_fading.cost(), 1));
        set_history(d_fading.taps());
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_snr_db(double snr_db) override
    {
        if (!(snr_db >= -200))
            refuse("snr_db is {}; it must be from -200 to infinity", snr_db);
        d_snr_db = snr_db;
    }

    void set_frequency_offset(double frequency_offset) override
    {
        real_in_range("frequency_offset", frequency_offset, -0.5, 0.5);
        d_frequency_offset = frequency_offset;
    }

    double snr_db() const override { return d_snr_db; }
    double noise_var() const override { return noise_var_at(d_snr_db); }

    bool check_topology(int, int) override { return d_buffers.request({ 0, fast_items() }); }

    bool start() override
    {
        d_channel_changed = true;
        d_tagged_noise_var = 0;
        return d_buffers.started();
    }

    int work(int offered, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const int items = std::min(offered, d_items_per_call);
        const double snr_db = d_snr_db;
        const auto sigma = float(std::sqrt(noise_var_at(snr_db)));
        d_oscillator.set_frequency(d_frequency_offset);
        if (d_filter)
            d_filter->load(inputs, items);
        forward_tags(items);
        tag_noise(noise_var_at(std::min(snr_db, noiseless_snr_db)));

        for (int item = 0; item < items; item++, d_coherence_left--) {
            if (d_coherence_left == 0)
                next_channel();
            if (d_streams_channel)
                write_channel(static_cast<gr_complex*>(outputs[d_n_rx]) +
                                  item * d_vlen * d_n_rx * d_n_tx,
                              d_vlen);
            else if (d_tags_channel && d_channel_changed)
                tag_channel(item);
            propagate(inputs, outputs, item, sigma);
            d_oscillator.advance();
        }
        return items;
    }

private:
    //! The usual buffer holds so few matrices that waking the neighbours costs more than the work.
    size_t fast_items() const
    {
        constexpr size_t max_bytes = 1 << 20, whole_pages = 256;
        for (size_t items = 4096; d_streams_channel && items >= whole_pages; items /= 2)
            if (items * d_vlen * d_n_rx * d_n_tx * sizeof(gr_complex) <= max_bytes)
                return items;
        return 0;
    }

    double noise_var_at(double snr_db) const { return d_signal_power * std::pow(10, -snr_db / 10); }

    const gr_complex* matrix_of(size_t carrier) const
    {
        const auto& matrices = d_fading.matrices();
        return matrices.data() +
               (matrices.size() > d_n_rx * d_n_tx ? carrier * d_n_rx * d_n_tx : 0);
    }

    void next_channel()
    {
        d_fading.advance();
        d_coherence_left = d_coherence;
        d_channel_changed |= !d_fading.is_constant() || d_oscillator.phase() != d_tagged_phase;
        if (d_filter)
            d_filter->set_taps(d_fading.matrices().data());
    }

    //! One antenna's H x in flat fading. A row is too short to repay a call to VOLK.
    gr_complex mix(const gr_complex* row, const gr_vector_const_void_star& inputs,
                   size_t sample) const
    {
        gr_complex sum = 0;
        for (size_t tx = 0; tx < d_n_tx; tx++)
            sum += times(row[tx], static_cast<const gr_complex*>(inputs[tx])[sample]);
        return sum;
    }

    void propagate(const gr_vector_const_void_star& inputs, const gr_vector_void_star& outputs,
                   size_t item, float sigma)
    {
        const gr_complex rotation = d_oscillator.phasor();
        for (size_t carrier = 0; carrier < d_vlen; carrier++) {
            const size_t sample = item * d_vlen + carrier;
            const gr_complex* row = matrix_of(carrier);
            for (size_t rx = 0; rx < d_n_rx; rx++, row += d_n_tx) {
                const gr_complex signal =
                    d_filter ? d_filter->output(rx, item) : mix(row, inputs, sample);
                static_cast<gr_complex*>(outputs[rx])[sample] =
                    times(rotation, signal) + sigma * d_noise.gaussian();
            }
        }
    }

    //! The channel as the receiver sees it now, with the phase of the frequency offset.
    void write_channel(gr_complex* out, size_t carriers) const
    {
        const gr_complex rotation = d_oscillator.phasor();
        for (size_t carrier = 0; carrier < carriers; carrier++)
            out = std::transform(matrix_of(carrier), matrix_of(carrier) + d_n_rx * d_n_tx, out,
                                 [&](gr_complex gain) { return times(rotation, gain); });
    }

    void tag_channel(int item)
    {
        size_t size = d_fading.matrices().size();
        const pmt::pmt_t value = pmt::make_c32vector(size, 0);
        gr_complex* matrices = pmt::c32vector_writable_elements(value, size);
        write_channel(matrices, size / (d_n_rx * d_n_tx));
        add_item_tag(0, nitems_written(0) + item, d_csi_key, value);
        d_tagged_phase = d_oscillator.phase();
        d_channel_changed = false;
    }

    void tag_noise(double noise_var)
    {
        if ((d_tags_channel || d_streams_channel) && noise_var != d_tagged_noise_var)
            add_item_tag(0, nitems_written(0), d_noise_key, pmt::from_double(noise_var));
        d_tagged_noise_var = noise_var;
    }

    //! Every antenna gets each tag once. What an earlier channel said of itself no longer holds.
    void forward_tags(int items)
    {
        for (const input_tag& input : d_input_tags.collect(*this, int(d_n_tx), items))
            if (!input.copy && input.tag.key != d_csi_key && input.tag.key != d_noise_key)
                for (size_t rx = 0; rx < d_n_rx; rx++)
                    add_item_tag(rx, nitems_written(rx) + input.item, input.tag.key,
                                 input.tag.value, input.tag.srcid);
    }

    const size_t d_n_tx, d_n_rx, d_vlen;
    const int64_t d_coherence;
    const double d_signal_power;
    const bool d_tags_channel, d_streams_channel;
    const pmt::pmt_t d_csi_key, d_noise_key;
    std::atomic<double> d_snr_db{}, d_frequency_offset{};

    buffer_sizes d_buffers{ *this };
    fading d_fading;
    std::optional<mimo_filter> d_filter; // for multipath with vlen 1
    oscillator d_oscillator;
    random_source d_noise;
    input_tags d_input_tags;
    int d_items_per_call;
    int64_t d_coherence_left = 0; // items that the present channel still serves
    double d_tagged_phase = 0;
    bool d_channel_changed = true;
    double d_tagged_noise_var = 0;
};

} // namespace

channel_model::sptr channel_model::make(int n_tx, int n_rx, double snr_db, int64_t coherence,
                                        int64_t seed, const channel_model_options& options)
{
    in_range("n_tx", n_tx, 1, SBSTACK_MAX_STREAMS);
    in_range("n_rx", n_rx, 1, SBSTACK_MAX_ANTENNAS);
    in_range("vlen", options.vlen, 1, SBSTACK_MAX_CARRIERS);
    real_in_range("symbol_energy", options.symbol_energy, 1e-30, 1e30);
    if (coherence < 1)
        refuse("coherence is {}; it must be at least 1 item", coherence);
    one_of("channel_output", options.channel_output, { "tags", "stream", "none" });
    return gnuradio::make_block_sptr<channel_model_impl>(n_tx, n_rx, snr_db, coherence, seed,
                                                         options);
}

} // namespace gr::sbstack
