# SPDX-License-Identifier: GPL-3.0-or-later
# An environment in which scripts/demo and scripts/test run:
#     conda env create --file conda/environment.yml && conda activate sbstack
name: sbstack
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gnuradio-core >=3.10.1,<3.11
  - c-compiler
  - cxx-compiler
  - cmake >=3.22
  - ninja
  - pkg-config
  - swig
  - pybind11
  - libboost-devel
  - numpy
  - scipy
  - matplotlib-base
  - tqdm
  # The module works without the rest: the Companion, its windows, and the C and C++ tests.
  - gnuradio-grc
  - gnuradio-qtgui
  - qwt=6.3.0=*_0 # Later builds are for Qt 6, and abort under the Qt 5 of these windows.
  - gtest
