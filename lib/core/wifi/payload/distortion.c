/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The residuals on a pilot carrier have the covariance noise C, with C = I + ratio H H^H. For any
 * ratio, the likeliest noise is the mean of r^H C^-1 r. The ratio grows while that fits better. */
#include "wifi/payload/distortion.h"

#include "linalg/algebra.h"

void sbs_add_scatter(sbs_pilot_scatter* scatter, const sbs_packet* p, const sbstack_complex* r)
{
    for (int pilot = 0; pilot < p->carriers.n_pilots; pilot++, r += p->n_rx)
        for (int i = 0; i < p->n_rx; i++)
            for (int j = 0; j <= i; j++)
                scatter->sums[pilot][i][j] += r[i] * conjf(r[j]);
}

typedef struct {
    double ratio, noise;
    double misfit; /* less the logarithm of the likelihood */
} model;

/* Adds the trace of C^-1 S to the model's noise, and the logarithm of det C to its misfit. A muted
 * antenna adds next to nothing to either. */
static bool add_carrier(model* m, const sbs_packet* p,
                        const sbstack_complex (*scatter)[SBS_PAYLOAD_ANTENNAS],
                        sbstack_complex (*h)[SBS_WIFI_MAX_STREAMS])
{
    const int n = p->n_rx;
    double complex w[SBS_PAYLOAD_ANTENNAS * SBS_PAYLOAD_ANTENNAS];
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++) {
            w[i * n + j] = i == j;
            for (int stream = 0; stream < p->streams; stream++)
                w[i * n + j] += m->ratio * h[i][stream] * conj(h[j][stream]);
        }
    if (!sbs_whitener(w, n))
        return false;
    double diagonal = 1;
    for (int row = 0; row < n; row++) {
        const double complex* u = w + row * n;
        diagonal *= creal(u[row]);
        for (int i = 0; i <= row; i++)
            for (int j = 0; j <= i; j++)
                m->noise += (i == j ? 1 : 2) * creal(u[i] * scatter[i][j] * conj(u[j]));
    }
    m->misfit -= 2 * log(diagonal);
    return true;
}

static model fit(const sbs_pilot_scatter* scatter, sbs_pilot_links links, const sbs_packet* p,
                 double ratio)
{
    model m = { .ratio = ratio };
    for (int pilot = 0; pilot < p->carriers.n_pilots; pilot++)
        if (!add_carrier(&m, p, scatter->sums[pilot], links[pilot]))
            return (model){ .misfit = INFINITY };
    const double values = p->carriers.n_pilots * p->hearing;
    m.noise /= values * scatter->dof;
    m.misfit = scatter->dof * (m.misfit + values * log(m.noise));
    return m;
}

void sbs_split_distortion(const sbs_pilot_scatter* scatter, sbs_pilot_links links, sbs_packet* p)
{
    enum { STEPS = 7, EVIDENCE = 8 };
    if (scatter->dof == 0)
        return;
    const model white = fit(scatter, links, p, 0);
    model best = white;
    for (int step = 0; step < STEPS; step++) {
        const model next = fit(scatter, links, p, 0.4 * pow(3, step) / p->signal);
        if (!(next.misfit < best.misfit))
            break;
        best = next;
    }
    /* Residuals far below the headers' noise are those of a signal without any. */
    if (best.misfit < white.misfit - EVIDENCE && white.noise > 0.3) {
        p->noise = fmax(best.noise, 1e-6 * p->signal);
        p->distortion = fmin(best.ratio * best.noise, 0.25);
    }
}
