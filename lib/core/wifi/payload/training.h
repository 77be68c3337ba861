/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The channel that a packet's training shows. The functions are kernels. */
#ifndef SBS_WIFI_PAYLOAD_TRAINING_H
#define SBS_WIFI_PAYLOAD_TRAINING_H

#include "wifi/payload/pilots.h"
#include "wifi/payload/smoothing.h"

/* Sets both channels to least squares, with their error, and the signal and who hears it. */
void sbs_train(sbs_packet* p);

/* Smooths the trained channel, unless it is already. */
void sbs_smooth_training(sbs_smoother* smoother, sbs_packet* p);

/* The channel on the pilot carriers, from their own training and from their neighbours'. */
void sbs_train_pilots(const sbs_smoother* smoother, sbs_packet* p, sbs_pilot_reference* reference);

/* Writes a channel as a detector takes it: [data carrier][rx][stream]. */
void sbs_channel_matrices(const sbs_packet* p, float* channel, sbstack_complex* matrices);

#endif
