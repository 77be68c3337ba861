/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The residuals on a pilot carrier have the covariance noise C, with C = I + ratio H H^H. For any
 * ratio, the likeliest noise is the mean of r^H C^-1 r. The ratio grows while that fits better.
 *
 * A lane holds a pilot carrier. C is factored in double precision, half of the lanes at a time. */
#include "wifi/payload/distortion.h"

#include "detect/lanes/hermitian.h"
#include "wifi/payload/rows.h"

enum { MAX_MATRIX = SBS_PAYLOAD_ANTENNAS * SBS_PAYLOAD_ANTENNAS };

void sbs_add_scatter(sbs_pilot_scatter* scatter, const sbs_packet* p, const sbs_pilot_row* r)
{
    for (int k = 0; k < p->carriers.n_pilots; k += LANES) {
        sbs_pilot_row* sum = scatter->sums;
        for (int i = 0; i < p->n_rx; i++)
            for (int j = 0; j <= i; j++, sum++)
                store_pilots(sum, k,
                             c_add_product(load_pilots(sum, k), load_pilots(r + i, k),
                                           c_conj(load_pilots(r + j, k))));
    }
}

typedef struct {
    double ratio, noise;
    double misfit; /* less the logarithm of the likelihood */
} model;

/* The lower triangle of C, for half of the lanes from pilot k on. */
INLINE void load_covariance(const sbs_packet* p, const sbs_pilot_channel* h, double ratio, int k,
                            int half, vdc* c)
{
    const int n = p->n_rx;
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++) {
            vdc sum = { d_all(i == j), d_all(0) };
            for (int stream = 0; stream < p->streams; stream++) {
                const vc a = load_pilots(&h->rows[i][stream], k),
                         b = load_pilots(&h->rows[j][stream], k);
                sum = dc_add_product(sum, dc_scale(dc_load(&a, half), d_all(ratio)),
                                     dc_conj(dc_load(&b, half)));
            }
            c[i * n + j] = sum;
        }
}

/* Adds the trace of C^-1 S to the model's noise, and the logarithm of det C to its misfit. A muted
 * antenna adds next to nothing to either, and a lane past the last pilot nothing. */
INLINE void add_carriers(model* m, const sbs_pilot_row* scatter, int k, int half, vdc* c, int n)
{
    ldl_factor(c, n);
    vd determinant = d_all(1), trace = { 0 };
    for (int i = 0; i < n; i++)
        determinant *= ldl_pivot(c, n, i);
    ldl_invert(c, n);
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++) {
            const vc sum = load_pilots(scatter++, k);
            const vdc s = dc_load(&sum, half);
            trace += (i == j ? 1.0 : 2.0) * (c[i * n + j].re * s.re + c[i * n + j].im * s.im);
        }
    double product = 1;
    for (int lane = 0; lane < LANES / HALVES; lane++) {
        m->noise += trace[lane];
        product *= determinant[lane];
    }
    m->misfit += log(product);
}

static model fit(const sbs_pilot_scatter* scatter, const sbs_pilot_channel* links,
                 const sbs_packet* p, double ratio)
{
    model m = { .ratio = ratio };
    for (int pilot = 0; pilot < p->carriers.n_pilots; pilot += LANES / HALVES) {
        const int k = pilot / LANES * LANES, half = pilot / (LANES / HALVES) % HALVES;
        vdc c[MAX_MATRIX];
        load_covariance(p, links, ratio, k, half, c);
        add_carriers(&m, scatter->sums, k, half, c, p->n_rx);
    }
    const double values = p->carriers.n_pilots * p->hearing;
    m.noise /= values * scatter->dof;
    m.misfit = scatter->dof * (m.misfit + values * log(m.noise));
    return m;
}

void sbs_split_distortion(const sbs_pilot_scatter* scatter, const sbs_pilot_channel* links,
                          sbs_packet* p)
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
