/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fec/ldpc/graph.h"

#include <stdlib.h>

/* Smaller blocks leave so many lanes idle that gathering single bits is faster. */
enum { MIN_USEFUL_LIFTING = 4 };

bool sbs_ldpc_graph_init(sbs_ldpc_graph* graph, int rows, int columns, int lifting, size_t edges)
{
    *graph = (sbs_ldpc_graph){ .rows = rows,
                               .columns = columns,
                               .lifting = lifting,
                               .first = calloc((size_t)rows + 1, sizeof *graph->first),
                               .edges = calloc(edges + 1, sizeof *graph->edges) };
    return graph->first && graph->edges;
}

void sbs_ldpc_graph_free(sbs_ldpc_graph* graph)
{
    free(graph->first);
    free(graph->edges);
    *graph = (sbs_ldpc_graph){ 0 };
}

bool sbs_ldpc_graph_transpose(sbs_ldpc_graph* transposed, const sbs_ldpc_graph* graph)
{
    const int edges = graph->first[graph->rows];
    if (!sbs_ldpc_graph_init(transposed, graph->columns, graph->rows, graph->lifting, edges))
        return false;
    /* A counting sort: `first` holds each column's end, and moves down as the column fills. */
    int* first = transposed->first;
    for (int e = 0; e < edges; e++)
        first[graph->edges[e].column]++;
    for (int column = 0; column < graph->columns; column++)
        first[column + 1] += first[column];
    for (int row = graph->rows - 1; row >= 0; row--)
        for (int e = graph->first[row]; e < graph->first[row + 1]; e++) {
            const sbs_ldpc_edge edge = graph->edges[e];
            transposed->edges[--first[edge.column]] = (sbs_ldpc_edge){ row, edge.shift };
        }
    return true;
}

/* Whether every z by z block is zero or a rotated identity. */
static bool has_lifting(const sbs_ldpc_graph* graph, int z)
{
    if (graph->rows % z || graph->columns % z)
        return false;
    for (int row = 0; row < graph->rows; row++) {
        const int turn = row % z, degree = sbs_ldpc_degree(graph, row);
        if (degree != sbs_ldpc_degree(graph, row - turn))
            return false;
        const sbs_ldpc_edge* top = graph->edges + graph->first[row - turn];
        const sbs_ldpc_edge* own = graph->edges + graph->first[row];
        for (int e = 0; e < degree; e++) {
            const int block = top[e].column / z;
            if (own[e].column != block * z + (top[e].column + turn) % z ||
                (e > 0 && block == top[e - 1].column / z))
                return false;
        }
    }
    return true;
}

void sbs_ldpc_graph_find_lifting(sbs_ldpc_graph* graph)
{
    int z = graph->rows;
    while (z >= MIN_USEFUL_LIFTING && !has_lifting(graph, z))
        z--;
    if (z < MIN_USEFUL_LIFTING)
        return;

    graph->rows /= z;
    graph->columns /= z;
    graph->lifting = z;
    int kept = 0;
    for (int row = 0; row < graph->rows; row++) {
        const int begin = graph->first[row * z], end = graph->first[row * z + 1];
        graph->first[row] = kept;
        for (int e = begin; e < end; e++) {
            const int bit = graph->edges[e].column;
            graph->edges[kept++] = (sbs_ldpc_edge){ bit / z, bit % z };
        }
    }
    graph->first[graph->rows] = kept;
}
