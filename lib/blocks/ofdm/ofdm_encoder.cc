/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/buffer_sizes.h"
#include "common/pdu_queue.h"
#include "common/ports.h"
#include "ofdm/packet.h"

#include <gnuradio/sbstack/ofdm_stages.h>
#include <sbstack/crc32.h>

#include <cmath>

namespace gr::sbstack {
namespace {

using ofdm::keys;

//! A PDU's tx_time as the tuple that radios take, or null if it has none.
pmt::pmt_t time_in(const pmt::pmt_t& metadata)
{
    const pmt::pmt_t time = ofdm::entry(metadata, keys().tx_time);
    if (!time)
        return nullptr;
    const bool tuple = pmt::is_tuple(time) && pmt::length(time) == 2, pair = pmt::is_pair(time);
    const pmt::pmt_t whole = tuple  ? pmt::tuple_ref(time, 0)
                             : pair ? pmt::car(time)
                                    : pmt::from_long(0);
    const pmt::pmt_t rest = tuple ? pmt::tuple_ref(time, 1) : pair ? pmt::cdr(time) : time;
    const auto seconds = count_in(whole, 0, SIZE_MAX);
    const double more = pmt::is_real(rest) || pmt::is_integer(rest) ? pmt::to_double(rest) : NAN;
    if (!seconds || !(more >= 0 && more < 1e15))
        refuse("tx_time is {}; it must be seconds, or a tuple of whole seconds and their fraction",
               describe(time));
    return pmt::make_tuple(pmt::from_uint64(*seconds + uint64_t(more)),
                           pmt::from_double(more - std::floor(more)));
}

class ofdm_encoder_impl final : public ofdm_encoder
{
public:
    ofdm_encoder_impl(const ofdm_format& format, int order, const ofdm_encoder_options& options)
        : block("ofdm_encoder", io_signature::make(0, 0, 0),
                complex_ports(format.n_tx(), format.data_vlen())),
          d_format(format), d_modem(ofdm::make_modem(format)), d_log(d_logger),
          d_queue(d_logger, SBSTACK_OFDM_MAX_PAYLOAD), d_symbols(format.n_tx())
    {
        set_order(order);
        set_fec(options.fec);
        set_rate(options.rate);
        set_max_backlog(options.max_backlog);
        message_port_register_in(keys().pdus);
        set_msg_handler(keys().pdus, [this](const pmt::pmt_t& pdu) { take(pdu); });
    }

    void set_order(int order) override { d_order = ofdm::checked({ 1, order, {}, {} }).order; }
    void set_fec(const std::string& fec) override { d_fec = ofdm::fec_named(fec); }
    void set_rate(const std::string& rate) override { d_rate = ofdm::rate_named(rate); }
    void set_max_backlog(int max_backlog) override { d_queue.set_limit(max_backlog); }

    counters stats() const override
    {
        counters totals = d_queue.stats();
        totals["refused"] += d_refused;
        return totals;
    }

    bool check_topology(int, int) override { return d_buffers.request(); }

    //! A restart or an unlock empties the buffers, and so ends the packet.
    bool start() override
    {
        d_sent = d_length;
        return d_buffers.started();
    }

    int general_work(int room, gr_vector_int&, gr_vector_const_void_star&,
                     gr_vector_void_star& outputs) override
    {
        const size_t width = d_format.data_vlen();
        size_t produced = 0;
        while (produced < size_t(room) && (d_sent < d_length || !d_queue.empty())) {
            if (d_sent == d_length)
                start_packet(d_queue.pop(), nitems_written(0) + produced);
            const size_t count = std::min(room - produced, d_length - d_sent);
            for (size_t tx = 0; tx < outputs.size(); tx++)
                std::copy_n(d_symbols[tx].data() + d_sent * width, count * width,
                            static_cast<gr_complex*>(outputs[tx]) + produced * width);
            d_sent += count;
            produced += count;
        }
        return int(produced);
    }

private:
    sbstack_ofdm_header header_for(const pmt::pmt_t& metadata, size_t size) const
    {
        return ofdm::changed_by(metadata, { int(size), d_order, d_fec, d_rate });
    }

    void take(const pmt::pmt_t& message)
    {
        try {
            if (pmt::is_pair(message)) {
                header_for(pmt::car(message), 1);
                time_in(pmt::car(message));
            }
        } catch (const std::invalid_argument& complaint) {
            d_log.warn("a PDU's {}. Dropping it.", complaint.what());
            d_refused++;
            return;
        }
        d_queue.push(message);
    }

    void start_packet(const pmt::pmt_t& pdu, uint64_t offset)
    {
        std::vector<uint8_t> bytes = pmt::u8vector_elements(pmt::cdr(pdu));
        const sbstack_ofdm_header header = header_for(pmt::car(pdu), bytes.size());
        bytes.resize(bytes.size() + SBSTACK_CRC32_BYTES);
        sbstack_crc32_append(bytes.data(), bytes.size() - SBSTACK_CRC32_BYTES);

        d_sent = 0;
        d_length = sbstack_ofdm_data_symbols(d_modem.get(), &header);
        std::vector<gr_complex*> antennas;
        for (auto& antenna : d_symbols) {
            antenna.resize(d_length * d_format.data_vlen());
            antennas.push_back(antenna.data());
        }
        sbstack_error error;
        if (sbstack_ofdm_encode(d_modem.get(), &header, bytes.data(), antennas.data(), &error)) {
            d_log.warn("{}. Dropping the PDU.", error.message);
            d_length = 0;
            return;
        }
        add_item_tag(0, offset, keys().length, pmt::from_long(long(d_length)));
        add_item_tag(0, offset, keys().packet, ofdm::to_tag(header));
        if (const pmt::pmt_t time = time_in(pmt::car(pdu)))
            add_item_tag(0, offset, keys().tx_time, time);
    }

    const ofdm_format d_format;
    const ofdm::modem_handle d_modem;
    buffer_sizes d_buffers{ *this };
    limited_log d_log;
    pdu_queue d_queue;
    std::atomic<int> d_order{};
    std::atomic<sbstack_ofdm_fec> d_fec{};
    std::atomic<sbstack_ofdm_rate> d_rate{};
    std::atomic<uint64_t> d_refused = 0; // for their metadata

    std::vector<std::vector<gr_complex>> d_symbols; // of the packet, by antenna
    size_t d_sent = 0, d_length = 0;                // in OFDM symbols
};

} // namespace

ofdm_encoder::sptr ofdm_encoder::make(const ofdm_format& format, int order,
                                      const ofdm_encoder_options& options)
{
    return gnuradio::make_block_sptr<ofdm_encoder_impl>(format, order, options);
}

} // namespace gr::sbstack
