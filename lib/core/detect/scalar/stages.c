/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/scalar/stages.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    double value[2]; /* by stage */
    unsigned label;
} point;

static int compare(const void* left, const void* right)
{
    const point *a = left, *b = right;
    for (int stage = 0; stage < 2; stage++)
        if (a->value[stage] != b->value[stage])
            return a->value[stage] < b->value[stage] ? -1 : 1;
    return a->label < b->label ? -1 : 1;
}

static void coordinates_on_grid(sbs_stages* stages, const sbs_alphabet* alphabet, point* points)
{
    const int columns = 1 << alphabet->axis_bits[0], rows = 1 << alphabet->axis_bits[1];
    const double middle_i = (columns - 1) / 2.0, middle_q = (rows - 1) / 2.0;
    stages->step[0] = I * alphabet->step[1];
    stages->step[1] = alphabet->step[0];
    stages->mean = alphabet->origin + stages->step[0] * middle_q + stages->step[1] * middle_i;
    for (int i = 0; i < columns; i++)
        for (int q = 0; q < rows; q++)
            *points++ = (point){ { q - middle_q, i - middle_i }, alphabet->label_at[i * rows + q] };
}

static void coordinates_off_grid(sbs_stages* stages, const sbs_alphabet* alphabet, point* points)
{
    /* About the spacing of a QAM with the same size and energy. */
    const double step = sqrt(6 * alphabet->energy / alphabet->size);
    stages->step[0] = I * step;
    stages->step[1] = step;
    for (int m = 0; m < alphabet->size; m++)
        stages->mean += (double complex)alphabet->points[m] / alphabet->size;
    for (int m = 0; m < alphabet->size; m++) {
        const double complex x = (alphabet->points[m] - stages->mean) / step;
        points[m] = (point){ { cimag(x), creal(x) }, (unsigned)m };
    }
}

static void drop_constant_axis(sbs_stages* stages, point* points, int size)
{
    bool varies[2] = { false, false };
    for (int m = 1; m < size; m++)
        for (int stage = 0; stage < 2; stage++)
            varies[stage] |= points[m].value[stage] != points[0].value[stage];
    stages->count = varies[0] && varies[1] ? 2 : 1;
    if (varies[0])
        return;
    stages->step[0] = stages->step[1];
    for (int m = 0; m < size; m++)
        points[m].value[0] = points[m].value[1];
}

static bool starts_root(const sbs_stages* stages, const point* sorted, int m)
{
    return m == 0 || stages->count == 1 || sorted[m].value[0] != sorted[m - 1].value[0];
}

static void grow_branches(sbs_stages* stages, const point* sorted, int size)
{
    for (int m = 0; m < size; m++)
        stages->roots += starts_root(stages, sorted, m);
    stages->branches = stages->roots;
    for (int m = 0, root = -1; m < size; m++) {
        const point p = sorted[m];
        if (starts_root(stages, sorted, m))
            stages->branch[++root] =
                (sbs_branch){ p.value[0], { stages->branches, stages->branches }, p.label };
        if (stages->count == 2) {
            stages->branch[stages->branches++] = (sbs_branch){ p.value[1], { 0, 0 }, p.label };
            stages->branch[root].next.end++;
            stages->decides[1] |= p.label ^ stages->branch[root].label;
        }
        for (int stage = 0; stage < stages->count; stage++)
            stages->variance[stage] += p.value[stage] * p.value[stage] / size;
    }
    stages->decides[0] = (unsigned)(size - 1) & ~stages->decides[1];
}

bool sbs_stages_init(sbs_stages* stages, const sbs_alphabet* alphabet)
{
    const int size = alphabet->size;
    *stages =
        (sbs_stages){ .on_grid = alphabet->grid, .branch = calloc(2 * size, sizeof(sbs_branch)) };
    point* points = calloc(size, sizeof *points);
    if (!points || !stages->branch) {
        free(points);
        sbs_stages_free(stages);
        return false;
    }
    (alphabet->grid ? coordinates_on_grid : coordinates_off_grid)(stages, alphabet, points);
    drop_constant_axis(stages, points, size);
    stages->joint = stages->count == 2 && !(alphabet->grid && alphabet->gray);
    qsort(points, size, sizeof *points, compare);
    grow_branches(stages, points, size);
    free(points);
    return true;
}

void sbs_stages_free(sbs_stages* stages)
{
    free(stages->branch);
    stages->branch = NULL;
}
