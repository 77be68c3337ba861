/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/checks.h"
#include "common/core_handles.h"
#include "common/last_message.h"
#include "common/pmt_values.h"
#include "common/ticker.h"
#include "wifi/capture_file.h"
#include "wifi/metadata.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/sbstack/wifi_pcap_sink.h>
#include <sbstack/wifi_pcap.h>

#include <atomic>
#include <cmath>

namespace gr::sbstack {
namespace {

using wifi::key;

capture_file::bytes pcap_header()
{
    capture_file::bytes header(SBSTACK_WIFI_PCAP_HEADER);
    sbstack_wifi_pcap_header(header.data());
    return header;
}

//! A PDU without a time gets the present one.
int64_t nanoseconds_of(const pmt::pmt_t& time)
{
    using std::chrono::system_clock;
    if (!time)
        return std::chrono::nanoseconds(system_clock::now().time_since_epoch()).count();
    const uint64_t whole = std::min<uint64_t>(pmt::to_uint64(pmt::tuple_ref(time, 0)), UINT32_MAX);
    return int64_t(whole) * 1000000000 +
           std::llround(1e9 * pmt::to_double(pmt::tuple_ref(time, 1)));
}

capture_file::bytes pcap_record(const pmt::pmt_t& pdu, double frequency)
{
    if (!pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu)))
        refuse("a PDU must be a pair of metadata and a u8vector");
    const wifi::metadata given(pdu);
    sbstack_wifi_pcap_entry entry{};
    entry.bytes = pmt::u8vector_elements(pmt::cdr(pdu), entry.size);
    entry.time_ns = nanoseconds_of(given.time(key().time));
    entry.frequency = frequency > 0 ? frequency + given.number(key().centre, 0) : 0;
    entry.level_db = given.number(key().level_db, NAN);
    entry.noise_db = given.number(key().noise_db, NAN);
    entry.has_level = std::isfinite(entry.level_db);
    entry.has_noise = std::isfinite(entry.noise_db);
    entry.packet = given.count(key().packet);
    entry.subframe = given.count(key().subframe);
    entry.subframes = given.count(key().subframes);
    entry.failed = !given.flag(key().crc_ok, true);

    sbstack_wifi_format format{};
    if (given.find(key().format)) {
        const wifi::band band(given.number(key().bandwidth, 20e6));
        format = given.format(format);
        format.width = band.width;
        entry.format = &format;
        entry.clock_divisor = int(1e6 / band.megahertz);
    }
    uint8_t crc[4];
    if (entry.failed && given.find(key().crc)) {
        for (int byte = 0; byte < 4; byte++)
            crc[byte] = uint8_t(given.count(key().crc) >> 8 * byte);
        entry.crc = crc;
    }

    capture_file::bytes record(entry.size + SBSTACK_WIFI_PCAP_OVERHEAD);
    size_t size;
    sbstack_error error;
    check(sbstack_wifi_pcap_record(&entry, record.data(), &size, &error), error);
    record.resize(size);
    return record;
}

class wifi_pcap_sink_impl final : public wifi_pcap_sink
{
public:
    wifi_pcap_sink_impl(const std::string& path, double frequency)
        : block("wifi_pcap_sink", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          d_frequency(checked(frequency)), d_log(d_logger), d_file(path, pcap_header(), d_logger)
    {
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t& pdu) { store(pdu); });
    }

    void set_frequency(double frequency) override { d_frequency = checked(frequency); }

    counters stats() const override
    {
        const std::lock_guard lock(d_mutex);
        counters totals = d_file.stats();
        totals["refused"] = d_refused;
        return totals;
    }

    bool start() override
    {
        if (d_file.is_fifo())
            d_ticker.emplace(0.02, [this] {
                const std::lock_guard lock(d_mutex);
                d_file.serve_reader();
            });
        return true;
    }

    //! lock() stops a block too, so a FIFO stays open unless the last frame has come.
    bool stop() override
    {
        handle_unread(*this, d_port, [this](const pmt::pmt_t& pdu) { store(pdu); });
        d_ticker.reset();
        const std::lock_guard lock(d_mutex);
        if (d_file.is_fifo())
            d_file.drain(std::chrono::milliseconds(500));
        if (d_file.is_fifo() && finished())
            d_file.hang_up();
        return true;
    }

private:
    static double checked(double frequency)
    {
        real_in_range("frequency", frequency, 0, 65e9);
        return frequency;
    }

    void store(const pmt::pmt_t& pdu)
    {
        const std::lock_guard lock(d_mutex);
        try {
            d_file.write(pcap_record(pdu, d_frequency));
        } catch (const std::exception& error) {
            d_log.warn("{}. Dropping the message.", error.what());
            d_refused++;
        }
    }

    const pmt::pmt_t d_port = pmt::mp("pdus");
    std::atomic<double> d_frequency;
    limited_log d_log;
    mutable std::mutex d_mutex;
    capture_file d_file;
    uint64_t d_refused = 0;
    std::optional<ticker> d_ticker; // last, as it uses the file
};

} // namespace

wifi_pcap_sink::sptr wifi_pcap_sink::make(const std::string& path, double frequency)
{
    return gnuradio::make_block_sptr<wifi_pcap_sink_impl>(path, frequency);
}

} // namespace gr::sbstack
