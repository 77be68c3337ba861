# SPDX-License-Identifier: GPL-3.0-or-later

# `env python3` may find a Python without GNU Radio, so each script is given the right one.
foreach(command sbstack-sim sbstack-wifi)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${command})
    file(READ ${command} script)
    string(REPLACE "/usr/bin/env python3" "${PYTHON_EXECUTABLE}" script "${script}")
    file(GENERATE OUTPUT ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/${command} CONTENT "${script}"
        FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE
                         WORLD_READ WORLD_EXECUTE)
    install(PROGRAMS ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/${command} TYPE BIN)
endforeach()

find_package(Boost REQUIRED COMPONENTS program_options)
file(GLOB sources CONFIGURE_DEPENDS bench/*.cc)
add_executable(sbstack-bench ${sources})
target_link_libraries(sbstack-bench PRIVATE sbstack Boost::program_options)
# What is timed lies in the libraries.
target_compile_options(sbstack-bench PRIVATE $<$<CONFIG:Release>:-O1>)
install(TARGETS sbstack-bench)

find_library(ITPP_LIBRARY itpp)
find_path(ITPP_INCLUDE_DIR itpp/comm/modulator_nd.h)
if(ITPP_LIBRARY AND ITPP_INCLUDE_DIR)
    target_compile_definitions(sbstack-bench PRIVATE HAVE_ITPP)
    target_include_directories(sbstack-bench SYSTEM PRIVATE ${ITPP_INCLUDE_DIR})
    target_link_libraries(sbstack-bench PRIVATE ${ITPP_LIBRARY})
else()
    message(STATUS "IT++ is missing: sbstack-bench will not compare with it")
endif()
