// SPDX-License-Identifier: GPL-3.0-or-later
// IT++ as a rival: its sphere decoder for hard output, and its full enumeration for max-log LLRs.
// Only its own calls are timed, not the conversions to its types.
#include "measure.h"

#ifndef HAVE_ITPP

std::optional<bench::measurement> bench::measure_itpp(const workload&, double) { return {}; }

#else

#include <itpp/comm/modulator_nd.h>

#include <algorithm>

namespace bench {
namespace {

constexpr size_t most_enumerated_bits = 16;
constexpr double default_llr_clip = 8;

// Square QAM, as two real streams of PAM for each complex one.
class sphere_decoder
{
public:
    explicit sphere_decoder(const workload& work)
        : d_work(work), d_axis_bits(label_bits(work.points[0]) / 2),
          d_pam(2 * work.system.n_tx, 1 << d_axis_bits)
    {
    }

    double detect(const itpp::cvec& y, const itpp::cmat& h, std::vector<float>& answers)
    {
        // Its PAM has unit energy on one axis.
        const double scale = std::sqrt(0.5);
        const itpp::vec real_y = itpp::concat(itpp::real(y), itpp::imag(y));
        const itpp::mat re = scale * itpp::real(h), im = scale * itpp::imag(h);
        const itpp::mat real_h = itpp::concat_vertical(itpp::concat_horizontal(re, -im),
                                                       itpp::concat_horizontal(im, re));
        const double radius = std::sqrt(h.cols() * d_work.noise_var);
        itpp::QLLRvec signs;
        const double seconds =
            timed([&] { d_pam.sphere_decoding(real_y, real_h, radius, 1e6 * radius, 1.4, signs); });

        const itpp::vec x = scale * d_pam.modulate_bits(signs < 0);
        const complexes& points = d_work.points[0];
        for (int tx = 0; tx < h.cols(); tx++) {
            const sbstack_complex symbol(x(tx), x(h.cols() + tx));
            const auto nearest =
                std::min_element(points.begin(), points.end(), [&](const auto& a, const auto& b) {
                    return std::norm(a - symbol) < std::norm(b - symbol);
                });
            for (int bit = 2 * d_axis_bits; bit--;)
                answers.push_back((nearest - points.begin()) >> bit & 1);
        }
        return seconds;
    }

private:
    const workload& d_work;
    int d_axis_bits;
    itpp::ND_UPAM d_pam;
};

class enumerator : itpp::ND_UQAM
{
public:
    explicit enumerator(const workload& work)
        : ND_UQAM(work.system.n_tx, work.points[0].size()), d_noise_var(work.noise_var)
    {
        // Ours and its square QAM differ only in their labels.
        const complexes& points = work.points[0];
        for (int tx = 0; tx < nt; tx++)
            for (int index = 0; index < M(tx); index++)
                symbols(tx)(index) = points[itpp::bin2dec(bitmap(tx).get_row(index))];
    }

    double detect(const itpp::cvec& y, const itpp::cmat& h, std::vector<float>& answers)
    {
        const itpp::QLLRvec prior = itpp::zeros_i(itpp::sum(k));
        itpp::QLLRvec llrs;
        const double seconds =
            timed([&] { demodulate_soft_bits(y, h, d_noise_var, prior, llrs, FULL_ENUM_MAXLOG); });
        for (int bit = 0; bit < llrs.size(); bit++)
            answers.push_back(
                std::clamp(-llrcalc.to_double(llrs(bit)), -default_llr_clip, default_llr_clip));
        return seconds;
    }

private:
    double d_noise_var;
};

template <typename Decoder>
measurement measure(const workload& work, double seconds)
{
    Decoder decoder(work);
    const int n_tx = work.system.n_tx, n_rx = work.system.n_rx;
    itpp::cvec y(n_rx);
    itpp::cmat h(n_rx, n_tx);
    measurement result;
    double elapsed = 0;
    for (const call& input : work.calls) {
        const double before = elapsed;
        size_t vector = 0;
        for (; vector < work.vectors && (vector == 0 || elapsed < seconds); vector++) {
            for (int rx = 0; rx < n_rx; rx++) {
                y(rx) = input.samples[vector * n_rx + rx];
                for (int tx = 0; tx < n_tx; tx++)
                    h(rx, tx) = work.channel(input, vector)[rx * n_tx + tx];
            }
            elapsed += decoder.detect(y, h, result.answers);
        }
        result.vector_seconds.push_back((elapsed - before) / vector);
        if (elapsed >= seconds)
            break;
    }
    return result;
}

} // namespace

std::optional<measurement> measure_itpp(const workload& work, double seconds)
{
    const scenario& system = work.system;
    const bool square_qam = system.constellations.size() == 1 &&
                            system.constellations[0].find("qam") != std::string::npos &&
                            label_bits(work.points[0]) % 2 == 0;
    if (!square_qam || system.priors || system.interferer_db || !system.options.empty())
        return {};
    if (system.soft && work.bits <= most_enumerated_bits)
        return measure<enumerator>(work, seconds);
    if (!system.soft && system.n_rx >= system.n_tx)
        return measure<sphere_decoder>(work, seconds);
    return {};
}

} // namespace bench

#endif
