// SPDX-License-Identifier: GPL-3.0-or-later
// Searches under max_nodes and node_budget degrade gracefully.
#include "detect/links.h"

using namespace reference;

namespace {

// The output under a limit, and which vectors were cut.
template <typename T>
struct outcome {
    std::vector<T> values;
    std::vector<uint8_t> cut;
    sbstack_stats stats;
};

template <typename T>
outcome<T> run(const transmission& t, const options& chosen)
{
    detector d(t, t.settings(chosen));
    outcome<T> made{ {}, std::vector<uint8_t>(t.vectors, 2), {} };
    sbstack_batch batch = t.whole();
    batch.truncated = made.cut.data();
    if constexpr (std::is_same_v<T, float>)
        made.values = d.soft(batch);
    else
        made.values = d.hard(batch);
    made.stats = d.stats();
    return made;
}

// Whether the vectors with this flag have the wanted values.
template <typename T>
bool agree_where(uint8_t flag, const outcome<T>& got, const std::vector<T>& want)
{
    const size_t bits = want.size() / got.cut.size();
    for (size_t i = 0; i < want.size(); i++)
        if (got.cut[i / bits] == flag && !(std::abs(got.values[i] - want[i]) <= 0.01))
            return false;
    return true;
}

// The LLRs that a cut search can fall back on. Without priors, layered ones get a share of MMSE's.
std::vector<std::vector<float>> rungs(const transmission& t, const options& search)
{
    std::vector<std::vector<float>> all = { run<float>(t, { { "algorithm", "mmse" } }).values };
    const float share = t.prior.empty() ? static_cast<float>(t.symbols) / 48 : 0;
    for (const double root_points : { 9, 0 }) {
        const options layered = with(search, { "algorithm", "layered" });
        auto llrs = run<float>(t, with(layered, { "root_points", root_points })).values;
        for (size_t i = 0; i < llrs.size(); i++)
            llrs[i] += share * (all[0][i] - llrs[i]);
        all.push_back(llrs);
    }
    return all;
}

class Limited : public testing::TestWithParam<std::tuple<const char*, const char*>>
{
protected:
    // The parameter names an instruction set for "auto", or else the sequential stack.
    static bool is_sequential() { return std::get<0>(GetParam()) == std::string("sb_stack"); }

    static options search()
    {
        return { is_sequential() ? option("algorithm", "sb-stack")
                                 : option("simd", std::get<0>(GetParam())) };
    }

    static option limit(double nodes) { return { std::get<1>(GetParam()), nodes }; }

    template <typename T>
    static void expect_within(double nodes, const outcome<T>& got)
    {
        // The stack checks max_nodes between nodes, and a node here has up to 16 children.
        const bool each = std::get<1>(GetParam()) == std::string("max_nodes");
        const double most = !each ? 1.02 * nodes + 0.5 : is_sequential() ? nodes + 16 : nodes;
        EXPECT_LE(got.stats.nodes, most * got.cut.size());
        EXPECT_EQ(std::count(got.cut.begin(), got.cut.end(), 1), got.stats.truncated);
        EXPECT_EQ(std::count(got.cut.begin(), got.cut.end(), 2), 0);
    }
};

TEST_P(Limited, CutVectorsGetAFixedCostAnswerAndAllOthersAreExact)
{
    for (const auto& [l, kind, list_size] :
         { std::tuple(radio_link{ "", 4, 4, { qam(16) }, 14 }, priors::none, 0.0),
           { { "", 4, 4, { qam(16) }, 14 }, priors::none, 30 },
           { { "", 2, 2, { qam(256) }, 24 }, priors::none, 0 },
           { { "", 3, 3, { psk(8), qam(64) }, 14, "none", noise::coloured }, priors::random, 0 },
           { { "", 2, 2, { qam(16) }, 14, "golden" }, priors::none, 0 } }) {
        const transmission t(l, 150, kind);
        const options unlimited = with(search(), { "list_size", list_size });
        const auto llrs = run<float>(t, unlimited).values;
        const auto bits = run<uint8_t>(t, unlimited).values;
        const auto fixed = rungs(t, search());
        bool some_but_not_all = false;
        for (const double nodes : { 1, 10, 30, 42, 60, 90, 150, 250, 500 }) {
            SCOPED_TRACE(testing::Message() << t.bits() << " bits, " << nodes << " nodes");
            const auto soft = run<float>(t, with(unlimited, limit(nodes)));
            const auto hard = run<uint8_t>(t, with(unlimited, limit(nodes)));
            EXPECT_TRUE(agree_where(0, soft, llrs));
            EXPECT_TRUE(agree_where(0, hard, bits));
            EXPECT_TRUE(std::any_of(fixed.begin(), fixed.end(),
                                    [&](const auto& rung) { return agree_where(1, soft, rung); }));
            expect_within(nodes, soft);
            expect_within(nodes, hard);
            some_but_not_all |= soft.stats.truncated % t.vectors > 0;
        }
        EXPECT_TRUE(some_but_not_all);
    }
}

TEST_P(Limited, LlrsTellNoLessThanMmsesAndMoreWorkDoesNoHarm)
{
    for (const auto& [l, kind] : { std::pair(radio_link{ "", 2, 2, { qam(64) }, 18 }, priors::none),
                                   { { "", 4, 4, { qam(16) }, 11 }, priors::none },
                                   { { "", 4, 4, { qam(16) }, 11 }, priors::random },
                                   { { "", 8, 8, { qam(16) }, 13 }, priors::none },
                                   { { "", 16, 16, { qam(16) }, 15 }, priors::none } }) {
        const transmission t(l, 16000 / l.n_tx / l.n_tx, kind);
        const auto sent = t.sent_bits();
        double most = information(run<float>(t, { { "algorithm", "mmse" } }).values, sent);
        const double first = most;
        // Max-log is too sure of itself at a low SNR, so a fallback can tell more than it does.
        const double exact = l.n_tx > 4 ? 1 : information(run<float>(t, {}).values, sent);
        for (const double nodes : { 4, 40, 100, 250, 700 }) {
            const auto got = run<float>(t, with(search(), limit(nodes)));
            const double told = information(got.values, sent);
            EXPECT_GE(told, std::max(first - 0.001, std::min(most, exact) - 0.005))
                << l.n_tx << ", " << nodes;
            expect_within(nodes, got);
            most = std::max(most, told);
        }
        EXPECT_GT(most, first + 0.005);
    }
}

TEST_P(Limited, DecisionsAreNoWorseThanFeedbacksAndMoreWorkDoesNoHarm)
{
    for (const auto& [l, kind] : { std::pair(radio_link{ "", 4, 4, { qam(16) }, 17 }, priors::none),
                                   { { "", 4, 4, { qam(16) }, 15 }, priors::random },
                                   { { "", 8, 8, { qam(16) }, 18 }, priors::none },
                                   { { "", 16, 16, { qam(4) }, 9 }, priors::none } }) {
        const transmission t(l, 8000 / l.n_tx, kind);
        const auto sent = t.sent_bits();
        const size_t first = errors(run<uint8_t>(t, { { "algorithm", "mmse-dfe" } }).values, sent);
        size_t least = first;
        for (const double nodes : { 3, 12, 30, 100, 300 }) {
            const auto got = run<uint8_t>(t, with(search(), limit(nodes)));
            EXPECT_LE(errors(got.values, sent), 1.05 * least) << l.n_tx << ", " << nodes;
            expect_within(nodes, got);
            least = std::min(least, errors(got.values, sent));
        }
        EXPECT_LT(least, 0.9 * first);
    }
}

TEST_P(Limited, ABadVectorIsErasedAndNotCut)
{
    transmission t({ "", 4, 4, { qam(16) }, 11 }, 9);
    t.received[4] = NAN;
    for (const double nodes : { 1, 8, 60 }) {
        const auto got = run<float>(t, with(search(), limit(nodes)));
        EXPECT_EQ(got.stats.erased, 1U) << nodes;
        EXPECT_EQ(got.cut[1], 0) << nodes;
        EXPECT_EQ(std::count(&got.values[16], &got.values[32], 0), 16);
        expect_within(nodes, got);
    }
}

TEST_P(Limited, ACodeThatIsSearchedByAxisKeepsToTheLeastLimits)
{
    const transmission t({ "", 2, 2, { qam(16) }, 8, "alamouti" }, 100);
    for (const double nodes : { 2, 3, 4 })
        expect_within(nodes, run<uint8_t>(t, with(search(), limit(nodes))));
}

TEST(TwoStreams, AreExactUnderALimitThatCoversBothConstellations)
{
    const transmission t({ "", 2, 2, { qam(16) }, 5 }, 50);
    const auto got = run<float>(t, { { "max_nodes", 32 } });
    EXPECT_EQ(got.stats.truncated, 0U);
    EXPECT_TRUE(llrs_agree(got.values, run<float>(t, { { "algorithm", "exhaustive" } }).values));
}

std::vector<const char*> searches()
{
    auto names = instruction_sets();
    names.push_back("sb_stack");
    return names;
}

INSTANTIATE_TEST_SUITE_P(, Limited,
                         testing::Combine(testing::ValuesIn(searches()),
                                          testing::Values("max_nodes", "node_budget")),
                         [](const auto& info) {
                             return std::get<0>(info.param) + std::string("_") +
                                    std::get<1>(info.param);
                         });

} // namespace
