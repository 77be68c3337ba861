/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/buffer_sizes.h"
#include "common/framing.h"
#include "common/in_step.h"
#include "common/limited_log.h"
#include "common/packed_bits.h"
#include "common/stop_request.h"
#include "detection/core_options.h"
#include "detection/link_format.h"

#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/sbstack/mapper.h>
#include <sbstack/mapper.h>

namespace gr::sbstack {
namespace {

constexpr size_t products_per_slice = 1 << 22; // some 20 ms of a space-time code

using mapper_handle = core_handle<sbstack_mapper, sbstack_mapper_destroy>;

mapper_handle make_core_mapper(const link_format& format, const space_time_code& code)
{
    const auto views = format.views();
    sbstack_mapper* made = nullptr;
    sbstack_error error;
    check(sbstack_mapper_create(&made, format.n_tx, views.data(), views.size(),
                                make_core_options({}, code).get(), &error),
          error);
    return mapper_handle(made);
}

class mapper_impl : public mapper
{
public:
    mapper_impl(const link_format& format, const mapper_options& options)
        : block("mapper", io_signature::make(0, 0, 0),
                io_signature::make(1, SBSTACK_MAX_STREAMS, 1)),
          d_mapper(make_core_mapper(format, options.code)),
          d_vlen(in_range("vlen", options.vlen, 1, SBSTACK_MAX_CARRIERS)),
          d_bits(one_of("input", options.input, { "bits", "labels", "labels16" }) == "bits"),
          d_wide(!d_bits && (options.input == "labels16" || !format.labels_fit_a_byte())),
          d_length_key(pmt::intern(options.length_key)), d_log(d_logger), d_antennas(format.n_tx)
    {
        const sbstack_shape shape = sbstack_mapper_shape(d_mapper.get());
        d_step = { d_vlen * (d_bits ? shape.bits : shape.symbols), size_t(shape.slots) };
        d_slice = products_per_slice / (d_step.out * format.n_tx * shape.symbols);

        set_input_signature(io_signature::make(1, 1, d_wide ? sizeof(uint16_t) : 1));
        set_output_signature(
            io_signature::make(format.n_tx, format.n_tx, int(d_vlen * sizeof(gr_complex))));
        set_relative_rate(uint64_t(d_step.out), uint64_t(d_step.in));
        set_output_multiple(shape.slots);
        set_fixed_rate(true); // only then does the multiple overrule a smaller max_noutput_items
        set_tag_propagation_policy(TPP_DONT);
    }

    bool check_topology(int, int) override { return d_buffers.request({}, d_step.in); }
    bool start() override { return d_buffers.started(); }

    int fixed_rate_ninput_to_noutput(int items) override
    {
        return int(items / d_step.in * d_step.out);
    }

    int fixed_rate_noutput_to_ninput(int items) override
    {
        return int(std::min<size_t>(items / d_step.out * d_step.in, INT_MAX));
    }

    void forecast(int noutput_items, gr_vector_int& required) override
    {
        required[0] = fixed_rate_noutput_to_ninput(noutput_items);
    }

    int general_work(int noutput_items, gr_vector_int&, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const size_t most_steps = std::max<size_t>(1, d_slice / d_vlen);
        const size_t offered = std::min(noutput_items / d_step.out, most_steps) * d_step.in;
        const auto& tags = d_tags.collect(*this, 1, offered);
        const size_t items = items_in_step(tags, offered), steps = items / d_step.in;
        if (d_bits)
            d_alarm.inspect(static_cast<const uint8_t*>(in[0]), items, d_log);
        if (d_vlen <= d_slice) {
            std::transform(out.begin(), out.end(), d_antennas.begin(),
                           [](void* port) { return static_cast<gr_complex*>(port); });
            map(in[0], 0, steps, d_vlen);
        } else if (steps > 0 && !map_in_slices(in[0], out)) {
            return 0;
        }

        forward_tags(tags, items);
        consume_each(int(items));
        return produce_in_step(*this, int(steps * d_step.out));
    }

    bool stop() override
    {
        if (const size_t left = unsent_items())
            d_log.warn("the input ends {} items into a vector of {}, and they were not sent. The "
                       "encoder's pad_to fills the last vector of each frame.",
                       left, d_step.in);
        return true;
    }

private:
    //! Writes to d_antennas, from input item `first` on.
    void map(const void* in, size_t first, size_t steps, size_t carriers)
    {
        const auto* bytes = static_cast<const uint8_t*>(in) + first;
        if (d_bits) {
            sbstack_map_bits(d_mapper.get(), bytes, steps, carriers, d_antennas.data());
            return;
        }
        if (!d_wide)
            d_labels.assign(bytes, bytes + steps * carriers * (d_step.in / d_vlen));
        const auto* labels = d_wide ? static_cast<const uint16_t*>(in) + first : d_labels.data();
        sbstack_map_labels(d_mapper.get(), labels, steps, carriers, d_antennas.data());
    }

    //! One step of a large code on many carriers can take a second. False if asked to stop.
    bool map_in_slices(const void* in, const gr_vector_void_star& out)
    {
        std::vector<gr_complex> slice(out.size() * d_step.out * d_slice);
        for (size_t tx = 0; tx < out.size(); tx++)
            d_antennas[tx] = &slice[tx * d_step.out * d_slice];
        for (size_t first = 0; first < d_vlen; first += d_slice) {
            if (stop_requested())
                return false;
            const size_t carriers = std::min(d_slice, d_vlen - first);
            map(in, first * (d_step.in / d_vlen), 1, carriers);
            for (size_t tx = 0; tx < out.size(); tx++)
                for (size_t slot = 0; slot < d_step.out; slot++)
                    std::copy_n(d_antennas[tx] + slot * carriers, carriers,
                                static_cast<gr_complex*>(out[tx]) + slot * d_vlen + first);
        }
        return true;
    }

    size_t unsent_items() const
    {
        if (!detail())
            return 0;
        const buffer_reader_sptr input = detail()->input(0);
        const gr::thread::scoped_lock lock(*input->mutex());
        const size_t left = input->items_available();
        return input->done() && left < d_step.in ? left : 0;
    }

    //! The items before the first packet that must start a vector and would not.
    size_t items_in_step(const std::vector<input_tag>& tags, size_t offered)
    {
        for (const input_tag& input : tags)
            if (input.item % d_step.in && starts_whole_steps(input.tag, d_length_key, d_step.in)) {
                d_log.warn("the packet at item {} starts {} items into a vector. Dropping those.",
                           input.tag.offset, input.item % d_step.in);
                return input.item;
            }
        return offered;
    }

    void forward_tags(const std::vector<input_tag>& tags, size_t items)
    {
        const size_t sent = items - items % d_step.in;
        for (const input_tag& input : tags) {
            const tag_t& tag = input.tag;
            if (input.item >= items || (input.item >= sent && tag.key == d_length_key))
                continue;
            if (tag.key == d_length_key && !starts_whole_steps(tag, d_length_key, d_step.in))
                d_log.warn("the packet at item {} has {} items, which is no multiple of {}. The "
                           "encoder's pad_to fills the last vector of each frame.",
                           tag.offset, describe(tag.value), d_step.in);
            for (size_t port = 0; port < d_antennas.size(); port++)
                add_item_tag(
                    port, moved_tag(tag, input.item, nitems_written(port), d_step, d_length_key));
        }
    }

    const mapper_handle d_mapper;
    const size_t d_vlen;
    const bool d_bits, d_wide;
    const pmt::pmt_t d_length_key;
    step_size d_step{};
    size_t d_slice = 0; // vectors between two chances to stop
    buffer_sizes d_buffers{ *this };
    input_tags d_tags;
    limited_log d_log;
    packed_bits_alarm d_alarm;
    std::vector<gr_complex*> d_antennas;
    std::vector<uint16_t> d_labels;
};

} // namespace

mapper::sptr mapper::make(int n_tx, const constellation_list& constellation,
                          const mapper_options& options)
{
    return gnuradio::make_block_sptr<mapper_impl>(
        make_format(n_tx, constellation, options.symbol_map), options);
}

} // namespace gr::sbstack
