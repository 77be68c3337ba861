/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The order in which the decoder visits the checks, and where it finds their bits.
 *
 * A layer is a set of checks that share no bit. They go through the lanes a vector at a time.
 * Checks that do share bits keep their order for every width of vector, and so do the results.
 *
 * With circulant blocks, a layer is a row of the base matrix, and an edge's bits are one column in
 * some rotation. The layer writes each column back in that rotation, aligned, and then repeats its
 * first vector behind it:
 *
 *     | bit s, s + 1 ... Z - 1, 0 ... s - 1 | bit s, s + 1 ... |
 *
 * So the next layer reads a vector of any other rotation with one unaligned load. Lanes past the
 * Z-th check wrap around in the same way, and do the work of the first lanes again. */
#ifndef SBS_FEC_LDPC_SCHEDULE_H
#define SBS_FEC_LDPC_SCHEDULE_H

#include "fec/ldpc/graph.h"

/* Stands in for the bits that a scattered check lacks, and is always a sure 0. */
enum { SBS_LDPC_NO_BIT = 0 };

typedef struct {
    int degree, vectors;
} sbs_ldpc_layer;

typedef struct {
    /* Without circulant blocks, the whole word is one column and each lane has its own place. */
    bool scattered;
    int columns, length;   /* of a column, in bits */
    size_t origin, stride; /* column c begins at origin + c * stride */
    int* rotations;        /* of each column, between iterations */

    sbs_ldpc_layer* layers;
    int n_layers;
    size_t messages; /* vectors of them: one for each edge of each vector of checks */

    /* Places among the posteriors. */
    uint32_t* reads;  /* [layer][vector][edge], then [lane] if scattered */
    uint32_t* checks; /* the same between iterations; NULL if scattered, since nothing moves */
    uint32_t* writes; /* [layer][edge]: the column's beginning; NULL if scattered */
} sbs_ldpc_schedule;

/* Returns false when out of memory. The schedule must be freed either way. */
bool sbs_ldpc_schedule_init(sbs_ldpc_schedule* schedule, const sbs_ldpc_graph* graph, int lanes);
void sbs_ldpc_schedule_free(sbs_ldpc_schedule* schedule);

#endif
