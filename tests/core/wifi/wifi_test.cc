/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "each_set.h"

#include <sbstack/estimator.h>
#include <sbstack/wifi_sync.h>

#include <algorithm>
#include <random>
#include <vector>

namespace {

using samples = std::vector<sbstack_complex>;
constexpr double turn = 6.283185307179586;

sbstack_wifi_mcs get_mcs(int index)
{
    sbstack_wifi_mcs mcs{};
    EXPECT_EQ(sbstack_wifi_get_mcs(index, &mcs, nullptr), SBSTACK_OK);
    return mcs;
}

TEST(Wifi, RatesAreThoseOfTheStandardsTable)
{
    const double megabits[] = { 6.5, 13, 19.5, 26, 39, 52, 58.5, 65 };
    for (int index = 0; index < 32; index++) {
        const int streams = index / 8 + 1;
        EXPECT_EQ(get_mcs(index).data_bits / 4.0, megabits[index % 8] * streams);
    }
    sbstack_wifi_mcs mcs;
    EXPECT_EQ(sbstack_wifi_get_mcs(32, &mcs, nullptr), SBSTACK_INVALID);
}

TEST(Wifi, NullIsRefusedWhereAStatusIsReturned)
{
    const sbstack_wifi_mcs mcs = get_mcs(0);
    samples symbols(size_t{ SBSTACK_WIFI_PREAMBLE } * 64);
    EXPECT_EQ(sbstack_wifi_get_mcs(0, nullptr, nullptr), SBSTACK_INVALID);
    EXPECT_EQ(sbstack_wifi_frame_create(nullptr, 1, nullptr), SBSTACK_INVALID);
    EXPECT_EQ(sbstack_wifi_preamble(nullptr, 9, symbols.data(), nullptr), SBSTACK_INVALID);
    EXPECT_EQ(sbstack_wifi_preamble(&mcs, 9, nullptr, nullptr), SBSTACK_INVALID);
    EXPECT_EQ(sbstack_wifi_sync_create(nullptr, 1, 1, nullptr), SBSTACK_INVALID);
}

TEST(Wifi, ScramblerGivesTheStandardsSequenceAndIsUndoneFromAnySeed)
{
    const sbstack_wifi_mcs mcs = get_mcs(0);
    std::vector<uint8_t> psdu(300), back(300), bits(sbstack_wifi_data_symbols(&mcs, 300) * 26);
    sbstack_wifi_scramble(&mcs, psdu.data(), psdu.size(), 127, bits.data());
    const std::string sequence = "00001110111100101100100100000010";
    for (size_t i = 0; i < sequence.size(); i++)
        EXPECT_EQ(bits[i], sequence[i] - '0');

    std::generate(psdu.begin(), psdu.end(), std::mt19937(1));
    for (int seed = 1; seed < 128; seed++) {
        sbstack_wifi_scramble(&mcs, psdu.data(), psdu.size(), seed, bits.data());
        sbstack_wifi_descramble(bits.data(), back.size(), back.data());
        ASSERT_EQ(back, psdu);
    }
}

TEST(Wifi, EveryInterleaverIsAPermutation)
{
    for (int index = 0; index < 32; index++) {
        const sbstack_wifi_mcs mcs = get_mcs(index);
        std::vector<uint16_t> places(mcs.coded_bits);
        sbstack_wifi_interleaver(&mcs, places.data());
        std::sort(places.begin(), places.end());
        for (size_t i = 0; i < places.size(); i++)
            ASSERT_EQ(places[i], i);
    }
}

//! The defining sum, with a cyclic prefix if `sign` is positive.
samples dft(const sbstack_complex* in, int sign)
{
    samples out;
    for (int n = sign > 0 ? -16 : 0; n < 64; n++) {
        std::complex<double> sum;
        for (int k = 0; k < 64; k++)
            sum += std::complex<double>(in[k]) * std::polar(1.0, sign * turn * k * n / 64);
        out.emplace_back(sum);
    }
    return out;
}

//! A one-stream packet whose data carriers all hold `value`.
samples packet_of(const sbstack_frame* frame, size_t psdu_size, sbstack_complex value)
{
    const sbstack_wifi_mcs mcs = get_mcs(0);
    const size_t items = 1 + sbstack_wifi_data_symbols(&mcs, psdu_size);
    samples symbols((SBSTACK_WIFI_PREAMBLE + items) * 64), weights(64), data(52, value), packet;
    EXPECT_EQ(sbstack_wifi_preamble(&mcs, psdu_size, symbols.data(), nullptr), SBSTACK_OK);
    sbstack_wifi_stream_weights(&mcs, weights.data());
    for (size_t item = 0; item < items; item++) {
        sbstack_complex* symbol = &symbols[(SBSTACK_WIFI_PREAMBLE + item) * 64];
        sbstack_frame_fill(frame, item, 0, data.data(), symbol);
        std::transform(symbol, symbol + 64, weights.begin(), symbol, std::multiplies<>());
    }
    for (size_t first = 0; first < symbols.size(); first += 64)
        for (const sbstack_complex sample : dft(&symbols[first], 1))
            packet.push_back(sample);
    return packet;
}

class WifiReceiver : public EachSet
{
};

RUN_ON_EACH_SET(WifiReceiver);

TEST_P(WifiReceiver, RecoversTheDataInChunksOfAnySize)
{
    const sbstack_complex value(0.6F, -0.8F);
    const double frequency = -0.025;
    sbstack_frame* frame;
    ASSERT_EQ(sbstack_wifi_frame_create(&frame, 1, nullptr), SBSTACK_OK);
    samples y(7900); // the header lies across the end of the sync's buffer
    for (const sbstack_complex sample : packet_of(frame, 400, value))
        y.push_back(sample);
    for (size_t n = 0; n < y.size(); n++)
        y[n] = y[n] * sbstack_complex(std::polar(0.5, turn * frequency * double(n))) + 0.2F;

    sbstack_estimator* estimator;
    ASSERT_EQ(sbstack_estimator_create(&estimator, frame, 1, nullptr, nullptr), SBSTACK_OK);
    for (const size_t chunk : { 1, 77, 100000 }) {
        sbstack_wifi_sync* sync;
        ASSERT_EQ(sbstack_wifi_sync_create(&sync, 1, 1, nullptr), SBSTACK_OK);
        samples symbol(64), data(52), channel;
        const sbstack_complex* in = y.data();
        sbstack_complex *symbol_out = symbol.data(), *data_out = data.data();
        size_t left = 0, recovered = 0;
        for (size_t done = 0; done < y.size();) {
            done += sbstack_wifi_sync_write(sync, &in, done, std::min(chunk, y.size() - done));
            for (const sbstack_wifi_packet* packet;
                 sbstack_wifi_sync_read(sync, &symbol_out, 0, &packet);) {
                if (packet) {
                    EXPECT_EQ(packet->psdu_size, 400);
                    EXPECT_NEAR(packet->offset, 7900, 2);
                    EXPECT_NEAR(packet->frequency_offset, frequency, 1e-6);
                    left = packet->symbols;
                    sbstack_estimator_start(estimator, packet->noise_var);
                }
                const samples spectrum = dft(symbol.data(), -1);
                const sbstack_complex* antenna = spectrum.data();
                left--;
                if (sbstack_estimator_write(estimator, &antenna, 0) || left == 0) {
                    EXPECT_EQ(sbstack_estimator_solve(estimator, nullptr), SBSTACK_OK);
                }
                for (sbstack_estimate e; sbstack_estimator_read(estimator, &data_out, 0, &e);) {
                    if (e.channel)
                        channel.assign(e.channel, e.channel + 52);
                    for (int k = 0; k < 52; k++)
                        recovered += std::abs(data[k] / channel[k] - value) < 0.01 &&
                                     std::abs(std::abs(channel[k]) - 0.5) < 0.01;
                }
            }
        }
        EXPECT_EQ(recovered, 124 * 52) << chunk;
        sbstack_wifi_sync_destroy(sync);
    }
    sbstack_estimator_destroy(estimator);
    sbstack_frame_destroy(frame);
}

} // namespace
