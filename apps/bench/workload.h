// SPDX-License-Identifier: GPL-3.0-or-later
// A system to measure, and seeded signals for it.
#pragma once

#include <sbstack/detector.h>

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace bench {

using complexes = std::vector<sbstack_complex>;
using option_map = std::map<std::string, std::string>;

struct scenario {
    bool soft;
    int n_tx, n_rx;
    std::vector<std::string> constellations; // "16qam", "8psk" or "16apsk": one, or one a stream
    double snr_db;
    size_t hold;         // items that share a channel
    size_t carriers = 1; // vectors in an item, each with its own channel
    option_map options = {};
    bool priors = false;
    std::optional<double> interferer_db = {}; // its power over the noise
    bool searchable = true;                   // the rivals can search it in reasonable time

    std::string name() const;
};

// The input of one call to the detector.
struct call {
    complexes samples, channels, noise_cov;
    std::vector<float> prior;
};

struct workload {
    workload(const scenario& system, size_t call_vectors, unsigned seed);

    sbstack_batch batch(const call& input) const;
    const sbstack_complex* channel(const call& input, size_t vector) const;
    // |y - H x|^2 / noise_var, for the x that has these bits.
    double cost(const call& input, size_t vector, const float* decisions) const;

    scenario system;
    std::vector<complexes> points; // [stream][label]
    size_t bits = 0;               // in one vector
    size_t vectors;                // in one call: whole sets of channels
    double noise_var;
    std::vector<call> calls; // several, so that no cache or branch predictor learns the input
};

inline int label_bits(const complexes& points) { return __builtin_ctzl(points.size()); }

// Throws std::runtime_error with the message if the status is a failure.
void check(sbstack_status status, const sbstack_error& error);

} // namespace bench
