# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_ofdm_decoder
label: OFDM Decoder
category: '[SB-Stack]/5 OFDM Link/Stages'
flags: [python, cpp]

parameters:
-   id: format
    label: OFDM Format
    dtype: raw
    default: waveform
    hide: part
-   id: stats_interval
    label: Stats Interval (s)
    dtype: real
    default: '1'
    hide: part

inputs:
-   domain: stream
    dtype: float

outputs:
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: stats
    optional: true

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: from gnuradio import sbstack
    make: sbstack.ofdm_decoder(${format}, ${stats_interval})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/ofdm_stages.h>']
    declarations: gr::sbstack::ofdm_decoder::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    The last stage of the MIMO OFDM Receiver: a soft detector's LLRs to the payloads whose CRC-32 is right. It follows each packet's own length, channel code and rate.

    OFDM Format: the ID of an OFDM Format block.

    pdus: the metadata has csi if the MIMO Channel Estimator's Report Key is ofdm_csi.

    stats: packets and crc_errors, every Stats Interval.

file_format: 1
