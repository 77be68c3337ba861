# SPDX-License-Identifier: GPL-3.0-or-later
id: variable_sbstack_frame_format
label: Frame Format
category: '[SB-Stack]/6 Your Own Waveform'
flags: [show_id, python, cpp]

parameters:
-   id: training
    label: Training
    dtype: raw
    default: '[[1, 1], [1, -1]] * 4'
-   id: vlen
    label: Carriers
    dtype: int
    default: '1'
    hide: ${ 'part' if vlen == 1 else 'none' }
-   id: data_items
    label: Data Items
    dtype: int
    default: '200'
-   id: data_carriers
    label: Data Carriers
    dtype: int_vector
    default: '[]'
    hide: ${ 'all' if vlen == 1 else 'part' }
-   id: pilot_carriers
    label: Pilot Carriers
    dtype: int_vector
    default: '[]'
    hide: ${ 'none' if pilot_carriers is not None and len(pilot_carriers) else 'all' if vlen == 1 else 'part' }
-   id: pilot_interval
    label: Pilot Interval
    dtype: int
    default: '0'
    hide: ${ 'none' if pilot_interval else 'part' }
-   id: pilot_spacing
    label: Comb Pilot Spacing
    dtype: int
    default: '0'
    hide: ${ 'none' if pilot_spacing else 'all' if vlen == 1 else 'part' }
-   id: pilot_shift
    label: Comb Shift
    dtype: int
    default: '0'
    hide: ${ 'none' if pilot_shift else 'part' if pilot_spacing else 'all' }
-   id: pilots
    label: Pilots
    dtype: raw
    default: '[]'
    hide: part
-   id: shifted
    label: DC in the Middle
    category: Advanced
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
# The Companion's C++ generator needs every variable to have a value.
-   id: value
    dtype: int
    default: '0'
    hide: all

value: ${ sbstack._companion.made_or_none(sbstack.frame_format, training, vlen=vlen, data_items=data_items, data_carriers=data_carriers, pilot_carriers=pilot_carriers, pilot_interval=pilot_interval, pilot_spacing=pilot_spacing, pilot_shift=pilot_shift, pilots=pilots, shifted=shifted) }

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: from gnuradio import sbstack
    var_make: |-
        self.${id} = ${id} = sbstack.frame_format(
            ${training}, vlen=${vlen}, data_items=${data_items},
            data_carriers=${data_carriers}, pilot_carriers=${pilot_carriers},
            pilot_interval=${pilot_interval}, pilot_spacing=${pilot_spacing},
            pilot_shift=${pilot_shift}, pilots=${pilots}, shifted=${shifted})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/frame_format.h>']
    var_make: ${id} = 0; // each block that uses it makes its own

documentation: |-
    What a Training Inserter and a Channel Estimator must agree on. An item is one symbol, or with Carriers above 1 one OFDM symbol.

    Training: [item][tx] for all carriers, or [item][carrier][tx]. It needs at least as many items as transmitters; spare ones measure the noise.

    Data Items: in each frame, or 0 to follow length tags.

    Data Carriers and Pilot Carriers count from DC, as in the stock OFDM blocks. Without a list, data fills every carrier that has training and no pilot.

    Pilot Interval: instead of pilot carriers, a whole item of pilots follows this many items of data.

    Comb Pilot Spacing: instead of either, each transmitter has one carrier in this many to itself, for channels that move. Comb Shift scatters these pilots, by moving them that many carriers with each item.

    Pilots: [period][pilot carrier][tx], used in turn. Left empty with an interval, they repeat the training.

file_format: 1
