/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "estimation/basis.h"

#include "linalg/algebra.h"

static double sinc(double x) { return x == 0 ? 1 : sin(SBS_TURN / 2 * x) / (SBS_TURN / 2 * x); }

void sbs_find_basis(sbs_flat_spectrum spectrum, int max_rank, double tolerance, double* unexplained,
                    sbs_basis* basis)
{
    const size_t stride = max_rank;
    for (int p = 0; p < spectrum.points; p++)
        unexplained[p] = 1;
    int pivot = spectrum.points / 2;
    basis->rank = 0;
    do {
        const int j = basis->rank++;
        const double* pivot_row = basis->vectors + pivot * stride;
        const double scale = 1 / sqrt(unexplained[pivot]), centre = spectrum.positions[pivot];
        for (int p = 0; p < spectrum.points; p++) {
            double* row = basis->vectors + p * stride;
            row[j] = sinc(spectrum.bandwidth * (spectrum.positions[p] - centre));
            for (int i = 0; i < j; i++)
                row[j] -= row[i] * pivot_row[i];
            row[j] *= scale;
            unexplained[p] -= row[j] * row[j];
        }
        for (int p = 0; p < spectrum.points; p++)
            pivot = unexplained[p] > unexplained[pivot] ? p : pivot;
    } while (basis->rank < max_rank && unexplained[pivot] > tolerance);
}
