# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_wifi_pcap_sink
label: Wi-Fi PCAP Sink
category: '[SB-Stack]/4 Wi-Fi'
flags: [python, cpp]

parameters:
-   id: path
    label: File
    dtype: file_save
    default: wifi.pcap
-   id: frequency
    label: Frequency (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if frequency else 'part' }

inputs:
-   domain: message
    id: pdus

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check(path="'/dev/null'") }

templates:
    imports: from gnuradio import sbstack
    make: sbstack.wifi_pcap_sink(path=${path}, frequency=${frequency})
    callbacks:
    - set_frequency(${frequency})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/wifi_pcap_sink.h>']
    declarations: gr::sbstack::wifi_pcap_sink::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    callbacks: ['<% from gnuradio.sbstack._companion import cpp %>${ cpp.setters(id) }']
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    Saves Wi-Fi frames for Wireshark: a pcap file with each frame's time, signal level, format and checksum.

    File: it is replaced, and is complete after each frame. For a live view, make a FIFO with mkfifo, name it here, and run wireshark -k -i on it. The flowgraph never waits for Wireshark, which may come late or leave.

    Frequency: the radio's, from which Wireshark shows the channel. 0 leaves it out.

file_format: 1
