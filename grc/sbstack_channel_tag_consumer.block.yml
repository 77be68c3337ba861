# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_channel_tag_consumer
label: Channel Tag Consumer
category: '[SB-Stack]'
flags: [python]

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
    hide: ${ 'none' if vlen > 1 else 'part' }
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
    vlen: ${ vlen }
    multiplicity: ${ n_rx }
-   id: csi
    domain: message
    optional: true

outputs:
-   label: out
    domain: stream
    dtype: complex
    vlen: ${ vlen }
    multiplicity: ${ n_rx }
-   label: H
    domain: stream
    dtype: complex
    vlen: ${ vlen * n_rx * n_tx }
-   label: cond
    domain: stream
    dtype: float
    vlen: ${ vlen }
    optional: true

asserts:
- ${ 1 <= n_tx <= 16 }
- ${ 1 <= n_rx <= 64 }
- ${ 1 <= vlen <= 8192 }
- ${ channel is None or numpy.size(channel) in (0, n_rx * n_tx, vlen * n_rx * n_tx) }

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

documentation: |-
    Takes the channel out of csi tags and messages and into streams, for plots, for recording and for a detector whose channel comes from a matrix stream.

    out: the samples, with every tag but csi.

    H: one matrix [rx][tx] for each carrier, or zeros while the channel is unknown. Connect a Null Sink if you do not need it.

    cond: each matrix's condition number in dB, or 0 while the channel is unknown.

file_format: 1
