/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Closest points of a lattice { basis * x : x in Z^n }. One lattice serves one caller at a time. */
#ifndef SBSTACK_LATTICE_H
#define SBSTACK_LATTICE_H

#include <sbstack/options.h>

enum { SBSTACK_MAX_LATTICE_ROWS = 4096 };

typedef struct sbstack_lattice sbstack_lattice;

/* The targets of one call. Start from a zeroed struct. */
typedef struct sbstack_lattice_query {
    const double* targets; /* [count][rows] */
    size_t count;

    /* The noise power in two real dimensions, as on one antenna, or 0 if unknown. The radius rules
     * use it, and squared_radius is in its units when it is given. */
    double noise_var;

    /* If not NULL, [dimensions]: search only within +-region[k] of the Babai point at level k,
     * with the original stack decoder. The last level is decided first. Not exact. */
    const int* region;

    /* Polled during long searches. True ends the call as cancelled. */
    bool (*cancelled)(void* context);
    void* context;

    void* reserved[4];
} sbstack_lattice_query;

/* Totals since creation, by the rule that the detectors count with. */
typedef struct sbstack_lattice_stats {
    uint64_t targets;
    uint64_t nodes;
    uint64_t multiplications;
    uint64_t reserved[5];
} sbstack_lattice_stats;

/* basis is [rows][dimensions], its columns linearly independent, and is copied.
 *
 * options may be NULL. These apply: algorithm ("auto", "sb-stack", "sphere", "schnorr-euchner"),
 * reduce, ordering (without reduction), radius_rule, squared_radius and max_nodes, which is for one
 * target and is 2^31 here unless it is set. A search that needs more is SBSTACK_UNFINISHED. */
SBSTACK_API sbstack_status sbstack_lattice_create(sbstack_lattice** lattice, const double* basis,
                                                  size_t rows, size_t dimensions,
                                                  const sbstack_options* options,
                                                  sbstack_error* error);
SBSTACK_API void sbstack_lattice_destroy(sbstack_lattice* lattice);
SBSTACK_API sbstack_lattice_stats sbstack_lattice_get_stats(const sbstack_lattice* lattice);

/* The `size` points nearest each target, nearest first: coordinates [count][size][dimensions] and,
 * unless it is NULL, squared_distances [count][size]. A size of 1 gives the closest point.
 * Places that a region cannot fill are at infinite distance. */
SBSTACK_API sbstack_status sbstack_lattice_nearest(sbstack_lattice* lattice,
                                                   const sbstack_lattice_query* query, size_t size,
                                                   int64_t* coordinates, double* squared_distances,
                                                   sbstack_error* error);

/* Gets the query's context and the target's index. False ends the call as cancelled. */
typedef bool (*sbstack_lattice_visitor)(void* context, size_t target, const int64_t* coordinates,
                                        double squared_distance);

/* Visits, in no set order, every point inside or on the sphere around each target. */
SBSTACK_API sbstack_status sbstack_lattice_visit(sbstack_lattice* lattice,
                                                 const sbstack_lattice_query* query,
                                                 double squared_radius,
                                                 sbstack_lattice_visitor visitor,
                                                 sbstack_error* error);

#endif
