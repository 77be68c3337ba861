// SPDX-License-Identifier: GPL-3.0-or-later
#include "each_set.h"

extern "C" {
#include "probe.h"
}

#include <algorithm>
#include <cmath>
#include <cstring>
#include <random>

namespace {

class Simd : public EachSet
{
protected:
    static const simd_probe& probe()
    {
        const std::string name = GetParam();
        [[maybe_unused]] const sbs_isa isa = name == "avx512" ? SBS_ISA_AVX512
                                             : name == "avx2" ? SBS_ISA_AVX2
                                             : name == "neon" ? SBS_ISA_NEON
                                                              : SBS_ISA_GENERIC;
        return *SBS_PICK(isa, probe);
    }

    // An edge of the range half of the time.
    template <typename T>
    T draw(std::initializer_list<T> edges, T other)
    {
        return d_random() % 2 ? edges.begin()[d_random() % edges.size()] : other;
    }
    int16_t draw_int16()
    {
        return draw<int16_t>({ INT16_MIN, -INT16_MAX, -16384, -1, 0, 1, 16384, INT16_MAX },
                             static_cast<int16_t>(d_random()));
    }

    std::mt19937 d_random;
};

double saturated(double x) { return std::clamp<double>(x, INT16_MIN, INT16_MAX); }

TEST_P(Simd, SixteenBitOperationsMatchPlainArithmetic)
{
    const int lanes = 2 * probe().lanes;
    for (int round = 0; round < 1000; round++) {
        int16_trial t{};
        for (int i = 0; i < lanes; i++) {
            t.a[i] = draw_int16();
            t.b[i] = draw_int16();
            t.wide[i] = draw({ INT32_MIN, -32769, 32768, INT32_MAX }, 2 * draw_int16() + 1);
            t.real[i] = draw({ -INFINITY, -3e9F, -32768.5F, 32767.5F, 3e9F, INFINITY },
                             static_cast<float>(draw_int16()) / 4);
        }
        probe().int16(&t);
        for (int i = 0; i < lanes; i++) {
            const int a = t.a[i], b = t.b[i], not_min = std::max(a, -INT16_MAX);
            ASSERT_EQ(t.all[i], t.a[0]);
            ASSERT_EQ(t.sum[i], saturated(a + b));
            ASSERT_EQ(t.difference[i], saturated(a - b));
            ASSERT_EQ(t.min[i], std::min(a, b));
            ASSERT_EQ(t.max[i], std::max(a, b));
            ASSERT_EQ(t.abs[i], saturated(std::abs(a)));
            ASSERT_EQ(t.with_sign[i], b < 0 ? -not_min : not_min);
            ASSERT_EQ(t.product[i], std::floor(not_min * b / 32768.0 + 0.5));
            ASSERT_EQ(t.selected[i], a < b || a == 0 ? ~a : b);
            ASSERT_EQ(t.less >> i & 1, a < b);
            ASSERT_EQ(t.equal >> i & 1, a == b);
            ASSERT_EQ(t.narrowed[i], saturated(t.wide[i]));
            ASSERT_EQ(t.rounded[i], saturated(std::nearbyint(t.real[i])));
            ASSERT_EQ(t.widened[i], a);
        }
        ASSERT_EQ(uint64_t{ t.less | t.equal } >> lanes, 0U);
    }
}

TEST_P(Simd, IntegersKeepEveryBitAndMatchPlainArithmetic)
{
    const int lanes = probe().lanes;
    for (int round = 0; round < 1000; round++) {
        uint32_trial t{};
        for (uint32_t& entry : t.table) // as floats, the edges are a denormal, -0 and a NaN
            entry = draw<uint32_t>({ 1, 0x80000000, 0x7f800001 }, d_random());
        for (uint32_t& index : t.index)
            index = d_random() % PROBE_TABLE;
        t.chosen = d_random();
        probe().uint32(&t);
        for (int i = 0, packed = 0; i < lanes; i++) {
            ASSERT_EQ(t.gathered[i], t.table[t.index[i]]);
            ASSERT_EQ(t.looked_up[i], t.table[t.index[i] % probe().table]);
            ASSERT_EQ(t.permuted[i], t.table[t.index[i] % lanes]);
            ASSERT_EQ(t.permuted_two[i], t.table[t.index[i] % (2 * lanes)]);
            const auto a = static_cast<int32_t>(t.table[i]),
                       b = static_cast<int32_t>(t.table[lanes + i]);
            ASSERT_EQ(t.min[i], std::min(t.table[i], t.table[lanes + i]));
            ASSERT_EQ(t.max[i], std::max(t.table[i], t.table[lanes + i]));
            ASSERT_EQ(t.signed_min[i], std::min(a, b));
            ASSERT_EQ(t.signed_max[i], std::max(a, b));
            ASSERT_EQ(t.lesser[i], std::min(a, b));
            ASSERT_EQ(t.halved[i], (a >> 16) / 2);
            if (t.chosen >> i & 1) {
                ASSERT_EQ(t.packed[packed++], t.table[i]);
            }
        }
    }
}

// AddressSanitizer sees an allocation that is too short.
TEST_P(Simd, AllocationsAreWholeZeroedVectors)
{
    const size_t vector = 4 * probe().lanes;
    for (size_t bytes = 0; bytes <= 3 * vector; bytes++) {
        auto* memory = static_cast<char*>(probe().allocate(bytes, 1));
        const auto whole = static_cast<ptrdiff_t>((bytes + vector - 1) / vector * vector);
        EXPECT_EQ(reinterpret_cast<uintptr_t>(memory) % vector, 0U);
        EXPECT_EQ(std::count(memory, memory + whole, 0), whole);
        free(memory);
    }
    EXPECT_EQ(probe().allocate(SIZE_MAX / 2 + 2, 2), nullptr);
    EXPECT_EQ(probe().allocate(SIZE_MAX, 1), nullptr);
}

RUN_ON_EACH_SET(Simd);

} // namespace
