// SPDX-License-Identifier: GPL-3.0-or-later
// Forks are tested in qa_core_processes.py: sanitizers and emulators start no threads after one.
#include "reference.h"

#include <gtest/gtest.h>

#include <filesystem>
#include <thread>

namespace {

using namespace reference;
using handle = std::unique_ptr<sbstack_detector, decltype(&sbstack_detector_destroy)>;

handle make(const problem& p, const sbstack_options* set)
{
    const sbstack_constellation points = { p.constellations[0].data(), p.constellations[0].size() };
    sbstack_detector* made = nullptr;
    EXPECT_EQ(sbstack_detector_create(&made, p.n_tx, p.n_rx, &points, 1, set, nullptr), SBSTACK_OK);
    return { made, sbstack_detector_destroy };
}

long running_threads()
{
    return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
}

TEST(SharedThreads, AreStartedOnceForAllDetectors)
{
    if (!std::filesystem::exists("/proc/self/task"))
        GTEST_SKIP() << "this system has no /proc to count the threads in";
    const problem p = generator(1).make(2, 2, { qam(4) }, 10, 1);
    const auto set = make_options({ { "threads", 4 } });
    ASSERT_EQ(sbstack_options_share_threads(set.get(), nullptr), SBSTACK_OK);
    std::vector<handle> detectors;
    detectors.push_back(make(p, set.get()));
    const long with_one = running_threads();
    for (int i = 0; i < 5; i++)
        detectors.push_back(make(p, set.get()));
    EXPECT_LE(running_threads(), with_one);
}

TEST(SharedThreads, ServeDetectorsThatRunAtOnceAndOutliveTheOptions)
{
    const problem p = generator(2).make(3, 3, { qam(4) }, 10, 1500);
    const sbstack_batch batch = p.batch();
    const std::vector<float> alone = detector(p).soft(batch);

    auto set = make_options({});
    ASSERT_EQ(sbstack_options_share_threads(set.get(), nullptr), SBSTACK_OK);
    std::vector<handle> detectors;
    for (const int threads : { 2, 4, 3 }) {
        sbstack_options_set_number(set.get(), "threads", threads, nullptr);
        detectors.push_back(make(p, set.get()));
    }
    set.reset();

    std::vector<std::thread> callers;
    callers.reserve(detectors.size());
    for (handle& own : detectors)
        callers.emplace_back([&] {
            for (int call = 0; call < 3; call++) {
                std::vector<float> llrs(alone.size());
                EXPECT_EQ(sbstack_detect_llrs(own.get(), &batch, llrs.data(), nullptr), SBSTACK_OK);
                EXPECT_EQ(llrs, alone);
            }
            own.reset();
        });
    for (std::thread& caller : callers)
        caller.join();
}

} // namespace
