/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fec/ldpc/triangle.h"

#include <stdlib.h>

/* Erasure decoding of the parity columns, which frees a column whenever it is stuck. */
typedef struct {
    const sbs_ldpc_graph* graph;
    sbs_ldpc_graph by_column;
    bool* known;   /* for each column */
    int* unknowns; /* for each row; -1 once it is in the triangle */
    int* ready;    /* a stack of the rows that have come down to one unknown */
    int n_ready;
} peeling;

static void learn(peeling* p, int column)
{
    p->known[column] = true;
    for (int e = p->by_column.first[column]; e < p->by_column.first[column + 1]; e++) {
        const int row = p->by_column.edges[e].column;
        if (--p->unknowns[row] == 1)
            p->ready[p->n_ready++] = row;
    }
}

/* The row's edge to the unknown column that most rows wait for. */
static int busiest_unknown(const peeling* p, int row)
{
    int best = 0, most = 0;
    for (int e = p->graph->first[row]; e < p->graph->first[row + 1]; e++) {
        const int column = p->graph->edges[e].column;
        if (!p->known[column] && sbs_ldpc_degree(&p->by_column, column) > most) {
            most = sbs_ldpc_degree(&p->by_column, column);
            best = e;
        }
    }
    return best;
}

/* A ready row, or else the unfinished one with the fewest unknowns, or else -1. */
static int next_row(peeling* p)
{
    if (p->n_ready > 0)
        return p->ready[--p->n_ready];
    int best = -1;
    for (int row = 0; row < p->graph->rows && (best < 0 || p->unknowns[best] > 2); row++)
        if (p->unknowns[row] > 0 && (best < 0 || p->unknowns[row] < p->unknowns[best]))
            best = row;
    return best;
}

static void peel(peeling* p, sbs_ldpc_triangle* triangle)
{
    const sbs_ldpc_graph* graph = p->graph;
    for (int row = 0; row < graph->rows; row++)
        if ((p->unknowns[row] = sbs_ldpc_degree(graph, row)) == 1)
            p->ready[p->n_ready++] = row;
    for (int column = 0; column < graph->columns - graph->rows; column++)
        learn(p, column);

    for (int row; (row = next_row(p)) >= 0;) {
        if (p->unknowns[row] == 0)
            continue;
        const int edge = busiest_unknown(p, row);
        if (p->unknowns[row] == 1) {
            p->unknowns[row] = 0; /* learn() takes it on to -1 */
            triangle->rows[triangle->size] = row;
            triangle->pivots[triangle->size++] = edge;
        }
        learn(p, graph->edges[edge].column);
    }
    for (int row = 0, placed = triangle->size; row < graph->rows; row++)
        if (p->unknowns[row] == 0)
            triangle->rows[placed++] = row;
}

bool sbs_ldpc_triangle_init(sbs_ldpc_triangle* triangle, const sbs_ldpc_graph* graph)
{
    *triangle = (sbs_ldpc_triangle){ .rows = calloc(graph->rows, sizeof(int)),
                                     .pivots = calloc(graph->rows, sizeof(int)) };
    peeling p = { .graph = graph,
                  .known = calloc(graph->columns, sizeof(bool)),
                  .unknowns = calloc(graph->rows, sizeof(int)),
                  .ready = calloc(graph->rows, sizeof(int)) };
    const bool allocated = sbs_ldpc_graph_transpose(&p.by_column, graph) && p.known && p.unknowns &&
                           p.ready && triangle->rows && triangle->pivots;
    if (allocated)
        peel(&p, triangle);
    sbs_ldpc_graph_free(&p.by_column);
    free(p.known);
    free(p.unknowns);
    free(p.ready);
    return allocated;
}

void sbs_ldpc_triangle_free(sbs_ldpc_triangle* triangle)
{
    free(triangle->rows);
    free(triangle->pivots);
}
