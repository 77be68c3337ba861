# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_wifi_channel_monitor
label: Wi-Fi Channel Monitor
category: '[SB-Stack]/4 Wi-Fi'
flags: [python, cpp]

parameters:
-   id: n_rx
    label: Receive Antennas
    dtype: int
    default: '2'
    hide: part
-   id: bandwidth
    label: Bandwidth
    dtype: real
    default: 20e6
    options: ['20e6', '40e6', '80e6', '10e6', '5e6']
    option_labels: [20 MHz, 40 MHz, 80 MHz, 10 MHz (802.11p), 5 MHz (802.11p)]

inputs:
-   domain: message
    id: pdus

outputs:
-   domain: stream
    label: condition
    dtype: float
    vlen: ${ int(min(max(bandwidth or 0, 20e6), 80e6) / 312500) }
-   domain: stream
    label: snr
    dtype: float
    vlen: ${ int(min(max(bandwidth or 0, 20e6), 80e6) / 312500) }
    multiplicity: ${ min(n_rx or 1, 8) }
    optional: true

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: from gnuradio import sbstack
    make: sbstack.wifi_channel_monitor(${n_rx}, ${bandwidth})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/wifi_channel_monitor.h>']
    declarations: gr::sbstack::wifi_channel_monitor::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    Turns a Wi-Fi Receiver's PDUs into curves for a QT GUI Vector Sink, at most ten times a second. A vector has 64 values for each 20 MHz, from the lowest frequency.

    condition: the channel's condition number in dB. The higher it is, the harder the streams are to tell apart. It is 0 for a single stream.

    snr: each antenna's signal over the mean noise, in dB.

file_format: 1
