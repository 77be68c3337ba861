/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The best-first searches. */
#ifndef SBS_DETECT_SCALAR_STACK_H
#define SBS_DETECT_SCALAR_STACK_H

#include "detect/scalar/search.h"

typedef struct {
    double cost;
    int parent;
    uint16_t level, choice;
} sbs_stack_node;

typedef struct {
    sbs_stack_node* node; /* the root, then all that were stored after it */
    int stored;
    sbs_heap waiting;
} sbs_stack;

bool sbs_stack_init(sbs_stack* stack); /* false when out of memory */
void sbs_stack_free(sbs_stack* stack);

/* The paper's decoder: a node's children are those between the sphere's bounds. */
void sbs_spherical_bound_stack(sbs_search* s, sbs_stack* stack);

/* The original decoder, which stores every child. It extends at most `width` nodes at each level.
 */
void sbs_unbounded_stack(sbs_search* s, sbs_stack* stack, int width);

#endif
