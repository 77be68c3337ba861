/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/batch.h"

#include "base/error.h"

#include <math.h>
#include <sbstack/matrix.h>

static sbstack_status check_arrays(const sbs_job* job, sbstack_error* error)
{
    const sbstack_batch* batch = &job->batch;
    if (!batch->samples == !batch->antennas)
        return sbs_invalid(error, "exactly one of samples and antennas must be set");
    for (int rx = 0; batch->antennas && rx < job->link->n_rx; rx++)
        if (!batch->antennas[rx])
            return sbs_invalid(error, "antennas[%d] is NULL", rx);
    if (!batch->channels)
        return sbs_invalid(error, "channels is NULL");
    if (!job->out || (job->output == SBS_OUT_CANDIDATES && !job->costs))
        return sbs_invalid(error, "the output array is NULL");
    return SBSTACK_OK;
}

/* Why the noise level is more than a hint, or NULL if it is not. */
static const char* noise_user(const sbs_job* job, const sbs_settings* settings)
{
    if (!sbs_job_is_hard(job))
        return "soft output";
    if (*job->batch.tx_evm > 0)
        return "tx_evm";
    if (job->batch.prior)
        return "a prior";
    return settings->bias > 0 ? "bias" : NULL;
}

static sbstack_status check_algorithm_has_noise(int algorithm, double noise_var,
                                                sbstack_error* error)
{
    if (noise_var > 0 || (algorithm != SBS_ALGORITHM_MMSE && algorithm != SBS_ALGORITHM_EP))
        return SBSTACK_OK;
    return sbs_invalid(error, "algorithm '%s' needs noise_var", sbs_algorithm_names[algorithm]);
}

static sbstack_status check_noise(const sbs_job* job, const sbs_settings* settings,
                                  sbstack_error* error)
{
    const sbstack_batch* batch = &job->batch;
    if (!(*batch->tx_evm >= 0 && *batch->tx_evm <= 1))
        return sbs_invalid(error, "tx_evm is %g; it must be from 0 to 1", *batch->tx_evm);
    if (batch->noise_var && batch->noise_cov)
        return sbs_invalid(error, "give noise_var or noise_cov, not both");
    if (batch->noise_cov && !batch->noise_per_channel &&
        !sbstack_is_covariance(batch->noise_cov, job->link->n_rx))
        return sbs_invalid(error, "noise_cov must be finite, Hermitian and positive definite");

    const char* user = noise_user(job, settings);
    if (batch->noise_cov)
        return SBSTACK_OK;
    if (!batch->noise_var)
        return user ? sbs_invalid(error, "%s needs noise_var", user)
                    : check_algorithm_has_noise(settings->algorithm, 0, error);

    const size_t sets = (batch->items - 1) / batch->hold + 1;
    const size_t count = batch->noise_per_channel ? sets * sbs_job_set_size(job) : 1;
    for (size_t i = 0; i < count; i++) {
        const double value = batch->noise_var[i];
        if (!isfinite(value) || value < 0 || (value == 0 && user))
            return sbs_invalid(error, "noise_var is %g; it must be finite and above 0", value);
        if (check_algorithm_has_noise(settings->algorithm, value, error))
            return SBSTACK_INVALID;
    }
    return SBSTACK_OK;
}

sbstack_status sbs_batch_accept(sbs_job* job, const sbstack_batch* given,
                                const sbs_settings* settings, sbstack_error* error)
{
    if (!given)
        return sbs_invalid(error, "batch is NULL");
    sbstack_batch* batch = &job->batch;
    *batch = *given;
    if (batch->carriers > SBSTACK_MAX_CARRIERS)
        return sbs_invalid(error, "carriers is %zu; the limit is %d", batch->carriers,
                           SBSTACK_MAX_CARRIERS);
    const int algorithm = settings->algorithm;
    if (job->output == SBS_OUT_CANDIDATES &&
        (algorithm == SBS_ALGORITHM_LAYERED || algorithm == SBS_ALGORITHM_EP))
        return sbs_invalid(error, "algorithm '%s' keeps no list of candidates; use 'auto'",
                           sbs_algorithm_names[algorithm]);
    if (batch->items == 0)
        return SBSTACK_OK;

    if (batch->carriers == 0)
        batch->carriers = 1;
    if (batch->hold == 0 || batch->hold > batch->items)
        batch->hold = batch->items;
    if (!batch->tx_evm)
        batch->tx_evm = &settings->tx_evm;

    const sbstack_status status = check_arrays(job, error);
    return status != SBSTACK_OK ? status : check_noise(job, settings, error);
}
