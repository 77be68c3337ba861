// SPDX-License-Identifier: GPL-3.0-or-later
#include "each_set.h"
#include "wifi/formats.h"

#include <sbstack/wifi_transmitter.h>

#include <map>
#include <memory>
#include <numeric>

namespace {

using samples = std::vector<sbstack_complex>;
using antennas = std::vector<samples>;
constexpr double turn = 6.283185307179586;

struct transmitter {
    transmitter(int antenna_count, int width, const std::map<const char*, double>& options = {})
        : n_tx(antenna_count)
    {
        sbstack_wifi_transmitter* made = nullptr;
        EXPECT_EQ(sbstack_wifi_transmitter_create(&made, n_tx, width, nullptr), SBSTACK_OK);
        handle.reset(made, sbstack_wifi_transmitter_destroy);
        set("window", 0);
        set("scrambler_seed", 93);
        for (const auto& [name, value] : options)
            EXPECT_EQ(set(name, value), SBSTACK_OK) << error.message;
    }

    sbstack_status set(const char* name, double value)
    {
        return sbstack_wifi_transmitter_set(handle.get(), name, value, &error);
    }

    // Each frame is the bytes 0, 1, 2 and so on. Gives nothing after a refusal.
    antennas send(const wifi_format& format, size_t size = 100, size_t count = 1)
    {
        std::vector<uint8_t> bytes(size);
        std::iota(bytes.begin(), bytes.end(), 0);
        const std::vector<sbstack_wifi_mpdu> frames(count, { bytes.data(), size });
        antennas sent;
        if (!sbstack_wifi_transmit(handle.get(), &format, frames.data(), count, &burst, &error))
            for (int tx = 0; tx < n_tx; tx++)
                sent.emplace_back(burst.samples + tx * burst.size,
                                  burst.samples + (tx + 1) * burst.size);
        return sent;
    }

    bool said(const char* cause) const
    {
        return std::string(error.message).find(cause) != std::string::npos;
    }

    int n_tx;
    std::shared_ptr<sbstack_wifi_transmitter> handle;
    sbstack_wifi_burst burst{};
    sbstack_error error{};
};

// The samples' projection on a chirp. Rounding moves it by 1e-4, and one wrong bit by about 1.
std::complex<double> checksum(const antennas& sent)
{
    std::complex<double> sum = 0, weight = 1, step = 1;
    const std::complex<double> sweep = std::polar(1.0, 0.01);
    for (const samples& antenna : sent)
        for (const std::complex<double> sample : antenna) {
            sum += sample * weight;
            weight *= step *= sweep;
        }
    return sum;
}

class WifiWaveform : public EachSet
{
};
RUN_ON_EACH_SET(WifiWaveform);

// These are this transmitter's own. They keep it as it was when it equalled other generators'
// packets, which tests/python/wifi/qa_wifi_formats.py compares it with where they are at hand.
TEST_P(WifiWaveform, KeepsTheChecksumsOfItsWaveforms)
{
    const struct {
        wifi_format format;
        int n_tx;
        size_t frames, size;
        std::complex<double> checksum;
    } cases[] = {
        { legacy(5), 1, 1, 880, { -8.8284, 5.5595 } },
        { ht(20, 3).with_short_guard(), 3, 1, 1368, { 63.5810, 7.9852 } },
        { ht(20, 12).with_ldpc().with_stbc(), 3, 3, 1760, { 39.7112, 57.2120 } },
        { ht(40, 31), 4, 3, 2240, { -7.9431, -5.0873 } },
        { vht(20, 8, 2), 2, 2, 1120, { 18.8501, 17.3299 } },
        { vht(40, 2, 1).with_ldpc().with_stbc().with_short_guard(),
          2,
          1,
          2624,
          { -42.3268, -13.2115 } },
        { vht(80, 9, 4), 4, 2, 4480, { -63.3509, 13.2974 } },
    };
    for (const auto& c : cases) {
        const antennas sent = transmitter(c.n_tx, c.format.width).send(c.format, 100, c.frames);
        EXPECT_EQ(sent.at(0).size(), c.size);
        EXPECT_LT(abs(checksum(sent) - c.checksum), 0.003) << checksum(sent);
    }
}

TEST(WifiTransmitter, StartsWithTheStandardsExampleOfTheShortTraining)
{
    // Its table has the first sample halved by the window, and a scale of sqrt(52) / 64.
    const sbstack_complex table[] = { { 0.023F, 0.023F },
                                      { -0.132F, 0.002F },
                                      { -0.013F, -0.079F },
                                      { 0.143F, -0.013F },
                                      { 0.092F, 0.000F } };
    transmitter t(1, 20, { { "window", 100 }, { "amplitude", std::sqrt(52.0) / 64 } });
    const samples sent = t.send(legacy(5)).at(0);
    for (size_t i = 0; i < std::size(table); i++)
        EXPECT_LT(abs(sent[i] - table[i]), 0.001) << i;
}

TEST(WifiTransmitter, ANarrowPacketLiesOnThePrimaryChannel)
{
    for (const auto& format : { legacy(3), vht(40, 4, 1).with_short_guard() })
        for (int primary = 0; primary < 4; primary++) {
            const int ratio = 80 / format.width;
            const int centre = -40 + primary * 20 / format.width * format.width + format.width / 2;
            const samples wide = transmitter(1, 80, { { "primary", primary } }).send(format).at(0);
            const samples narrow = transmitter(1, format.width).send(format).at(0);
            ASSERT_EQ(wide.size(), narrow.size() * ratio);
            for (size_t i = 0; i < narrow.size(); i++) {
                const sbstack_complex mixer(
                    std::polar(1.0, turn * centre * double(i) / format.width));
                ASSERT_LT(abs(wide[i * ratio] - narrow[i] * mixer), 1e-4) << primary << " " << i;
            }
        }
}

TEST(WifiTransmitter, TheWindowChangesOnlyTheSymbolsEdges)
{
    transmitter t(1, 20, { { "oversampling", 4 } });
    const samples plain = t.send(ht(20, 7)).at(0);
    t.set("window", 200);
    const samples windowed = t.send(ht(20, 7)).at(0);
    ASSERT_EQ(t.burst.lead, 7U);
    ASSERT_EQ(windowed.size(), plain.size() + 15);
    for (size_t i = 0; i < plain.size(); i++)
        ASSERT_TRUE((i + 7) % 320 < 15 || windowed[i + 7] == plain[i]) << i;
    EXPECT_LT(abs(windowed.front()) + abs(windowed.back()), 0.05);
}

TEST(WifiTransmitter, EveryAntennaHasUnitPower)
{
    for (const auto& format : { legacy(2, 40), ht(20, 1), ht(40, 17).with_stbc(), vht(40, 1, 3),
                                ht(20, 1).with(&wifi_format::extension_streams, 3) })
        for (const samples& antenna : transmitter(7, 40).send(format, 200)) {
            double energy = 0;
            for (const sbstack_complex sample : antenna)
                energy += norm(sample);
            EXPECT_NEAR(energy / double(antenna.size()), 1, 0.08) << format.mcs;
        }
}

TEST(WifiTransmitter, AMappingMixesTheStreamsAfterTheLegacyPreamble)
{
    const sbstack_complex q[2][2] = { { { 0.6F, 0 }, { 0, 0.8F } }, { { 0.8F, 0 }, { 0, -0.6F } } };
    transmitter t(2, 20);
    const antennas direct = t.send(vht(20, 3, 2));
    ASSERT_EQ(sbstack_wifi_transmitter_set_mapping(t.handle.get(), *q, 1, 2, nullptr), SBSTACK_OK);
    const antennas mapped = t.send(vht(20, 3, 2));
    for (int tx = 0; tx < 2; tx++)
        for (size_t i = 0; i < direct[0].size(); i++) {
            const sbstack_complex mixed = q[tx][0] * direct[0][i] + q[tx][1] * direct[1][i];
            ASSERT_LT(abs(mapped[tx][i] - (i < 560 ? direct[tx][i] : mixed)), 1e-5) << i;
        }
    sbstack_wifi_transmitter_set_mapping(t.handle.get(), nullptr, 0, 0, nullptr);
    EXPECT_EQ(t.send(vht(20, 3, 2)), direct);
}

TEST(WifiTransmitter, TheSeedChangesUnlessItIsFixed)
{
    transmitter t(1, 20, { { "scrambler_seed", 0 } });
    for (int packet = 0; packet < 130; packet++) {
        t.send(legacy(7), 1);
        ASSERT_EQ(t.burst.scrambler_seed, packet % 127 + 1);
    }
}

TEST(WifiTransmitter, ARefusalNamesItsCauseAndLosesNothing)
{
    transmitter t(2, 40);
    const antennas before = t.send(ht(20, 9));
    EXPECT_TRUE(t.send(vht(80, 0, 1)).empty() && t.said("80 MHz wide"));
    EXPECT_TRUE(t.send(ht(20, 8).with_stbc()).empty() && t.said("needs 3 antennas with STBC"));
    EXPECT_TRUE(t.send(legacy(0), 100, 2).empty() && t.said("2 frames"));
    EXPECT_TRUE(t.send(ht(20, 0), 100, 0).empty() && t.said("0 frames"));
    EXPECT_TRUE(t.send(ht(20, 0), 0).empty() && t.said("0 bytes"));
    EXPECT_TRUE(t.send(legacy(7), 4092).empty() && t.said("to 4091"));
    EXPECT_TRUE(t.send(ht(20, 7), 4092, 2).empty() && t.said("to 4091"));
    EXPECT_TRUE(t.send(vht(20, 7, 1), 11451).empty() && t.said("to 11450"));
    EXPECT_TRUE(t.send(ht(20, 0), 5000).empty() && t.said("to 4423"));
    EXPECT_TRUE(t.set("primary", 2) && t.said("from 0 to 1"));
    EXPECT_TRUE(t.set("oversampling", 3) && t.set("window", NAN) && t.set("amplitude", 0));
    EXPECT_TRUE(t.set("seed", 1) && t.said("scrambler_seed"));
    EXPECT_EQ(t.send(ht(20, 9)), before);

    const sbstack_complex beam[] = { 1, 0 };
    sbstack_wifi_transmitter_set_mapping(t.handle.get(), beam, 1, 1, nullptr);
    EXPECT_TRUE(t.send(ht(20, 9)).empty() && t.said("mapping"));
}

} // namespace
