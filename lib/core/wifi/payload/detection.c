/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "wifi/payload/detection.h"

#include <sbstack/qam.h>

#include <math.h>
#include <string.h>

/* A limit for each vector, unlike a node budget, carries nothing from one packet to the next. */
enum { MAX_NODES = 4096 };

/* The weakest codes need a wide range. It costs the linear detector nothing. */
static const double LLR_CLIPS[SBS_METHODS] = { 32, 16, 16 };
static const char* const ALGORITHMS[SBS_METHODS] = { "mmse", "layered", "auto" };

/* STBC as a space-time code of two slots, whose symbols are [slot][spatial stream]. */
static sbstack_status set_stbc(sbstack_options* options, const sbstack_wifi_shape* shape)
{
    enum { MOST = 2 * SBS_WIFI_MAX_STREAMS };
    sbstack_complex linear[MOST * MOST] = { 0 }, conjugate[MOST * MOST] = { 0 };
    const int n_tx = shape->space_time_streams, symbols = 2 * shape->streams;
    for (int slot = 0; slot < 2; slot++)
        for (int tx = 0; tx < n_tx; tx++) {
            const sbs_wifi_source source = sbs_wifi_stbc_source(shape, tx);
            const int at = (slot * n_tx + tx) * symbols + source.stream;
            if (source.conjugate)
                conjugate[at + (1 - slot) * shape->streams] = slot ? 1 : -1;
            else
                linear[at + slot * shape->streams] = 1;
        }
    return sbstack_options_set_code(options, linear, conjugate, 2 * (size_t)n_tx, symbols, NULL);
}

static sbstack_status make_detector(sbstack_detector** detector, const sbstack_wifi_shape* shape,
                                    int n_rx, sbs_detection_method method)
{
    sbstack_options* options = sbstack_options_create();
    if (!options)
        return SBSTACK_NO_MEMORY;
    sbstack_options_set_text(options, "algorithm", ALGORITHMS[method], NULL);
    sbstack_options_set_number(options, "llr_clip", LLR_CLIPS[method], NULL);
    sbstack_options_set_number(options, "max_nodes", MAX_NODES, NULL);
    sbstack_complex points[1 << SBS_MAX_POINT_BITS];
    const sbstack_constellation qam = { points, (size_t)1 << shape->bits };
    sbstack_qam((int)qam.size, points, NULL);

    const int n_tx = shape->space_time_streams;
    sbstack_status status = n_tx > shape->streams ? set_stbc(options, shape) : SBSTACK_OK;
    if (status == SBSTACK_OK)
        status = sbstack_detector_create(detector, n_tx, n_rx, &qam, 1, options, NULL);
    sbstack_options_destroy(options);
    return status;
}

void sbs_free_detectors(sbs_detectors* d)
{
    for (size_t i = 0; i < sizeof d->made / sizeof(sbstack_detector*); i++)
        sbstack_detector_destroy(d->made[i]);
    for (int i = 0; i < SBS_POINT_SIZES; i++)
        sbstack_detector_destroy(d->demappers[i]);
}

/* Transposes each pair of symbols from [rows][columns] of a carrier's bits. The codec has the slots
 * as rows, and the detector the carriers. */
static void transpose_pairs(sbs_detectors* d, const sbs_packet* p, float* llrs, int symbols,
                            int rows)
{
    const size_t bits = (size_t)p->plan->shape.streams * p->plan->shape.bits;
    const int cells = 2 * p->carriers.n_data, columns = cells / rows;
    for (int pair = 0; pair < symbols / 2; pair++, llrs += cells * bits) {
        memcpy(d->pair, llrs, cells * bits * sizeof *llrs);
        for (int i = 0; i < rows; i++)
            for (int j = 0; j < columns; j++)
                for (size_t b = 0; b < bits; b++)
                    llrs[(j * rows + i) * bits + b] = d->pair[(i * columns + j) * bits + b];
    }
}

sbstack_status sbs_detect_symbols(sbs_detectors* d, const sbs_packet* p, sbs_detection request)
{
    const sbstack_wifi_shape* shape = &p->plan->shape;
    const int doubled = p->streams - shape->streams;
    sbstack_detector** detector =
        &d->made[((request.method * SBS_WIFI_MAX_STREAMS + shape->streams - 1) * SBS_STBC_KINDS +
                  doubled) *
                     SBS_POINT_SIZES +
                 shape->bits / 2];
    sbstack_status status =
        *detector ? SBSTACK_OK : make_detector(detector, shape, p->n_rx, request.method);
    if (status != SBSTACK_OK)
        return status;

    const int count = request.symbols.end - request.symbols.first;
    const size_t first_bit = (size_t)request.symbols.first * shape->coded_bits;
    float* priors = request.priors ? request.priors + first_bit : NULL;
    const sbstack_complex* antennas[SBS_PAYLOAD_ANTENNAS];
    for (int rx = 0; rx < p->n_rx; rx++)
        antennas[rx] = sbs_item(p, rx, p->training + request.symbols.first);
    const double evm = sqrt(fmin(request.distortion, 1));
    const sbstack_batch batch = {
        .items = doubled ? count / 2 : count,
        .carriers = p->carriers.n_data,
        .antennas = antennas,
        .channels = d->matrices,
        .noise_var = &request.noise,
        .tx_evm = &evm,
        .prior = priors,
        .cancelled = p->job->cancelled,
        .context = p->job->context,
    };
    if (doubled && priors)
        transpose_pairs(d, p, priors, count, 2);
    status = sbstack_detect_llrs(*detector, &batch, request.llrs + first_bit, NULL);
    if (doubled && status == SBSTACK_OK)
        transpose_pairs(d, p, request.llrs + first_bit, count, p->carriers.n_data);
    return status;
}

sbstack_status sbs_demap_points(sbs_detectors* d, const sbs_packet* p,
                                const sbstack_complex* points, size_t count, float* llrs)
{
    const sbstack_wifi_shape lone = { .streams = 1,
                                      .space_time_streams = 1,
                                      .bits = p->plan->shape.bits };
    sbstack_detector** detector = &d->demappers[lone.bits / 2];
    const sbstack_status status =
        *detector ? SBSTACK_OK : make_detector(detector, &lone, 1, SBS_MMSE);
    const sbstack_complex gain = 1;
    const double noise = 1;
    const sbstack_batch batch = {
        .items = count, .antennas = &points, .channels = &gain, .noise_var = &noise
    };
    return status == SBSTACK_OK ? sbstack_detect_llrs(*detector, &batch, llrs, NULL) : status;
}
