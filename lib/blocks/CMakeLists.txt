# SPDX-License-Identifier: GPL-3.0-or-later
unify_sources(sources .)

# The tests link these objects directly, to reach helper classes that the library hides.
add_library(sbstack-blocks OBJECT ${sources})
target_include_directories(sbstack-blocks PUBLIC .)
target_compile_options(sbstack-blocks PRIVATE $<$<CONFIG:Release>:-O2>)
set(dependencies sbstack gnuradio::gnuradio-runtime gnuradio::gnuradio-digital)
target_link_libraries(sbstack-blocks PUBLIC ${dependencies} gnuradio::gnuradio-fft Volk::volk)

add_library(gnuradio-sbstack SHARED)
target_link_libraries(gnuradio-sbstack PUBLIC ${dependencies}
    PRIVATE $<BUILD_INTERFACE:sbstack-blocks>)
set_target_properties(gnuradio-sbstack PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
    LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
if(NOT APPLE)
    target_link_options(gnuradio-sbstack PRIVATE
        LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
endif()

install(TARGETS gnuradio-sbstack EXPORT gnuradio-sbstack-targets)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/gnuradio TYPE INCLUDE)
