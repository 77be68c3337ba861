// SPDX-License-Identifier: GPL-3.0-or-later
#include "measure.h"

#include <algorithm>
#include <cstdlib>
#include <memory>

namespace bench {
namespace {

using detector_ptr = std::unique_ptr<sbstack_detector, decltype(&sbstack_detector_destroy)>;

detector_ptr make_detector(const std::vector<complexes>& points, int n_rx, const option_map& given)
{
    const std::unique_ptr<sbstack_options, decltype(&sbstack_options_destroy)> options(
        sbstack_options_create(), sbstack_options_destroy);
    if (!options)
        throw std::bad_alloc();
    sbstack_error error;
    for (const auto& [name, text] : given) {
        char* end = nullptr;
        const double number = std::strtod(text.c_str(), &end);
        check(*end || text.empty()
                  ? sbstack_options_set_text(options.get(), name.c_str(), text.c_str(), &error)
                  : sbstack_options_set_number(options.get(), name.c_str(), number, &error),
              error);
    }

    std::vector<sbstack_constellation> streams;
    streams.reserve(points.size());
    for (const complexes& one : points)
        streams.push_back({ one.data(), one.size() });
    sbstack_detector* detector = nullptr;
    check(sbstack_detector_create(&detector, streams.size(), n_rx, streams.data(), streams.size(),
                                  options.get(), &error),
          error);
    return { detector, sbstack_detector_destroy };
}

} // namespace

measurement measure_core(const workload& work, const option_map& options, double seconds)
{
    const detector_ptr detector = make_detector(work.points, work.system.n_rx, options);
    std::vector<float> llrs(work.vectors * work.bits);
    std::vector<uint8_t> bits(llrs.size());
    const auto detect = [&](const sbstack_batch& batch) {
        sbstack_error error;
        check(work.system.soft ? sbstack_detect_llrs(detector.get(), &batch, llrs.data(), &error)
                               : sbstack_detect_bits(detector.get(), &batch, bits.data(), &error),
              error);
    };

    // A first call pays for page faults and for starting threads.
    sbstack_batch warm_up = work.batch(work.calls.back());
    warm_up.items = (warm_up.items + 3) / 4;
    detect(warm_up);
    sbstack_detector_reset_stats(detector.get());

    measurement result;
    double elapsed = 0;
    for (size_t turn = 0; turn == 0 || elapsed < seconds; turn++) {
        const size_t index = turn % work.calls.size(), round = turn / work.calls.size();
        const double taken = timed([&] { detect(work.batch(work.calls[index])); });
        elapsed += taken;
        result.slowest_call_seconds = std::max(result.slowest_call_seconds, taken);
        if (round == 0) {
            if (!work.system.soft)
                std::copy(bits.begin(), bits.end(), llrs.begin());
            result.answers.insert(result.answers.end(), llrs.begin(), llrs.end());
            result.vector_seconds.push_back(0);
        }
        double& mean = result.vector_seconds[index];
        mean += (taken / work.vectors - mean) / (round + 1);
    }
    result.stats = sbstack_detector_stats(detector.get());
    return result;
}

std::string instruction_set(const option_map& options)
{
    option_map choice;
    if (options.count("simd"))
        choice["simd"] = options.at("simd");
    return sbstack_detector_simd(make_detector({ { -1.F, 1.F } }, 1, choice).get());
}

} // namespace bench
