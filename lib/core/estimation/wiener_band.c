/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Wiener filter on one band of carriers. A known vector x on carrier k of item n gives
 *
 *     y conj(centring[k]) = a^T c + w,   a = u(k) (x) t,   t = x (x) v(n),
 *
 * where (x) is the Kronecker product, and so on each antenna
 *
 *     c = (A^H A + regularisation)^-1 A^H y,   with the error covariance noise * that inverse.
 *
 * A^H A is the sum over carriers of u u^T (x) T^H T, so the items are summed first. Transmitters
 * whose known symbols never overlap have no cross terms, and are solved one at a time.
 * Layout: unknown = i * terms + term, term = stream * time.rank + j; matrices are row-major.
 * Invariant: after solve(), `gram` holds the lower triangle of M, where M^H M is the inverse.
 */
#include "estimation/observation.h"
#include "linalg/cholesky.h"

enum { MAX_TERMS = SBS_MAX_TX * SBS_MAX_RANK };

/* The transmitters that are being solved for. */
typedef struct {
    int first_tx;
    int terms, unknowns;
} group;

static void add_scaled(double complex* restrict to, double factor,
                       const double complex* restrict from, size_t size)
{
    for (size_t i = 0; i < size; i++)
        to[i] += factor * from[i];
}

static void add_multiple(double complex* restrict to, double complex factor,
                         const double complex* restrict from, size_t size)
{
    for (size_t i = 0; i < size; i++)
        to[i] += factor * from[i];
}

/* Sets y and t. False if the group's transmitters sent nothing known there. */
static bool observe_terms(const sbstack_estimator* e, group g, int item, int k, double complex* y,
                          double complex* t)
{
    const sbs_wiener* w = &e->wiener;
    sbstack_complex x[SBS_MAX_TX];
    if (!sbs_observe_raw(e, item, k, y, x) || (w->streams == 1 && x[g.first_tx] == 0))
        return false;
    const double* v = w->time.vectors + (size_t)(item - w->first) * w->max_rank;
    for (int stream = 0; stream < w->streams; stream++)
        for (int j = 0; j < w->time.rank; j++)
            *t++ = (double complex)x[g.first_tx + stream] * v[j];
    return true;
}

/* Sets `carrier_gram` to T^H T and `carrier_cross` to T^H y. Returns the rows of T. */
static int sum_items(sbstack_estimator* e, group g, int k)
{
    const sbs_wiener* w = &e->wiener;
    const size_t terms = g.terms;
    memset(w->carrier_gram, 0, terms * terms * sizeof *w->carrier_gram);
    memset(w->carrier_cross, 0, e->n_rx * terms * sizeof *w->carrier_cross);
    int rows = 0;
    for (int item = w->first; item < e->size; item++) {
        double complex y[SBS_MAX_RX], t[MAX_TERMS];
        if (!observe_terms(e, g, item, k, y, t) || sbs_cancelled(e, terms * (terms + e->n_rx)))
            continue;
        rows++;
        sbs_add_outer(y, e->n_rx, t, g.terms, w->carrier_cross);
        for (size_t a = 0; a < terms; a++)
            if (t[a] != 0) /* most are, where each transmitter has its own carriers */
                add_multiple(w->carrier_gram + a * terms, conj(t[a]), t, terms);
    }
    return rows;
}

/* Sets `gram` to the lower blocks of A^H A + regularisation, and `cross` to A^H y. */
static void sum_carriers(sbstack_estimator* e, group g, sbs_band band)
{
    const sbs_wiener* w = &e->wiener;
    const size_t n = g.unknowns, terms = g.terms, rank = w->frequency.rank;
    memset(w->gram, 0, n * n * sizeof *w->gram);
    memset(w->cross, 0, e->n_rx * n * sizeof *w->cross);
    for (size_t i = 0; i < n; i++)
        w->gram[i * n + i] = w->regularisation;
    for (int k = band.first; k < band.end && !sbs_cancelled(e, n * n + e->size); k++) {
        if (!sum_items(e, g, k))
            continue;
        const double* u = w->frequency.vectors + (size_t)(k - band.first) * w->max_rank;
        for (size_t a = 0; a < e->n_rx * terms; a++)
            w->carrier_cross[a] *= conj(w->centring[k]);
        for (size_t i = 0; i < rank; i++) {
            for (int rx = 0; rx < e->n_rx; rx++)
                add_scaled(w->cross + rx * n + i * terms, u[i], w->carrier_cross + rx * terms,
                           terms);
            for (size_t a = 0; a < terms; a++)
                for (size_t other = 0; other <= i; other++)
                    add_scaled(w->gram + (i * terms + a) * n + other * terms, u[i] * u[other],
                               w->carrier_gram + a * terms, terms);
        }
    }
}

/* Turns `gram` into M and `cross` into c. Rounding can defeat the factorisation only if the known
 * symbols span an absurd range; the channel is then 0, which tells nothing about the data. */
static void solve(sbstack_estimator* e, group g)
{
    const sbs_wiener* w = &e->wiener;
    const size_t n = g.unknowns;
    if (sbs_cancelled(e, n * n * n) || !sbs_whitener(w->gram, g.unknowns))
        memset(w->gram, 0, n * n * sizeof *w->gram);

    for (int rx = 0; rx < e->n_rx; rx++) {
        double complex* c = w->cross + rx * n;
        for (size_t row = 0; row < n; row++)
            sbs_multiply(w->gram + row * n, c, 1, (int)row + 1, 1, w->half_solved + row);
        memset(c, 0, n * sizeof *c);
        for (size_t row = 0; row < n; row++)
            for (size_t i = 0; i <= row; i++)
                c[i] += conj(w->gram[row * n + i]) * w->half_solved[row];
    }
}

/* Sets the lower triangle of `carrier_error` to P^H P, where P = M (u (x) I): the covariance of the
 * errors in a carrier's coefficients, over the noise. */
static void find_error(const sbs_wiener* w, group g, const double* u)
{
    const size_t n = g.unknowns, terms = g.terms;
    memset(w->carrier_error, 0, terms * terms * sizeof *w->carrier_error);
    for (size_t row = 0; row < n; row++) {
        double complex p[MAX_TERMS];
        memset(p, 0, terms * sizeof *p);
        for (size_t i = 0, column = 0; column <= row; i++, column += terms)
            add_scaled(p, u[i], w->gram + row * n + column,
                       row - column < terms ? row - column + 1 : terms);
        for (size_t a = 0; a < terms; a++)
            add_multiple(w->carrier_error + a * terms, conj(p[a]), p, a + 1);
    }
}

static double complex* coefficients_of(const sbstack_estimator* e, group g, int k, int rx)
{
    const size_t pair = ((size_t)k * e->n_rx + rx) * e->n_tx + g.first_tx;
    return e->wiener.coefficients + pair * e->wiener.time.rank;
}

static void set_coefficients(const sbstack_estimator* e, group g, int k, const double* u)
{
    const sbs_wiener* w = &e->wiener;
    const size_t terms = g.terms;
    for (int rx = 0; rx < e->n_rx; rx++) {
        double complex* coefficients = coefficients_of(e, g, k, rx);
        const double complex* c = w->cross + (size_t)rx * g.unknowns;
        memset(coefficients, 0, terms * sizeof *coefficients);
        for (int i = 0; i < w->frequency.rank; i++)
            add_multiple(coefficients, u[i] * w->centring[k], c + i * terms, terms);
    }
}

/* Adds to the carrier's `error`. Its residuals have a degree of freedom for each known vector, less
 * what the fit takes: the trace of `carrier_error` T^H T. */
static void add_error(sbstack_estimator* e, group g, int k)
{
    const sbs_wiener* w = &e->wiener;
    const size_t terms = g.terms, rank = w->time.rank;
    double* error = w->error + k * rank * rank;
    e->dof[k] += sum_items(e, g, k);
    for (size_t a = 0; a < terms; a++)
        for (size_t b = 0; b <= a; b++)
            e->dof[k] -= (a == b ? 1 : 2) *
                         creal(w->carrier_error[a * terms + b] * w->carrier_gram[b * terms + a]);
    for (size_t first = 0; first < terms; first += rank)
        for (size_t a = 0; a < rank; a++)
            for (size_t b = 0; b <= a; b++)
                error[a * rank + b] +=
                    (a == b ? 1 : 2) * creal(w->carrier_error[(first + a) * terms + first + b]);
}

static void add_residuals(sbstack_estimator* e, group g, int k)
{
    for (int item = e->wiener.first; item < e->size; item++) {
        double complex y[SBS_MAX_RX], t[MAX_TERMS];
        if (!observe_terms(e, g, item, k, y, t) || sbs_cancelled(e, sbs_work_of_products(e, 1)))
            continue;
        for (int rx = 0; rx < e->n_rx; rx++) {
            const double complex* coefficients = coefficients_of(e, g, k, rx);
            for (int a = 0; a < g.terms; a++)
                y[rx] -= t[a] * coefficients[a];
        }
        sbs_add_outer(y, e->n_rx, y, e->n_rx, e->scatter + (size_t)k * e->n_rx * e->n_rx);
    }
}

void sbs_wiener_solve_band(sbstack_estimator* e, sbs_band band)
{
    const sbs_wiener* w = &e->wiener;
    const int terms = w->streams * w->time.rank;
    const size_t n = (size_t)terms * w->frequency.rank;
    /* The error takes most of the work, and changes little from one carrier to the next. */
    const int error_step = 1 + (band.end - band.first) / (3 * w->frequency.rank);
    for (group g = { 0, terms, (int)n }; g.first_tx < e->n_tx; g.first_tx += w->streams) {
        sum_carriers(e, g, band);
        solve(e, g);
        for (int k = band.first_kept; k < band.end_kept && !sbs_cancelled(e, n * n + e->size);
             k++) {
            const double* u = w->frequency.vectors + (size_t)(k - band.first) * w->max_rank;
            if ((k - band.first_kept) % error_step == 0)
                find_error(w, g,
                           u + (k + error_step / 2 < band.end ? error_step / 2 * w->max_rank : 0));
            set_coefficients(e, g, k, u);
            add_error(e, g, k);
            add_residuals(e, g, k);
        }
    }
}
