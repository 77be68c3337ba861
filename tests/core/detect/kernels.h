// SPDX-License-Identifier: GPL-3.0-or-later
// Runs a test on every instruction set that this processor has.
#ifndef SBSTACK_TESTS_KERNELS_H
#define SBSTACK_TESTS_KERNELS_H

#include "each_set.h"
#include "reference.h"

#include <gtest/gtest.h>

namespace reference {

inline std::vector<const char*> instruction_sets()
{
    std::vector<const char*> found;
    const problem tiny = generator(0).make(1, 1, { qam(4) }, 0, 1);
    for (const char* name : named_instruction_sets()) {
        try {
            const detector probe(tiny, { { "simd", name } });
            found.push_back(name);
        } catch (const std::invalid_argument& refusal) {
            if (std::string(refusal.what()).find("lacks") == std::string::npos)
                throw;
        }
    }
    return found;
}

inline options with(options chosen, const option& more)
{
    chosen.push_back(more);
    return chosen;
}

// The cost of a hard decision, prior included, in units of the noise variance.
inline double cost_of(const problem& p, size_t v, const uint8_t* bits)
{
    double cost = 0;
    for (int b = 0; b < p.bits() && !p.prior.empty(); b++)
        cost -= bits[b] * static_cast<double>(p.prior[v * p.bits() + b]);
    std::vector<complex> x;
    for (const auto& points : p.constellations) {
        size_t label = 0;
        for (int b = 0; b < bits_of(points); b++)
            label = label << 1 | *bits++;
        x.emplace_back(points[label]);
    }
    for (int rx = 0; rx < p.n_rx; rx++) {
        complex error = p.received[v * p.n_rx + rx];
        for (int tx = 0; tx < p.n_tx; tx++)
            error -= complex(p.channels[(v * p.n_rx + rx) * p.n_tx + tx]) * x[tx];
        cost += std::norm(error) / p.noise_var;
    }
    return cost;
}

inline testing::AssertionResult llrs_agree(const std::vector<float>& got,
                                           const std::vector<float>& want)
{
    for (size_t i = 0; i < want.size(); i++)
        if (!(std::abs(got.at(i) - want[i]) <= 0.01))
            return testing::AssertionFailure()
                   << "LLR " << i << " is " << got[i] << ", not " << want[i];
    return testing::AssertionSuccess();
}

// Ties may be broken either way, so decisions are compared by their cost.
inline testing::AssertionResult equally_cheap(const problem& p, const std::vector<uint8_t>& got,
                                              const std::vector<uint8_t>& want)
{
    for (size_t v = 0; v < p.vectors; v++) {
        const size_t at = v * p.bits();
        const double excess = cost_of(p, v, &got.at(at)) - cost_of(p, v, &want.at(at));
        if (!(std::abs(excess) <= 1e-3))
            return testing::AssertionFailure() << "vector " << v << " costs " << excess << " more";
    }
    return testing::AssertionSuccess();
}

// The one harness: every kernel must give the sequential stack's answers, hard and soft.
inline void expect_kernels_match_the_stack(const problem& p, const options& chosen = {})
{
    detector stack(p, with(chosen, { "algorithm", "sb-stack" }));
    const auto bits = stack.hard(p.batch());
    const auto llrs = stack.soft(p.batch());
    ASSERT_EQ(stack.stats().truncated, 0U);
    for (const char* simd : instruction_sets()) {
        SCOPED_TRACE(simd);
        detector kernels(p, with(chosen, { "simd", simd }));
        EXPECT_TRUE(equally_cheap(p, kernels.hard(p.batch()), bits));
        EXPECT_TRUE(llrs_agree(kernels.soft(p.batch()), llrs));
        EXPECT_EQ(kernels.stats().truncated, 0U);
        EXPECT_EQ(kernels.stats().multiplications, 0U) << "this went to the scalar backend";
    }
}

} // namespace reference

#endif
