/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gtest/gtest.h>
#include <sbstack/mapper.h>
#include <sbstack/matrix.h>
#include <sbstack/qam.h>

#include <cmath>
#include <vector>

namespace {

using values = std::vector<sbstack_complex>;
const sbstack_complex j(0, 1);

TEST(Mapper, IgnoresBitsAboveABitOrALabel)
{
    values points(4), sent(2);
    ASSERT_EQ(sbstack_qam(4, points.data(), nullptr), SBSTACK_OK);
    const sbstack_constellation constellation{ points.data(), points.size() };
    sbstack_mapper* mapper = nullptr;
    ASSERT_EQ(sbstack_mapper_create(&mapper, 2, &constellation, 1, nullptr, nullptr), SBSTACK_OK);
    sbstack_complex* const antennas[] = { &sent[0], &sent[1] };

    const uint8_t bits[] = { 0xff, 0xfe, 2, 3 };
    sbstack_map_bits(mapper, bits, 1, 1, antennas);
    EXPECT_EQ(sent, (values{ points[2], points[1] }));
    const uint16_t labels[] = { 0xffff, 4 };
    sbstack_map_labels(mapper, labels, 1, 1, antennas);
    EXPECT_EQ(sent, (values{ points[3], points[0] }));
    sbstack_mapper_destroy(mapper);

    EXPECT_EQ(sbstack_mapper_create(&mapper, 17, &constellation, 1, nullptr, nullptr),
              SBSTACK_INVALID);
    EXPECT_EQ(mapper, nullptr);
}

TEST(ConditionNumber, DoesNotDependOnTheScale)
{
    // The singular values of a shear by 1 are the golden ratio and its inverse.
    const double expected = 40 * std::log10((1 + std::sqrt(5)) / 2);
    for (const float scale : { 1e-30F, 1.0F, 1e30F }) {
        const values shear{ scale, scale * j, 0, scale };
        EXPECT_NEAR(sbstack_condition_db(shear.data(), 2, 2), expected, 1e-4);
    }
}

TEST(ConditionNumber, IsTheCeilingForSingularMatricesAndNanForBadOnes)
{
    for (const values& singular : { values{ 0, 0, 0, 0 }, values{ 0.3F, 0.3F, j, j } })
        EXPECT_EQ(sbstack_condition_db(singular.data(), 2, 2), float(SBSTACK_MAX_CONDITION_DB));
    EXPECT_TRUE(std::isnan(sbstack_condition_db(values{ 1, INFINITY }.data(), 2, 1)));
    EXPECT_TRUE(std::isnan(sbstack_condition_db(values(17).data(), 1, 17)));
}

TEST(Covariance, MustBeFiniteHermitianAndPositiveDefinite)
{
    EXPECT_TRUE(sbstack_is_covariance(values{ 2, j, -j, 1 }.data(), 2));
    for (const values& bad : { values{ 2, j, j, 1 }, values{ 1, j, -j, 1 }, values{ -1, 0, 0, -1 },
                               values{ 1, NAN, 0, 1 }, values{ INFINITY, 0, 0, 1 } })
        EXPECT_FALSE(sbstack_is_covariance(bad.data(), 2));
    // Each pair of antennas is possible, but not the three together.
    const float r = -0.6F;
    EXPECT_FALSE(sbstack_is_covariance(values{ 1, r, r, r, 1, r, r, r, 1 }.data(), 3));
}

} // namespace
