# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_channel_tag_consumer
label: Channel Tag Consumer
category: '[SB-Stack]/1 Start Here'
flags: [python, cpp]

parameters:
-   id: n_tx
    label: Streams
    dtype: int
    default: '2'
-   id: n_rx
    label: Receive Antennas
    dtype: int
    default: '2'
-   id: vlen
    label: Carriers
    dtype: int
    default: '1'
    hide: ${ 'part' if vlen == 1 else 'none' }
-   id: channel
    label: Initial Channel
    category: Channel
    dtype: raw
    default: None
    hide: part
-   id: csi_layout
    label: CSI Layout
    category: Channel
    dtype: enum
    default: matrix
    options: [matrix, rows]
    option_labels: [Whole matrix, One row on each port]
    hide: part
-   id: csi_key
    label: CSI Key
    category: Tags
    dtype: string
    default: csi
    hide: part
-   id: format_key
    label: Format Key
    category: Tags
    dtype: string
    default: mimo_format
    hide: part

inputs:
-   label: in
    domain: stream
    dtype: complex
    vlen: ${ vlen or 1 }
    multiplicity: ${ min(n_rx or 1, 64) }
-   id: csi
    domain: message
    optional: true

outputs:
-   label: out
    domain: stream
    dtype: complex
    vlen: ${ vlen or 1 }
    multiplicity: ${ min(n_rx or 1, 64) }
-   label: H
    domain: stream
    dtype: complex
    vlen: ${ (vlen or 1) * (n_rx or 1) * (n_tx or 1) }
-   label: cond
    domain: stream
    dtype: float
    vlen: ${ vlen or 1 }
    optional: true

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: |-
        import numpy
        from gnuradio import sbstack
    make: |-
        sbstack.channel_tag_consumer(
            ${n_tx}, ${n_rx}, vlen=${vlen}, channel=${channel}, csi_layout='${csi_layout}',
            csi_key=${csi_key}, format_key=${format_key})
    callbacks:
    - set_channel(${channel})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/channel_tag_consumer.h>']
    declarations: gr::sbstack::channel_tag_consumer::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    callbacks: ['<% from gnuradio.sbstack._companion import cpp %>${ cpp.setters(id) }']
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    Takes the channel out of csi tags and messages and into streams, for plots, for recording and for a detector whose channel comes from a matrix stream.

    out: the samples, with every tag but csi.

    H: one matrix [rx][tx] for each carrier, or zeros while the channel is unknown. Connect a Null Sink if you do not need it.

    cond: each matrix's condition number in dB, or 0 while the channel is unknown.

file_format: 1
