/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Lattices. The visitor is in C, since a sphere can hold millions of points. */

%{
#include <sbstack/lattice.h>

typedef struct {
    size_t dimensions, capacity, found;
    int64_t* coordinates;
    double* squared_distances;
} collection;

static bool collect(void* context, size_t target, const int64_t* coordinates, double distance)
{
    collection* points = context;
    const size_t at = points->found++;
    if (!points->coordinates)
        return true;
    if (at == points->capacity)
        return false;
    memcpy(points->coordinates + at * points->dimensions, coordinates,
           points->dimensions * sizeof *coordinates);
    points->squared_distances[at] = distance;
    return true;
}
%}

%owned(sbstack_lattice)
%interruptible(sbstack_lattice_query)
%ignore sbstack_lattice_visit;
%thread sbstack_lattice_create;
%thread sbstack_lattice_nearest;
%thread sbstack_lattice_collect;
%include <sbstack/lattice.h>

%inline %{
/* Stores the points around one target, or only counts them if coordinates is NULL.
 * A count above the capacity means that the visit stopped there. */
static sbstack_status sbstack_lattice_collect(sbstack_lattice* lattice, const double* target,
                                              double squared_radius, size_t dimensions,
                                              size_t capacity, int64_t* coordinates,
                                              double* squared_distances, int64_t* count,
                                              sbstack_error* error)
{
    collection points = { dimensions, capacity, 0, coordinates, squared_distances };
    const sbstack_lattice_query query = {
        .targets = target, .count = 1, .cancelled = interrupted, .context = &points,
    };
    const sbstack_status status =
        sbstack_lattice_visit(lattice, &query, squared_radius, collect, error);
    *count = (int64_t)points.found;
    return coordinates && points.found > capacity ? SBSTACK_OK : status;
}
%}
