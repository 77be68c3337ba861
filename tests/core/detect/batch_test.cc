// SPDX-License-Identifier: GPL-3.0-or-later
// The forms that a batch can take, on every kernel: layouts, shared channels, threads and outputs.
#include "detect/kernels.h"

using namespace reference;

namespace {

// A batch with shared channels, and the same vectors with each channel written out.
struct shared_channels {
    shared_channels(int n, size_t items, size_t carriers, size_t hold, bool flat,
                    const samples& points = qam(16))
    {
        generator random(items);
        plain = random.make(n, n, { points }, 15, items * carriers);
        const size_t entries = static_cast<size_t>(n) * n, set_size = flat ? 1 : carriers;
        matrices.assign(plain.channels.begin(),
                        plain.channels.begin() + (items + hold - 1) / hold * set_size * entries);
        for (size_t v = 0; v < plain.vectors; v++) {
            const size_t index = v / carriers / hold * set_size + v % set_size;
            std::copy_n(&matrices[index * entries], entries, &plain.channels[v * entries]);
        }
        random.transmit(plain);

        batch = plain.batch();
        batch.items = items;
        batch.carriers = carriers;
        batch.hold = hold;
        batch.flat = flat;
        batch.channels = matrices.data();
    }

    problem plain;
    samples matrices;
    sbstack_batch batch;
};

class Batch : public testing::TestWithParam<const char*>
{
protected:
    static options simd() { return { { "simd", GetParam() } }; }
};

TEST_P(Batch, EveryPatternOfSharingGivesTheAnswersOfSeparateChannels)
{
    struct pattern {
        size_t items, carriers, hold;
        bool flat;
    };
    for (const int n : { 2, 3 })
        for (const pattern& s : { pattern{ 1, 1, 1, false },
                                  { 700, 1, 3, false },
                                  { 900, 1, 256, false },
                                  { 100, 3, 7, false },
                                  { 90, 52, 14, false },
                                  { 9, 52, 1, false },
                                  { 20, 17, 3, true },
                                  { 3, 1500, 2, false } }) {
            SCOPED_TRACE(testing::Message() << s.items << " items of " << s.carriers);
            const shared_channels c(n, s.items, s.carriers, s.hold, s.flat);
            detector d(c.plain, simd());
            EXPECT_EQ(d.hard(c.batch), d.hard(c.plain.batch()));
            EXPECT_TRUE(llrs_agree(d.soft(c.batch), d.soft(c.plain.batch())));
        }
}

// Registers with the same carriers go together, so a vector's LLRs may come after the next one's.
TEST_P(Batch, LlrsOfAnyWidthLeaveTheirNeighboursAlone)
{
    for (const auto& [n, bits] : { std::pair{ 1, 1 }, { 1, 3 }, { 2, 3 }, { 3, 3 }, { 5, 2 } })
        for (const char* algorithm : { "auto", "layered", "mmse" }) {
            SCOPED_TRACE(testing::Message() << n << " times " << bits << " bits, " << algorithm);
            const shared_channels c(n, 40, 3, 40, false, grid(bits - bits / 2, bits / 2));
            detector d(c.plain, with(simd(), { "algorithm", algorithm }));
            EXPECT_TRUE(llrs_agree(d.soft(c.batch), d.soft(c.plain.batch())));
        }
}

TEST_P(Batch, AWideSetOfChannelsGivesTheSameAnswersStripByStrip)
{
    const shared_channels c(16, 9, 133, 8, false);
    const options mmse = with(simd(), { "algorithm", "mmse" });
    const auto separate = detector(c.plain, mmse).soft(c.plain.batch());
    for (const double threads : { 1, 3 })
        EXPECT_EQ(detector(c.plain, with(mmse, { "threads", threads })).soft(c.batch), separate);
}

TEST_P(Batch, SeparateAntennasGiveTheAnswersOfInterleavedOnes)
{
    const shared_channels c(3, 11, 5, 4, false);
    std::vector<samples> streams(3);
    for (size_t i = 0; i < c.plain.received.size(); i++)
        streams[i % 3].push_back(c.plain.received[i]);
    const sbstack_complex* antennas[] = { streams[0].data(), streams[1].data(), streams[2].data() };
    sbstack_batch planar = c.batch;
    planar.samples = nullptr;
    planar.antennas = antennas;
    detector d(c.plain, simd());
    EXPECT_EQ(d.soft(planar), d.soft(c.batch));
}

TEST_P(Batch, ChannelsAreFactoredOnceUntilTheyChange)
{
    shared_channels c(3, 40, 52, 40, false);
    detector d(c.plain, simd());
    const auto before = d.soft(c.batch);
    d.soft(c.batch);
    EXPECT_EQ(d.stats().factorisations, 52U);

    c.matrices.back() *= -1;
    EXPECT_NE(d.soft(c.batch), before);
    c.plain.noise_var *= 2;
    EXPECT_EQ(d.soft(c.batch), detector(c.plain, simd()).soft(c.batch));
}

TEST_P(Batch, EachChannelCanHaveItsOwnNoise)
{
    problem p = generator(1).make(3, 3, { qam(4) }, 5, 40);
    std::vector<double> variances(p.vectors);
    samples covariances(p.vectors * 9);
    std::vector<float> want;
    for (size_t v = 0; v < p.vectors; v++) {
        p.noise_var = variances[v] = 0.5 + 0.1 * v;
        for (int i = 0; i < 3; i++)
            covariances[v * 9 + 4 * i] = static_cast<float>(p.noise_var);
        const exhaustive all(p, v);
        for (int b = 0; b < p.bits(); b++)
            want.push_back(all.max_log(b, 8));
    }
    sbstack_batch batch = p.batch();
    batch.noise_per_channel = true;
    batch.noise_var = variances.data();
    detector d(p, simd());
    EXPECT_TRUE(llrs_agree(d.soft(batch), want));
    batch.noise_var = nullptr;
    batch.noise_cov = covariances.data();
    EXPECT_TRUE(llrs_agree(d.soft(batch), want));
}

TEST_P(Batch, ThreadsDoNotChangeTheOutput)
{
    const shared_channels c(3, 180, 52, 14, false);
    for (const option& limit :
         { option{ "max_nodes", 1e6 }, { "max_nodes", 60 }, { "node_budget", 60 } }) {
        detector one(c.plain, with(simd(), limit));
        detector three(c.plain, with(with(simd(), limit), { "threads", 3 }));
        EXPECT_EQ(three.soft(c.batch), one.soft(c.batch));
        EXPECT_EQ(three.hard(c.batch), one.hard(c.batch));
        EXPECT_EQ(three.stats().nodes, one.stats().nodes);
    }
}

TEST_P(Batch, LabelsAndSymbolsAreWhatWasSentWithoutNoise)
{
    generator random(2);
    const problem p = random.make(3, 4, { random.shuffled(qam(1024)), psk(8) }, 90, 45);
    const sbstack_batch batch = p.batch();
    const detector d(p, simd());
    std::vector<uint16_t> labels(p.sent.size());
    samples symbols(p.sent.size());
    ASSERT_EQ(sbstack_detect_labels(d.get(), &batch, labels.data(), nullptr), SBSTACK_OK);
    ASSERT_EQ(sbstack_detect_symbols(d.get(), &batch, symbols.data(), nullptr), SBSTACK_OK);
    EXPECT_EQ(labels, p.sent);
    for (size_t i = 0; i < symbols.size(); i++)
        EXPECT_EQ(symbols[i], p.constellations[i % 3][p.sent[i]]);
}

TEST_P(Batch, Int8LlrsAreRoundedAndSaturate)
{
    const problem p = generator(3).make(3, 3, { qam(16) }, 18, 45);
    const sbstack_batch batch = p.batch();
    detector d(p, with(simd(), { "llr_scale", 40 }));
    const auto llrs = d.soft(batch);
    std::vector<int8_t> narrow(llrs.size());
    ASSERT_EQ(sbstack_detect_llrs_int8(d.get(), &batch, narrow.data(), nullptr), SBSTACK_OK);
    for (size_t i = 0; i < llrs.size(); i++)
        EXPECT_NEAR(narrow[i], std::clamp(llrs[i], -127.0F, 127.0F), 0.5001);
    EXPECT_EQ(*std::min_element(narrow.begin(), narrow.end()), -127);
}

TEST_P(Batch, ABadSampleOrChannelErasesOnlyItsOwnVector)
{
    for (const int n : { 2, 3 }) {
        problem p = generator(4).make(n, n, { qam(16) }, 10, 70);
        detector d(p, simd());
        auto bits = d.hard(p.batch());
        auto llrs = d.soft(p.batch());
        p.received[3 * n] = NAN;
        p.received[16 * n + 1] = { 0, -INFINITY };
        p.h(40, 1, 0) = NAN;
        p.h(69, 0, 1) = INFINITY;
        for (const int v : { 3, 16, 40, 69 }) {
            std::fill_n(&bits[v * p.bits()], p.bits(), 0);
            std::fill_n(&llrs[v * p.bits()], p.bits(), 0);
        }
        EXPECT_EQ(d.hard(p.batch()), bits);
        EXPECT_TRUE(llrs_agree(d.soft(p.batch()), llrs));
        EXPECT_EQ(d.stats().erased, 8U);
    }
}

INSTANTIATE_TEST_SUITE_P(, Batch, testing::ValuesIn(instruction_sets()),
                         [](const auto& info) { return info.param; });

TEST(BadBatch, IsRefusedWithItsCause)
{
    const problem p = generator(5).make(2, 2, { qam(4) }, 10, 4);
    const auto refusal = [&](auto spoil) -> std::string {
        sbstack_batch batch = p.batch();
        spoil(batch);
        try {
            detector(p).soft(batch);
        } catch (const std::invalid_argument& error) {
            return error.what();
        }
        return "accepted";
    };
    const double negative = -1;
    EXPECT_EQ(refusal([](auto& b) { b.noise_var = nullptr; }), "soft output needs noise_var");
    EXPECT_EQ(refusal([](auto& b) { b.channels = nullptr; }), "channels is NULL");
    EXPECT_EQ(refusal([](auto& b) { b.carriers = 8193; }), "carriers is 8193; the limit is 8192");
    EXPECT_EQ(refusal([&](auto& b) { b.noise_var = &negative; }),
              "noise_var is -1; it must be finite and above 0");
    EXPECT_EQ(refusal([&](auto& b) { b.tx_evm = &negative; }),
              "tx_evm is -1; it must be from 0 to 1");
}

} // namespace
