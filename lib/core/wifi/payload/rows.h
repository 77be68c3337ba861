/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Vector operations on a packet's rows and items. For kernels only. */
#ifndef SBS_WIFI_PAYLOAD_ROWS_H
#define SBS_WIFI_PAYLOAD_ROWS_H

#include "linalg/algebra.h"
#include "sync/split.h"
#include "wifi/payload/packet.h"

/* exp(j angle), to within 2e-5: Taylor's series for a quarter of the angle, squared twice. */
INLINE vc c_phasor(vf angle)
{
    const vf turns = angle * (float)(1 / SBS_TURN);
    const vf a = (turns - v_from_signed(i_from(turns))) * (float)(SBS_TURN / 4), s = a * a;
    const vf cosine =
        1 + s * (-1 / 2.0F +
                 s * (1 / 24.0F + s * (-1 / 720.0F + s * (1 / 40320.0F - s * (1 / 3628800.0F)))));
    const vf sine =
        a + a * s * (-1 / 6.0F + s * (1 / 120.0F + s * (-1 / 5040.0F + s * (1 / 362880.0F))));
    const vc half = c_product((vc){ cosine, sine }, (vc){ cosine, sine });
    return c_product(half, half);
}

INLINE vc c_where(vm where, vc a, vc b)
{
    return (vc){ v_select(where, a.re, b.re), v_select(where, a.im, b.im) };
}

/* The lanes from carrier k on that hold data. */
INLINE vm data_lanes(const sbs_packet* p, int k) { return m_first(p->carriers.n_data - k); }

INLINE void store_samples(sbstack_complex* to, vc a)
{
    z_store(to, v_zip_low(a.re, a.im));
    z_store(to + SAMPLE_LANES, v_zip_high(a.re, a.im));
}

/* An item's data carriers from k on, and zeros past the last. */
INLINE vc load_item(const sbs_packet* p, int rx, int item, int k)
{
    return c_where(data_lanes(p, k), split_samples(sbs_item(p, rx, item) + k), (vc){ 0 });
}

INLINE vm pilot_lanes(const sbs_packet* p, int i) { return m_first(p->carriers.n_pilots - i); }

INLINE vc load_pilots(const sbs_pilot_row* row, int i)
{
    return (vc){ v_load(row->re + i), v_load(row->im + i) };
}

INLINE void store_pilots(sbs_pilot_row* row, int i, vc a)
{
    split_store((sbs_split){ row->re, row->im }, i, a);
}

#endif
