/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <sbstack/estimator.h>

#include <gtest/gtest.h>

#include <random>
#include <vector>

namespace {

using values = std::vector<sbstack_complex>;
constexpr int n_tx = 2, n_rx = 3, training_items = 8, data_items = 50, window = 24;
constexpr float noise_var = 1e-4F;
const values qpsk = { { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0, -1 } };
const sbstack_complex truth[n_rx][n_tx] = { { { 1, 0 }, { 0, 0.5F } },
                                            { { 0, -0.7F }, { 1, 0 } },
                                            { { 0.3F, 0 }, { -0.6F, 0.4F } } };

//! [item][rx][vlen], through the flat channel `truth`.
std::vector<std::vector<values>> received_frame(const sbstack_frame* frame, unsigned seed = 3,
                                                size_t length = data_items)
{
    const sbstack_frame_shape shape = sbstack_frame_get_shape(frame);
    std::mt19937 random(seed);
    std::normal_distribution<float> noise(0, std::sqrt(noise_var / 2));
    std::vector<std::vector<values>> y;
    for (size_t item = 0; item < sbstack_frame_items(frame, length); item++) {
        y.emplace_back(n_rx, values(shape.vlen));
        for (int tx = 0; tx < n_tx; tx++) {
            values data(shape.data_carriers), x(shape.vlen);
            for (sbstack_complex& symbol : data)
                symbol = qpsk[random() % 4];
            sbstack_frame_fill(frame, item, tx, data.data(), x.data());
            for (int rx = 0; rx < n_rx; rx++)
                for (int k = 0; k < shape.vlen; k++)
                    y[item][rx][k] += truth[rx][tx] * x[k] + (tx ? noise(random) : 0) +
                                      sbstack_complex(0, tx ? noise(random) : 0);
        }
    }
    return y;
}

void expect_the_truth(const sbstack_frame* frame, const sbstack_estimator_settings& settings)
{
    sbstack_estimator* estimator;
    sbstack_error error;
    ASSERT_EQ(sbstack_estimator_create(&estimator, frame, n_rx, &settings, &error), SBSTACK_OK)
        << error.message;
    const int carriers = sbstack_frame_get_shape(frame).data_carriers;
    std::vector<values> data(n_rx, values(carriers));
    sbstack_complex* const out[] = { data[0].data(), data[1].data(), data[2].data() };
    const auto y = received_frame(frame);
    int read = 0;
    for (const auto& item : y) {
        const sbstack_complex* const in[] = { item[0].data(), item[1].data(), item[2].data() };
        if (!sbstack_estimator_write(estimator, in, 0) && &item != &y.back())
            continue;
        EXPECT_EQ(sbstack_estimator_solve(estimator, &error), SBSTACK_OK) << error.message;
        for (sbstack_estimate estimate; sbstack_estimator_read(estimator, out, 0, &estimate);
             read++) {
            EXPECT_TRUE(read > 0 || (estimate.channel && estimate.new_noise));
            for (int i = 0; estimate.channel && i < carriers * n_rx * n_tx; i++)
                EXPECT_LT(std::abs(estimate.channel[i] - truth[i / n_tx % n_rx][i % n_tx]), 0.03);
        }
    }
    EXPECT_EQ(read, data_items);
    sbstack_estimator_destroy(estimator);
}

//! A variance from d complex residuals has a relative standard deviation of 1 / sqrt(d). Over many
//! frames, the mean may miss by four standard errors, and the spread may be a third wider.
void expect_the_noise(const sbstack_frame* frame, const sbstack_estimator_settings& settings,
                      const std::vector<std::vector<std::vector<values>>>& frames, double residuals)
{
    sbstack_estimator* estimator;
    ASSERT_EQ(sbstack_estimator_create(&estimator, frame, n_rx, &settings, nullptr), SBSTACK_OK);
    values data(sbstack_frame_get_shape(frame).data_carriers);
    sbstack_complex* const out[] = { data.data(), data.data(), data.data() };
    double sum = 0, squares = 0;
    for (const auto& y : frames) {
        sbstack_estimator_start(estimator, nullptr);
        for (const auto& item : y) {
            const sbstack_complex* const in[] = { item[0].data(), item[1].data(), item[2].data() };
            if (sbstack_estimator_write(estimator, in, 0))
                break;
        }
        sbstack_estimate estimate;
        ASSERT_EQ(sbstack_estimator_solve(estimator, nullptr), SBSTACK_OK);
        ASSERT_TRUE(sbstack_estimator_read(estimator, out, 0, &estimate) && estimate.new_noise);
        const double error = estimate.noise_var / noise_var - 1;
        sum += error;
        squares += error * error;
    }
    const auto count = double(frames.size());
    EXPECT_NEAR(sum / count, 0, 4 / std::sqrt(count * residuals));
    EXPECT_LT(std::sqrt(squares / count), 1.33 / std::sqrt(residuals));
    sbstack_estimator_destroy(estimator);
}

TEST(Estimator, EveryCombinationOfSettingsFindsAKnownChannelAndItsNoise)
{
    values training;
    for (int item = 0; item < training_items; item++)
        training.insert(training.end(), { qpsk[0], qpsk[item % 4] });
    const int pilot_carriers[] = { -3, 2 };
    for (const int vlen : { 1, 9 }) {
        sbstack_frame_layout layout{};
        layout.n_tx = n_tx;
        layout.vlen = vlen;
        layout.training_items = training_items;
        layout.training = layout.pilots = training.data();
        layout.training_size = layout.pilots_size = training.size();
        layout.pilot_interval = vlen == 1 ? 4 : 0;
        layout.pilot_carriers = pilot_carriers;
        layout.n_pilot_carriers = vlen == 1 ? 0 : 2;
        sbstack_frame* frame;
        ASSERT_EQ(sbstack_frame_create(&frame, &layout, nullptr), SBSTACK_OK);

        std::vector<std::vector<std::vector<values>>> frames(vlen == 1 ? 400 : 50);
        for (unsigned seed = 0; seed < frames.size(); seed++)
            frames[seed] = received_frame(frame, seed, window);
        const int pilots = vlen == 1 ? window / 5 : 2 * window;
        const int residuals = n_rx * (vlen * (training_items - n_tx) + pilots);

        for (int choice = 0; choice < 3 * 4 * 2 * 2; choice++) {
            SCOPED_TRACE("vlen " + std::to_string(vlen) + ", choice " + std::to_string(choice));
            sbstack_estimator_settings settings = sbstack_estimator_defaults();
            settings.tracking = sbstack_tracking(choice % 3);
            settings.noise = sbstack_noise_model(choice / 3 % 4);
            settings.refinements = choice / 12 % 2;
            settings.smoothing = choice / 24 * 2;
            settings.constellation = { qpsk.data(), qpsk.size() };
            settings.phase_noise = 1e-3;
            settings.clock_ppm = 20;
            settings.window = window;
            expect_the_truth(frame, settings);
            expect_the_noise(frame, settings, frames, residuals);
        }
        sbstack_frame_destroy(frame);
    }
}

TEST(Estimator, ACancelledSolveEndsAtItsFirstPollAndCostsOnlyItsFrame)
{
    const values training = { 1, 1, 1, -1, 1, 1, 1, -1 };
    sbstack_frame_layout layout{};
    layout.n_tx = n_tx;
    layout.vlen = 256;
    layout.training_items = 4;
    layout.training = training.data();
    layout.training_size = training.size();
    sbstack_frame* frame;
    ASSERT_EQ(sbstack_frame_create(&frame, &layout, nullptr), SBSTACK_OK);
    const auto y = received_frame(frame);

    int polls_left = 0; // the poll that takes it to 0 cancels
    sbstack_estimator_settings settings = sbstack_estimator_defaults();
    settings.refinements = 2;
    settings.smoothing = 8;
    settings.constellation = { qpsk.data(), qpsk.size() };
    settings.cancelled = [](void* left) { return --*static_cast<int*>(left) == 0; };
    settings.context = &polls_left;
    sbstack_estimator* estimator;
    ASSERT_EQ(sbstack_estimator_create(&estimator, frame, n_rx, &settings, nullptr), SBSTACK_OK);
    values data(layout.vlen);
    sbstack_complex* const out[] = { data.data(), data.data(), data.data() };

    sbstack_estimate estimate;
    int cancelled = 0;
    for (;; cancelled++) {
        polls_left = cancelled + 1;
        sbstack_estimator_start(estimator, nullptr);
        for (const auto& item : y) {
            const sbstack_complex* const in[] = { item[0].data(), item[1].data(), item[2].data() };
            sbstack_estimator_write(estimator, in, 0);
        }
        if (sbstack_estimator_solve(estimator, nullptr) != SBSTACK_CANCELLED)
            break;
        ASSERT_EQ(polls_left, 0);
        EXPECT_FALSE(sbstack_estimator_read(estimator, out, 0, &estimate));
    }
    EXPECT_GE(cancelled, 5);
    EXPECT_GT(polls_left, 0);
    ASSERT_TRUE(sbstack_estimator_read(estimator, out, 0, &estimate));
    for (int i = 0; i < layout.vlen * n_rx * n_tx; i++)
        EXPECT_LT(std::abs(estimate.channel[i] - truth[i / n_tx % n_rx][i % n_tx]), 0.01);
    sbstack_estimator_destroy(estimator);
    sbstack_frame_destroy(frame);
}

TEST(Estimator, NullIsRefusedWhereverAStatusIsReturned)
{
    const values training = { 1, 1 };
    sbstack_frame_layout layout{};
    layout.n_tx = 1;
    layout.training_items = layout.training_size = 2;
    sbstack_frame* frame;
    EXPECT_EQ(sbstack_frame_create(&frame, nullptr, nullptr), SBSTACK_INVALID);
    EXPECT_EQ(sbstack_frame_create(&frame, &layout, nullptr), SBSTACK_INVALID);
    layout.training = training.data();
    EXPECT_EQ(sbstack_frame_create(nullptr, &layout, nullptr), SBSTACK_INVALID);
    for (size_t* size :
         { &layout.n_data_carriers, &layout.n_pilot_carriers, &layout.pilots_size }) {
        *size = 1;
        EXPECT_EQ(sbstack_frame_create(&frame, &layout, nullptr), SBSTACK_INVALID);
        *size = 0;
    }
    ASSERT_EQ(sbstack_frame_create(&frame, &layout, nullptr), SBSTACK_OK);

    sbstack_estimator* estimator;
    sbstack_estimator_settings settings = sbstack_estimator_defaults();
    settings.constellation.size = 4;
    EXPECT_EQ(sbstack_estimator_create(nullptr, frame, 1, nullptr, nullptr), SBSTACK_INVALID);
    EXPECT_EQ(sbstack_estimator_create(&estimator, nullptr, 1, nullptr, nullptr), SBSTACK_INVALID);
    EXPECT_EQ(sbstack_estimator_create(&estimator, frame, 1, &settings, nullptr), SBSTACK_INVALID);
    EXPECT_EQ(sbstack_estimator_solve(nullptr, nullptr), SBSTACK_INVALID);

    ASSERT_EQ(sbstack_estimator_create(&estimator, frame, 1, nullptr, nullptr), SBSTACK_OK);
    sbstack_frame_arrays arrays{};
    arrays.items = 3;
    EXPECT_EQ(sbstack_estimate_frame(nullptr, &arrays, nullptr), SBSTACK_INVALID);
    EXPECT_EQ(sbstack_estimate_frame(estimator, nullptr, nullptr), SBSTACK_INVALID);
    EXPECT_EQ(sbstack_estimate_frame(estimator, &arrays, nullptr), SBSTACK_INVALID);
    sbstack_estimator_destroy(estimator);
    sbstack_frame_destroy(frame);
}

} // namespace
