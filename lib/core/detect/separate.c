/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Zero forcing for plots. The real and imaginary part of each symbol reach the antennas along a
 * column g of their own, also through a code that conjugates, so with the noise whitened
 *     parts = (Re G^H G)^-1 Re G^H y. */
#include "base/error.h"
#include "linalg/algebra.h"

#include <sbstack/codes.h>
#include <sbstack/separate.h>

#include <stdlib.h>

struct sbstack_separator {
    int n_tx, n_rx;
    sbstack_code_shape code;
    double complex* sent;    /* [part][slot][tx]: what the antennas send for a part of 1 */
    double complex* columns; /* [part][slot][rx] */
    double complex* gram;    /* [part][part] */
};

static sbstack_status expand_code(sbstack_separator* s, const char* code, sbstack_error* error)
{
    const size_t rows = (size_t)s->code.slots * s->n_tx, symbols = s->code.symbols;
    double complex* linear = calloc(2 * rows * symbols, sizeof *linear);
    if (!linear)
        return sbs_no_memory(error);
    double complex* conjugate = linear + rows * symbols;
    if (code)
        sbstack_space_time_code(code, s->n_tx, &s->code, (double*)linear, (double*)conjugate, NULL);
    for (size_t i = 0; !code && i < symbols; i++)
        linear[i * symbols + i] = 1;
    for (size_t row = 0; row < rows; row++)
        for (size_t i = 0; i < symbols; i++) {
            const double complex a = linear[row * symbols + i], b = conjugate[row * symbols + i];
            s->sent[2 * i * rows + row] = a + b;
            s->sent[(2 * i + 1) * rows + row] = I * (a - b);
        }
    free(linear);
    return SBSTACK_OK;
}

sbstack_status sbstack_separator_create(sbstack_separator** separator, int n_tx, int n_rx,
                                        const char* code, sbstack_error* error)
{
    if (!separator)
        return sbs_invalid(error, "separator is NULL");
    *separator = NULL;
    if (n_tx < 1 || n_tx > SBSTACK_MAX_STREAMS)
        return sbs_invalid(error, "n_tx is %d; it must be from 1 to %d", n_tx, SBSTACK_MAX_STREAMS);
    if (n_rx < 1 || n_rx > SBSTACK_MAX_ANTENNAS)
        return sbs_invalid(error, "n_rx is %d; it must be from 1 to %d", n_rx,
                           SBSTACK_MAX_ANTENNAS);
    code = code && *code ? code : NULL;
    sbstack_code_shape shape = { .slots = 1, .symbols = n_tx };
    sbstack_status status =
        code ? sbstack_space_time_code(code, n_tx, &shape, NULL, NULL, error) : SBSTACK_OK;
    if (status)
        return status;

    sbstack_separator* s = malloc(sizeof *s);
    if (!s)
        return sbs_no_memory(error);
    const size_t parts = 2 * (size_t)shape.symbols;
    *s = (sbstack_separator){ .n_tx = n_tx, .n_rx = n_rx, .code = shape };
    s->sent = calloc(parts * shape.slots * n_tx, sizeof *s->sent);
    s->columns = calloc(parts * shape.slots * n_rx, sizeof *s->columns);
    s->gram = calloc(parts * parts, sizeof *s->gram);
    status = s->sent && s->columns && s->gram ? expand_code(s, code, error) : sbs_no_memory(error);
    if (status)
        sbstack_separator_destroy(s);
    else
        *separator = s;
    return status;
}

void sbstack_separator_destroy(sbstack_separator* s)
{
    if (!s)
        return;
    free(s->sent);
    free(s->columns);
    free(s->gram);
    free(s);
}

sbstack_code_shape sbstack_separator_shape(const sbstack_separator* s) { return s->code; }

bool sbstack_separate(sbstack_separator* s, const sbstack_complex* channel, const float* noise_var,
                      const sbstack_complex* samples, sbstack_complex* symbols)
{
    const int parts = 2 * s->code.symbols, slots = s->code.slots;
    const size_t rows = (size_t)slots * s->n_rx;
    double matched[SBSTACK_MAX_DIMENSIONS] = { 0 };
    for (int part = 0; part < parts; part++)
        for (size_t row = 0; row < rows; row++) {
            const size_t slot = row / s->n_rx, rx = row % s->n_rx;
            const double weight = noise_var ? 1 / sqrt((double)noise_var[rx]) : 1;
            double complex g = 0;
            for (int tx = 0; tx < s->n_tx; tx++)
                g += channel[rx * s->n_tx + tx] *
                     s->sent[((size_t)part * slots + slot) * s->n_tx + tx] * weight;
            s->columns[part * rows + row] = g;
            matched[part] += creal(conj(g) * samples[row]) * weight;
        }
    for (int i = 0; i < parts; i++)
        for (int j = 0; j <= i; j++)
            s->gram[i * parts + j] =
                creal(sbs_inner(s->columns + i * rows, s->columns + j * rows, (int)rows));
    if (!sbs_invert(s->gram, parts))
        return false;

    bool finite = true;
    for (int i = 0; i < parts; i++) {
        double part = 0;
        for (int j = 0; j < parts; j++)
            part += creal(s->gram[i * parts + j]) * matched[j];
        ((float*)symbols)[i] = (float)part;
        finite = finite && isfinite((float)part);
    }
    return finite;
}
