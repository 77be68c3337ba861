# SPDX-License-Identifier: GPL-3.0-or-later
find_package(GTest QUIET)
if(NOT GTest_FOUND)
    message(STATUS "Google Test is missing: the tests are not built")
    return()
endif()

# One program for each folder.
function(add_gtest_folder folder)
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cc)
    if(NOT sources)
        return()
    endif()
    add_executable(test-${folder} ${sources})
    target_link_libraries(test-${folder} PRIVATE GTest::gtest_main ${ARGN})
    target_compile_options(test-${folder} PRIVATE $<$<CONFIG:Release>:-O1>)
    set_target_properties(test-${folder} PROPERTIES
        RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
    add_test(NAME ${folder} COMMAND test-${folder} --gtest_brief=1)
endfunction()

add_gtest_folder(core sbstack)

if(SBSTACK_GNURADIO)
    add_gtest_folder(blocks sbstack-blocks)

    file(GLOB suites CONFIGURE_DEPENDS python/qa_*.py)
    foreach(suite ${suites})
        get_filename_component(name ${suite} NAME_WE)
        add_test(NAME ${name} COMMAND ${PROJECT_SOURCE_DIR}/scripts/env python3 -B ${suite})
        set_tests_properties(${name} PROPERTIES
            ENVIRONMENT SBSTACK_BUILD=${PROJECT_BINARY_DIR} TIMEOUT 600)
    endforeach()
endif()
