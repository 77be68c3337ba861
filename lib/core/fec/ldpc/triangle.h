/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Orders a matrix so that most of it is triangular (Richardson and Urbanke).
 *
 * Each of the first `size` rows gives its pivot column from free columns and earlier pivots. The
 * other rows are the gap: they constrain the free columns. */
#ifndef SBS_FEC_LDPC_TRIANGLE_H
#define SBS_FEC_LDPC_TRIANGLE_H

#include "fec/ldpc/graph.h"

typedef struct {
    int size;
    int* rows;   /* every row of the graph, in the new order */
    int* pivots; /* [size]: the edge by which each row meets its pivot */
} sbs_ldpc_triangle;

/* Pivots come only from the last graph->rows columns. Returns false when out of memory. The
 * triangle must be freed either way. */
bool sbs_ldpc_triangle_init(sbs_ldpc_triangle* triangle, const sbs_ldpc_graph* graph);
void sbs_ldpc_triangle_free(sbs_ldpc_triangle* triangle);

#endif
