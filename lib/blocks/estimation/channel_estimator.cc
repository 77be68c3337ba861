/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/buffer_sizes.h"
#include "common/end_of_input.h"
#include "common/framing.h"
#include "common/limited_log.h"
#include "common/ports.h"
#include "estimation/settings.h"

#include <deque>

namespace gr::sbstack {
namespace {

class channel_estimator_impl final : public channel_estimator
{
public:
    channel_estimator_impl(int n_rx, const std::vector<frame_format>& formats,
                           std::vector<estimator_handle> estimators,
                           const channel_estimator_options& options)
        : block("channel_estimator", complex_ports(n_rx, formats[0].vlen()),
                complex_ports(n_rx, formats[0].data_vlen())),
          d_n_rx(n_rx), d_formats(formats), d_estimators(std::move(estimators)),
          d_noise_model(options.noise), d_frame_key(pmt::intern(options.frame_key)),
          d_length_key(pmt::intern(options.length_key)), d_csi_key(pmt::intern(options.csi_key)),
          d_noise_key(pmt::intern(options.noise_key)), d_evm_key(pmt::intern(options.evm_key)),
          d_known_noise_key(key_or_none(options.known_noise_key)),
          d_report_key(key_or_none(options.report_key)), d_log(d_logger),
          d_nothing(formats[0].vlen(), NAN), d_erasure(n_rx, d_nothing.data())
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    bool check_topology(int, int) override { return d_buffers.request(); }

    //! A restart or an unlock empties the buffers, and so ends the frame.
    bool start() override
    {
        d_open = d_solved = d_filling = d_stopping = false;
        return d_buffers.started();
    }

    void forecast(int, gr_vector_int& required) override
    {
        const bool has_work = d_solved || (d_open && input_has_ended(*this));
        std::fill(required.begin(), required.end(), has_work ? 0 : 1);
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const size_t n_in = *std::min_element(available.begin(), available.end());
        const auto antennas = reinterpret_cast<const gr_complex* const*>(inputs.data());
        if (n_in == 0 && d_open && !d_solved && input_has_ended(*this))
            solve(true);

        const auto& tags = d_tags.collect(*this, d_n_rx, n_in);
        auto tag = tags.begin();
        size_t consumed = 0;
        int produced = 0;
        while (drain(outputs, room, produced) && consumed < n_in && !d_stopping) {
            if (d_filling) {
                write(d_erasure.data(), 0);
                continue;
            }
            const auto next = tags_after(tag, tags.end(), consumed);
            const tag_t* start = find_tag(tag, next, d_frame_key);
            if (start && d_open) {
                cut_short(start->offset);
                continue;
            }
            take_known_noise(tag, next);
            if (start)
                start_frame(start->value, find_tag(tag, next, d_length_key));
            if (d_open) {
                hold(tag, next);
                write(antennas, consumed);
            }
            tag = next;
            consumed++;
        }
        consume_each(consumed);
        return produced;
    }

private:
    const frame_format& format() const { return d_formats[d_index]; }
    sbstack_estimator* core() const { return d_estimators[d_index].get(); }

    void take_known_noise(tag_iterator first, tag_iterator last)
    {
        const tag_t* tag = find_tag(first, last, d_known_noise_key);
        if (!tag)
            return;
        if (pmt::is_real(tag->value) || pmt::is_integer(tag->value))
            d_known_noise.assign(d_n_rx, pmt::to_double(tag->value));
        else if (pmt::is_f32vector(tag->value) &&
                 (pmt::length(tag->value) == size_t(d_n_rx) ||
                  pmt::length(tag->value) == size_t(d_n_rx) * format().vlen()))
            d_known_noise = pmt::f32vector_elements(tag->value);
        else
            d_log.warn("{} tag at item {} must be a number or an f32vector of {}, or of that many "
                       "for each carrier. Ignoring it.",
                       pmt::symbol_to_string(tag->key), tag->offset, d_n_rx);
    }

    void start_frame(const pmt::pmt_t& value, const tag_t* length)
    {
        const auto index = d_formats.size() > 1 ? count_in(value, 0, d_formats.size() - 1) : 0;
        if (!index) {
            d_log.warn("a frame tag's value must be the index of a format, from 0 to {}. Dropping "
                       "the frame.",
                       d_formats.size() - 1);
            return;
        }
        d_index = *index;
        d_length = format().data_items() ? format().items(format().data_items()) : 0;
        if (!d_length && length) {
            const size_t least = format().items(1),
                         most = format().items(frame_format::max_data_items);
            d_length = count_in(length->value, least, most).value_or(0);
            if (!d_length)
                d_log.warn("length tag at item {} must be from {} to {}, with the training. The "
                           "frame runs to the next frame tag.",
                           length->offset, least, most);
        }
        d_open = true;
        d_position = 0;
        d_held.clear();
        if (d_known_noise.size() > size_t(d_n_rx))
            sbstack_estimator_start_coloured(core(), d_known_noise.data());
        else
            sbstack_estimator_start(core(), d_known_noise.empty() ? nullptr : d_known_noise.data());
    }

    //! Keeps tags until their item, or the next one with data, comes out.
    void hold(tag_iterator first, tag_iterator last)
    {
        for (; first != last; ++first) {
            const pmt::pmt_t& key = first->tag.key;
            if (key != d_length_key && key != d_csi_key && key != d_noise_key && key != d_evm_key)
                d_held.push_back({ d_position, first->port, first->copy, first->tag });
        }
    }

    void write(const gr_complex* const* antennas, size_t item)
    {
        const bool full = sbstack_estimator_write(core(), antennas, item);
        if (++d_position == d_length || full)
            solve(d_position == d_length);
    }

    //! A frame that has begun to give data keeps the length it announced, with erasures.
    void cut_short(uint64_t offset)
    {
        const bool has_data = d_position > size_t(format().training_items());
        d_filling =
            d_length && has_data && (format().data_items() || worth_filling(d_position, d_length));
        if (d_length || !has_data)
            d_log.warn(
                "the frame tag at item {} cuts short the frame before it, after {} items. {}.",
                offset, d_position, d_filling ? "Erasing the rest" : "Ending it there");
        if (d_filling)
            return;
        if (d_length)
            d_length = d_position; // for its length tag, unless that has left
        solve(true);
    }

    void solve(bool last)
    {
        sbstack_error error;
        const sbstack_status status = sbstack_estimator_solve(core(), &error);
        if (status != SBSTACK_OK && status != SBSTACK_CANCELLED)
            d_log.warn("{}. Going on without refinement.", error.message);
        d_solved = true;
        d_open = !last && status != SBSTACK_CANCELLED;
        d_filling = d_filling && d_open;
        d_stopping = stop_requested();
    }

    //! False while solved items may be left for lack of room.
    bool drain(gr_vector_void_star& outputs, int room, int& produced)
    {
        const auto antennas = reinterpret_cast<gr_complex* const*>(outputs.data());
        sbstack_estimate estimate;
        while (d_solved && produced < room) {
            d_solved = sbstack_estimator_read(core(), antennas, produced, &estimate);
            if (d_solved)
                write_tags(estimate, produced++);
        }
        return !d_solved;
    }

    void write_tags(const sbstack_estimate& estimate, int item)
    {
        if (d_held.empty() && !estimate.channel)
            return;
        const uint64_t offset = nitems_written(0) + item;
        for (; !d_held.empty() && d_held.front().item <= estimate.item; d_held.pop_front()) {
            d_held.front().tag.offset = offset;
            add_item_tag(d_held.front().port, d_held.front().tag);
        }
        if (!estimate.channel)
            return;
        const size_t size = size_t(format().data_vlen()) * d_n_rx * format().n_tx();
        const pmt::pmt_t csi = pmt::init_c32vector(size, estimate.channel);
        add_item_tag(0, offset, d_csi_key, csi);
        if (estimate.new_noise) {
            add_item_tag(0, offset, d_noise_key, noise_tag(estimate));
            add_item_tag(0, offset, d_evm_key, pmt::from_double(estimate.tx_evm));
        }

        if (estimate.item != size_t(format().training_items()))
            return;
        if (!estimate.new_noise)
            d_log.warn("the frame at output item {} shows no noise: that takes more training items "
                       "than transmitters, or pilots, or refinements. Writing no noise tag.",
                       offset);
        if (d_report_key)
            add_item_tag(0, offset, d_report_key, csi);
        for (int rx = 0; d_length && rx < d_n_rx; rx++)
            add_item_tag(rx, offset, d_length_key,
                         pmt::from_long(sbstack_frame_data_items(format().core(), d_length)));
    }

    pmt::pmt_t noise_tag(const sbstack_estimate& estimate) const
    {
        if (const float* coloured = sbstack_estimator_coloured_noise(core()))
            return pmt::init_f32vector(size_t(format().data_vlen()) * d_n_rx, coloured);
        if (!estimate.noise_cov)
            return pmt::from_double(estimate.noise_var);
        if (d_noise_model == "antenna") {
            std::vector<float> variances(d_n_rx);
            for (int rx = 0; rx < d_n_rx; rx++)
                variances[rx] = estimate.noise_cov[rx * d_n_rx + rx].real();
            return pmt::init_f32vector(d_n_rx, variances);
        }
        const size_t matrices = d_noise_model == "covariance" ? 1 : format().data_vlen();
        return pmt::init_c32vector(matrices * d_n_rx * d_n_rx, estimate.noise_cov);
    }

    const int d_n_rx;
    const std::vector<frame_format> d_formats;
    const std::vector<estimator_handle> d_estimators;
    const std::string d_noise_model;
    const pmt::pmt_t d_frame_key, d_length_key, d_csi_key, d_noise_key, d_evm_key;
    const pmt::pmt_t d_known_noise_key, d_report_key;
    limited_log d_log;
    const std::vector<gr_complex> d_nothing;
    const std::vector<const gr_complex*> d_erasure; // d_nothing on every antenna

    buffer_sizes d_buffers{ *this };
    input_tags d_tags;
    std::deque<input_tag> d_held; // their items count from the start of the frame
    std::vector<float> d_known_noise;
    size_t d_index = 0;     // of the frame's format
    size_t d_position = 0;  // items of the frame that were written
    size_t d_length = 0;    // or 0 if the next frame tag ends it
    bool d_open = false;    // the frame takes more items
    bool d_solved = false;  // the core has items to read
    bool d_filling = false; // the rest of the frame is erasures
    bool d_stopping = false;
};

} // namespace

channel_estimator::sptr channel_estimator::make(int n_rx, const std::vector<frame_format>& formats,
                                                const channel_estimator_options& options)
{
    auto estimators = make_estimators(n_rx, formats, options);
    return gnuradio::make_block_sptr<channel_estimator_impl>(n_rx, formats, std::move(estimators),
                                                             options);
}

} // namespace gr::sbstack
