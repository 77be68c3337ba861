/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/pool.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

/* On macOS a condition can wait only by the time of day. */
#if _POSIX_CLOCK_SELECTION > 0
#define IDLE_CLOCK CLOCK_MONOTONIC
#else
#define IDLE_CLOCK CLOCK_REALTIME
#endif

enum { IDLE_NANOSECONDS = 5000000, SECOND = 1000000000 };

struct sbs_pool {
    atomic_uint forks; /* of the process that the lock, the queue and the helpers belong to */
    pthread_mutex_t lock;
    pthread_cond_t posted, returned;
    sbs_task* queue; /* oldest first */
    int users, started, numbered;
    pthread_t helpers[SBS_MAX_THREADS - 1];
};

/* The core's only global state: how many forks lie between this process and the first. It changes
 * only while the process has a single thread. */
static unsigned forks;
static pthread_mutex_t adopting = PTHREAD_MUTEX_INITIALIZER;
static bool counts_forks;

static void count_fork(void)
{
    forks++;
    pthread_mutex_init(&adopting, NULL);
}

static void start_counting_forks(void) { counts_forks = !pthread_atfork(NULL, NULL, count_fork); }

/* Gives the pool to this process. A parent's lock may be held, and its conditions waited on, by
 * threads that do not exist here, so they are overwritten and never destroyed. */
static void adopt(sbs_pool* pool)
{
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->posted, NULL);
    pthread_condattr_t steady;
    pthread_condattr_init(&steady);
#if _POSIX_CLOCK_SELECTION > 0
    pthread_condattr_setclock(&steady, IDLE_CLOCK);
#endif
    pthread_cond_init(&pool->returned, &steady);
    pthread_condattr_destroy(&steady);
    pool->queue = NULL;
    pool->started = pool->numbered = 0;
    atomic_store(&pool->forks, forks);
}

static void lock(sbs_pool* pool)
{
    if (!pool)
        return;
    if (atomic_load(&pool->forks) != forks) {
        pthread_mutex_lock(&adopting);
        if (atomic_load(&pool->forks) != forks)
            adopt(pool);
        pthread_mutex_unlock(&adopting);
    }
    pthread_mutex_lock(&pool->lock);
}

static void unlock(sbs_pool* pool)
{
    if (pool)
        pthread_mutex_unlock(&pool->lock);
}

static bool is_open(const sbs_task* task)
{
    return task->returned == 0 && !(task->once && task->entered > 0);
}

/* Called with the lock, which it lets go during the work. */
static void take_part(sbs_pool* pool, sbs_task* task, int thread)
{
    task->entered++;
    unlock(pool);
    task->work(task->context, thread);
    lock(pool);
    task->returned++;
}

static void* help(void* argument)
{
    sbs_pool* pool = argument;
    lock(pool);
    const int thread = ++pool->numbered;
    while (pool->users > 0) {
        sbs_task* task = pool->queue;
        while (task && !(is_open(task) && thread < task->threads))
            task = task->next;
        if (!task) {
            pthread_cond_wait(&pool->posted, &pool->lock);
            continue;
        }
        take_part(pool, task, thread);
        if (task->returned == task->entered)
            pthread_cond_broadcast(&pool->returned);
    }
    unlock(pool);
    return NULL;
}

static bool start_helpers(sbs_pool* pool, int threads)
{
    for (; pool->started < threads - 1; pool->started++)
        if (pool->started == SBS_MAX_THREADS - 1 ||
            pthread_create(&pool->helpers[pool->started], NULL, help, pool) != 0)
            return false;
    return true;
}

static sbs_pool* create(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start_counting_forks);
    sbs_pool* pool = counts_forks ? calloc(1, sizeof *pool) : NULL;
    if (pool)
        adopt(pool);
    return pool;
}

sbs_pool* sbs_pool_open(sbs_pool* shared, int threads)
{
    sbs_pool* pool = shared ? shared : create();
    if (!pool)
        return NULL;
    lock(pool);
    pool->users++;
    const bool started = start_helpers(pool, threads);
    unlock(pool);
    if (started)
        return pool;
    sbs_pool_close(pool);
    return NULL;
}

void sbs_pool_close(sbs_pool* pool)
{
    if (!pool)
        return;
    lock(pool);
    const bool last = --pool->users == 0;
    if (last)
        pthread_cond_broadcast(&pool->posted);
    unlock(pool);
    if (!last)
        return;
    for (int i = 0; i < pool->started; i++)
        pthread_join(pool->helpers[i], NULL);
    pthread_cond_destroy(&pool->returned);
    pthread_cond_destroy(&pool->posted);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}

/* The link of the queue that points to the task, or the last one if none does. */
static sbs_task** link_to(sbs_pool* pool, const sbs_task* task)
{
    sbs_task** link = &pool->queue;
    while (*link && *link != task)
        link = &(*link)->next;
    return link;
}

void sbs_pool_post(sbs_pool* pool, sbs_task* task)
{
    task->next = NULL;
    task->entered = task->returned = 0;
    task->forks = forks;
    if (!pool)
        return;
    lock(pool);
    start_helpers(pool, task->threads); /* after a fork; the owner can do without them */
    *link_to(pool, NULL) = task;
    pthread_cond_broadcast(&pool->posted);
    unlock(pool);
}

bool sbs_pool_is_ready(sbs_pool* pool, const sbs_task* task)
{
    if (!pool || task->forks != forks)
        return true;
    lock(pool);
    const bool can_be_helped = task->threads > 1 && pool->started > 0;
    const bool ready = task->entered == task->returned && !(is_open(task) && can_be_helped);
    unlock(pool);
    return ready;
}

static struct timespec next_idle_time(void)
{
    struct timespec time;
    clock_gettime(IDLE_CLOCK, &time);
    time.tv_nsec += IDLE_NANOSECONDS;
    time.tv_sec += time.tv_nsec / SECOND;
    time.tv_nsec %= SECOND;
    return time;
}

/* Called with the lock. The owner's own functions may fork, which ends the wait in the child. */
static void await_helpers(sbs_pool* pool, const sbs_task* task)
{
    struct timespec deadline = next_idle_time();
    while (task->returned < task->entered && task->forks == forks) {
        if (!task->idle) {
            pthread_cond_wait(&pool->returned, &pool->lock);
        } else if (pthread_cond_timedwait(&pool->returned, &pool->lock, &deadline) != 0) {
            unlock(pool);
            task->idle(task->context);
            lock(pool);
            deadline = next_idle_time();
        }
    }
}

bool sbs_pool_finish(sbs_pool* pool, sbs_task* task)
{
    lock(pool);
    if (is_open(task))
        take_part(pool, task, 0);
    if (pool) {
        await_helpers(pool, task);
        sbs_task** link = link_to(pool, task);
        if (*link)
            *link = task->next;
    }
    const bool whole = task->returned == task->entered;
    unlock(pool);
    return whole;
}
