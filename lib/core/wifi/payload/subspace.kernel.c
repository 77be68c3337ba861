/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any factor B of the correlation, B B^T = R, becomes its eigenvectors once Hestenes' rotations
 * have made the columns orthogonal. The pilots' rows are rotated along, but have no say. */
#include "wifi/payload/subspace.h"

#include "estimation/basis.h"
#include "wifi/payload/rows.h"

static float dot(const float* a, const float* b, int count)
{
    vf sum = { 0 };
    for (int k = 0; k < count; k += LANES)
        sum += v_select(m_first(count - k), v_load(a + k) * v_load(b + k), v_all(0));
    return v_total(sum);
}

/* False if they were orthogonal already. */
static bool make_orthogonal(float* a, float* b, int count)
{
    const double aa = dot(a, a, count), bb = dot(b, b, count), ab = dot(a, b, count);
    if (ab * ab <= 1e-13 * aa * bb)
        return false;
    const double cotangent = (bb - aa) / (2 * ab);
    const double tangent =
        copysign(1, cotangent) / (fabs(cotangent) + sqrt(1 + cotangent * cotangent));
    const float cosine = (float)(1 / sqrt(1 + tangent * tangent)), sine = cosine * (float)tangent;
    for (int k = 0; k < SBS_WIFI_FFT; k += LANES) {
        const vf u = v_load(a + k), v = v_load(b + k);
        v_store(a + k, cosine * u - sine * v);
        v_store(b + k, sine * u + cosine * v);
    }
    return true;
}

static void factor_correlation(const sbs_packet* p, sbs_carrier_band band, double span,
                               sbs_subspace* s)
{
    const int points = band.count + band.pilots;
    double positions[SBS_WIFI_FFT], scratch[SBS_WIFI_FFT], factor[SBS_WIFI_FFT * SBS_MAX_SUBSPACE];
    for (int k = 0; k < points; k++)
        positions[k] =
            p->frequency[k < band.count ? band.first + k : band.first_pilot + k - band.count];
    sbs_basis basis = { .vectors = factor };
    sbs_find_basis((sbs_flat_spectrum){ positions, points, span / SBS_WIFI_FFT }, SBS_MAX_SUBSPACE,
                   1e-6, scratch, &basis);
    s->rank = basis.rank;
    for (int i = 0; i < s->rank; i++)
        for (int k = 0; k < points; k++)
            s->vectors[i][k] = (float)factor[k * SBS_MAX_SUBSPACE + i];
}

void sbs_make_subspace(const sbs_packet* p, sbs_carrier_band band, double span, sbs_subspace* s)
{
    enum { MOST_SWEEPS = 12 };
    factor_correlation(p, band, span, s);
    bool changed = true;
    for (int sweep = 0; changed && sweep < MOST_SWEEPS; sweep++) {
        changed = false;
        for (int i = 0; i < s->rank; i++)
            for (int j = i + 1; j < s->rank; j++)
                changed |= make_orthogonal(s->vectors[i], s->vectors[j], band.count);
    }
    for (int i = 0; i < s->rank; i++) {
        s->power[i] = dot(s->vectors[i], s->vectors[i], band.count);
        const float scale = 1 / sqrtf(s->power[i]);
        for (int k = 0; k < SBS_WIFI_FFT; k++)
            s->by_point[k][i] = s->vectors[i][k] *= scale;
    }
}
