/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "ofdm/modem.h"
#include "base/error.h"

#include <stdlib.h>

sbstack_status sbstack_ofdm_modem_create(sbstack_ofdm_modem** result, const sbstack_ofdm* format,
                                         sbstack_error* error)
{
    if (result)
        *result = NULL;
    if (!result || !format)
        return sbs_invalid(error, "%s is NULL", result ? "format" : "modem");
    sbs_isa isa = SBS_ISA_AUTO;
    sbstack_status status = sbs_isa_resolve(&isa, error);
    if (status)
        return status;
    sbstack_ofdm_modem* modem = calloc(1, sizeof *modem);
    if (!modem)
        return sbs_no_memory(error);
    const sbstack_ofdm_shape shape = format->shape;
    modem->format = format;
    modem->kernel = SBS_PICK(isa, sbs_ofdm_symbols);
    modem->products =
        calloc((size_t)shape.header_symbols * shape.carriers, sizeof *modem->products);
    modem->step = calloc(shape.fft_len, sizeof *modem->step);
    modem->turn = calloc(shape.fft_len, sizeof *modem->turn);

    static const int polys[] = { 0133, 0171, 0165 };
    status = modem->products && modem->step && modem->turn
                 ? sbstack_conv_create(&modem->header_code, polys, 3, error)
                 : sbs_no_memory(error);
    if (!status)
        status = sbstack_conv_create(&modem->payload_code, polys, 2, error);
    if (status)
        sbstack_ofdm_modem_destroy(modem);
    else
        *result = modem;
    return status;
}

void sbstack_ofdm_modem_destroy(sbstack_ofdm_modem* modem)
{
    if (!modem)
        return;
    for (int bits = 0; bits <= SBS_MAX_POINT_BITS; bits++) {
        sbstack_mapper_destroy(modem->modulations[bits].mapper);
        free(modem->modulations[bits].places);
        free(modem->modulations[bits].scrambler);
    }
    for (int length = 0; length < SBS_LDPC_LENGTHS; length++)
        for (int rate = 0; rate < SBS_OFDM_RATES; rate++) {
            sbstack_ldpc_decoder_destroy(modem->ldpc[length][rate].decoder);
            sbstack_ldpc_destroy(modem->ldpc[length][rate].code);
        }
    sbstack_conv_destroy(modem->header_code);
    sbstack_conv_destroy(modem->payload_code);
    free(modem->products);
    free(modem->step);
    free(modem->turn);
    free(modem->message.memory);
    free(modem->codeword.memory);
    free(modem->step_bits.memory);
    free(modem);
}
