/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Checks a basis and prepares it for searching. */
#include "lattice/lattice.h"

#include "base/error.h"

#include <stdlib.h>

/* Once its nodes are used, the stack searches the subtree of each node that comes to the top depth
 * first. A node costs far less that way, so "auto" keeps the stack small. */
enum { STACK_CAPACITY = 1 << 16, AUTO_STACK_CAPACITY = 64 };

static sbstack_status check_arguments(const double* basis, size_t rows, size_t n,
                                      const sbs_settings* settings, sbstack_error* error)
{
    if (n < 1 || n > SBS_MAX_RANK)
        return sbs_invalid(error, "basis has %zu columns; it must have 1 to %d dimensions", n,
                           SBS_MAX_RANK);
    if (rows < n || rows > SBSTACK_MAX_LATTICE_ROWS)
        return sbs_invalid(error, "basis has %zu rows; with %zu columns it must have %zu to %d",
                           rows, n, n, SBSTACK_MAX_LATTICE_ROWS);
    if (!basis)
        return sbs_invalid(error, "basis is NULL");
    for (size_t i = 0; i < rows * n; i++)
        if (!isfinite(basis[i]))
            return sbs_invalid(error, "basis is not finite in row %zu, column %zu", i / n, i % n);
    const int algorithm = settings->algorithm;
    if (algorithm != SBS_ALGORITHM_AUTO && algorithm != SBS_ALGORITHM_SB_STACK &&
        algorithm != SBS_ALGORITHM_SPHERE && algorithm != SBS_ALGORITHM_SCHNORR_EUCHNER)
        return sbs_invalid(error,
                           "algorithm is '%s'; for a lattice it must be one of auto, sb-stack, "
                           "sphere, schnorr-euchner",
                           sbs_algorithm_names[algorithm]);
    return SBSTACK_OK;
}

static sbstack_status prepare_basis(sbs_basis* basis, const double* matrix,
                                    const sbs_settings* settings, sbstack_error* error)
{
    /* Whole numbers are exact, so there reduction can tell a very skewed basis from a flat one. */
    sbs_reduction result = SBS_REDUCED;
    if (!settings->reduce && settings->ordering == SBS_ORDER_SORTED)
        sbs_basis_sort(basis);
    else if (settings->reduce)
        result = basis->whole || sbs_basis_factor(basis) ? sbs_basis_reduce(basis) : SBS_DEPENDENT;
    if (result != SBS_REDUCED || !sbs_basis_factor(basis))
        return sbs_refuse_basis(basis, matrix, settings->reduce, error);
    return SBSTACK_OK;
}

static void build_tree(sbstack_lattice* lattice)
{
    const sbs_basis* basis = &lattice->basis;
    sbs_walk* walk = &lattice->walk;
    walk->n = basis->n;
    walk->max_nodes = lattice->settings.max_nodes;
    lattice->shortest = INFINITY;
    for (int k = 0; k < basis->n; k++) {
        const double* vector = sbs_basis_vector(basis, k);
        lattice->shortest = sbs_least(lattice->shortest, sbs_dot(vector, vector, basis->rows));
        walk->gain[k] = basis->gs.gain[k];
        walk->inverse_gain[k] = 1 / basis->gs.gain[k];
        for (int j = k + 1; j < basis->n; j++)
            walk->r[k][j] = basis->mu[j][k];
    }
}

static bool allocate(sbstack_lattice* lattice, const double* basis, int rows, int n)
{
    sbs_walk* walk = &lattice->walk;
    walk->capacity =
        lattice->settings.algorithm == SBS_ALGORITHM_AUTO ? AUTO_STACK_CAPACITY : STACK_CAPACITY;
    walk->node = malloc(walk->capacity * sizeof *walk->node);
    walk->waiting.entry = malloc(walk->capacity * sizeof *walk->waiting.entry);
    lattice->residual = malloc(rows * sizeof *lattice->residual);
    return walk->node && walk->waiting.entry && lattice->residual &&
           sbs_basis_init(&lattice->basis, basis, rows, n);
}

sbstack_status sbstack_lattice_create(sbstack_lattice** lattice, const double* basis, size_t rows,
                                      size_t dimensions, const sbstack_options* options,
                                      sbstack_error* error)
{
    if (!lattice)
        return sbs_invalid(error, "lattice is NULL");
    *lattice = NULL;
    options = options ? options : &sbs_default_options;
    sbstack_status status = check_arguments(basis, rows, dimensions, &options->settings, error);
    if (status != SBSTACK_OK)
        return status;

    sbstack_lattice* made = calloc(1, sizeof *made);
    if (!made)
        return sbs_no_memory(error);
    made->settings = options->settings;
    if (!options->max_nodes_given)
        made->settings.max_nodes = SBSTACK_LATTICE_MAX_NODES;
    status = allocate(made, basis, (int)rows, (int)dimensions)
                 ? prepare_basis(&made->basis, basis, &made->settings, error)
                 : sbs_no_memory(error);
    if (status != SBSTACK_OK) {
        sbstack_lattice_destroy(made);
        return status;
    }
    build_tree(made);
    *lattice = made;
    return SBSTACK_OK;
}

void sbstack_lattice_destroy(sbstack_lattice* lattice)
{
    if (!lattice)
        return;
    sbs_basis_free(&lattice->basis);
    free(lattice->walk.node);
    free(lattice->walk.waiting.entry);
    free(lattice->residual);
    free(lattice);
}

sbstack_lattice_stats sbstack_lattice_get_stats(const sbstack_lattice* lattice)
{
    return lattice->stats;
}
