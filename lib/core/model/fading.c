/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Gains that move, and the frequency response of paths that have them. */
#include "linalg/algebra.h"

#include <sbstack/fading.h>

#include <string.h>

static void store(double parts[2], double complex z)
{
    parts[0] = creal(z);
    parts[1] = cimag(z);
}

/* One wave from each of equal sectors keeps the spectrum close to Jakes's. */
void sbstack_clarke_start(sbstack_clarke* process, double doppler, const double* uniform)
{
    for (int i = 0; i < SBSTACK_SCATTERERS; i++, uniform += 2) {
        const double arrival = SBS_TURN / 2 * (i + uniform[0]) / SBSTACK_SCATTERERS;
        store(process->phasors[i], sbs_phasor(SBS_TURN * uniform[1]) / sqrt(SBSTACK_SCATTERERS));
        store(process->steps[i], sbs_phasor(SBS_TURN * doppler * cos(arrival)));
    }
}

void sbstack_clarke_run(sbstack_clarke* process, size_t count, sbstack_complex* gains)
{
    for (size_t n = 0; n < count; n++) {
        double complex sum = 0;
        for (int i = 0; i < SBSTACK_SCATTERERS; i++) {
            const double *parts = process->phasors[i], *step = process->steps[i];
            const double complex phasor = parts[0] + I * parts[1];
            sum += phasor;
            store(process->phasors[i], phasor * (step[0] + I * step[1]));
        }
        gains[n] = sum;
    }
}

/* H(k) = sum over p of sqrt(power_p) g_p exp(-2 pi j (k - carriers / 2) delay_p) */
void sbstack_frequency_response(const sbstack_delay_profile* profile, double doppler, size_t items,
                                size_t carriers, size_t pairs, const sbstack_complex* gains,
                                sbstack_complex* response)
{
    const size_t dc = carriers / 2;
    memset(response, 0, items * carriers * pairs * sizeof *response);
    for (int p = 0; p < profile->paths; p++) {
        const double slope = -SBS_TURN * profile->delays[p];
        const double complex step = sbs_phasor(slope);
        const double complex lowest = sqrt(profile->powers[p]) * sbs_phasor(-slope * (double)dc);
        const bool steady = p == 0 && profile->line_of_sight;
        for (size_t item = 0; item < items; item++) {
            const sbstack_complex* restrict g = gains + (item * profile->paths + p) * pairs;
            double complex weight = lowest;
            if (steady)
                weight *= sbs_phasor(cargf(gains[0]) + SBS_TURN * 0.7 * doppler * (double)item);
            for (size_t k = 0; k < carriers; k++, weight *= step) {
                sbstack_complex* restrict h = response + (item * carriers + k) * pairs;
                const sbstack_complex w = weight;
                for (size_t pair = 0; pair < pairs; pair++)
                    h[pair] += steady ? w : w * g[pair];
            }
        }
    }
}
