# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_ofdm_encoder
label: OFDM Encoder
category: '[SB-Stack]/5 OFDM Link/Stages'
flags: [python, cpp]

parameters:
-   id: format
    label: OFDM Format
    dtype: raw
    default: waveform
    hide: part
-   id: order
    label: Constellation Size
    dtype: int
    default: '4'
    options: ['2', '4', '16', '64', '256', '1024']
    option_labels: [BPSK, QPSK, 16-QAM, 64-QAM, 256-QAM, 1024-QAM]
-   id: fec
    label: Channel Code
    dtype: string
    default: convolutional
    options: [convolutional, ldpc]
    option_labels: [Convolutional, LDPC]
-   id: rate
    label: Code Rate
    dtype: string
    default: '"1/2"'
    options: ['"1/2"', '"2/3"', '"3/4"', '"5/6"']
    option_labels: [1/2, 2/3, 3/4, 5/6]
-   id: max_backlog
    label: Max Backlog (PDUs)
    dtype: int
    default: '0'
    hide: ${ 'none' if max_backlog else 'part' }

inputs:
-   domain: message
    id: pdus

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.data_vlen() if hasattr(format, 'fft_len') else 1 }
    multiplicity: ${ format.n_tx() if hasattr(format, 'fft_len') else 2 }

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: from gnuradio import sbstack
    make: sbstack.ofdm_encoder(${format}, ${order}, fec=${fec}, rate=${rate}, max_backlog=${max_backlog})
    callbacks:
    - set_order(${order})
    - set_fec(${fec})
    - set_rate(${rate})
    - set_max_backlog(${max_backlog})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/ofdm_stages.h>']
    declarations: gr::sbstack::ofdm_encoder::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    callbacks: ['<% from gnuradio.sbstack._companion import cpp %>${ cpp.setters(id) }']
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    The first stage of the MIMO OFDM Transmitter: PDUs to each antenna's data carriers, through the CRC-32, channel code, interleaver, scrambler, constellation and space-time code. A Training Inserter comes next.

    OFDM Format: the ID of an OFDM Format block.

    Constellation Size, Channel Code and Code Rate: the header tells the receiver, so they can change while running. A PDU's metadata may hold its own order, fec and rate, and a tx_time.

    Max Backlog: a PDU that comes while so many wait is dropped, with a warning. With 0 none is dropped.

file_format: 1
