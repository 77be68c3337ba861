/* SPDX-License-Identifier: GPL-3.0-or-later */
/* MacKay's alist format: the numbers of columns and rows, the largest weight of each, every
 * column's weight, every row's weight, each column's rows and each row's columns. Indices count
 * from 1, and zeros pad the lists.
 *
 * Line breaks carry no meaning. '#' and '%' begin a comment. */
#include "base/error.h"
#include "fec/ldpc/code.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *at, *end;
    int line;
    sbstack_error* error;
} reader;

static bool is_one_of(char c, const char* set) { return c && strchr(set, c); }
static bool is_separator(char c) { return is_one_of(c, " \t\r\n\f\v,;\x1a"); }

/* Moves to the next word, and says whether there is one. */
static bool find_word(reader* r)
{
    for (bool comment = false; r->at < r->end; r->at++) {
        const char c = *r->at;
        if (c == '\n' || (c == '\r' && (r->at + 1 == r->end || r->at[1] != '\n'))) {
            r->line++;
            comment = false;
        }
        comment |= is_one_of(c, "#%");
        if (!comment && !is_separator(c))
            return true;
    }
    return false;
}

/* Takes the next word. Returns its value, or -1 unless that is a whole number below 10^9. */
static int take_number(reader* r)
{
    int value = 0;
    for (; r->at < r->end && !is_separator(*r->at) && !is_one_of(*r->at, "#%"); r->at++) {
        const bool fits = *r->at >= '0' && *r->at <= '9' && value >= 0 && value < 100000000;
        value = fits ? 10 * value + (*r->at - '0') : -1;
    }
    return value;
}

static sbstack_status refuse(const reader* r, const char* word, const char* expected)
{
    char shown[24] = "";
    for (size_t i = 0; i + 1 < sizeof shown && word + i < r->at; i++)
        shown[i] = word[i] >= ' ' && word[i] <= '~' ? word[i] : '?';
    return sbs_invalid(r->error, "line %d of the alist has '%s'; expected %s", r->line, shown,
                       expected);
}

/* Reads a number from `low` to `high`. `what` and `index`, unless 0, name it in a message. */
static sbstack_status read_number(reader* r, int* value, int low, int high, const char* what,
                                  int index)
{
    const bool found = find_word(r);
    const char* word = r->at;
    *value = take_number(r);
    if (found && *value >= low && *value <= high)
        return SBSTACK_OK;
    char expected[96];
    snprintf(expected, sizeof expected, "%s%.0d, from %d to %d", what, index, low, high);
    return found ? refuse(r, word, expected)
                 : sbs_invalid(r->error, "the alist ends early; expected %s", expected);
}

static void skip_padding(reader* r)
{
    for (reader ahead = *r; find_word(&ahead) && take_number(&ahead) == 0;)
        *r = ahead;
}

/* Reads the weights of the graph's rows, and makes room for their lists. */
static sbstack_status read_weights(reader* r, sbs_ldpc_graph* graph, int rows, int columns,
                                   const char* what)
{
    if (!sbs_ldpc_graph_init(graph, rows, columns, 1, 0))
        return sbs_no_memory(r->error);
    for (int row = 0, weight; row < rows; row++) {
        if (read_number(r, &weight, 0, columns, what, row + 1))
            return SBSTACK_INVALID;
        graph->first[row + 1] = graph->first[row] + weight;
        if (graph->first[row + 1] > SBSTACK_MAX_LDPC_ONES)
            return sbs_invalid(r->error, "the alist has more than %d ones", SBSTACK_MAX_LDPC_ONES);
    }
    free(graph->edges);
    graph->edges = calloc((size_t)graph->first[rows] + 1, sizeof *graph->edges);
    return graph->edges ? SBSTACK_OK : sbs_no_memory(r->error);
}

static int by_column(const void* a, const void* b)
{
    return ((const sbs_ldpc_edge*)a)->column - ((const sbs_ldpc_edge*)b)->column;
}

static sbstack_status read_lists(reader* r, sbs_ldpc_graph* graph, const char* what)
{
    for (int row = 0; row < graph->rows; row++) {
        sbs_ldpc_edge* list = graph->edges + graph->first[row];
        const int weight = sbs_ldpc_degree(graph, row);
        for (int i = 0; i < weight; i++) {
            skip_padding(r);
            if (read_number(r, &list[i].column, 1, graph->columns, what, row + 1))
                return SBSTACK_INVALID;
            list[i].column--;
        }
        qsort(list, weight, sizeof *list, by_column);
        for (int i = 1; i < weight; i++)
            if (list[i].column == list[i - 1].column)
                return sbs_invalid(r->error, "line %d of the alist has %d twice as %s%d", r->line,
                                   list[i].column + 1, what, row + 1);
    }
    return SBSTACK_OK;
}

/* The file gives the matrix twice. */
static sbstack_status compare(const sbs_ldpc_graph* rows, const sbs_ldpc_graph* columns,
                              sbstack_error* error)
{
    sbs_ldpc_graph implied;
    sbstack_status status =
        sbs_ldpc_graph_transpose(&implied, columns) ? SBSTACK_OK : sbs_no_memory(error);
    for (int row = 0; status == SBSTACK_OK && row < rows->rows; row++)
        if (implied.first[row + 1] != rows->first[row + 1] ||
            memcmp(implied.edges + rows->first[row], rows->edges + rows->first[row],
                   sbs_ldpc_degree(rows, row) * sizeof *rows->edges) != 0)
            status = sbs_invalid(
                error, "the alist's list for row %d disagrees with its lists for the columns",
                row + 1);
    sbs_ldpc_graph_free(&implied);
    return status;
}

static sbstack_status read_matrix(reader* r, sbs_ldpc_graph* rows, sbs_ldpc_graph* columns)
{
    int n, m, unused;
    sbstack_status status;
    if ((status = read_number(r, &n, 1, SBSTACK_MAX_LDPC_BITS, "the number of columns", 0)) ||
        (status = read_number(r, &m, 1, SBSTACK_MAX_LDPC_BITS, "the number of rows", 0)) ||
        (status = read_number(r, &unused, 0, m, "the largest weight of a column", 0)) ||
        (status = read_number(r, &unused, 0, n, "the largest weight of a row", 0)) ||
        (status = read_weights(r, columns, n, m, "the weight of column ")) ||
        (status = read_weights(r, rows, m, n, "the weight of row ")) ||
        (status = read_lists(r, columns, "a row of column ")) ||
        (status = read_lists(r, rows, "a column of row ")))
        return status;
    skip_padding(r);
    if (find_word(r)) {
        const char* word = r->at;
        take_number(r);
        return refuse(r, word, "nothing after the last row");
    }
    return compare(rows, columns, r->error);
}

static sbstack_status take_graph(sbstack_ldpc** code, sbs_ldpc_graph* graph, sbstack_error* error)
{
    sbs_ldpc_graph taken = *graph;
    *graph = (sbs_ldpc_graph){ 0 };
    sbs_ldpc_graph_find_lifting(&taken);
    return sbs_ldpc_from_graph(code, taken, error);
}

sbstack_status sbstack_ldpc_create_alist(sbstack_ldpc** code, const char* text, size_t size,
                                         sbstack_error* error)
{
    if (sbs_ldpc_begin(code, error))
        return SBSTACK_INVALID;
    if (!text)
        return sbs_invalid(error, "text must not be NULL");
    reader r = { text, text + size, 1, error };
    if (size >= 3 && !memcmp(text, "\xef\xbb\xbf", 3)) /* UTF-8's byte order mark */
        r.at += 3;

    sbs_ldpc_graph rows = { 0 }, columns = { 0 };
    sbstack_status status = read_matrix(&r, &rows, &columns);
    if (status == SBSTACK_OK) {
        const bool tall = rows.rows > rows.columns;
        status = take_graph(code, &rows, error);
        /* Some programs write the rows first. Read as columns, they leave no room for a message. */
        if (status == SBSTACK_INVALID && tall)
            status = take_graph(code, &columns, error);
    }
    sbs_ldpc_graph_free(&rows);
    sbs_ldpc_graph_free(&columns);
    return status;
}
