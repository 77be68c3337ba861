/* SPDX-License-Identifier: GPL-3.0-or-later */
/* With A = I + H^H H / noise, a carrier's capacity is log2 det A, and stream s leaves the MMSE
 * filter with the SINR 1 / (A^-1)_ss - 1.
 *
 * A code's error rate follows the mean Bhattacharyya parameter of its bits. On one axis of Gray
 * QAM, a bit whose nearest counter-hypothesis lies d away has the parameter exp(-SINR d^2 / 4).
 * After detection, the parameter is the mean of exp(-|LLR| / 2), to within a factor below 2.
 *
 * A lane holds a carrier. A is factored in double precision, so half of the lanes at a time. */
#include "wifi/payload/forecast.h"

#include "detect/lanes/hermitian.h"
#include "wifi/payload/rows.h"

enum { MAX_MATRIX = SBS_WIFI_MAX_STREAMS * SBS_WIFI_MAX_STREAMS };

/* The parameter at which the convolutional code of rate n / (n + 1) loses few packets. */
static const double WORKABLE[] = { [1] = 0.2, [2] = 0.095, [3] = 0.055, [5] = 0.022 };

/* Of the long frames that refinement mends, about 9 in 10 have LLRs whose mean is below this. It
 * was measured in Rayleigh fading, and barely depends on the constellation or the number of
 * streams. */
static const double MENDABLE[] = { [1] = 0.305, [2] = 0.19, [3] = 0.128, [5] = 0.07 };
static const double LDPC_TOLERANCE = 1.17; /* multiplies it */
static const double LUCK = 0.8;            /* adds to it, over the square root of a frame's bytes */

/* exp(-x), roughly, for x from 0 on. */
INLINE vd decay(vd x)
{
    vd y = 1 / (1 + x / 16);
    for (int squarings = 0; squarings < 4; squarings++)
        y *= y;
    return y;
}

INLINE vd bhattacharyya(vd sinr, int bits)
{
    if (bits == 1)
        return decay(sinr);
    const int axis_bits = bits / 2, levels = 1 << axis_bits;
    const double next_door = 2.0 * (levels - 1) / (levels * axis_bits); /* the share of bits */
    const vd near = decay(sinr * (1.5 / (levels * levels - 1)));
    return next_door * near + (1 - next_door) * near * near * near * near;
}

INLINE void load_matrix(sbs_packet* p, int k, double noise, vc* a, int n)
{
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++) {
            vc sum = { 0 };
            for (int rx = 0; rx < p->n_rx; rx++)
                sum = c_add_product(sum, c_conj(split_load(sbs_link_row(p, p->trained, rx, i), k)),
                                    split_load(sbs_link_row(p, p->trained, rx, j), k));
            /* The diagonal's margin keeps the matrix definite in spite of rounding. */
            a[i * n + j] = c_scale(sum, v_all((float)((i == j ? 1 + 1e-6 : 1) / noise)));
        }
}

/* Sets each lane's determinant, and its sum of the streams' parameters. */
INLINE void assess(const sbs_packet* p, const vc* gram, int n, int half, vf* determinant, vf* sum)
{
    vdc a[MAX_MATRIX];
    for (int i = 0; i < n; i++) {
        for (int j = 0; j <= i; j++)
            a[i * n + j] = dc_load(gram + i * n + j, half);
        a[i * n + i].re += 1;
    }
    ldl_factor(a, n);
    vd product = d_all(1), parameters = { 0 };
    for (int i = 0; i < n; i++)
        product *= ldl_pivot(a, n, i);
    ldl_invert(a, n);
    for (int i = 0; i < n; i++) {
        const vd sinr = d_max(1 / a[i * n + i].re - 1, d_all(0));
        parameters += bhattacharyya(sinr / (1 + p->distortion * sinr), p->plan->shape.bits);
    }
    d_store(determinant, half, product);
    d_store(sum, half, parameters);
}

sbs_forecast sbs_make_forecast(sbs_packet* p, double noise)
{
    const sbstack_wifi_shape* shape = &p->plan->shape;
    const int n = p->streams, n_data = p->carriers.n_data;
    const float most = ldexpf(1, shape->bits * shape->streams);
    double capacity = 0, parameters = 0;
    for (int k = 0; k < n_data; k += LANES) {
        vc gram[MAX_MATRIX];
        vf determinant, sum;
        load_matrix(p, k, noise, gram, n);
        for (int half = 0; half < HALVES; half++)
            assess(p, gram, n, half, &determinant, &sum);
        parameters += v_total(v_select(data_lanes(p, k), sum, v_all(0)));
        double product = 1;
        for (int lane = 0; lane < LANES && k + lane < n_data; lane++)
            product *= determinant[lane] < most ? determinant[lane] : most;
        capacity += log2(product);
    }
    /* A short packet can be lucky. With STBC, the first is an upper bound and the second wary. */
    return (sbs_forecast){
        .hopeless = !(capacity > 0.85 * shape->data_bits),
        .linear_will_do = parameters < WORKABLE[shape->code_rate] * n * n_data,
    };
}

bool sbs_is_near_miss(const sbs_packet* p, const float* llrs, size_t bytes)
{
    const size_t count = (size_t)p->symbols * p->plan->shape.coded_bits / LANES * LANES;
    const double scale = (1 + p->error) / 2; /* as if the channel were known */
    /* A sample of a long packet will do. No symbol's size is a multiple of 7, so the sample meets
     * every bit of a label and every carrier. */
    const size_t step = count > 100000 ? 7 * LANES : LANES;
    vd sums = { 0 };
    size_t sampled = 0;
    for (size_t i = 0; i < count; i += step, sampled += LANES) {
        const vf sizes = v_abs(v_load(llrs + i));
        for (int half = 0; half < HALVES; half++)
            sums += decay(scale * d_load(&sizes, half));
    }
    double sum = 0;
    for (int lane = 0; lane < LANES / HALVES; lane++)
        sum += sums[lane];
    const double most =
        MENDABLE[p->plan->shape.code_rate] * (p->plan->format.ldpc ? LDPC_TOLERANCE : 1);
    return sum < (most + LUCK / sqrt((double)bytes)) * (double)sampled;
}
