// SPDX-License-Identifier: GPL-3.0-or-later
// The vector kernels against the sequential stack, over sizes, constellations and options.
#include "detect/links.h"

using namespace reference;

namespace {

struct link_case {
    const char* name;
    int n_tx, n_rx;
    std::vector<samples> constellations;
    std::vector<double> snrs_db;
};

std::vector<link_case> links()
{
    generator random(1);
    const std::vector<double> all = { -5, 5, 15, 25, 40 };
    return {
        { "OneBpsk", 1, 1, { grid(1, 0) }, all },
        { "One4096Qam", 1, 3, { qam(4096) }, all },
        { "TwoQpsk", 2, 2, { qam(4) }, all },
        { "Two16Qam", 2, 2, { qam(16) }, all },
        { "Two64QamTall", 2, 7, { qam(64) }, all },
        { "Two256Qam", 2, 2, { qam(256) }, { 10, 30 } },
        { "Two4096Qam", 2, 2, { qam(4096) }, { 30, 40 } },
        { "TwoUnlike", 2, 3, { grid(0, 1), grid(3, 2) }, all },
        { "TwoRelabelled", 2, 2, { relabelled(qam(64)) }, all },
        { "ThreeBpsk", 3, 3, { grid(1, 0) }, all },
        { "ThreeRelabelled", 3, 4, { relabelled(qam(16)) }, all },
        { "ThreeOffCentre", 3, 3, { moved(grid(2, 1), 2, { 1, -2 }) }, all },
        { "Three1024Qam", 3, 3, { qam(1024) }, { 32, 40 } },
        { "Four16Qam", 4, 4, { qam(16) }, { 5, 15, 25, 40 } },
        { "Four64Qam", 4, 4, { qam(64) }, { 22, 40 } },
        { "FourOn64Antennas", 4, 64, { qam(16) }, { -5, 10 } },
        { "Eight16Qam", 8, 8, { qam(16) }, { 22 } },
        { "SixteenQpsk", 16, 20, { qam(4) }, { 16 } },
        { "Twelve256Qam", 12, 16, { qam(256) }, { 38 } },
        { "ShuffledLabels", 3, 3, { random.shuffled(qam(16)) }, all },
        { "ShuffledLabels64", 2, 2, { random.shuffled(qam(64)) }, all },
        { "UnequalSteps", 2, 2, { stretched(qam(16)) }, all },
        { "Rotated", 3, 3, { moved(qam(16), std::polar(1.0, 0.3)) }, { 5, 25 } },
        { "EightPsk", 3, 3, { psk(8) }, all },
        { "Cloud", 2, 3, { random.cloud(128) }, all },
        { "OneForEachStream", 5, 5, { qam(4), psk(8), qam(64), qam(4), grid(1, 0) }, { 10, 25 } },
        { "Overloaded", 4, 2, { qam(4) }, all },
        { "Overloaded16Qam", 3, 1, { qam(16) }, { 10, 40 } },
    };
}

// Whether single precision cannot tell which point of some vector is the last of the list.
bool list_ends_in_a_tie(const problem& p, size_t size)
{
    const auto costs = detector(p).candidates(p.batch(), size + 1).second;
    const double signal = p.n_tx * p.n_rx / p.noise_var;
    for (size_t last = size - 1; last < costs.size(); last += size + 1)
        if (costs[last + 1] - costs[last] < 0x1p-18 * std::sqrt(costs[last] * signal))
            return true;
    return false;
}

class Kernels : public testing::TestWithParam<link_case>
{
protected:
    // The count fills no register evenly.
    void check(const options& chosen, double prior_spread = 0, size_t vectors = 37)
    {
        const link_case& link = GetParam();
        for (const double snr_db : link.snrs_db) {
            SCOPED_TRACE(snr_db);
            problem p = d_random.make(link.n_tx, link.n_rx, link.constellations, snr_db, vectors);
            if (prior_spread > 0)
                d_random.add_priors(p, prior_spread);
            while (d_untied_list && list_ends_in_a_tie(p, d_untied_list))
                d_random.transmit(p);
            expect_kernels_match_the_stack(p, chosen);
        }
    }

    size_t d_untied_list = 0;

private:
    generator d_random{ 2 };
};

TEST_P(Kernels, MatchTheStack) { check({}, 0, 101); }
TEST_P(Kernels, MatchTheStackWithRegularisation) { check({ { "regularise", "on" } }); }
TEST_P(Kernels, MatchTheStackWithoutRegularisation) { check({ { "regularise", "off" } }); }
TEST_P(Kernels, MatchTheStackWithAWideClip) { check({ { "llr_clip", 30 }, { "llr_scale", 0.5 } }); }
TEST_P(Kernels, MatchTheStackWithPriors) { check({}, 5); }
TEST_P(Kernels, MatchTheStackOnAShortList) { check({ { "list_size", 6 } }); }
TEST_P(Kernels, MatchTheStackOnALongList) { check({ { "list_size", 70 } }); }

// Unlike max-log, log-MAP has two right answers where two points tie for the list's last place.
TEST_P(Kernels, MatchTheStackWithLogMap)
{
    for (const double size : { 5, 37, 40 }) {
        const options log_map = { { "llr_rule", "log-map" }, { "list_size", size } };
        d_untied_list = static_cast<size_t>(size);
        check(log_map);
        check(with(log_map, { "max_cost", GetParam().n_rx + 5.0 }), 0, 9);
        check(with(log_map, { "llr_clip", 1000 }), 0, 9);
    }
}

TEST_P(Kernels, MatchTheStackWithMaxCost)
{
    check({ { "max_cost", GetParam().n_rx + 5.0 }, { "list_size", 4096 } });
    check({ { "max_cost", GetParam().n_rx + 12.0 }, { "list_size", 5 } });
}

INSTANTIATE_TEST_SUITE_P(, Kernels, testing::ValuesIn(links()),
                         [](const auto& info) { return info.param.name; });

TEST(KernelList, MaxCostAloneEndsAtTheLastPointWithinIt)
{
    const problem p = generator(5).make(2, 4, { qam(256) }, 10, 9);
    for (const double max_cost : { 0.1, 4.0, 9.0, 1e9 }) {
        std::vector<float> want;
        for (size_t v = 0; v < p.vectors; v++) {
            const exhaustive all(p, v);
            const auto costs = all.sorted();
            const double last = *(std::upper_bound(costs.begin() + 1, costs.end(), max_cost) - 1);
            for (int b = 0; b < p.bits(); b++)
                want.push_back(all.max_log(b, 8, last));
        }
        for (const char* simd : instruction_sets())
            EXPECT_TRUE(llrs_agree(
                detector(p, { { "simd", simd }, { "max_cost", max_cost } }).soft(p.batch()), want));
    }
}

// Two streams of 64-QAM try a window first, and lanes that it does not prove go another way.
TEST(KernelWindow, IsExactAtAnyClipAndTheSameInAnyCompany)
{
    for (const double snr_db : { 14, 22, 32 }) {
        const problem p = generator(6).make(2, 2, { qam(64) }, snr_db, 301);
        std::vector<exhaustive> searches;
        searches.reserve(p.vectors);
        for (size_t v = 0; v < p.vectors; v++)
            searches.emplace_back(p, v);
        for (const double clip : { 2, 8, 40 }) {
            std::vector<float> want;
            for (const exhaustive& all : searches)
                for (int b = 0; b < p.bits(); b++)
                    want.push_back(all.max_log(b, clip));
            for (const char* simd : instruction_sets()) {
                detector kernels(p, { { "simd", simd }, { "llr_clip", clip } });
                const auto together = kernels.soft(p.batch());
                EXPECT_TRUE(llrs_agree(together, want)) << simd << snr_db << " dB, clip " << clip;

                sbstack_batch one = p.batch();
                one.items = 1;
                for (size_t v = 0; v < p.vectors; v++, one.samples += 2, one.channels += 4) {
                    const auto alone = kernels.soft(one);
                    ASSERT_TRUE(std::equal(alone.begin(), alone.end(), &together[v * p.bits()]));
                }
            }
        }
    }
}

TEST(KernelWhitening, MatchesTheStackWithTransmitterDistortion)
{
    generator random(3);
    for (const int n_tx : { 2, 3 }) {
        const problem p = random.make(n_tx, 5, { qam(16) }, 14, 50);
        const options distorted = { { "tx_evm", 0.1 } };
        const auto want = detector(p, with(distorted, { "algorithm", "sb-stack" })).soft(p.batch());
        for (const char* simd : instruction_sets())
            EXPECT_TRUE(
                llrs_agree(detector(p, with(distorted, { "simd", simd })).soft(p.batch()), want));
    }
}

TEST(KernelWhitening, MatchesTheStackOnSpaceTimeCodes)
{
    struct coded {
        const char* code;
        int n_tx, slots;
        samples points;
    };
    generator random(4);
    for (const coded& c :
         { coded{ "golden", 2, 2, qam(16) }, coded{ "tast", 3, 3, grid(1, 0) },
           coded{ "alamouti", 2, 2, qam(64) }, coded{ "alamouti", 2, 2, grid(1, 0) },
           coded{ "alamouti", 2, 2, relabelled(grid(2, 1)) } }) {
        SCOPED_TRACE(c.code);
        // Any samples will do, so each codeword takes those of several plain vectors.
        problem p = random.make(c.n_tx, c.n_tx, { c.points }, 8, 21 * c.slots);
        p.constellations.resize(1);
        p.vectors = 21;
        for (const options& chosen :
             { options{}, options{ { "tx_evm", 0.1 } }, options{ { "regularise", "on" } },
               options{ { "max_cost", 25 }, { "list_size", 200 } } }) {
            const options code = with(chosen, { "code", c.code });
            detector stack(p, with(code, { "algorithm", "sb-stack" }));
            for (const char* simd : instruction_sets()) {
                detector kernels(p, with(code, { "simd", simd }));
                EXPECT_EQ(kernels.hard(p.batch()), stack.hard(p.batch()));
                EXPECT_TRUE(llrs_agree(kernels.soft(p.batch()), stack.soft(p.batch())));
            }
        }
    }
}

} // namespace
