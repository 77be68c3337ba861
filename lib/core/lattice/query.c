/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Takes each target into the tree, and the points found back to the caller's coordinates. */
#include "lattice/lattice.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_RECENTRINGS = 4, TARGETS_BETWEEN_POLLS = 64 };

/* A point on the sphere counts as inside, whichever way its distance was rounded. */
static const double ON_THE_SPHERE = 1 + 1e-11;

typedef struct {
    sbstack_lattice* lattice;
    const sbstack_lattice_query* query;
    size_t index;                /* of the target */
    double origin[SBS_MAX_RANK]; /* the point that the tree is centred on, as the caller counts */
    double outside;              /* the target's squared distance from the lattice's span */

    /* One of the two: a visitor, or a list with the furthest point on top. */
    sbstack_lattice_visitor visitor;
    int size;
    sbs_heap kept;
    double* points; /* [id][n] */
} search;

/* origin + the given steps along the reduced basis. False if that is too large to be exact. */
static bool to_coordinates(const search* s, const double* steps, double* coordinates)
{
    const sbs_basis* basis = &s->lattice->basis;
    for (int j = 0; j < basis->n; j++) {
        double sum = s->origin[j], size = fabs(sum);
        for (int k = 0; k < basis->n; k++) {
            sum += steps[k] * basis->transform[k][j];
            size += fabs(steps[k] * basis->transform[k][j]);
        }
        if (!(size < SBS_MAX_WHOLE))
            return false;
        coordinates[j] = sum;
    }
    return true;
}

static bool to_integers(const search* s, const double* steps, int64_t* integers)
{
    double coordinates[SBS_MAX_RANK];
    if (!to_coordinates(s, steps, coordinates))
        return false;
    for (int j = 0; j < s->lattice->basis.n; j++)
        integers[j] = (int64_t)coordinates[j];
    return true;
}

static double to_caller(const search* s, double cost)
{
    return ldexp(cost + s->outside, 2 * s->lattice->basis.exponent);
}

static double from_caller(const search* s, double squared)
{
    return ldexp(squared, -2 * s->lattice->basis.exponent);
}

/* Centres the tree on the Babai point, so that a far target loses no digits in the search. */
static bool centre_tree(search* s)
{
    const sbs_basis* basis = &s->lattice->basis;
    sbs_walk* walk = &s->lattice->walk;
    double* residual = s->lattice->residual;
    memset(s->origin, 0, sizeof s->origin);
    for (int round = 0;; round++) {
        for (int i = 0; i < basis->rows; i++)
            residual[i] = ldexp(s->query->targets[s->index * basis->rows + i], -basis->exponent);
        if (round > 0)
            sbs_basis_add_point(basis, residual, -1, s->origin);
        memset(walk->target, 0, sizeof walk->target);
        sbs_project_out_all(&basis->gs, basis->n, residual, walk->target);
        s->outside = basis->rows > basis->n ? sbs_dot(residual, residual, basis->rows) : 0;

        sbs_walk_babai(walk);
        if (sbs_dot(walk->value, walk->value, walk->n) == 0)
            return true;
        if (round == MAX_RECENTRINGS)
            return isfinite(walk->cost[0]);
        if (!to_coordinates(s, walk->value, s->origin))
            return false;
    }
}

static void keep_leaf(sbs_walk* walk)
{
    search* s = walk->context;
    const int id = s->kept.size < s->size ? s->kept.size : sbs_heap_pop(&s->kept).id;
    sbs_heap_push(&s->kept, -walk->cost[0], id);
    memcpy(s->points + id * walk->n, walk->value, walk->n * sizeof(double));
    if (s->kept.size == s->size)
        walk->bound = -s->kept.entry[0].key;
}

static void visit_leaf(sbs_walk* walk)
{
    const search* s = walk->context;
    int64_t coordinates[SBS_MAX_RANK];
    if (!to_integers(s, walk->value, coordinates))
        walk->status = SBSTACK_INVALID;
    else if (!s->visitor(s->query->context, s->index, coordinates, to_caller(s, walk->cost[0])))
        walk->status = SBSTACK_CANCELLED;
}

/* The path is on the Babai point. */
static double first_radius(const search* s)
{
    const sbstack_lattice* lattice = s->lattice;
    const double noise_var = s->query->noise_var;
    const double from_noise =
        noise_var > 0 ? from_caller(s, 2 * lattice->walk.n * noise_var) : INFINITY;
    switch (lattice->settings.radius_rule) {
    case SBS_RADIUS_FIXED:
        return from_caller(s, lattice->settings.squared_radius * (noise_var > 0 ? noise_var : 1));
    case SBS_RADIUS_NOISE:
        return from_noise;
    case SBS_RADIUS_FADING:
        return sbs_least(from_noise, lattice->shortest);
    default:
        return lattice->walk.cost[0] * ON_THE_SPHERE + (s->size > 1 ? lattice->shortest : 0);
    }
}

static void search_region(search* s)
{
    sbs_walk* walk = &s->lattice->walk;
    for (int k = 0; k < walk->n; k++) {
        walk->low[k] = walk->value[k] - s->query->region[k];
        walk->high[k] = walk->value[k] + s->query->region[k];
    }
    sbs_walk_stack(walk, false);
}

static void search_spheres(search* s)
{
    const sbs_settings* settings = &s->lattice->settings;
    sbs_walk* walk = &s->lattice->walk;
    /* Doubling must get away from a radius of zero. */
    walk->radius = sbs_most(first_radius(s), 1e-20 * s->lattice->shortest);
    do {
        s->kept.size = 0;
        if (settings->algorithm == SBS_ALGORITHM_SPHERE)
            sbs_walk_pohst(walk);
        else
            sbs_walk_stack(walk, settings->radius_rule == SBS_RADIUS_AUTO);
        walk->radius *= 2;
    } while (s->kept.size < s->size && walk->status == SBSTACK_OK);
}

static void write_list(search* s, int64_t* coordinates, double* squared_distances)
{
    sbs_walk* walk = &s->lattice->walk;
    for (int rank = s->size - 1; rank >= 0; rank--) {
        const size_t at = s->index * s->size + rank;
        double squared_distance = INFINITY;
        memset(coordinates + at * walk->n, 0, walk->n * sizeof *coordinates);
        if (rank < s->kept.size) {
            const sbs_heap_entry furthest = sbs_heap_pop(&s->kept);
            squared_distance = to_caller(s, -furthest.key);
            if (!to_integers(s, s->points + furthest.id * walk->n, coordinates + at * walk->n))
                walk->status = SBSTACK_INVALID;
        }
        if (squared_distances)
            squared_distances[at] = squared_distance;
    }
}

/* Readies the walk for the search's target. False if there is nothing to walk. */
static bool begin_target(search* s)
{
    const sbstack_lattice_query* query = s->query;
    sbs_walk* walk = &s->lattice->walk;
    walk->context = s;
    walk->query = query;
    walk->at_leaf = s->visitor ? visit_leaf : keep_leaf;
    walk->boxed = query->region;
    walk->radius = walk->bound = INFINITY;
    walk->nodes = walk->multiplications = walk->next_check = 0;
    walk->status = centre_tree(s) ? SBSTACK_OK : SBSTACK_INVALID;
    if ((s->index + 1) % TARGETS_BETWEEN_POLLS == 0 && query->cancelled &&
        query->cancelled(query->context))
        walk->status = SBSTACK_CANCELLED;
    return walk->status == SBSTACK_OK;
}

static sbstack_status end_target(const search* s, sbstack_error* error)
{
    const sbs_walk* walk = &s->lattice->walk;
    s->lattice->stats.targets += walk->status == SBSTACK_OK;
    s->lattice->stats.nodes += walk->nodes;
    s->lattice->stats.multiplications += walk->multiplications;
    if (walk->status == SBSTACK_UNFINISHED)
        sbs_invalid(error, "the search for target %zu did not finish within max_nodes = %lld",
                    s->index, (long long)walk->max_nodes);
    else if (walk->status == SBSTACK_CANCELLED)
        sbs_invalid(error, "cancelled by the caller");
    else if (walk->status == SBSTACK_INVALID)
        sbs_invalid(error, "target %zu needs coordinates beyond the limit of 2^53", s->index);
    return walk->status;
}

static sbstack_status check_query(const sbstack_lattice* lattice,
                                  const sbstack_lattice_query* query, sbstack_error* error)
{
    if (!lattice || !query || (query->count && !query->targets)) {
        sbs_invalid(error, "lattice, query and targets must not be NULL");
        return SBSTACK_INVALID;
    }
    if (!isfinite(query->noise_var) || query->noise_var < 0)
        return sbs_invalid(error, "noise_var is %g; it must be finite and above 0",
                           query->noise_var);
    for (size_t i = 0; i < query->count * lattice->basis.rows; i++)
        if (!isfinite(query->targets[i]))
            return sbs_invalid(error, "target %zu is not finite", i / lattice->basis.rows);
    for (int k = 0; query->region && k < lattice->basis.n; k++)
        if (query->region[k] < 0)
            return sbs_invalid(error, "region[%d] is %d; it must be 0 or more", k,
                               query->region[k]);
    return SBSTACK_OK;
}

sbstack_status sbstack_lattice_nearest(sbstack_lattice* lattice, const sbstack_lattice_query* query,
                                       size_t size, int64_t* coordinates, double* squared_distances,
                                       sbstack_error* error)
{
    sbstack_status status = check_query(lattice, query, error);
    if (status != SBSTACK_OK)
        return status;
    if (size < 1 || size > SBSTACK_MAX_LIST)
        return sbs_invalid(error, "size is %zu; it must be from 1 to %d", size, SBSTACK_MAX_LIST);
    if (query->count && !coordinates)
        return sbs_invalid(error, "coordinates is NULL");
    if (lattice->settings.radius_rule == SBS_RADIUS_NOISE && query->noise_var == 0)
        return sbs_invalid(error, "radius_rule 'noise' needs noise_var");

    search s = { .lattice = lattice,
                 .query = query,
                 .size = (int)size,
                 .kept.entry = malloc(size * sizeof(sbs_heap_entry)),
                 .points = malloc(size * lattice->basis.n * sizeof(double)) };
    if (!s.kept.entry || !s.points)
        status = SBSTACK_NO_MEMORY;
    for (; s.index < query->count && status == SBSTACK_OK; s.index++) {
        if (begin_target(&s)) {
            if (query->region)
                search_region(&s);
            else if (lattice->settings.algorithm == SBS_ALGORITHM_SCHNORR_EUCHNER)
                sbs_walk_schnorr_euchner(&lattice->walk, lattice->walk.n);
            else
                search_spheres(&s);
            write_list(&s, coordinates, squared_distances);
        }
        status = end_target(&s, error);
    }
    free(s.kept.entry);
    free(s.points);
    return status == SBSTACK_NO_MEMORY ? sbs_no_memory(error) : status;
}

sbstack_status sbstack_lattice_visit(sbstack_lattice* lattice, const sbstack_lattice_query* query,
                                     double squared_radius, sbstack_lattice_visitor visitor,
                                     sbstack_error* error)
{
    sbstack_status status = check_query(lattice, query, error);
    if (status != SBSTACK_OK)
        return status;
    if (!isfinite(squared_radius) || squared_radius < 0)
        return sbs_invalid(error, "squared_radius is %g; it must be finite and 0 or more",
                           squared_radius);
    if (!visitor || query->region)
        return sbs_invalid(error, "a visit needs a visitor, and takes no region");

    search s = { .lattice = lattice, .query = query, .visitor = visitor };
    for (; s.index < query->count && status == SBSTACK_OK; s.index++) {
        if (begin_target(&s)) {
            lattice->walk.radius = from_caller(&s, squared_radius) * ON_THE_SPHERE - s.outside +
                                   1e-20 * lattice->shortest;
            sbs_walk_schnorr_euchner(&lattice->walk, lattice->walk.n);
        }
        status = end_target(&s, error);
    }
    return status;
}
