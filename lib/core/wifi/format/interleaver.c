/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "wifi/format/interleaver.h"

/* The bits that one axis of a constellation point holds. */
static int axis_bits(const sbstack_wifi_shape* shape) { return (shape->bits + 1) / 2; }

/* Neighbours go to distant carriers and to an axis's strong and weak bits in turn. Each stream
 * then starts on another carrier. */
static int interleave(const sbstack_wifi_shape* shape, int stream, int k)
{
    static const int turns[SBS_WIFI_MAX_STREAMS] = { 0, 2, 1, 3 };
    const int carriers = shape->data_carriers, size = carriers * shape->bits;
    const int rows = sbs_wifi_transpose(carriers, shape->bits, 1), axis = axis_bits(shape);
    const int rotation = carriers == 52 ? 11 : carriers == 108 ? 29 : 58;
    const int i = sbs_wifi_transpose(carriers, shape->bits, k);
    const int j = i / axis * axis + (i + size - i / rows) % axis;
    return (j + size - turns[stream] * rotation * shape->bits) % size;
}

/* VHT sends neighbouring points of an LDPC codeword 4, 6 or 9 carriers apart. */
static int map_tone(const sbstack_wifi_shape* shape, int k)
{
    const int carriers = shape->data_carriers;
    return sbs_wifi_transpose(carriers, 1, k / shape->bits) * shape->bits + k % shape->bits;
}

void sbs_wifi_interleaver(const sbstack_wifi_format* format, const sbstack_wifi_shape* shape,
                          uint16_t* places)
{
    const int bits = shape->bits, axis = axis_bits(shape);
    /* The parser deals an axis to each stream from one encoder, and then goes on to the next. */
    for (int encoder = 0; encoder < shape->encoders; encoder++)
        for (int first = encoder * axis; first < shape->data_carriers * bits;
             first += shape->encoders * axis)
            for (int stream = 0; stream < shape->streams; stream++)
                for (int k = first; k < first + axis; k++) {
                    const int sent = !format->ldpc ? interleave(shape, stream, k)
                                     : format->phy == SBSTACK_WIFI_VHT ? map_tone(shape, k)
                                                                       : k;
                    *places++ = (sent / bits * shape->streams + stream) * bits + sent % bits;
                }
}
