// SPDX-License-Identifier: GPL-3.0-or-later
// Packets from the transmitter, what the air and a radio do to them, and a receiver that takes
// them.
#ifndef SBSTACK_TESTS_WIFI_LINK_H
#define SBSTACK_TESTS_WIFI_LINK_H

#include "reference.h"
#include "wifi/formats.h"

#include <sbstack/wifi_receiver.h>
#include <sbstack/wifi_transmitter.h>

#include <map>

namespace wifi_link {

using reference::pi;
using reference::samples;
using antennas = std::vector<samples>;
using bytes = std::vector<uint8_t>;
using options = std::map<std::string, double>;
using totals = std::map<std::string, uint64_t>;

inline void check(sbstack_status status, const sbstack_error& error)
{
    if (status)
        throw std::runtime_error(error.message);
}

inline float amplitude(double db) { return std::pow(10.0F, static_cast<float>(db) / 20); }

// Calls edit(sample, antenna, time) on every sample.
template <typename Edit>
antennas edited(antennas x, Edit edit)
{
    for (size_t a = 0; a < x.size(); a++)
        for (size_t n = 0; n < x[a].size(); n++)
            edit(x[a][n], a, n);
    return x;
}

inline antennas scaled(antennas x, sbstack_complex gain)
{
    return edited(std::move(x), [&](auto& value, size_t, size_t) { value *= gain; });
}

inline antennas shifted(antennas x, double cycles_a_sample)
{
    const reference::complex step = std::polar(1.0, 2 * pi * cycles_a_sample);
    reference::complex phasor;
    return edited(std::move(x), [&](auto& value, size_t, size_t n) {
        phasor = n ? phasor * step : 1;
        value *= sbstack_complex(phasor);
    });
}

// Adds x to y from a position on, and lengthens y as needed.
inline void add(antennas& y, const antennas& x, size_t at)
{
    y.resize(x.size());
    for (size_t a = 0; a < x.size(); a++) {
        y[a].resize(std::max(y[a].size(), at + x[a].size()));
        for (size_t n = 0; n < x[a].size(); n++)
            y[a][at + n] += x[a][n];
    }
}

inline antennas resized(antennas x, size_t size)
{
    for (auto& antenna : x)
        antenna.resize(size);
    return x;
}

// Makes packets, and remembers their frames.
class air
{
public:
    explicit air(int mhz = 20) : d_mhz(mhz) {}

    // One packet of unit power on each antenna, with no channel.
    antennas send(const wifi_format& format, size_t size = 10, size_t count = 1,
                  const options& settings = {})
    {
        sbstack_error error{};
        sbstack_wifi_shape shape;
        check(sbstack_wifi_get_shape(&format, &shape, &error), error);
        sbstack_wifi_transmitter* made = nullptr;
        check(sbstack_wifi_transmitter_create(&made, shape.space_time_streams, d_mhz, &error),
              error);
        const std::shared_ptr<sbstack_wifi_transmitter> owner(made,
                                                              sbstack_wifi_transmitter_destroy);
        check(sbstack_wifi_transmitter_set(made, "window", 0, &error), error);
        for (const auto& [name, value] : settings)
            check(sbstack_wifi_transmitter_set(made, name.c_str(), value, &error), error);

        std::vector<sbstack_wifi_mpdu> frames;
        while (frames.size() < count) {
            for (auto& byte : sent.emplace_back(size))
                byte = static_cast<uint8_t>(256 * random.uniform());
            frames.push_back({ sent.back().data(), size });
        }
        sbstack_wifi_burst burst;
        check(sbstack_wifi_transmit(made, &format, frames.data(), count, &burst, &error), error);
        antennas x;
        for (int tx = 0; tx < shape.space_time_streams; tx++)
            x.emplace_back(burst.samples + tx * burst.size, burst.samples + (tx + 1) * burst.size);
        return x;
    }

    // Each antenna hears one transmitter best, with an echo, and all have one frequency offset.
    antennas travel(const antennas& x, size_t n_rx)
    {
        antennas y(n_rx, samples(x[0].size()));
        for (size_t rx = 0; rx < n_rx; rx++)
            for (size_t tx = 0; tx < x.size(); tx++) {
                const auto direct = phasor(rx % x.size() == tx ? 0.95 : 0.2), echo = phasor(0.25);
                for (size_t n = 0; n < x[0].size(); n++)
                    y[rx][n] += direct * x[tx][n] + (n > 1 ? echo * x[tx][n - 2] : 0);
            }
        return shifted(std::move(y), (2 * random.uniform() - 1) * 0.15 / d_mhz);
    }

    antennas noisy(antennas y, double snr_db)
    {
        // Drawn from a table, since drawing them afresh would take most of a test's time.
        static const samples table = [] {
            reference::generator source(2);
            samples values(1 << 14);
            for (auto& value : values)
                value = source.gaussian();
            return values;
        }();
        const float rms = amplitude(-snr_db);
        return edited(std::move(y), [&](auto& value, size_t, size_t) {
            d_draw = d_draw * 6364136223846793005U + 1442695040888963407U;
            value += rms * table[d_draw >> 50];
        });
    }

    sbstack_complex phasor(double size)
    {
        return sbstack_complex(std::polar(size, 2 * pi * random.uniform()));
    }

    reference::generator random{ 1 };
    std::vector<bytes> sent;

private:
    int d_mhz;
    uint64_t d_draw = 0;
};

// A frame that outlives the receiver's.
struct heard : sbstack_wifi_frame {
    explicit heard(const sbstack_wifi_frame& frame)
        : sbstack_wifi_frame(frame), data(frame.bytes, frame.bytes + frame.size),
          matrices(frame.csi, frame.csi + frame.n_carriers * frame.n_rx * frame.n_streams),
          levels(frame.antenna_level_db, frame.antenna_level_db + frame.n_rx)
    {
    }
    wifi_link::bytes data;
    samples matrices;
    std::vector<float> levels;
};

class receiver
{
public:
    explicit receiver(size_t n_rx, double mhz = 20, const options& settings = {}, double rate = 0)
    {
        std::vector<sbstack_wifi_receiver_option> list;
        for (const auto& [name, value] : settings)
            list.push_back({ name.c_str(), value });
        sbstack_wifi_receiver* made = nullptr;
        sbstack_error error{};
        check(sbstack_wifi_receiver_create(&made, static_cast<int>(n_rx), rate ? rate : mhz * 1e6,
                                           mhz * 1e6, list.data(), list.size(), &error),
              error);
        handle.reset(made, sbstack_wifi_receiver_destroy);
    }

    receiver& write(const antennas& y, size_t piece = SIZE_MAX)
    {
        std::vector<const sbstack_complex*> rows;
        for (const auto& antenna : y)
            rows.push_back(antenna.data());
        for (size_t at = 0; at < y[0].size(); read())
            at += sbstack_wifi_receiver_write(handle.get(), rows.data(), at,
                                              std::min(piece, y[0].size() - at));
        return *this;
    }

    receiver& cut()
    {
        sbstack_wifi_receiver_cut(handle.get());
        return read();
    }

    receiver& flush()
    {
        sbstack_wifi_receiver_flush(handle.get());
        return read();
    }

    std::vector<bytes> payloads() const
    {
        std::vector<bytes> all;
        all.reserve(frames.size());
        for (const auto& frame : frames)
            all.push_back(frame.data);
        return all;
    }

    uint64_t operator[](const char* name) const
    {
        return sbstack_wifi_receiver_counter(handle.get(), name);
    }

    totals counters() const
    {
        totals all;
        while (const char* name = sbstack_wifi_receiver_counter_name(all.size()))
            all[name] = (*this)[name];
        return all;
    }

    std::shared_ptr<sbstack_wifi_receiver> handle;
    std::vector<heard> frames;

private:
    receiver& read()
    {
        while (const sbstack_wifi_frame* frame = sbstack_wifi_receiver_read(handle.get()))
            frames.emplace_back(*frame);
        return *this;
    }
};

inline receiver receive(const antennas& y, double mhz = 20, const options& settings = {},
                        double rate = 0)
{
    return receiver(y.size(), mhz, settings, rate).write(y).cut();
}

} // namespace wifi_link

#endif
