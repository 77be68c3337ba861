// SPDX-License-Identifier: GPL-3.0-or-later
// The kernels at their limits: degenerate channels, extreme numbers and too little time.
#include "detect/kernels.h"

#include <functional>

using namespace reference;

namespace {

std::vector<float> exact_llrs(const problem& p, double clip = 8)
{
    std::vector<float> llrs;
    for (size_t v = 0; v < p.vectors; v++) {
        const exhaustive all(p, v);
        for (int b = 0; b < p.bits(); b++)
            llrs.push_back(all.max_log(b, clip));
    }
    return llrs;
}

class KernelLimits : public testing::TestWithParam<const char*>
{
protected:
    static options simd() { return { { "simd", GetParam() } }; }

    generator d_random{ 6 };
};

TEST_P(KernelLimits, DegenerateChannelsGiveTheExactLlrs)
{
    const std::function<void(problem&, size_t, int)> faults[] = {
        [](problem& p, size_t v, int rx) { p.h(v, rx, 1) = 0; },
        [](problem& p, size_t v, int rx) { p.h(v, 0, rx) = 0; },
        [](problem& p, size_t v, int rx) { p.h(v, rx, 0) = p.h(v, rx, 1); },
        [](problem& p, size_t v, int rx) { p.h(v, rx, 0) = p.h(v, rx, 1) + 1e-4F * p.h(v, rx, 0); },
        [](problem& p, size_t v, int rx) { p.h(v, rx, 1) *= 1e-39F; },
        [](problem& p, size_t v, int rx) { std::fill_n(&p.h(v, rx, 0), p.n_tx, 0); },
    };
    for (const auto& fault : faults)
        for (const int n : { 2, 3 })
            for (const double snr_db : { 10, 40 }) {
                SCOPED_TRACE(testing::Message()
                             << "fault " << &fault - faults << ", " << snr_db << " dB");
                problem p = d_random.make(n, n, { qam(16) }, snr_db, 9);
                for (size_t i = 0; i < p.vectors * n; i++)
                    fault(p, i / n, static_cast<int>(i % n));
                d_random.transmit(p);
                detector d(p, simd());
                EXPECT_TRUE(llrs_agree(d.soft(p.batch()), exact_llrs(p)));
                const auto bits = d.hard(p.batch());
                for (size_t v = 0; v < p.vectors; v++)
                    EXPECT_NEAR(cost_of(p, v, &bits[v * p.bits()]), exhaustive(p, v).best(), 5e-3);
            }
}

TEST_P(KernelLimits, ADeadStreamStaysUnknownHoweverSmallTheNoiseIsSaidToBe)
{
    for (const int n : { 2, 3 })
        for (const int dead : { 0, 1 })
            for (const double list_size : { 0, 40 }) {
                SCOPED_TRACE(testing::Message() << n << " streams, list of " << list_size);
                problem p = d_random.make(n, n, { qam(16) }, 20, 40);
                for (size_t i = 0; i < p.vectors * n; i++)
                    p.h(i / n, static_cast<int>(i % n), dead) = 0;
                d_random.transmit(p);
                p.noise_var = 1e-14;
                const auto llrs =
                    detector(p, with(simd(), { "list_size", list_size })).soft(p.batch());
                for (size_t i = 0; i < llrs.size(); i++)
                    ASSERT_NEAR(std::abs(llrs[i]), static_cast<int>(i / 4) % n == dead ? 0 : 8,
                                0.01);
            }
}

TEST_P(KernelLimits, AbsurdNumbersEndTheSearchWithFiniteLlrs)
{
    for (const int n : { 2, 3 })
        for (const double noise_var : { 1e-300, 1.0, 1e300 })
            for (const options& stop :
                 { options{}, options{ { "list_size", 6 } }, options{ { "max_cost", 1e300 } } }) {
                problem p = d_random.make(n, n, { qam(4) }, 10, 80);
                p.noise_var = noise_var;
                for (size_t vector = 0; vector < p.vectors; vector++)
                    for (int rx = 0; rx < n; rx++)
                        p.received[vector * n + rx] *= std::pow(10.0F, float(vector) - 43);
                for (const float llr : detector(p, with(stop, simd().front())).soft(p.batch()))
                    ASSERT_LE(std::abs(llr), 8);
            }
}

TEST_P(KernelLimits, AHugeSampleBesideAFaintStreamGivesFiniteLlrs)
{
    problem p = d_random.make(2, 2, { qam(4) }, 3, 1);
    p.channels = { 1e-6F, 0, 0, 1 };
    p.received = { 0, 1e14F };
    for (const float llr : detector(p, simd()).soft(p.batch()))
        EXPECT_LE(std::abs(llr), 8);
}

TEST_P(KernelLimits, ALargeDeadChannelNeedsNoLongSearch)
{
    problem p = d_random.make(12, 12, { qam(256) }, 10, 5);
    std::fill(p.channels.begin(), p.channels.end(), 0);
    detector d(p, simd());
    EXPECT_TRUE(llrs_agree(d.soft(p.batch()), std::vector<float>(p.vectors * p.bits())));
    EXPECT_EQ(d.stats().truncated, 0U);
}

TEST_P(KernelLimits, AHugeClipGivesTheUnclippedLlrs)
{
    const problem p = d_random.make(3, 3, { qam(16) }, 25, 20);
    EXPECT_TRUE(llrs_agree(detector(p, with(simd(), { "llr_clip", 1e30 })).soft(p.batch()),
                           exact_llrs(p, 1e30)));
}

TEST_P(KernelLimits, ACommonGainChangesNothing)
{
    for (const int n : { 2, 4 })
        for (const double evm : { 0.0, 0.05 }) {
            const problem p = d_random.make(n, n, { qam(16) }, 15, 40);
            detector d(p, with(simd(), { "tx_evm", evm }));
            for (const float gain : { 1e-12F, 32767.0F, 1e12F }) {
                problem scaled = p;
                for (samples* values : { &scaled.received, &scaled.channels })
                    for (auto& value : *values)
                        value *= gain;
                scaled.noise_var *= static_cast<double>(gain) * gain;
                EXPECT_EQ(d.hard(scaled.batch()), d.hard(p.batch()));
                EXPECT_TRUE(llrs_agree(d.soft(scaled.batch()), d.soft(p.batch())));
            }
        }
}

TEST_P(KernelLimits, NoNoiseSaturatesEveryLlr)
{
    for (const int n : { 2, 4 }) {
        problem p = d_random.make(n, n, { qam(64) }, 300, 40);
        for (const double noise_var : { 1e-12, 1e-40, 1e-300 }) {
            p.noise_var = noise_var;
            const auto llrs = detector(p, simd()).soft(p.batch());
            for (size_t i = 0; i < llrs.size(); i++)
                ASSERT_EQ(llrs[i], p.sent[i / 6] >> (5 - i % 6) & 1 ? 8 : -8);
        }
    }
}

TEST_P(KernelLimits, AWrongHintChangesNoDecision)
{
    for (const int n_rx : { 3, 4 }) {
        problem p = d_random.make(4, n_rx, { qam(16) }, 14, 100);
        detector d(p, simd());
        sbstack_batch batch = p.batch();
        const auto bits = d.hard(batch);
        for (const double hint : { 0.0, 1e-30, 1e-4, 100.0, 1e30 }) {
            p.noise_var = hint;
            EXPECT_EQ(d.hard(batch), bits);
        }
        batch.noise_var = nullptr;
        EXPECT_EQ(d.hard(batch), bits);
    }
}

TEST_P(KernelLimits, OnlyCutSearchesMissTheBestPoint)
{
    const problem p = d_random.make(4, 4, { qam(16) }, 12, 300);
    const auto exact = detector(p, simd()).hard(p.batch());
    detector d(p, with(simd(), { "max_nodes", 30 })); // too few for the layered fallback
    std::vector<uint8_t> cut(p.vectors);
    sbstack_batch batch = p.batch();
    batch.truncated = cut.data();
    const auto bits = d.hard(batch);
    size_t missed = 0;
    for (size_t at = 0; at < bits.size(); at += 16) {
        const bool differs = !std::equal(&bits[at], &bits[at] + 16, &exact[at]);
        EXPECT_LE(differs, cut[at / 16]);
        missed += differs;
    }
    EXPECT_GT(missed, 0U);
    EXPECT_LE(missed, d.stats().truncated);
    EXPECT_LT(d.stats().truncated, p.vectors);
}

TEST_P(KernelLimits, ANodeBudgetHoldsTheMeanWorkAndKeepsMostLlrs)
{
    const problem p = d_random.make(4, 4, { qam(16) }, 14, 3000);
    detector unlimited(p, simd());
    const auto exact = unlimited.soft(p.batch());
    const double mean = static_cast<double>(unlimited.stats().nodes) / p.vectors;

    detector generous(p, with(simd(), { "node_budget", 2 * mean }));
    EXPECT_TRUE(llrs_agree(generous.soft(p.batch()), exact));

    detector tight(p, with(simd(), { "node_budget", mean / 2 }));
    const auto llrs = tight.soft(p.batch());
    EXPECT_GT(tight.stats().truncated, 0U);
    EXPECT_LT(tight.stats().nodes, 1.02 * p.vectors * mean / 2);
    size_t same_sign = 0;
    for (size_t i = 0; i < llrs.size(); i++)
        same_sign += llrs[i] * exact[i] > 0;
    EXPECT_GT(same_sign, 0.95 * llrs.size());
}

TEST_P(KernelLimits, AHopelessSearchCanBeCancelled)
{
    const problem p = d_random.make(12, 12, { qam(256) }, -10, 300);
    for (const double threads : { 1, 2 }) {
        const detector d(p, with(with(simd(), { "max_nodes", 1e15 }), { "threads", threads }));
        int polls = 0;
        sbstack_batch batch = p.batch();
        batch.context = &polls;
        batch.cancelled = [](void* count) { return ++*static_cast<int*>(count) > 3; };
        std::vector<float> llrs(p.vectors * p.bits());
        EXPECT_EQ(sbstack_detect_llrs(d.get(), &batch, llrs.data(), nullptr), SBSTACK_CANCELLED);
        EXPECT_EQ(d.stats().vectors, 0U);
    }
}

INSTANTIATE_TEST_SUITE_P(, KernelLimits, testing::ValuesIn(instruction_sets()),
                         [](const auto& info) { return info.param; });

} // namespace
