/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <sbstack/matrix.h>

#include "linalg/algebra.h"

enum { MAX_SWEEPS = 30 };

/* A Jacobi rotation that makes a and b orthogonal. False if they already are. */
static bool orthogonalise(double complex* a, double complex* b, int length)
{
    const double aa = creal(sbs_inner(a, a, length)), bb = creal(sbs_inner(b, b, length));
    const double complex ab = sbs_inner(a, b, length);
    const double overlap = sqrt(creal(ab * conj(ab)));
    if (overlap <= 1e-6 * sqrt(aa * bb) || overlap <= 1e-16 * (aa + bb))
        return false;

    const double zeta = (bb - aa) / (2 * overlap);
    const double tangent = copysign(1, zeta) / (fabs(zeta) + sqrt(1 + zeta * zeta));
    const double cosine = 1 / sqrt(1 + tangent * tangent);
    const double complex sine = cosine * tangent * ab / overlap;
    for (int i = 0; i < length; i++) {
        const double complex old = a[i];
        a[i] = cosine * old - conj(sine) * b[i];
        b[i] = sine * old + cosine * b[i];
    }
    return true;
}

float sbstack_condition_db(const sbstack_complex* channel, int n_rx, int n_tx)
{
    if (!channel || n_rx < 1 || n_rx > SBSTACK_MAX_ANTENNAS || n_tx < 1 ||
        n_tx > SBSTACK_MAX_STREAMS)
        return NAN;

    /* The columns of a tall matrix or the rows of a wide one. Once they are orthogonal, their
     * lengths are the singular values. */
    double complex vectors[SBSTACK_MAX_STREAMS][SBSTACK_MAX_ANTENNAS];
    const bool tall = n_rx >= n_tx;
    const int count = tall ? n_tx : n_rx, length = tall ? n_rx : n_tx;
    for (int v = 0; v < count; v++)
        for (int i = 0; i < length; i++) {
            vectors[v][i] = channel[tall ? i * n_tx + v : v * n_tx + i];
            if (!isfinite(creal(vectors[v][i]) + cimag(vectors[v][i])))
                return NAN;
        }

    bool rotated = true;
    for (int sweep = 0; rotated && sweep < MAX_SWEEPS; sweep++) {
        rotated = false;
        for (int a = 0; a < count; a++)
            for (int b = a + 1; b < count; b++)
                rotated |= orthogonalise(vectors[a], vectors[b], length);
    }

    double largest = 0, smallest = INFINITY;
    for (int v = 0; v < count; v++) {
        const double power = creal(sbs_inner(vectors[v], vectors[v], length));
        largest = fmax(largest, power);
        smallest = fmin(smallest, power);
    }
    if (smallest == 0)
        return SBSTACK_MAX_CONDITION_DB;
    return (float)fmin(10 * log10(largest / smallest), SBSTACK_MAX_CONDITION_DB);
}

bool sbstack_is_covariance(const sbstack_complex* matrix, int n_rx)
{
    if (!matrix || n_rx < 1 || n_rx > SBSTACK_MAX_ANTENNAS)
        return false;

    double complex lower[SBSTACK_MAX_ANTENNAS * SBSTACK_MAX_ANTENNAS];
    for (int i = 0; i < n_rx; i++)
        for (int j = 0; j <= i; j++) {
            const double complex entry = lower[i * n_rx + j] = matrix[i * n_rx + j];
            const double size =
                sqrt((double)crealf(matrix[i * n_rx + i]) * crealf(matrix[j * n_rx + j]));
            if (!isfinite(size) || !(cabs(entry - conjf(matrix[j * n_rx + i])) <= 1e-4 * size))
                return false;
        }
    return sbs_cholesky(lower, n_rx, 0);
}
