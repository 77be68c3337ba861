/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The order in which the decoder visits the checks, and where it finds their bits.
 *
 * A step is one vector of checks that share no bit, one to a lane. The order of the checks that do
 * share bits is the same for every width of vector, and so are the results.
 *
 * With circulant blocks, an edge's bits are neighbours, but for the wrap at the block's end. Each
 * column is therefore followed by a copy of its start, and one unaligned load reads any rotation:
 *
 *     | margin | bit 0 ... bit Z-1 | bit 0 ... | margin |
 *
 * A store keeps the copy true by writing again, Z places earlier or later. */
#ifndef SBS_FEC_LDPC_SCHEDULE_H
#define SBS_FEC_LDPC_SCHEDULE_H

#include "fec/ldpc/graph.h"

/* What `places` holds for each edge of a step. */
typedef enum {
    SBS_LDPC_LONG_BLOCKS,  /* the vector's place, and the one other place that needs it */
    SBS_LDPC_SHORT_BLOCKS, /* the vector's place; below two vectors, both others may need it */
    SBS_LDPC_SCATTERED,    /* a place for each lane */
} sbs_ldpc_layout;

/* Place 0 begins a vector that belongs to no column. It takes the stores that nobody needs, and
 * stands in for the bits that a scattered check lacks. */
enum { SBS_LDPC_SPARE = 0 };

typedef struct {
    int degree;
    int checks; /* the lanes after these are idle */
} sbs_ldpc_step;

typedef struct {
    sbs_ldpc_layout layout;
    /* Bit b of the word is at  origin + b / block * stride + b % block. */
    size_t origin, block, stride, blocks;
    size_t size; /* places in all */

    sbs_ldpc_step* steps;
    size_t n_steps, n_edges;
    int max_degree;
    uint32_t* places;
} sbs_ldpc_schedule;

/* Returns false when out of memory. The schedule must be freed either way. */
bool sbs_ldpc_schedule_init(sbs_ldpc_schedule* schedule, const sbs_ldpc_graph* graph, int lanes);
void sbs_ldpc_schedule_free(sbs_ldpc_schedule* schedule);

#endif
