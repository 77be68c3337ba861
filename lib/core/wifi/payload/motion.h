/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Kalman's gains for a level and its slope. They do not depend on the measurements, so one such
 * filter serves any number of values that move alike. */
#ifndef SBS_WIFI_PAYLOAD_MOTION_H
#define SBS_WIFI_PAYLOAD_MOTION_H

typedef struct {
    double level, cross, slope;    /* the covariance of their errors */
    double level_walk, slope_walk; /* the variances that a unit of time adds */
} sbs_motion;

typedef struct {
    double level, slope;
} sbs_motion_gains;

static inline void sbs_predict_motion(sbs_motion* m, double time)
{
    const double walk = m->slope_walk * time;
    m->level += time * (2 * m->cross + time * (m->slope + walk / 3) + m->level_walk);
    m->cross += time * (m->slope + walk / 2);
    m->slope += walk;
}

/* Returns what to multiply the innovation by, for a measurement of the level. */
static inline sbs_motion_gains sbs_measure_motion(sbs_motion* m, double variance)
{
    const double precision = 1 / (m->level + variance);
    const sbs_motion_gains gains = { m->level * precision, m->cross * precision };
    m->slope -= gains.slope * m->cross;
    m->cross *= 1 - gains.level;
    m->level *= 1 - gains.level;
    return gains;
}

#endif
