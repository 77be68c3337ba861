// SPDX-License-Identifier: GPL-3.0-or-later
#include "report.h"

#include "measure.h"

#include <algorithm>
#include <cstdio>
#include <fstream>
#include <numeric>

namespace bench {
namespace {

constexpr double llr_tolerance = 0.02, tie_tolerance = 1e-3;

std::string processor()
{
    std::ifstream info("/proc/cpuinfo");
    for (std::string line; std::getline(info, line);)
        if (line.rfind("model name", 0) == 0 && line.find(": ") != std::string::npos)
            return line.substr(line.find(": ") + 2);
    return "unknown";
}

// The options that say what the right answer is, without those that give it up for speed.
option_map exact_part(option_map options)
{
    for (const char* name :
         { "algorithm", "bias", "max_nodes", "node_budget", "root_points", "passes" })
        options.erase(name);
    return options;
}

// Resolves node_budget=2x to twice the mean work of a search without a budget.
option_map with_budget_in_nodes(option_map options, const workload& work, double seconds)
{
    const auto budget = options.find("node_budget");
    if (budget == options.end() || budget->second.empty() || budget->second.back() != 'x')
        return options;
    const double multiple = std::strtod(budget->second.c_str(), nullptr);
    if (!(multiple > 0))
        return options; // for the core to refuse
    budget->second = "0";
    const sbstack_stats unlimited = measure_core(work, options, seconds).stats;
    budget->second = std::to_string(multiple * unlimited.nodes / unlimited.vectors);
    return options;
}

double mean_seconds(const measurement& of, size_t calls)
{
    return std::accumulate(of.vector_seconds.begin(), of.vector_seconds.begin() + calls, 0.0) /
           calls;
}

// Over the calls that both reached.
double speed_ratio(const measurement& ours, const measurement& rival)
{
    const size_t calls = std::min(ours.vector_seconds.size(), rival.vector_seconds.size());
    return mean_seconds(rival, calls) / mean_seconds(ours, calls);
}

size_t differing_vectors(const workload& work, const measurement& ours, const measurement& rival)
{
    const size_t vectors = std::min(ours.answers.size(), rival.answers.size()) / work.bits;
    size_t differing = 0;
    for (size_t at = 0; at < vectors; at++) {
        const float *a = &ours.answers[at * work.bits], *b = &rival.answers[at * work.bits];
        if (std::equal(a, a + work.bits, b,
                       [](float x, float y) { return std::abs(x - y) < llr_tolerance; }))
            continue;
        const auto cost = [&](const float* bits) {
            return work.cost(work.calls[at / work.vectors], at % work.vectors, bits);
        };
        differing += work.system.soft || std::abs(cost(a) - cost(b)) > tie_tolerance;
    }
    return differing;
}

void note_cut_searches(const char* whose, const sbstack_stats& stats)
{
    if (stats.truncated)
        std::printf("  %.3g%% of %s searches were cut short, so answers may differ\n",
                    100.0 * stats.truncated / stats.vectors, whose);
}

bool report_row(const scenario& system, const method& how, int name_width)
{
    const workload work(system, how.call_vectors, how.seed);
    option_map options = system.options;
    options.insert(how.tuning.begin(), how.tuning.end());
    const measurement ours =
        measure_core(work, with_budget_in_nodes(options, work, how.seconds), how.seconds);

    std::optional<measurement> rivals[2];
    const bool compared = how.rivals && system.searchable;
    if (compared) {
        option_map scalar = exact_part(system.options);
        scalar["algorithm"] = "schnorr-euchner";
        rivals[0] = measure_core(work, scalar, how.seconds);
        rivals[1] = measure_itpp(work, how.seconds);
    }

    const double seconds = mean_seconds(ours, ours.vector_seconds.size());
    std::printf("%-*s %9.1f %8.2f %8.1f %9.3f", name_width, system.name().c_str(), 1e9 * seconds,
                1e-6 / seconds, 1e-6 * work.bits / seconds, 1e3 * ours.slowest_call_seconds);
    size_t differing = 0;
    uint64_t cut_short = ours.stats.truncated;
    for (const auto& rival : rivals) {
        if (rival) {
            std::printf(" %7.1f", speed_ratio(ours, *rival));
            differing = std::max(differing, differing_vectors(work, ours, *rival));
            cut_short += rival->stats.truncated;
        } else {
            std::printf(" %7s", "-");
        }
    }
    std::printf(" %6s\n", compared ? std::to_string(differing).c_str() : "-");
    note_cut_searches("the detector's", ours.stats);
    if (const auto& scalar = rivals[0])
        note_cut_searches("Schnorr-Euchner's", scalar->stats);
    std::fflush(stdout);
    return !differing || cut_short || exact_part(system.options) != system.options;
}

} // namespace

bool report(const std::vector<scenario>& systems, const method& how)
{
    size_t width = 0;
    for (const scenario& system : systems)
        width = std::max(width, system.name().size());
    const std::string simd = instruction_set(how.tuning);
    std::printf("Processor: %s\nInstruction set: %s\nThreads: %s\n\n", processor().c_str(),
                simd.c_str(), how.tuning.at("threads").c_str());
    std::printf("%-*s %9s %8s %8s %9s %7s %7s %6s\n", int(width), "system (tx x rx)", "ns/vector",
                "Mvec/s", "Mbit/s", "worst ms", "x S-E", "x IT++", "differ");
    bool agreed = true;
    for (const scenario& system : systems)
        agreed &= report_row(system, how, width);
    std::printf("\nworst ms: the slowest call of about %zu vectors.\n"
                "x S-E, x IT++: speed over that of one thread of scalar Schnorr-Euchner, and of "
                "IT++.\ndiffer: vectors for which one of those gave another answer. "
                "It is 0 for an exact search.\n",
                how.call_vectors);
    return agreed;
}

} // namespace bench
