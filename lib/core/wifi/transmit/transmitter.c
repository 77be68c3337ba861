/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The transmitter's life and its options. packet.c makes the packets. */
#include "wifi/transmit/transmitter.h"

#include "base/error.h"
#include "linalg/algebra.h"
#include "wifi/format/signal.h"

#include <stdlib.h>
#include <string.h>

enum { DEFAULT_WINDOW = 100, MAX_WINDOW = 400, PERIOD_NS = 3200 };

/* The standard's window: sin^2 over the transition time. Its zeros at both ends are left out. */
static void fill_ramp(sbstack_wifi_transmitter* t)
{
    sbs_wifi_modulator* m = &t->modulator;
    const double samples = t->window * m->fft_size / PERIOD_NS;
    m->lead = samples > 0 ? (int)ceil(samples / 2) - 1 : 0;
    m->ramp_size = samples > 0 ? 2 * m->lead + 1 : 0;
    for (int i = 0; i < m->ramp_size; i++)
        m->ramp[i] = (float)(1 + sin(SBS_TURN / 2 * (i - m->lead) / samples)) / 2;
}

static void set_oversampling(sbstack_wifi_transmitter* t, int oversampling)
{
    t->modulator.fft_size = oversampling * t->channels * SBS_WIFI_FFT;
    t->kernel->prepare(&t->modulator);
    fill_ramp(t);
}

sbstack_status sbstack_wifi_transmitter_create(sbstack_wifi_transmitter** transmitter, int n_tx,
                                               int width, sbstack_error* error)
{
    if (!transmitter)
        return sbs_invalid(error, "transmitter is NULL");
    *transmitter = NULL;
    if (n_tx < 1 || n_tx > SBSTACK_WIFI_MAX_TRANSMITTERS)
        return sbs_invalid(error, "n_tx is %d; it must be from 1 to %d", n_tx,
                           SBSTACK_WIFI_MAX_TRANSMITTERS);
    if (width != 20 && width != 40 && width != 80)
        return sbs_invalid(error, "width is %d MHz; it must be 20, 40 or 80", width);
    sbs_isa isa = SBS_ISA_AUTO;
    sbstack_status status = sbs_isa_resolve(&isa, error);
    if (status)
        return status;

    sbstack_wifi_transmitter* t = calloc(1, sizeof *t);
    if (!t)
        return sbs_no_memory(error);
    t->channels = width / 20;
    t->window = DEFAULT_WINDOW;
    t->kernel = SBS_PICK(isa, sbs_wifi_modulate);
    t->modulator.n_tx = n_tx;
    t->modulator.amplitude = 1;
    set_oversampling(t, 1);
    status = sbs_wifi_create_code(&t->header_code, error);
    if (!status)
        status = sbs_wifi_codec_create(&t->codec, error);
    if (status)
        sbstack_wifi_transmitter_destroy(t);
    else
        *transmitter = t;
    return status;
}

void sbstack_wifi_transmitter_destroy(sbstack_wifi_transmitter* transmitter)
{
    if (!transmitter)
        return;
    sbstack_conv_destroy(transmitter->header_code);
    sbs_wifi_codec_destroy(transmitter->codec);
    free(transmitter->mapping.matrices);
    free(transmitter->psdu.data);
    free(transmitter->labels.data);
    free(transmitter->samples.data);
    free(transmitter);
}

static sbstack_status set_whole(const char* name, double value, int most, int* option,
                                sbstack_error* error)
{
    if (!(value >= 0 && value <= most && value == floor(value)))
        return sbs_invalid(error, "%s is %.10g; it must be a whole number from 0 to %d", name,
                           value, most);
    *option = (int)value;
    return SBSTACK_OK;
}

sbstack_status sbstack_wifi_transmitter_set(sbstack_wifi_transmitter* transmitter, const char* name,
                                            double value, sbstack_error* error)
{
    if (!transmitter || !name)
        return sbs_invalid(error, "transmitter and name must not be NULL");
    if (!strcmp(name, "primary"))
        return set_whole(name, value, transmitter->channels - 1, &transmitter->primary, error);
    if (!strcmp(name, "scrambler_seed"))
        return set_whole(name, value, 127, &transmitter->fixed_seed, error);
    if (!strcmp(name, "oversampling")) {
        if (value != 1 && value != 2 && value != 4 && value != SBS_WIFI_MAX_OVERSAMPLING)
            return sbs_invalid(error, "oversampling is %.10g; it must be 1, 2, 4 or 8", value);
        set_oversampling(transmitter, (int)value);
    } else if (!strcmp(name, "amplitude")) {
        if (!(value >= 1e-30 && value <= 1e30))
            return sbs_invalid(error, "amplitude is %g; it must be from 1e-30 to 1e30", value);
        transmitter->modulator.amplitude = (float)value;
    } else if (!strcmp(name, "window")) {
        if (!(value >= 0 && value <= MAX_WINDOW))
            return sbs_invalid(error, "window is %g ns; it must be from 0 to %d", value,
                               MAX_WINDOW);
        transmitter->window = value;
        fill_ramp(transmitter);
    } else {
        return sbs_invalid(error,
                           "a Wi-Fi transmitter has no option named '%.64s'; it has primary, "
                           "oversampling, amplitude, scrambler_seed and window",
                           name);
    }
    return SBSTACK_OK;
}

sbstack_status sbstack_wifi_transmitter_set_mapping(sbstack_wifi_transmitter* transmitter,
                                                    const sbstack_complex* matrices, size_t count,
                                                    int columns, sbstack_error* error)
{
    if (!transmitter)
        return sbs_invalid(error, "transmitter is NULL");
    sbs_wifi_mapping mapping = { 0 };
    if (matrices) {
        const size_t most = (size_t)transmitter->channels * SBS_WIFI_FFT;
        if ((count != 1 && count != 64 && count != 128 && count != 256) || count > most)
            return sbs_invalid(error,
                               "the mapping has %zu matrices; it needs 1, or 64 for every 20 MHz "
                               "of a packet, up to %zu",
                               count, most);
        if (columns < 1 || columns > transmitter->modulator.n_tx)
            return sbs_invalid(error, "the mapping has %d columns; it needs from 1 to n_tx, %d",
                               columns, transmitter->modulator.n_tx);
        const size_t size = count * transmitter->modulator.n_tx * columns;
        for (size_t i = 0; i < size; i++)
            if (!isfinite(sbs_power(matrices[i])))
                return sbs_invalid(error, "entry %zu of the mapping is not finite", i);
        mapping = (sbs_wifi_mapping){ malloc(size * sizeof *matrices), count, columns };
        if (!mapping.matrices)
            return sbs_no_memory(error);
        memcpy(mapping.matrices, matrices, size * sizeof *matrices);
    }
    free(transmitter->mapping.matrices);
    transmitter->mapping = mapping;
    return SBSTACK_OK;
}
