/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/buffer_sizes.h"
#include "common/checks.h"
#include "common/end_of_input.h"
#include "common/in_step.h"
#include "common/limited_log.h"
#include "common/pmt_values.h"
#include "common/ports.h"
#include "common/tags.h"

#include <gnuradio/sbstack/port_aligner.h>
#include <sbstack/common.h>

namespace gr::sbstack {
namespace {

class port_aligner_impl final : public port_aligner
{
public:
    port_aligner_impl(int n_tx, const port_aligner_options& options)
        : block("port_aligner", complex_ports(n_tx, 1), complex_ports(n_tx, 1)), d_n_tx(n_tx),
          d_continuous(options.continuous), d_length_key(pmt::intern(options.length_key)),
          d_log(d_logger)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    bool check_topology(int, int) override { return d_buffers.request(); }

    //! A restart or an unlock empties the buffers, and so ends the burst.
    bool start() override
    {
        d_burst_end = 0;
        return d_buffers.started();
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), may_pad() ? 0 : 1);
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const int items = std::min(room, *std::min_element(available.begin(), available.end()));
        if (items == 0) {
            const int silence = may_pad() ? room : 0;
            for (void* output : outputs)
                std::fill_n(static_cast<gr_complex*>(output), silence, 0);
            return produce_in_step(*this, silence);
        }
        for (int port = 0; port < d_n_tx; port++)
            std::copy_n(static_cast<const gr_complex*>(inputs[port]), items,
                        static_cast<gr_complex*>(outputs[port]));
        forward_tags(items);
        consume_each(items);
        return produce_in_step(*this, items);
    }

private:
    bool may_pad()
    {
        return d_continuous && nitems_read(0) >= d_burst_end && !input_has_ended(*this);
    }

    void forward_tags(int items)
    {
        for (const input_tag& input : d_tags.collect(*this, d_n_tx, items))
            if (!d_continuous || input.tag.key != d_length_key)
                add_item_tag(input.port, nitems_written(input.port) + input.item, input.tag.key,
                             input.tag.value, input.tag.srcid);
            else if (input.port == 0)
                start_burst(input.tag);
    }

    void start_burst(const tag_t& tag)
    {
        const auto length = count_in(tag.value, 1, std::numeric_limits<int>::max());
        if (!length)
            d_log.warn(
                "the length tag at item {} is no count of samples. Zeros may split the burst.",
                tag.offset);
        else if (tag.offset < d_burst_end)
            d_log.warn("a burst starts at item {}, {} before the last one should end.", tag.offset,
                       d_burst_end - tag.offset);
        d_burst_end = tag.offset + length.value_or(0);
    }

    const int d_n_tx;
    const bool d_continuous;
    const pmt::pmt_t d_length_key;
    buffer_sizes d_buffers{ *this };
    limited_log d_log;
    input_tags d_tags;
    uint64_t d_burst_end = 0; // in items of the input
};

} // namespace

port_aligner::sptr port_aligner::make(int n_tx, const port_aligner_options& options)
{
    in_range("n_tx", n_tx, 1, SBSTACK_MAX_STREAMS);
    return gnuradio::make_block_sptr<port_aligner_impl>(n_tx, options);
}

} // namespace gr::sbstack
