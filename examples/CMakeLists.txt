# SPDX-License-Identifier: GPL-3.0-or-later
install(DIRECTORY ./ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/sbstack
    USE_SOURCE_PERMISSIONS
    PATTERN __pycache__ EXCLUDE
    REGEX "/examples/+(\\./+)?CMakeLists\\.txt$" EXCLUDE)
