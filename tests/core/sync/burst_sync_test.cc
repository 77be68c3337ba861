/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "each_set.h"

#include <sbstack/burst_sync.h>

#include <cmath>
#include <random>
#include <vector>

namespace {

using samples = std::vector<sbstack_complex>;
using options = std::vector<sbstack_burst_option>;
constexpr double turn = 6.283185307179586;

samples random_qpsk(size_t count, unsigned seed)
{
    std::mt19937 random(seed);
    samples values(count);
    for (sbstack_complex& value : values)
        value = std::polar(1.0F, float(turn / 4 * (random() % 4 + 0.5)));
    return values;
}

struct reception {
    samples items;
    std::vector<sbstack_burst> bursts;
    std::vector<size_t> starts;
};

//! One antenna, in chunks, with a cut after every `cut_every` of them and at the end.
reception receive(const samples& y, const samples& preamble, const options& given, size_t chunk,
                  size_t cut_every = SIZE_MAX)
{
    reception result;
    sbstack_burst_sync* sync;
    sbstack_error error{};
    EXPECT_EQ(sbstack_burst_sync_create(&sync, 1, preamble.data(), 1, preamble.size(), given.data(),
                                        given.size(), &error),
              SBSTACK_OK)
        << error.message;
    const size_t vlen = sbstack_burst_sync_vlen(sync), room = 5;
    samples items(room * vlen);
    const sbstack_complex* in = y.data();
    sbstack_complex* out = items.data();
    const auto drain = [&] {
        const sbstack_burst* burst;
        while (const size_t count = sbstack_burst_sync_read(sync, &out, 0, room, &burst)) {
            if (burst) {
                result.bursts.push_back(*burst);
                result.starts.push_back(result.items.size() / vlen);
            }
            result.items.insert(result.items.end(), out, out + count * vlen);
        }
    };
    for (size_t done = 0, chunks = 1; done < y.size(); chunks++) {
        done += sbstack_burst_sync_write(sync, &in, done, std::min(chunk, y.size() - done));
        drain();
        if (chunks % cut_every == 0 || done == y.size()) {
            sbstack_burst_sync_cut(sync);
            drain();
        }
    }
    sbstack_burst_sync_destroy(sync);
    return result;
}

void add_offsets(samples& y, double frequency)
{
    for (size_t n = 0; n < y.size(); n++)
        y[n] = y[n] * sbstack_complex(std::polar(0.5, turn * frequency * double(n))) + 0.2F;
}

//! Ten periods of 16 and a part that does not repeat.
samples repeating_preamble()
{
    const samples period = random_qpsk(16, 1);
    samples preamble = random_qpsk(320, 2);
    for (size_t n = 0; n < 160; n++)
        preamble[n] = period[n % 16];
    return preamble;
}

class BurstSync : public EachSet
{
};

RUN_ON_EACH_SET(BurstSync);

TEST_P(BurstSync, GivesASingleCarrierWithoutItsOffsetsInChunksOfAnySize)
{
    for (const size_t length : { 37, 100, 500 }) { // each needs an FFT of another size
        const samples burst = random_qpsk(length + 200, 3);
        const samples preamble(burst.begin(), burst.begin() + long(length));
        samples y(777);
        y.insert(y.end(), burst.begin(), burst.end());
        add_offsets(y, -0.021);
        for (const size_t chunk : { 1, 100000 }) {
            const reception got = receive(y, preamble, {}, chunk);
            ASSERT_EQ(got.starts, std::vector<size_t>{ 777 });
            ASSERT_EQ(got.items.size(), y.size());
            EXPECT_NEAR(got.bursts[0].frequency_offset, -0.021, 1e-6);
            EXPECT_NEAR(got.bursts[0].level_db, 20 * std::log10(0.5), 0.01);
            const sbstack_complex channel = got.items[777] / burst[0];
            for (size_t n = 0; n < burst.size(); n++)
                ASSERT_LT(std::abs(got.items[777 + n] - channel * burst[n]), 1e-3) << n;
        }
    }
}

TEST_P(BurstSync, StartsEachWindowAQuarterOfThePrefixBeforeALonePath)
{
    const samples preamble = repeating_preamble(), data = random_qpsk(240, 4);
    samples y(9000);
    y.insert(y.end(), preamble.begin(), preamble.end());
    y.insert(y.end(), data.begin(), data.end());
    add_offsets(y, 0.036); // beyond what the period alone can tell
    for (const double use_repetition : { 0, 1 }) {
        const options given = { { "fft_len", 64 },
                                { "skip", 320 },
                                { "burst_items", 3 },
                                { "use_repetition", use_repetition } };
        const reception got = receive(y, preamble, given, 77);
        ASSERT_EQ(got.items.size(), 3 * 64);
        EXPECT_EQ(got.bursts[0].offset, 9000);
        const sbstack_complex channel = got.items[0] / data[12];
        EXPECT_NEAR(std::abs(channel), 0.5 / 8, 1e-4);
        for (size_t n = 0; n < got.items.size(); n++)
            ASSERT_LT(std::abs(got.items[n] - channel * data[n / 64 * 80 + 12 + n % 64]), 1e-4);
    }
}

TEST_P(BurstSync, EveryBurstHasItsLengthWhateverTheSamplesAndTheCuts)
{
    const samples preamble = repeating_preamble(), data = random_qpsk(150, 5);
    const float values[] = { NAN, INFINITY, 9e16F, 1e-40F, 0, 1e9F };
    samples y;
    for (size_t i = 0; i < 12; i++) {
        y.insert(y.end(), preamble.begin(), preamble.end());
        y.insert(y.end(), data.begin(), data.end());
        std::fill_n(y.end() - long(37 * i + 20), 20, values[i % 6]);
    }
    for (const double fft_len : { 0, 64 })
        for (const double use_repetition : { 0, 1 }) {
            const options given = { { "fft_len", fft_len },
                                    { "burst_items", 9 },
                                    { "use_repetition", use_repetition } };
            const reception got = receive(y, preamble, given, 301, 4);
            EXPECT_GE(got.starts.size(), 3);
            EXPECT_EQ(got.items.size(), got.starts.size() * 9 * (fft_len ? 64 : 1));
        }
}

TEST(BurstSyncArguments, NullIsRefused)
{
    const samples preamble = random_qpsk(64, 6);
    const sbstack_burst_option nameless = { nullptr, 0 };
    sbstack_burst_sync* sync;
    const sbstack_complex* values = preamble.data();
    for (const sbstack_status status :
         { sbstack_burst_sync_create(nullptr, 1, values, 1, 64, nullptr, 0, nullptr),
           sbstack_burst_sync_create(&sync, 1, nullptr, 1, 64, nullptr, 0, nullptr),
           sbstack_burst_sync_create(&sync, 1, values, 1, 64, nullptr, 1, nullptr),
           sbstack_burst_sync_create(&sync, 1, values, 1, 64, &nameless, 1, nullptr) })
        EXPECT_EQ(status, SBSTACK_INVALID);
    EXPECT_EQ(sync, nullptr);
    sbstack_burst_sync_destroy(nullptr);
}

} // namespace
