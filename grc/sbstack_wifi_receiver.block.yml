# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_wifi_receiver
label: Wi-Fi Receiver
category: '[SB-Stack]/4 Wi-Fi'
flags: [python, cpp]

parameters:
-   id: n_rx
    label: Receive Antennas
    dtype: int
    default: '2'
-   id: samp_rate
    label: Sample Rate
    dtype: real
    default: 20e6
-   id: bandwidth
    label: Bandwidth
    dtype: real
    default: 20e6
    options: ['20e6', '40e6', '80e6', '10e6', '5e6']
    option_labels: [20 MHz, 40 MHz, 80 MHz, 10 MHz (802.11p), 5 MHz (802.11p)]
-   id: centre
    label: Centre (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if centre else 'part' }
-   id: threads
    label: Threads
    dtype: int
    default: '1'
    hide: ${ 'none' if threads != 1 else 'part' }
-   id: live
    label: Live
    dtype: raw
    default: None
    options: [None, 'True', 'False']
    option_labels: [Behind a radio, 'Yes', 'No']
    hide: ${ 'none' if live is not None else 'part' }
-   id: keep_failed
    label: Keep Failed Frames
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if keep_failed else 'part' }
-   id: mmse
    label: Detector
    category: Advanced
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [SB-Stack, MMSE only]
    hide: ${ 'none' if mmse else 'part' }
-   id: stats_interval
    label: Stats Interval (s)
    category: Advanced
    dtype: real
    default: '1'
    hide: part
-   id: more_options
    label: More Options
    category: Advanced
    dtype: raw
    default: '{}'
    hide: ${ 'none' if more_options else 'part' }

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ min(n_rx or 1, 8) }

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
    make: |-
        sbstack.wifi_receiver(
            ${n_rx}, ${samp_rate}, ${bandwidth}, centre=${centre}, threads=${threads}, live=${live},
            keep_failed=${keep_failed}, mmse=${mmse}, stats_interval=${stats_interval},
            **(${more_options}))

cpp_templates:
    includes: ['#include <gnuradio/sbstack/wifi_receiver.h>']
    declarations: gr::sbstack::wifi_receiver::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    Receives 802.11a/g/p, 802.11n and single-user 802.11ac, with up to four streams. A wide receiver also takes narrower packets. Whatever it skips is counted by its reason.

    pdus: each frame without its CRC-32, also out of an aggregate. The metadata has the format, time, signal level and channel. Connect a Wi-Fi PCAP Sink for Wireshark, or a Wi-Fi Channel Monitor for plots.

    stats: a dictionary of every counter, at each Stats Interval and when the input ends. A Function Probe can poll stats or frame_rate instead.

    Sample Rate: one above the Bandwidth is resampled. Centre is then the channel's distance from the middle of the input.

    Threads: they decode packets side by side, and the frames stay in order. 0 uses every core.

    Live: a live receiver that falls behind sheds effort, and then packets. Otherwise it decodes everything and its source waits. Choose Yes for a radio that is not a block of this flowgraph.

    Detector: MMSE only is there for comparison. It never tries a packet again.

    More Options: a dictionary, such as {'effort': 10, 'primary': 0}. The manual's Wi-Fi page lists them.

file_format: 1
