/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/buffer_sizes.h"
#include "common/limited_log.h"
#include "wifi/packet.h"

#include <gnuradio/sbstack/wifi_stages.h>

namespace gr::sbstack::wifi {
namespace {

class interleaver_impl final : public interleaver
{
public:
    explicit interleaver_impl(const sbstack_wifi_mcs& mcs)
        : sync_block("wifi_interleaver", io_signature::make(1, 1, 1), io_signature::make(1, 1, 1)),
          d_places(mcs.coded_bits), d_log(d_logger)
    {
        sbstack_wifi_interleaver(&mcs, d_places.data());
        set_output_multiple(mcs.coded_bits);
    }

    bool check_topology(int, int) override { return d_buffers.request({}, d_places.size()); }
    bool start() override { return d_buffers.started(); }

    int work(int items, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        auto in = static_cast<const uint8_t*>(inputs[0]);
        const auto out = static_cast<uint8_t*>(outputs[0]);
        const int aligned = items_before_odd_start(items),
                  whole = aligned - aligned % output_multiple();
        for (uint8_t* symbol = out; symbol < out + whole; symbol += d_places.size())
            for (const uint16_t place : d_places)
                symbol[place] = *in++;
        std::fill(out + whole, out + aligned, 0);
        return aligned;
    }

private:
    //! A packet that starts inside a symbol ends this call, so that the next begins with it.
    int items_before_odd_start(int items)
    {
        get_tags_in_window(d_tags, 0, 0, items, keys().packet);
        for (const tag_t& tag : d_tags)
            if (const int item = tag.offset - nitems_read(0); item % output_multiple()) {
                d_log.warn("the packet at item {} starts inside a symbol. Sending zeros for the {} "
                           "bits before it.",
                           tag.offset, item % output_multiple());
                return item;
            }
        return items;
    }

    std::vector<uint16_t> d_places;
    buffer_sizes d_buffers{ *this };
    limited_log d_log;
    std::vector<tag_t> d_tags;
};

} // namespace

interleaver::sptr interleaver::make(int mcs)
{
    return gnuradio::make_block_sptr<interleaver_impl>(get_mcs(mcs));
}

} // namespace gr::sbstack::wifi
