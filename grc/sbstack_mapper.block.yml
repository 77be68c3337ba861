# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_mapper
label: MIMO Mapper
category: '[SB-Stack]'
flags: [python]

parameters:
-   id: n_tx
    label: Streams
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
    hide: ${ 'none' if vlen > 1 else 'part' }
-   id: input
    label: Input
    dtype: enum
    default: bits
    options: [bits, labels, labels16]
    option_labels: [Bits, Labels, Labels (16-bit)]
    option_attributes:
        dtype: [byte, byte, short]
    hide: part
-   id: code
    label: Space-Time Code
    dtype: raw
    default: None
    options: [None, "'alamouti'", "'golden'", "'tast'", "'perfect'"]
    option_labels: [None, Alamouti, Golden, TAST, Perfect]
    hide: ${ 'part' if code is None else 'none' }
-   id: symbol_map
    label: Apply Symbol Map
    category: Advanced
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: length_key
    label: Length Key
    category: Advanced
    dtype: string
    default: packet_len
    hide: part

inputs:
-   domain: stream
    dtype: ${ input.dtype }

outputs:
-   label: out
    domain: stream
    dtype: complex
    vlen: ${ vlen }
    multiplicity: ${ n_tx }

asserts:
- ${ 1 <= n_tx <= 16 }
- ${ 1 <= vlen <= 8192 }
- ${ hasattr(constellation, 'points') or len(constellation) > 0 }
- ${ not hasattr(constellation, 'points') or constellation.arity() in [2**b for b in range(1, 13)] }
- ${ not isinstance(code, str) or code in ('', 'none', 'alamouti', 'golden', 'tast', 'perfect') }
- ${ str(code) not in ('alamouti', 'golden') or n_tx == 2 }
- ${ str(code) != 'tast' or 2 <= n_tx <= 4 }
- ${ str(code) != 'perfect' or n_tx in (2, 4) }
- ${ input != 'labels' or not hasattr(constellation, 'points') or constellation.arity() <= 256 }

templates:
    imports: from gnuradio import sbstack
    make: |-
        sbstack.mapper(
            ${n_tx}, ${constellation}, vlen=${vlen}, input='${input}', code=${code},
            symbol_map=${symbol_map}, length_key=${length_key})

documentation: |-
    Maps unpacked bits, one to a byte and each label's top bit first, to one output for each transmit antenna. Points are sent as they are, with no scaling by the number of antennas.

    Constellation: pick one, or type sbstack.qam(order), the name of any constellation object, or a list with one for each stream.

    Carriers: the vector length of the antenna ports. Bits are ordered by time, carrier, stream and bit.

    Space-Time Code: a name, a matrix, or a pair (A, B) that sends A x + B conj(x).

    Apply Symbol Map: follow the constellation's symbol map, as the Constellation Modulator does.

file_format: 1
