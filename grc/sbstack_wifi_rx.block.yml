# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_wifi_rx
label: 802.11n Receiver
category: '[SB-Stack]/4 Wi-Fi/With Separate Stages'
flags: [python]

parameters:
-   id: n_rx
    label: Receive Antennas
    dtype: int
    default: '2'
-   id: samp_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: algorithm
    label: Algorithm
    dtype: string
    default: auto
    options: [auto, layered, ep, mmse, zf]
    option_labels: [SB-Stack, Layered, Expectation propagation, MMSE, Zero forcing]
-   id: root_points
    label: Root Points
    dtype: int
    default: '0'
    hide: ${ 'none' if root_points else 'part' if algorithm == 'layered' else 'all' }
-   id: passes
    label: EP Passes
    dtype: int
    default: '4'
    hide: ${ 'none' if passes != 4 else 'part' if algorithm == 'ep' else 'all' }
-   id: max_streams
    label: Max Streams
    category: Advanced
    dtype: raw
    default: None
    hide: part
-   id: smoothing
    label: Smoothing
    category: Advanced
    dtype: int
    default: '4'
    hide: part
-   id: phase_noise
    label: Phase Noise (rad)
    category: Advanced
    dtype: real
    default: '0.01'
    hide: part
-   id: clock_ppm
    label: Clock Offset (ppm)
    category: Advanced
    dtype: real
    default: '40'
    hide: part
-   id: distortion
    label: Estimate Distortion
    category: Advanced
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: llr_clip
    label: LLR Clip
    category: Advanced
    dtype: real
    default: '16'
    hide: part
-   id: max_nodes
    label: Max Nodes
    category: Advanced
    dtype: int
    default: '4096'
    hide: ${ 'all' if algorithm in ('layered', 'ep') and max_nodes == 4096 else 'part' }
-   id: node_budget
    label: Node Budget
    category: Advanced
    dtype: real
    default: '0'
    hide: ${ 'all' if algorithm in ('layered', 'ep') and node_budget == 0 else 'part' }
-   id: threads
    label: Threads
    category: Advanced
    dtype: int
    default: '1'
    hide: part
-   id: stats_interval
    label: Stats Interval (s)
    category: Advanced
    dtype: real
    default: '0'
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ min(n_rx or 1, 64) }

outputs:
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: llrs
    optional: true
-   domain: message
    id: condition
    optional: true
-   domain: message
    id: stats
    optional: true
    hide: ${ stats_interval == 0 }

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: from gnuradio import sbstack
    make: |-
        sbstack.wifi_rx(
            ${n_rx}, samp_rate=${samp_rate}, algorithm=${algorithm}, max_streams=${max_streams},
            smoothing=${smoothing}, phase_noise=${phase_noise}, clock_ppm=${clock_ppm},
            distortion=${distortion}, llr_clip=${llr_clip}, max_nodes=${max_nodes},
            root_points=${root_points}, passes=${passes},
            node_budget=${node_budget}, threads=${threads}, stats_interval=${stats_interval})
    callbacks:
    - set_algorithm(${algorithm})
    - set_root_points(${root_points})
    - set_passes(${passes})
    - set_samp_rate(${samp_rate})

documentation: |-
    Receives 802.11n packets of MCS 0 to 31: HT-mixed, 20 MHz, long guard interval, BCC. Other formats are skipped and counted. It is a chain of the general blocks, as an example of their use. For all formats and more speed, use the Wi-Fi Receiver.

    pdus: each payload whose CRC-32 is right, without it. The metadata has mcs, snr_db, frequency_offset, offset and csi.

    llrs and condition: PDUs of floats, with a packet's first LLRs and each carrier's condition number in dB. A PDU to Tagged Stream takes them to a plot. For the packet rate, poll packet_rate with a Function Probe.

    Sample Rate: only turns the reported frequency offset into Hz.

    Algorithm: can change while running; type the ID of a QT GUI Chooser here. Layered comes close to SB-Stack at a fixed cost, which suits three or four streams on a live radio. Root Points and EP Passes are as in the soft detector.

    Max Streams: packets of more streams are skipped. None means as many as there are antennas, up to 4.

    Max Nodes and Node Budget: the detector's work on one vector, and its mean work (0 for no limit). A damaged packet takes SB-Stack far longer than a good one. A search that is cut short gets the answer of Layered or of MMSE.

    Stats Interval: above 0, adds a port that reports the detector's counters and load.

file_format: 1
