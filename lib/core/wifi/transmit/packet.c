/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One packet, field by field. */
#include "base/error.h"
#include "wifi/format/aggregate.h"
#include "wifi/format/signal.h"
#include "wifi/transmit/symbols.h"
#include "wifi/transmit/transmitter.h"

#include <string.h>

/* A packet as far as it has been made. */
typedef struct {
    sbstack_wifi_transmitter* transmitter;
    const sbs_wifi_plan* plan;
    int time;
    sbstack_complex symbols[SBS_WIFI_MAX_STREAMS * SBS_WIFI_MAX_CHANNELS * SBS_WIFI_FFT];
} packet;

/* Sends p->symbols, with the weights that were last chosen. */
static void add_field(packet* p, int guard, int periods)
{
    sbstack_wifi_transmitter* t = p->transmitter;
    const sbs_wifi_span span = { p->time, guard, guard + periods * SBS_WIFI_FFT };
    t->kernel->add_field(&t->modulator, &t->weights, p->symbols, span);
    p->time += span.length;
}

static void choose_weights(packet* p, bool extension)
{
    sbstack_wifi_transmitter* t = p->transmitter;
    sbs_wifi_stream_weights(t->modulator.n_tx, &t->mapping, p->plan, extension, &t->weights);
}

static void add_legacy_preamble(packet* p)
{
    sbstack_wifi_transmitter* t = p->transmitter;
    const int channels = p->plan->channels;
    sbs_wifi_legacy_weights(t->modulator.n_tx, channels, &t->weights);
    sbs_wifi_short_training_symbol(channels, p->symbols);
    add_field(p, 2 * SBS_WIFI_GUARD, 2);
    sbs_wifi_legacy_training_symbol(channels, p->symbols);
    add_field(p, 2 * SBS_WIFI_GUARD, 2);

    uint8_t coded[SBS_WIFI_SIG_SYMBOLS * SBS_WIFI_SIG_CARRIERS];
    const int count = sbs_wifi_write_header(t->header_code, p->plan, coded);
    for (int i = 0; i < count; i++) {
        sbs_wifi_header_symbol(p->plan->format.phy, channels, coded, i, p->symbols);
        add_field(p, SBS_WIFI_GUARD, 1);
    }
}

static void add_training(packet* p, int streams, int count)
{
    for (int i = 0; i < count; i++) {
        sbs_wifi_training_symbol(p->plan, streams, i, p->symbols);
        add_field(p, SBS_WIFI_GUARD, 1);
    }
}

static void add_mimo_preamble(packet* p)
{
    const sbs_wifi_plan* plan = p->plan;
    const size_t carriers = (size_t)plan->channels * SBS_WIFI_FFT;
    choose_weights(p, false);
    for (int s = 0; s < plan->shape.space_time_streams; s++)
        sbs_wifi_short_training_symbol(plan->channels, p->symbols + s * carriers);
    add_field(p, SBS_WIFI_GUARD, 1);
    add_training(p, plan->shape.space_time_streams, plan->shape.training_symbols);

    if (plan->format.extension_streams) {
        choose_weights(p, true);
        add_training(p, plan->format.extension_streams, plan->shape.extension_symbols);
        choose_weights(p, false);
    }
    if (plan->format.phy == SBSTACK_WIFI_VHT) {
        uint8_t coded[SBS_WIFI_MAX_DATA_CARRIERS];
        sbs_wifi_write_vht_sig_b(p->transmitter->header_code, plan, coded);
        sbs_wifi_sig_b_symbol(plan, coded, p->symbols);
        add_field(p, SBS_WIFI_GUARD, 1);
    }
}

static void add_data(packet* p)
{
    sbs_wifi_data data;
    sbs_wifi_prepare_data(p->plan, p->transmitter->labels.data, &data);
    for (int i = 0; i < p->plan->symbols; i++) {
        sbs_wifi_data_symbol(&data, i, p->symbols);
        add_field(p, p->plan->guard, 1);
    }
}

static sbstack_status check_fit(const sbstack_wifi_transmitter* t, const sbs_wifi_plan* plan,
                                sbstack_error* error)
{
    const int streams = plan->shape.space_time_streams + plan->format.extension_streams;
    if (plan->channels > t->channels)
        return sbs_invalid(error, "the packet is %d MHz wide, but the transmitter only %d",
                           plan->format.width, 20 * t->channels);
    if (streams > t->modulator.n_tx)
        return sbs_invalid(error, "%s MCS %d needs %d antennas%s, but n_tx is %d",
                           sbstack_wifi_phy_name(plan->format.phy), plan->format.mcs, streams,
                           plan->format.stbc ? " with STBC" : "", t->modulator.n_tx);
    if (!t->mapping.matrices || plan->format.phy == SBSTACK_WIFI_LEGACY)
        return SBSTACK_OK;
    if (streams > t->mapping.columns)
        return sbs_invalid(error, "the packet has %d streams, but the mapping only %d columns",
                           streams, t->mapping.columns);
    if (t->mapping.count > 1 && t->mapping.count != (size_t)plan->channels * SBS_WIFI_FFT)
        return sbs_invalid(error, "the packet has %d carriers, but the mapping has %zu matrices",
                           plan->channels * SBS_WIFI_FFT, t->mapping.count);
    return SBSTACK_OK;
}

/* Checks the packet, and makes room for its PSDU. Only sounding packets have extension streams,
 * and an HT packet whose streams are repeated with cyclic shifts advises against smoothing. */
static sbstack_status start(sbstack_wifi_transmitter* t, const sbstack_wifi_format* format,
                            size_t size, sbs_wifi_plan* plan, sbstack_error* error)
{
    if (sbs_wifi_plan_packet(format, size, plan, error) || check_fit(t, plan, error))
        return SBSTACK_INVALID;
    if (plan->format.extension_streams)
        plan->format.sounding = true;
    else if (plan->format.phy == SBSTACK_WIFI_HT && !t->mapping.matrices)
        plan->format.beamformed |= t->modulator.n_tx > plan->shape.space_time_streams;
    return sbs_reserve(&t->psdu, plan->psdu_size) ? SBSTACK_OK : sbs_no_memory(error);
}

/* Places the packet in the band and in memory. False: no memory. */
static bool place(sbstack_wifi_transmitter* t, const sbs_wifi_plan* plan)
{
    sbs_wifi_modulator* m = &t->modulator;
    const int lowest = t->primary / plan->channels * plan->channels;
    m->centre =
        sbs_wifi_channel_centre(t->channels, lowest) - sbs_wifi_channel_centre(plan->channels, 0);
    m->size = (size_t)plan->end * (m->fft_size / SBS_WIFI_FFT) + m->ramp_size;
    if (!sbs_reserve(&t->samples, m->n_tx * m->size * sizeof *m->samples))
        return false;
    m->samples = t->samples.data;
    for (int tx = 0; tx < m->n_tx; tx++)
        memset(m->samples + tx * m->size, 0, m->ramp_size * sizeof *m->samples);
    return true;
}

/* Sends the transmitter's PSDU, which is filled up to used_size. */
static sbstack_status finish(sbstack_wifi_transmitter* t, const sbs_wifi_plan* plan,
                             sbstack_wifi_burst* burst, sbstack_error* error)
{
    const int seed = t->fixed_seed ? t->fixed_seed : t->last_seed % 127 + 1;
    sbs_wifi_pad_psdu(plan, t->psdu.data);
    if (!sbs_reserve(&t->labels, sbs_wifi_coded_bits(plan) / plan->shape.bits) ||
        sbs_wifi_codec_start(t->codec, plan) ||
        sbs_wifi_encode(t->codec, t->psdu.data, seed, t->labels.data) || !place(t, plan))
        return sbs_no_memory(error);
    t->last_seed = seed;

    packet p = { .transmitter = t, .plan = plan };
    add_legacy_preamble(&p);
    if (plan->format.phy != SBSTACK_WIFI_LEGACY)
        add_mimo_preamble(&p);
    add_data(&p);
    *burst = (sbstack_wifi_burst){ .samples = t->modulator.samples,
                                   .size = t->modulator.size,
                                   .lead = t->modulator.lead,
                                   .scrambler_seed = seed };
    return SBSTACK_OK;
}

sbstack_status sbstack_wifi_transmit(sbstack_wifi_transmitter* transmitter,
                                     const sbstack_wifi_format* format,
                                     const sbstack_wifi_mpdu* frames, size_t count,
                                     sbstack_wifi_burst* burst, sbstack_error* error)
{
    if (!transmitter || !format || (count && !frames) || !burst)
        return sbs_invalid(error, "transmitter, format, frames and burst must not be NULL");
    sbstack_wifi_format chosen = *format;
    chosen.aggregate |= count > 1 && chosen.phy == SBSTACK_WIFI_HT;
    size_t size = 0;
    if (sbstack_wifi_get_shape(&chosen, NULL, error) ||
        sbs_wifi_measure_psdu(&chosen, frames, count, &size, error))
        return SBSTACK_INVALID;
    sbs_wifi_plan plan;
    const sbstack_status status = start(transmitter, &chosen, size, &plan, error);
    if (status)
        return status;
    sbs_wifi_build_psdu(&plan, frames, count, transmitter->psdu.data);
    return finish(transmitter, &plan, burst, error);
}

sbstack_status sbstack_wifi_transmit_psdu(sbstack_wifi_transmitter* transmitter,
                                          const sbstack_wifi_format* format, const uint8_t* psdu,
                                          size_t size, sbstack_wifi_burst* burst,
                                          sbstack_error* error)
{
    if (!transmitter || (size && !psdu) || !burst)
        return sbs_invalid(error, "transmitter, psdu and burst must not be NULL");
    sbs_wifi_plan plan;
    const sbstack_status status = start(transmitter, format, size, &plan, error);
    if (status)
        return status;
    memcpy(transmitter->psdu.data, psdu, size);
    return finish(transmitter, &plan, burst, error);
}
