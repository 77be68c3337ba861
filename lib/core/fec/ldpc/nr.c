/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The code of one 5G NR code block. Section numbers are those of 3GPP TS 38.212. */
#include "base/error.h"
#include "fec/ldpc/code.h"
#include "fec/ldpc/nr_tables.h"

enum { MIN_K = 12, MAX_K = 8448, MAX_K_OF_GRAPH_2 = 3840, MAX_LIFTING = 384 };
enum { PUNCTURED_COLUMNS = 2 };

/* 7.2.2. At a low rate the standard splits a block that graph 2 cannot hold; here it stays whole.
 */
static int choose_base_graph(int k, int n)
{
    const bool second =
        k <= 292 || (k <= 3824 && 100 * k <= 67 * n) || (k <= MAX_K_OF_GRAPH_2 && 4 * k <= n);
    return second ? 2 : 1;
}

/* 5.2.2: the smallest a * 2^j that holds the block. Each a has a set of shifts. */
static int choose_lifting(int base_graph, int k, int* set)
{
    static const int smallest[SBS_NR_LIFTING_SETS] = { 2, 3, 5, 7, 9, 11, 13, 15 };
    const int columns = base_graph == 1 ? 22 : k > 640 ? 10 : k > 560 ? 9 : k > 192 ? 8 : 6;
    int best = MAX_LIFTING + 1;
    for (int i = 0; i < SBS_NR_LIFTING_SETS; i++) {
        int z = smallest[i];
        while (z * columns < k)
            z *= 2;
        if (z < best) {
            best = z;
            *set = i;
        }
    }
    return best;
}

/* 5.4.2, on a word without the columns that hold only fillers or come after the last sent bit. */
static sbs_rate_matching match_rate(const sbs_nr_base_graph* base, size_t z, size_t k, size_t n,
                                    const sbstack_ldpc_nr_format* format)
{
    sbs_rate_matching m = { .first = PUNCTURED_COLUMNS * z,
                            .fillers = k,
                            .parity = (k + z - 1) / z * z,
                            .sent = n,
                            .interleaver = format->interleaver ? format->interleaver : 1 };
    const size_t start = m.first + base->starts[format->redundancy_version] * z;
    const size_t full_message = base->message_columns * z;
    m.start = start < k ? start : m.parity + (start > full_message ? start - full_message : 0);

    const size_t reach = m.start + n + (m.start < k ? m.parity - k : 0);
    const size_t rows = (reach - m.parity + z - 1) / z, most = base->rows;
    m.end = m.parity + z * (rows < SBS_NR_CORE_ROWS ? SBS_NR_CORE_ROWS : rows < most ? rows : most);
    return m;
}

static void lift(sbs_ldpc_graph* graph, const sbs_nr_base_graph* base, int set)
{
    const int kept = graph->columns - graph->rows, dropped = base->message_columns - kept;
    const sbs_nr_block *block = base->blocks, *end = block + base->n_blocks;
    for (int row = 0, edges = 0; row < graph->rows; row++) {
        for (; block < end && block->row == row; block++) {
            const int shift = block->shifts[set] % graph->lifting;
            if (block->column < kept)
                graph->edges[edges++] = (sbs_ldpc_edge){ block->column, shift };
            else if (block->column >= base->message_columns)
                graph->edges[edges++] = (sbs_ldpc_edge){ block->column - dropped, shift };
        }
        if (row >= SBS_NR_CORE_ROWS)
            graph->edges[edges++] = (sbs_ldpc_edge){ kept + row, 0 };
        graph->first[row + 1] = edges;
    }
}

static sbstack_status check_format(int k, int n, const sbstack_ldpc_nr_format* format,
                                   sbstack_error* error)
{
    if (format->base_graph < 0 || format->base_graph > 2)
        return sbs_invalid(error, "base_graph is %d; it must be 1, 2, or 0 to have it chosen",
                           format->base_graph);
    const int max_k = format->base_graph == 2 ? MAX_K_OF_GRAPH_2 : MAX_K;
    if (k < MIN_K || k > max_k)
        return sbs_invalid(error, "k is %d; a 5G code block%s holds from %d to %d bits", k,
                           format->base_graph == 2 ? " of base graph 2" : "", MIN_K, max_k);
    if (n <= k || n > SBSTACK_MAX_LDPC_BITS)
        return sbs_invalid(error, "n is %d; it must be above k, which is %d, and at most %d", n, k,
                           SBSTACK_MAX_LDPC_BITS);
    if (format->redundancy_version < 0 || format->redundancy_version > 3)
        return sbs_invalid(error, "redundancy_version is %d; it must be from 0 to 3",
                           format->redundancy_version);
    if (format->interleaver < 0 || (format->interleaver && n % format->interleaver))
        return sbs_invalid(error,
                           "interleaver is %d; it must be 0, or a number of bits for each symbol "
                           "that divides n, which is %d",
                           format->interleaver, n);
    return SBSTACK_OK;
}

sbstack_status sbstack_ldpc_create_nr(sbstack_ldpc** code, int k, int n,
                                      const sbstack_ldpc_nr_format* format, sbstack_error* error)
{
    static const sbstack_ldpc_nr_format defaults;
    format = format ? format : &defaults;
    if (sbs_ldpc_begin(code, error) || check_format(k, n, format, error))
        return SBSTACK_INVALID;

    const int number = format->base_graph ? format->base_graph : choose_base_graph(k, n);
    const sbs_nr_base_graph* base = &sbs_nr_base_graphs[number - 1];
    int set = 0;
    const int z = choose_lifting(number, k, &set);
    const sbs_rate_matching matching = match_rate(base, z, k, n, format);

    sbs_ldpc_graph graph;
    const int columns = (int)matching.end / z, rows = columns - (int)matching.parity / z;
    if (!sbs_ldpc_graph_init(&graph, rows, columns, z, base->n_blocks + rows)) {
        sbs_ldpc_graph_free(&graph);
        return sbs_no_memory(error);
    }
    lift(&graph, base, set);
    const sbstack_status status = sbs_ldpc_from_graph(code, graph, error);
    if (status == SBSTACK_OK) {
        (*code)->k = k;
        (*code)->matching = matching;
    }
    return status;
}
