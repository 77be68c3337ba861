/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Helper threads, and a queue of tasks for them. Any number of objects may share one pool, and use
 * it from their own threads at the same time.
 *
 * A task's owner posts it, may do other things, and then finishes it: it joins in if there is still
 * work, and waits for the helpers. So a task completes even if no helper is ever free.
 *
 * The helpers do not survive a fork. In the child, the pool starts new ones when it needs them. */
#ifndef SBS_BASE_POOL_H
#define SBS_BASE_POOL_H

#include <stdbool.h>

enum { SBS_MAX_THREADS = 64 };

typedef struct sbs_pool sbs_pool;

/* Must stay where it is from its post to its finish. */
typedef struct sbs_task {
    /* Thread 0 is the owner, and the helpers count from 1. Several threads may be in it at once,
     * each taking work until none is left. Once one has returned, no more enter. */
    void (*work)(void* context, int thread);
    /* Runs on the owner every few milliseconds while it waits for the helpers. May be NULL. */
    void (*idle)(void* context);
    void* context;
    int threads; /* only those with a lower number enter, so it can index this many workspaces */
    bool once;   /* just one of them enters, as for a packet that is decoded in one piece */

    /* The pool's own. */
    struct sbs_task* next;
    int entered, returned;
    unsigned forks;
} sbs_task;

/* Becomes a user of `shared`, or of a new pool if that is NULL, and sees that it has threads - 1
 * helpers. NULL if memory or threads run out. */
sbs_pool* sbs_pool_open(sbs_pool* shared, int threads);
/* The user must have finished its tasks. The last one to close ends the helpers. Accepts NULL. */
void sbs_pool_close(sbs_pool* pool);

/* The next three accept NULL for a pool with no helpers. */

/* Free helpers take the oldest task first. */
void sbs_pool_post(sbs_pool* pool, sbs_task* task);
/* Whether no helper is at work on the task or will be, so that waiting gains nothing. */
bool sbs_pool_is_ready(sbs_pool* pool, const sbs_task* task);
/* Every task must be finished. False in the child of a fork that came while a helper was in the
 * task: whatever that helper was writing is half done. */
bool sbs_pool_finish(sbs_pool* pool, sbs_task* task);

#endif
