# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_hard_detector
label: MIMO Hard Detector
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
-   id: constellation
    label: Constellation
    dtype: raw
    default: sbstack.qam(4)
    options: [sbstack.qam(2), sbstack.qam(4), sbstack.qam(16), sbstack.qam(64), sbstack.qam(256),
        sbstack.qam(1024), sbstack.qam(4096)]
    option_labels: [BPSK, 4-QAM, 16-QAM, 64-QAM, 256-QAM, 1024-QAM, 4096-QAM]
    hide: ${ 'part' if ' at 0x' in str(constellation) else 'none' }
-   id: vlen
    label: Carriers
    dtype: int
    default: '1'
    hide: ${ 'part' if vlen == 1 else 'none' }
-   id: output
    label: Output
    dtype: enum
    default: bits
    options: [bits, labels, labels16, symbols]
    option_labels: [Bits, Labels, Labels (16-bit), Symbols]
    option_attributes:
        dtype: [byte, byte, short, complex]
    hide: part
-   id: channel_source
    label: Channel From
    dtype: enum
    default: tags
    options: [tags, stream]
    option_labels: [Tags and messages, Matrix stream]
    hide: part
-   id: noise_var
    label: Initial Noise Variance
    dtype: raw
    default: None
    hide: part
-   id: algorithm
    label: Algorithm
    dtype: string
    default: "'auto'"
    options: ["'auto'", "'layered'", "'ep'", "'mmse'", "'sb-stack'", "'exhaustive'", "'sphere'",
        "'schnorr-euchner'", "'stack'", "'k-stack'", "'fano'", "'list-sphere'",
        "'unconstrained-list-sphere'", "'shifted-sphere'", "'zf'", "'zf-dfe'", "'mmse-dfe'",
        "'k-best'"]
    option_labels: [SB-Stack (exact), Layered, Expectation propagation, MMSE, SB-Stack (sequential),
        Exhaustive search, Pohst sphere decoder, Schnorr-Euchner, Stack, Stack of K a level, Fano,
        List sphere, List sphere (unconstrained), Shifted sphere, ZF, ZF-DFE, MMSE-DFE, K-best]
    hide: ${ 'none' if algorithm != 'auto' else 'part' }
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
-   id: code
    label: Space-Time Code
    dtype: raw
    default: None
    options: [None, "'alamouti'", "'golden'", "'tast'", "'perfect'"]
    option_labels: [None, Alamouti, Golden, TAST, Perfect]
    hide: ${ 'part' if code is None else 'none' }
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
-   id: noise_cov
    label: Initial Noise Covariance
    category: Channel
    dtype: raw
    default: None
    hide: part
-   id: tx_evm
    label: Transmitter EVM
    category: Channel
    dtype: real
    default: '0'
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
-   id: evm_key
    label: EVM Key
    category: Tags
    dtype: string
    default: tx_evm
    hide: part
-   id: frame_key
    label: Frame Key
    category: Tags
    dtype: string
    default: frame
    hide: part
-   id: format_key
    label: Format Key
    category: Tags
    dtype: string
    default: mimo_format
    hide: part
-   id: length_key
    label: Length Key
    category: Tags
    dtype: string
    default: packet_len
    hide: part
-   id: truncated_key
    label: Truncated Key
    category: Tags
    dtype: string
    default: ''
    hide: ${ 'all' if algorithm in ('layered', 'ep') and not truncated_key else 'part' }
-   id: bias
    label: Bias
    category: Search
    dtype: real
    default: '0'
    hide: ${ 'all' if algorithm in ('layered', 'ep') and bias == 0 else 'part' }
-   id: max_nodes
    label: Max Nodes
    category: Search
    dtype: raw
    default: None
    hide: ${ 'all' if algorithm in ('layered', 'ep') and max_nodes is None else 'part' }
-   id: node_budget
    label: Node Budget
    category: Search
    dtype: real
    default: '0'
    hide: ${ 'all' if algorithm in ('layered', 'ep') and node_budget == 0 else 'part' }
-   id: threads
    label: Threads
    category: Search
    dtype: int
    default: '1'
    hide: part
-   id: more_options
    label: More Options
    category: Search
    dtype: raw
    default: '{}'
    hide: part
-   id: symbol_map
    label: Apply Symbol Map
    category: Advanced
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: stats_interval
    label: Stats Interval (s)
    category: Advanced
    dtype: real
    default: '1'
    hide: part

inputs:
-   label: in
    domain: stream
    dtype: complex
    vlen: ${ vlen or 1 }
    multiplicity: ${ min(n_rx or 1, 64) }
-   label: H
    domain: stream
    dtype: complex
    vlen: ${ (vlen or 1) * (n_rx or 1) * (n_tx or 1) }
    hide: ${ channel_source != 'stream' }
-   id: csi
    domain: message
    optional: true

outputs:
-   domain: stream
    dtype: ${ output.dtype }
-   id: stats
    domain: message
    optional: true

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: |-
        import numpy
        from gnuradio import sbstack
    make: |-
        sbstack.hard_detector(
            ${n_tx}, ${n_rx}, ${constellation}, vlen=${vlen}, output='${output}',
            channel_source='${channel_source}', noise_var=${noise_var}, algorithm=${algorithm},
            code=${code}, channel=${channel}, csi_layout='${csi_layout}', noise_cov=${noise_cov},
            tx_evm=${tx_evm}, csi_key=${csi_key}, noise_key=${noise_key}, evm_key=${evm_key},
            format_key=${format_key}, length_key=${length_key}, bias=${bias},
            max_nodes=${max_nodes}, node_budget=${node_budget}, threads=${threads},
            symbol_map=${symbol_map}, frame_key=${frame_key}, truncated_key=${truncated_key},
            root_points=${root_points}, passes=${passes},
            stats_interval=${stats_interval}, **${more_options})
    callbacks:
    - set_channel(${channel})
    - set_noise_var(${noise_var})
    - set_noise_cov(${noise_cov})
    - set_tx_evm(${tx_evm})
    - set_algorithm(${algorithm})
    - set_root_points(${root_points})
    - set_passes(${passes})
    - set_bias(${bias})
    - set_max_nodes(${max_nodes})
    - set_node_budget(${node_budget})
    - set_threads(${threads})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/hard_detector.h>']
    declarations: gr::sbstack::hard_detector::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    callbacks: ['<% from gnuradio.sbstack._companion import cpp %>${ cpp.setters(id) }']
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    Finds the most likely x in y = H x + w, from one input for each receive antenna. The noise variance is only a hint, unless Transmitter EVM, Bias or the algorithm needs it.

    The channel comes from csi tags or messages, as [rx][tx] or [carrier][rx][tx], or from a stream of matrices. While it is unknown, or after a bad tag, the output is zeros.

    Constellation: pick one, or type a QAM order such as 32, the ID of any constellation object, or a list with an object for each stream, such as [sbstack.qam(16), sbstack.qam(4)].

    Carriers: the vector length of the antenna ports. Bits are ordered by time, carrier, stream and bit.

    Space-Time Code: a name, a matrix, or a pair (A, B) that sends A x + B conj(x).

    Algorithm: pick one, or type the name of a variable to switch while running. SB-Stack is exact, and takes longer as the SNR falls. Layered comes close to it at a fixed cost. Expectation propagation suits many streams, and MMSE is the fastest. The others count their multiplications, for studies.

    Root Points: how many points each stream tries in Layered; 0 means 9 or 16. EP Passes: 1 is MMSE.

    Initial Noise Variance: a number, or a list with one for each antenna. Initial Noise Covariance takes its place for coloured noise. A noise_var tag replaces either.

    CSI Layout: whether a csi tag holds the whole matrix, or only the row of its own antenna.

    Transmitter EVM: distortion as an amplitude ratio, such as 0.1. A tx_evm tag replaces it.

    Bias: 0 is exact; more is faster and tends to decision feedback.

    Max Nodes: the work allowed for one vector. None keeps the default, 4194304. Node Budget: the mean work allowed, or 0 for no limit. A search that either one cuts short gets the answer of Layered or of MMSE instead. With a Truncated Key, a tag marks those vectors.

    Threads: shares the search among cores. The output stays the same.

    More Options: any other option of the search, such as {'stack_width': 8}.

    Apply Symbol Map: Yes if the transmitter is the stock Constellation Modulator.

    The csi and stats ports may stay unconnected. stats sends a dictionary of counters and the block's load: a Message Debug prints it.

file_format: 1
