/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The space-time codes that the option `code` knows by name. */
#include "base/error.h"
#include "base/options.h"

#include <complex.h>
#include <math.h>
#include <sbstack/codes.h>
#include <string.h>

enum { MAX_ANTENNAS = 4, MAX_ENTRIES = MAX_ANTENNAS * MAX_ANTENNAS * MAX_ANTENNAS * MAX_ANTENNAS };

static const double pi = 3.14159265358979323846;

typedef struct {
    double complex linear[MAX_ENTRIES], conjugate[MAX_ENTRIES];
} matrices;

/* All the full-rate codes are threaded. Thread l takes n symbols, rotates them, and sends the a-th
 * result from antenna a in slot a + l, modulo n. */
typedef struct {
    double complex rotation[MAX_ANTENNAS][MAX_ANTENNAS];
    double complex twist; /* thread l is multiplied by twist^l */
    double complex gamma; /* and by gamma where its slot wraps round */
} threads;

static void weave(matrices* code, const threads* design, int n)
{
    double complex twist = 1;
    for (int l = 0; l < n; l++, twist *= design->twist) {
        for (int a = 0; a < n; a++) {
            double complex* row = code->linear + ((a + l) % n * n + a) * n * n;
            for (int k = 0; k < n; k++)
                row[l * n + k] = design->rotation[a][k] * twist * (a + l < n ? 1 : design->gamma);
        }
    }
}

/* Belfiore, Rekaya and Viterbo: the cyclic algebra over Q(i, sqrt 5). */
static void golden(matrices* code, int n)
{
    threads design = { .twist = 1, .gamma = I };
    for (int a = 0; a < n; a++) {
        const double theta = (1 + (a ? -1 : 1) * sqrt(5)) / 2;
        design.rotation[a][0] = (1 + I * (1 - theta)) / sqrt(5);
        design.rotation[a][1] = design.rotation[a][0] * theta;
    }
    weave(code, &design, n);
}

/* Oggier, Rekaya, Belfiore and Viterbo: the cyclic algebra over Q(i, 2 cos(2 pi / 15)).
 * The Golden code is the member of this family for two antennas. */
static void perfect(matrices* code, int n)
{
    if (n == 2) {
        golden(code, n);
        return;
    }
    threads design = { .twist = 1, .gamma = I };
    for (int a = 0; a < n; a++) {
        const double t = 2 * cos(2 * pi * (1 << a) / 15), t2 = t * t, t3 = t2 * t;
        const double complex ideal_basis[] = {
            1 - 3 * I + I * t2,
            (1 - 3 * I) * t + I * t3,
            -I + (-3 + 4 * I) * t + (1 - I) * t3,
            -1 + I - 3 * t + t2 + t3,
        };
        for (int k = 0; k < n; k++)
            design.rotation[a][k] = ideal_basis[k] / sqrt(15);
    }
    weave(code, &design, n);
}

/* El Gamal and Damen: a cyclotomic rotation in each thread, and the threads kept apart by the n-th
 * root of exp(i / 2). That number is transcendental, so the diversity is full for every QAM. */
static void tast(matrices* code, int n)
{
    threads design = { .twist = cexp(I * 0.5 / n), .gamma = 1 };
    const double first_root = n == 3 ? 2 * pi / 9 : pi / (2 * n);
    for (int a = 0; a < n; a++)
        for (int k = 0; k < n; k++)
            design.rotation[a][k] = cexp(I * k * (first_root + 2 * pi * a / n)) / sqrt(n);
    weave(code, &design, n);
}

/* (x0, x1) in the first slot, (-conj x1, conj x0) in the second. */
static void alamouti(matrices* code, int n)
{
    code->linear[0 * n + 0] = code->linear[1 * n + 1] = 1;
    code->conjugate[2 * n + 1] = -1;
    code->conjugate[3 * n + 0] = 1;
}

typedef struct {
    void (*build)(matrices* code, int n_tx);
    unsigned antennas; /* bit n is set if the code exists for n antennas */
    const char* antennas_in_words;
    bool orthogonal; /* one symbol a slot, with conjugates, rather than n_tx */
} family;

static const family families[] = {
    [SBS_CODE_GOLDEN] = { golden, 1 << 2, "2", false },
    [SBS_CODE_TAST] = { tast, 1 << 2 | 1 << 3 | 1 << 4, "2, 3 or 4", false },
    [SBS_CODE_PERFECT] = { perfect, 1 << 2 | 1 << 4, "2 or 4", false },
    [SBS_CODE_ALAMOUTI] = { alamouti, 1 << 2, "2", true },
};

sbstack_status sbstack_space_time_code(const char* name, int n_tx, sbstack_code_shape* shape,
                                       double* linear, double* conjugate, sbstack_error* error)
{
    if (!name || !shape)
        return sbs_invalid(error, "name and shape must not be NULL");
    const sbs_named_code named = sbs_find_code(name, error);
    if (named == SBS_CODE_NONE)
        return SBSTACK_INVALID;
    const family* chosen = &families[named];
    if (n_tx < 1 || n_tx > MAX_ANTENNAS || !(chosen->antennas >> n_tx & 1))
        return sbs_invalid(error, "n_tx is %d; for the code '%s' it must be %s", n_tx, name,
                           chosen->antennas_in_words);

    *shape = (sbstack_code_shape){ .slots = n_tx,
                                   .symbols = chosen->orthogonal ? n_tx : n_tx * n_tx,
                                   .conjugates = chosen->orthogonal };
    matrices code = { 0 };
    chosen->build(&code, n_tx);
    const size_t size = sizeof *code.linear * shape->slots * n_tx * shape->symbols;
    if (linear)
        memcpy(linear, code.linear, size);
    if (conjugate)
        memcpy(conjugate, code.conjugate, size);
    return SBSTACK_OK;
}
