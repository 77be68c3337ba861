# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_stream_monitor
label: Stream Monitor
category: '[SB-Stack]/2 Simulate a Link'
flags: [python, cpp]

parameters:
-   id: n_tx
    label: Transmit Antennas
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
-   id: code
    label: Space-Time Code
    dtype: string
    default: ''
    options: ['', alamouti, golden]
    option_labels: [None, Alamouti, Golden]
    hide: ${ 'none' if code else 'part' }
-   id: points
    label: Points
    dtype: int
    default: '1024'
    hide: part
-   id: interval
    label: Interval (s)
    dtype: real
    default: '0.1'
    hide: part
-   id: csi_key
    label: CSI Key
    category: Tags
    dtype: string
    default: csi
    hide: part
-   id: noise_key
    label: Noise Key
    category: Tags
    dtype: string
    default: noise_var
    hide: part
-   id: length_key
    label: Length Key
    category: Tags
    dtype: string
    default: packet_len
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ vlen or 1 }
    multiplicity: ${ min(n_rx or 1, 64) }

outputs:
-   domain: message
    id: stream0
    optional: true
-   domain: message
    id: stream1
    optional: true
    hide: ${ (n_tx or 1) < 2 }
-   domain: message
    id: stream2
    optional: true
    hide: ${ (n_tx or 1) < 3 }
-   domain: message
    id: stream3
    optional: true
    hide: ${ (n_tx or 1) < 4 }
-   domain: message
    id: stream4
    optional: true
    hide: ${ (n_tx or 1) < 5 }
-   domain: message
    id: stream5
    optional: true
    hide: ${ (n_tx or 1) < 6 }
-   domain: message
    id: stream6
    optional: true
    hide: ${ (n_tx or 1) < 7 }
-   domain: message
    id: stream7
    optional: true
    hide: ${ (n_tx or 1) < 8 }

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: from gnuradio import sbstack
    make: |-
        sbstack.stream_monitor(
            ${n_tx}, ${n_rx}, vlen=${vlen}, code=${code}, points=${points}, interval=${interval},
            csi_key=${csi_key}, noise_key=${noise_key}, length_key=${length_key})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/stream_monitor.h>']
    declarations: gr::sbstack::stream_monitor::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    Shows each stream on its own. Connect it beside a detector, to the same inputs, and each output to a QT GUI Constellation Sink of the type Complex Message.

    It separates the streams by zero forcing, with the channel from csi tags. A detector does better than the plot suggests, above all on a badly conditioned channel.

    Points and Interval: the most symbols in a message, and the least time between messages.

file_format: 1
