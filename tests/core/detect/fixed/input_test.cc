// SPDX-License-Identifier: GPL-3.0-or-later
// The fixed-cost detectors on every form of batch, and on degenerate and extreme input.
#include "detect/fixed/plain.h"

#include <functional>

using namespace reference;

namespace {

// Between them these take every variant of the kernels.
std::vector<radio_link> variants()
{
    return {
        { "two", 2, 2, { qam(16) }, 11 },
        { "four", 4, 4, { qam(16) }, 11 },
        { "five", 5, 6, { moved(qam(64), 1, 0.3), qam(4) }, 14, "none", noise::white_per_channel },
        { "split", 3, 3, { psk(8), grid(1, 0) }, 6, "none", noise::coloured_per_channel, 0.1 },
        { "coded", 2, 2, { qam(16) }, 6, "alamouti" },
    };
}

class FixedCostInput : public testing::TestWithParam<std::tuple<const char*, const char*>>
{
protected:
    static std::string algorithm() { return std::get<0>(GetParam()); }

    static options chosen(const transmission& t)
    {
        return t.settings(
            { { "algorithm", std::get<0>(GetParam()) }, { "simd", std::get<1>(GetParam()) } });
    }

    static void on_each_variant(size_t vectors, const std::function<void(transmission&)>& check)
    {
        for (const radio_link& l : variants())
            for (const priors kind : { priors::none, priors::random }) {
                SCOPED_TRACE(testing::Message() << l.name << ", priors " << static_cast<int>(kind));
                transmission t(l, vectors, kind);
                check(t);
            }
    }

    static real_model::verdict plain(const real_model& m)
    {
        return algorithm() == "layered" ? plain_layered::detect(m)
                                        : plain_propagation::detect(m, algorithm() == "ep" ? 4 : 1);
    }

    static options as_plain(const transmission& t)
    {
        return with(with(chosen(t), { "passes", 4 }), { "root_points", 4096 });
    }

    generator d_random{ 7 };
};

TEST_P(FixedCostInput, OutputDoesNotDependOnThreadsOrOnHowTheInputIsCut)
{
    on_each_variant(1100, [](transmission& t) {
        detector d(t, chosen(t)), threaded(t, with(chosen(t), { "threads", 3 }));
        const auto llrs = d.soft(t.whole());
        const auto bits = d.hard(t.whole());
        EXPECT_TRUE(threaded.soft(t.whole()) == llrs);
        EXPECT_TRUE(threaded.hard(t.whole()) == bits);
        EXPECT_EQ(threaded.stats().nodes, d.stats().nodes);
        for (size_t first = 0, count = 1; first < 150; first += count++) {
            const auto some_llrs = d.soft(t.part(first, count));
            const auto some_bits = d.hard(t.part(first, count));
            ASSERT_TRUE(std::equal(some_llrs.begin(), some_llrs.end(), &llrs[first * t.bits()]));
            ASSERT_TRUE(std::equal(some_bits.begin(), some_bits.end(), &bits[first * t.bits()]));
        }
    });
}

TEST_P(FixedCostInput, AnEarlierCallWithPriorsLeavesNoTrace)
{
    for (const int order : { 16, 64 }) {
        const radio_link l = { "", 4, 4, { qam(order) }, 18 };
        const transmission earlier(l, 21, priors::strong, 2), t(l, 21);
        detector d(t, chosen(t));
        d.soft(earlier.whole());
        EXPECT_EQ(d.soft(t.whole()), detector(t, chosen(t)).soft(t.whole()));
    }
}

TEST_P(FixedCostInput, SharedChannelsGiveTheOutputOfCopies)
{
    for (const auto& [carriers, hold] : { std::pair(1U, 37U), { 5U, 3U }, { 19U, 2U } }) {
        transmission t({ "", 3, 3, { qam(16) }, 11 }, 114 * 5);
        const samples sets = t.channels;
        for (size_t v = 0; v < t.vectors; v++)
            std::copy_n(&sets[(v / carriers / hold * carriers + v % carriers) * 9], 9,
                        &t.channels[v * 9]);
        t.transmit(d_random);
        sbstack_batch shared = t.part(0, t.vectors / carriers);
        shared.carriers = carriers;
        shared.hold = hold;
        shared.channels = sets.data();
        detector d(t, chosen(t));
        EXPECT_TRUE(d.soft(shared) == d.soft(t.whole())) << carriers;
    }
}

TEST_P(FixedCostInput, EveryKindOfOutputTellsTheSame)
{
    on_each_variant(21, [](transmission& t) {
        detector d(t, with(chosen(t), { "llr_scale", 20 }));
        const sbstack_batch batch = t.whole();
        const auto bits = d.hard(batch);
        const auto llrs = d.soft(batch), unscaled = detector(t, chosen(t)).soft(batch);
        std::vector<int8_t> narrow(llrs.size());
        samples symbols(t.sent.size());
        ASSERT_EQ(sbstack_detect_llrs_int8(d.get(), &batch, narrow.data(), nullptr), SBSTACK_OK);
        ASSERT_EQ(sbstack_detect_symbols(d.get(), &batch, symbols.data(), nullptr), SBSTACK_OK);
        ASSERT_EQ(sbstack_detect_labels(d.get(), &batch, t.sent.data(), nullptr), SBSTACK_OK);
        EXPECT_EQ(t.sent_bits(), bits);
        for (size_t i = 0; i < symbols.size(); i++)
            ASSERT_EQ(symbols[i], t.constellations[i % t.symbols][t.sent[i]]);
        for (size_t i = 0; i < llrs.size(); i++) {
            ASSERT_NEAR(llrs[i], 20 * unscaled[i], 1e-3);
            ASSERT_NEAR(narrow[i], std::clamp(llrs[i], -127.0F, 127.0F), 0.5001);
        }
    });
}

void scale(transmission& t, float gain)
{
    for (samples* values : { &t.received, &t.channels })
        for (auto& value : *values)
            value *= gain;
    for (double& variance : t.variances)
        variance *= static_cast<double>(gain) * gain;
    for (auto& entry : t.covariances)
        entry *= gain * gain;
}

TEST_P(FixedCostInput, ACommonGainChangesNothing)
{
    on_each_variant(21, [](transmission& t) {
        detector d(t, chosen(t));
        // A covariance is in floats, and holds the square.
        const float most = t.covariances.empty() ? 1e30F : 1e15F;
        for (const float gain : { 1 / most, 32767.0F, most }) {
            transmission scaled = t;
            scale(scaled, gain);
            EXPECT_EQ(d.hard(scaled.whole()), d.hard(t.whole())) << gain;
            EXPECT_TRUE(llrs_agree(d.soft(scaled.whole()), d.soft(t.whole()))) << gain;
        }
    });
}

TEST_P(FixedCostInput, DegenerateChannelsGiveThePlainLlrs)
{
    const std::function<void(problem&, size_t, int)> faults[] = {
        [](problem& p, size_t v, int rx) { p.h(v, rx, 1) = 0; },
        [](problem& p, size_t v, int rx) { p.h(v, 0, rx) = 0; },
        [](problem& p, size_t v, int rx) { p.h(v, rx, 0) = p.h(v, rx, 1) * 0.7F; },
        [](problem& p, size_t v, int rx) { p.h(v, rx, 1) *= 1e-3F; },
        [](problem& p, size_t v, int rx) { p.h(v, rx, 1) *= 1e-39F; },
        [](problem& p, size_t v, int rx) { std::fill_n(&p.h(v, rx, 0), p.n_tx, 0); },
    };
    for (const auto& fault : faults)
        for (const samples& points : { qam(16), psk(8), grid(1, 0) })
            for (const priors kind : { priors::none, priors::random })
                for (const double snr_db : { 10, 30 }) {
                    SCOPED_TRACE(testing::Message()
                                 << "fault " << &fault - faults << ", " << points.size()
                                 << " points, " << snr_db << " dB, priors " << (int)kind);
                    transmission t({ "", 3, 3, { points }, snr_db }, 5, kind);
                    for (size_t i = 0; i < t.vectors * 3; i++)
                        fault(t, i / 3, static_cast<int>(i % 3));
                    t.transmit(d_random);
                    EXPECT_TRUE(
                        answers(t, plain).match(detector(t, as_plain(t)).soft(t.whole()), 8));
                }
}

TEST_P(FixedCostInput, ADeadStreamStaysUnknownAtAnySnr)
{
    for (const int n : { 2, 4 })
        for (const int order : { 16, 256 })
            for (const priors kind : { priors::none, priors::zero })
                for (const double snr_db : { 70, 140 }) {
                    SCOPED_TRACE(testing::Message() << n << " of " << order << ", " << snr_db);
                    transmission t({ "", n, n + 1, { qam(order) }, snr_db }, 21, kind);
                    for (size_t i = 1; i < t.channels.size(); i += n)
                        t.channels[i] = 0;
                    t.transmit(d_random);
                    const auto llrs = detector(t, chosen(t)).soft(t.whole());
                    const auto sent = t.sent_bits();
                    for (size_t i = 0; i < llrs.size(); i++) {
                        const bool dead = i * n / t.bits() % n == 1;
                        const double rounding = snr_db < 100 ? 0.01 : 0.1;
                        ASSERT_NEAR(llrs[i], dead ? 0 : sent[i] ? 8 : -8, rounding) << i;
                    }
                }
}

TEST_P(FixedCostInput, NoNoiseSaturatesEveryLlr)
{
    for (const samples& points : { qam(4), qam(64), qam(4096), psk(8), grid(1, 0) })
        for (const int n : { 1, 2, 4, 9 })
            for (const priors kind : { priors::none, priors::random }) {
                SCOPED_TRACE(testing::Message()
                             << n << " of " << points.size() << ", priors " << (int)kind);
                transmission t({ "", n, n + 1, { points }, 300 }, 21, kind);
                const auto sent = t.sent_bits();
                detector d(t, chosen(t));
                for (const double noise_var : { 1e-12, 1e-300 }) {
                    t.variances[0] = noise_var;
                    ASSERT_EQ(errors(d.hard(t.whole()), sent), 0U);
                    const auto llrs = d.soft(t.whole());
                    for (size_t i = 0; i < llrs.size(); i++)
                        ASSERT_EQ(llrs[i], sent[i] ? 8 : -8) << i;
                }
            }
}

TEST_P(FixedCostInput, OverwhelmingNoiseLeavesEveryBitUnknown)
{
    on_each_variant(21, [](transmission& t) {
        t.covariances.clear();
        for (const double noise_var : { 1e12, 1e300 }) {
            std::fill(t.variances.begin(), t.variances.end(), noise_var);
            EXPECT_TRUE(llrs_agree(detector(t, chosen(t)).soft(t.whole()),
                                   std::vector<float>(t.vectors * t.bits())));
        }
    });
}

TEST_P(FixedCostInput, AbsurdSamplesGiveFiniteLlrsAndRealLabels)
{
    on_each_variant(81, [](transmission& t) {
        const size_t rows = t.received.size() / t.vectors;
        for (size_t i = 0; i < t.received.size(); i++)
            t.received[i] *= std::pow(10.0F, static_cast<int>(i / rows) - 43);
        t.covariances.clear();
        detector d(t, chosen(t));
        for (const double noise_var : { 1e-300, 1.0, 1e300 }) {
            std::fill(t.variances.begin(), t.variances.end(), noise_var);
            const sbstack_batch batch = t.whole();
            for (const float llr : d.soft(batch))
                ASSERT_LE(std::abs(llr), 8);
            ASSERT_EQ(sbstack_detect_labels(d.get(), &batch, t.sent.data(), nullptr), SBSTACK_OK);
            for (size_t i = 0; i < t.sent.size(); i++)
                ASSERT_LT(t.sent[i], t.constellations[i % t.symbols].size());
        }
    });
}

TEST_P(FixedCostInput, ABadNumberErasesOnlyItsOwnVector)
{
    on_each_variant(70, [](transmission& t) {
        detector d(t, chosen(t));
        auto bits = d.hard(t.whole());
        auto llrs = d.soft(t.whole());
        std::vector<int> spoiled = { 3, 16, 40, 69 };
        t.received[3 * t.slots * t.n_rx] = NAN;
        t.received[16 * t.slots * t.n_rx + 1] = { 0, -INFINITY };
        t.h(40, 1, 0) = NAN;
        t.h(69, 0, 1) = INFINITY;
        if (!t.prior.empty())
            t.prior[spoiled.emplace_back(21) * t.bits() + 2] = NAN;
        if (!t.covariances.empty())
            t.covariances[spoiled.emplace_back(50) * t.n_rx * t.n_rx] = -1e3;
        for (const int v : spoiled) {
            std::fill_n(&bits[v * t.bits()], t.bits(), 0);
            std::fill_n(&llrs[v * t.bits()], t.bits(), 0);
        }
        EXPECT_EQ(d.hard(t.whole()), bits);
        EXPECT_EQ(d.soft(t.whole()), llrs);
        EXPECT_EQ(d.stats().erased, 2 * spoiled.size());
    });
}

// Each of these vectors takes long, so the caller must be asked before a second register begins.
TEST_P(FixedCostInput, TheLargestLinkCanBeCancelled)
{
    transmission t({ "", 16, 64, { d_random.cloud(4096) }, 20 }, 48, priors::random);
    const detector d(t, with(with(chosen(t), { "root_points", 4096 }), { "passes", 64 }));
    sbstack_batch batch = t.whole();
    batch.cancelled = [](void*) { return true; };
    std::vector<float> llrs(t.vectors * t.bits(), 100);
    EXPECT_EQ(sbstack_detect_llrs(d.get(), &batch, llrs.data(), nullptr), SBSTACK_CANCELLED);
    EXPECT_EQ(llrs[16 * t.bits()], 100);
    EXPECT_EQ(d.stats().vectors, 0U);
}

INSTANTIATE_TEST_SUITE_P(, FixedCostInput,
                         testing::Combine(testing::Values("mmse", "ep", "layered"),
                                          testing::ValuesIn(instruction_sets())),
                         [](const auto& info) {
                             return std::get<0>(info.param) + std::string("_") +
                                    std::get<1>(info.param);
                         });

TEST(Layered, DecidesNearlyAsWellWithoutANoiseLevel)
{
    for (const radio_link& l : { radio_link{ "", 4, 4, { qam(16) }, 18 },
                                 { "", 6, 6, { qam(4) }, 10 },
                                 { "", 3, 3, { psk(8), grid(1, 0) }, 12 },
                                 { "", 4, 4, { qam(256) }, 70 } }) {
        const transmission t(l, 1000);
        const size_t best = errors(detector(t).hard(t.whole()), t.sent_bits());
        sbstack_batch batch = t.whole();
        batch.noise_var = nullptr;
        for (const char* simd : instruction_sets()) {
            detector d(t, { { "algorithm", "layered" }, { "simd", simd } });
            EXPECT_LE(errors(d.hard(batch), t.sent_bits()), 1.2 * best) << l.snr_db;
        }
    }
}

} // namespace
