/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "wifi/packet.h"

#include <gnuradio/sbstack/wifi_stages.h>

namespace gr::sbstack::wifi {
namespace {

class interleaver_impl final : public interleaver
{
public:
    explicit interleaver_impl(const sbstack_wifi_mcs& mcs)
        : sync_block("wifi_interleaver", io_signature::make(1, 1, 1), io_signature::make(1, 1, 1)),
          d_places(mcs.coded_bits)
    {
        sbstack_wifi_interleaver(&mcs, d_places.data());
        set_output_multiple(mcs.coded_bits);
    }

    int work(int items, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        auto in = static_cast<const uint8_t*>(inputs[0]);
        const auto out = static_cast<uint8_t*>(outputs[0]);
        for (uint8_t* symbol = out; symbol < out + items; symbol += d_places.size())
            for (const uint16_t place : d_places)
                symbol[place] = *in++;
        return items;
    }

private:
    std::vector<uint16_t> d_places;
};

} // namespace

interleaver::sptr interleaver::make(int mcs)
{
    return gnuradio::make_block_sptr<interleaver_impl>(get_mcs(mcs));
}

} // namespace gr::sbstack::wifi
