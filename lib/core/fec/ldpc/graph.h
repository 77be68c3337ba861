/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A parity-check matrix of circulant blocks, by rows. One without structure has a lifting of 1.
 *
 * With Z the lifting, check z of a row holds bit  column * Z + (z + shift) % Z  of each edge.
 * A "word" has a value for every bit of the matrix, sent or not. */
#ifndef SBS_FEC_LDPC_GRAPH_H
#define SBS_FEC_LDPC_GRAPH_H

#include <sbstack/ldpc.h>

typedef struct {
    int column, shift;
} sbs_ldpc_edge;

typedef struct {
    int rows, columns, lifting;
    int* first;           /* [rows + 1]: where each row's edges begin */
    sbs_ldpc_edge* edges; /* by rising column within a row */
} sbs_ldpc_graph;

static inline int sbs_ldpc_degree(const sbs_ldpc_graph* graph, int row)
{
    return graph->first[row + 1] - graph->first[row];
}

static inline size_t sbs_ldpc_word_bits(const sbs_ldpc_graph* graph)
{
    return (size_t)graph->columns * graph->lifting;
}

/* These return false when out of memory. The graph must be freed either way. */
bool sbs_ldpc_graph_init(sbs_ldpc_graph* graph, int rows, int columns, int lifting, size_t edges);
/* Exchanges rows and columns, and keeps the shifts. */
bool sbs_ldpc_graph_transpose(sbs_ldpc_graph* transposed, const sbs_ldpc_graph* graph);
void sbs_ldpc_graph_free(sbs_ldpc_graph* graph);

/* Rewrites a graph of lifting 1 with the largest circulant blocks that it is made of, if any. */
void sbs_ldpc_graph_find_lifting(sbs_ldpc_graph* graph);

#endif
