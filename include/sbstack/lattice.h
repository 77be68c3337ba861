/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * Closest points of a lattice { basis * x : x in Z^n }. One lattice serves one caller at a time.
 */
#ifndef SBSTACK_LATTICE_H
#define SBSTACK_LATTICE_H

#include <sbstack/options.h>

enum { SBSTACK_MAX_LATTICE_ROWS = 4096 };

/** The option max_nodes of a lattice, unless it is set. */
#define SBSTACK_LATTICE_MAX_NODES 2147483648LL

/** A basis, reduced and ready for searching. */
typedef struct sbstack_lattice sbstack_lattice;

/** The targets of one call. Start from a zeroed struct. */
typedef struct sbstack_lattice_query {
    const double* targets; /**< [count][rows] */
    size_t count;          /**< of targets */

    /** The noise power in two real dimensions, as on one antenna, or 0 if unknown. The radius rules
     * use it, and squared_radius is in its units when it is given. */
    double noise_var;

    /** If not NULL, [dimensions]: search only within +-region[k] of the Babai point at level k,
     * with the original stack decoder. The last level is decided first. Not exact. */
    const int* region;

    /** Polled during long searches. True ends the call as cancelled. */
    bool (*cancelled)(void* context);
    void* context; /**< passed to the caller's functions */

    void* reserved[4]; /**< zero; later versions take their fields from here */
} sbstack_lattice_query;

/** Totals since creation, by the rule that the detectors count with. */
typedef struct sbstack_lattice_stats {
    uint64_t targets;         /**< whose search finished */
    uint64_t nodes;           /**< of the search tree, visited */
    uint64_t multiplications; /**< in the search */
    uint64_t reserved[5];     /**< zero; later versions take their fields from here */
} sbstack_lattice_stats;

/**
 * Checks a basis and prepares it for searching.
 *
 * These options apply: algorithm ("auto", "sb-stack", "sphere", "schnorr-euchner"), reduce,
 * ordering (without reduction), radius_rule, squared_radius and max_nodes, which is for one target
 * and is 2^31 here unless it is set. A search that needs more is SBSTACK_UNFINISHED.
 *
 * @param[out] lattice The new lattice, or NULL on failure.
 * @param basis [rows][dimensions], with linearly independent columns. It is copied.
 * @param rows From dimensions to SBSTACK_MAX_LATTICE_ROWS.
 * @param dimensions From 1 to SBSTACK_MAX_DIMENSIONS.
 * @param options Copied. NULL gives the defaults.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_lattice_create(sbstack_lattice** lattice, const double* basis,
                                                  size_t rows, size_t dimensions,
                                                  const sbstack_options* options,
                                                  sbstack_error* error);

/**
 * Frees a lattice.
 *
 * @param lattice May be NULL.
 */
SBSTACK_API void sbstack_lattice_destroy(sbstack_lattice* lattice);

/**
 * The totals since creation.
 *
 * @param lattice The lattice.
 */
SBSTACK_API sbstack_lattice_stats sbstack_lattice_get_stats(const sbstack_lattice* lattice);

/**
 * Lists the points nearest each target, nearest first.
 *
 * @param lattice The lattice.
 * @param query The targets.
 * @param size Points to list, from 1 (the closest point) to SBSTACK_MAX_LIST.
 * @param[out] coordinates [count][size][dimensions].
 * @param[out] squared_distances [count][size], infinite where a region has too few points. May be
 *     NULL.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_lattice_nearest(sbstack_lattice* lattice,
                                                   const sbstack_lattice_query* query, size_t size,
                                                   int64_t* coordinates, double* squared_distances,
                                                   sbstack_error* error);

/**
 * Receives one point of a visit.
 *
 * @param context The query's.
 * @param target The target's index.
 * @param coordinates [dimensions], valid during the call.
 * @param squared_distance From the target.
 * @return False ends the visit as cancelled.
 */
typedef bool (*sbstack_lattice_visitor)(void* context, size_t target, const int64_t* coordinates,
                                        double squared_distance);

/**
 * Visits, in no set order, every point inside or on the sphere around each target.
 *
 * @param lattice The lattice.
 * @param query The targets, without a region.
 * @param squared_radius Of the sphere.
 * @param visitor Called with each point.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_lattice_visit(sbstack_lattice* lattice,
                                                 const sbstack_lattice_query* query,
                                                 double squared_radius,
                                                 sbstack_lattice_visitor visitor,
                                                 sbstack_error* error);

#endif
