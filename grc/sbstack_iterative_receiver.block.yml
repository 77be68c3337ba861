# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_iterative_receiver
label: MIMO Iterative Receiver
category: '[SB-Stack]/3 Channel Codes'
flags: [python, cpp]

parameters:
- {id: n_tx, label: Streams, dtype: int, default: '2'}
- {id: n_rx, label: Receive Antennas, dtype: int, default: '2'}
-   id: constellation
    label: Constellation
    dtype: raw
    default: sbstack.qam(4)
    options: [sbstack.qam(2), sbstack.qam(4), sbstack.qam(16), sbstack.qam(64), sbstack.qam(256),
        sbstack.qam(1024), sbstack.qam(4096)]
    option_labels: [BPSK, 4-QAM, 16-QAM, 64-QAM, 256-QAM, 1024-QAM, 4096-QAM]
    hide: ${ 'part' if ' at 0x' in str(constellation) else 'none' }
-   id: polys
    label: Polynomials
    dtype: int_vector
    default: '[0o7, 0o5]'
    options: ['[0o7, 0o5]', '[0o133, 0o171]', '[0o133, 0o171, 0o165]', '[0o753, 0o561]']
    hide: ${ 'none' if ldpc_code is None else 'all' }
-   id: ldpc_code
    label: LDPC Code
    dtype: raw
    default: None
    hide: ${ 'part' if ldpc_code is None else 'none' }
- {id: frame_bits, label: Frame Bits, dtype: int, default: '200'}
- {id: interleaver, label: Interleaver, dtype: int_vector, default: '[]', hide: part}
- {id: iterations, label: Iterations, dtype: int, default: '4'}
-   id: algorithm
    label: Algorithm
    dtype: string
    default: "'auto'"
    options: ["'auto'", "'layered'", "'ep'", "'mmse'"]
    option_labels: [SB-Stack (exact), Layered, Expectation propagation, MMSE with cancellation]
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
- {id: puncture, label: Puncture, dtype: int_vector, default: '[]', hide: part}
- {id: vlen, label: Carriers, dtype: int, default: '1', hide: "${ 'part' if vlen == 1 else 'none' }"}
- {id: channel_source, label: Channel From, dtype: enum, default: tags, options: [tags, stream],
   option_labels: [Tags and messages, Matrix stream], hide: part}

- {id: channel, label: Initial Channel, category: Channel, dtype: raw, default: None, hide: part}
- {id: noise_var, label: Initial Noise Variance, category: Channel, dtype: raw, default: None,
   hide: part}
- {id: noise_cov, label: Initial Noise Covariance, category: Channel, dtype: raw, default: None,
   hide: part}
- {id: tx_evm, label: Transmitter EVM, category: Channel, dtype: real, default: '0', hide: part}
- {id: csi_layout, label: CSI Layout, category: Channel, dtype: enum, default: matrix,
   options: [matrix, rows], option_labels: [Whole matrix, One row on each port], hide: part}

- {id: csi_key, label: CSI Key, category: Tags, dtype: string, default: csi, hide: part}
- {id: noise_key, label: Noise Key, category: Tags, dtype: string, default: noise_var, hide: part}
- {id: evm_key, label: EVM Key, category: Tags, dtype: string, default: tx_evm, hide: part}
- {id: length_key, label: Length Key, category: Tags, dtype: string, default: packet_len, hide: part}
- {id: truncated_key, label: Truncated Key, category: Tags, dtype: string, default: '', hide: part}

- {id: terminated, label: Terminated, category: Advanced, dtype: bool, default: 'True',
   options: ['True', 'False'], option_labels: ['Yes', 'No'], hide: part}
- {id: code, label: Space-Time Code, category: Advanced, dtype: raw, default: None, hide: part,
   options: [None, "'alamouti'", "'golden'", "'tast'", "'perfect'"],
   option_labels: [None, Alamouti, Golden, TAST, Perfect]}
- {id: symbol_map, label: Apply Symbol Map, category: Advanced, dtype: bool, default: 'False',
   options: ['False', 'True'], option_labels: ['No', 'Yes'], hide: part}
- {id: llr_clip, label: LLR Clip, category: Advanced, dtype: real, default: '8', hide: part}
- {id: threads, label: Threads, category: Advanced, dtype: int, default: '1', hide: part}
- {id: stats_interval, label: Stats Interval (s), category: Advanced, dtype: real, default: '1',
   hide: part}
- {id: more_options, label: More Options, category: Advanced, dtype: raw, default: '{}', hide: part}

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
    dtype: byte
-   id: stats
    domain: message
    optional: true

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: |-
        import numpy
        from gnuradio import sbstack
    # Saved flowgraphs may name their algorithm in More Options, which then wins.
    make: |-
        sbstack.iterative_receiver(
            ${n_tx}, ${n_rx}, ${constellation},
            ${polys if str(ldpc_code) == 'None' else ldpc_code}, ${frame_bits}, interleaver=${interleaver},
            iterations=${iterations}, puncture=${puncture}, vlen=${vlen},
            channel_source='${channel_source}', channel=${channel}, noise_var=${noise_var},
            noise_cov=${noise_cov}, tx_evm=${tx_evm}, csi_layout='${csi_layout}',
            csi_key=${csi_key}, noise_key=${noise_key}, evm_key=${evm_key},
            length_key=${length_key}, terminated=${terminated}, code=${code},
            symbol_map=${symbol_map}, llr_clip=${llr_clip}, threads=${threads},
            stats_interval=${stats_interval}, truncated_key=${truncated_key},
            root_points=${root_points}, passes=${passes},
            **{'algorithm': ${algorithm}, **${more_options}})
    callbacks:
    - set_iterations(${iterations})
    - set_algorithm(${algorithm})
    - set_root_points(${root_points})
    - set_passes(${passes})
    - set_channel(${channel})
    - set_noise_var(${noise_var})
    - set_noise_cov(${noise_cov})
    - set_tx_evm(${tx_evm})
    - set_llr_clip(${llr_clip})
    - set_threads(${threads})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/iterative_receiver.h>']
    declarations: gr::sbstack::iterative_receiver::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    callbacks: ['<% from gnuradio.sbstack._companion import cpp %>${ cpp.setters(id) }']
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    Takes the place of the soft detector, the deinterleaver and the Viterbi decoder, and feeds the decoder's LLRs back to the detector. One iteration equals those three blocks; most of the gain comes by the fourth.

    Frames have a fixed length and start at the first item. Each must fill whole items: set the encoder's Pad To to Carriers * Streams * bits a symbol.

    LDPC Code: the ID of an LDPC Code block, which takes the place of Polynomials. Frame Bits is then a multiple of its k, and a frame's passes end once its checks hold.

    Interleaver: the table of the transmitter's Trellis Permutation, or the indices of its Block Interleaver. Their number must divide the coded and padded frame. Without a long random interleaver, iterations gain little.

    Algorithm, Root Points, EP Passes and Truncated Key: as in the soft detector. MMSE cancels the other streams as far as the decoder knows them.

    The channel and the noise variance arrive as they do for the soft detector. More Options takes any other option of its search, such as {'node_budget': 500}.

    The csi and stats ports may stay unconnected. stats sends the detector's counters over all passes, and the block's load.

file_format: 1
