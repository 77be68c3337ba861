# SPDX-License-Identifier: GPL-3.0-or-later
# What makes an installed tree usable under any prefix: run paths, and files for other builds.
include(CMakePackageConfigHelpers)

function(find_libraries_from target destination)
    cmake_path(ABSOLUTE_PATH destination BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX})
    file(RELATIVE_PATH path ${destination} ${CMAKE_INSTALL_FULL_LIBDIR})
    set(origin $ORIGIN)
    if(APPLE)
        set(origin @loader_path)
    endif()
    set_property(TARGET ${target} PROPERTY INSTALL_RPATH ${origin}/${path} ${CMAKE_INSTALL_RPATH})
endfunction()

# Installs NAME.pc, and the files behind find_package(NAME), which defines NAMESPACE::NAME.
function(install_package name namespace description)
    set(config ${PROJECT_BINARY_DIR}/package/${name})
    set(destination ${CMAKE_INSTALL_LIBDIR}/cmake/${name})
    cmake_parse_arguments(PARSE_ARGV 3 "" "" "PKG_CONFIG_REQUIRES;FIND" "")
    configure_file(cmake/config.cmake.in ${config}Config.cmake @ONLY)
    write_basic_package_version_file(${config}ConfigVersion.cmake COMPATIBILITY SameMajorVersion)
    install(FILES ${config}Config.cmake ${config}ConfigVersion.cmake DESTINATION ${destination})
    install(EXPORT ${name}-targets NAMESPACE ${namespace}:: DESTINATION ${destination})

    set(libdir ${CMAKE_INSTALL_FULL_LIBDIR})
    set(includedir ${CMAKE_INSTALL_FULL_INCLUDEDIR})
    if(NOT CMAKE_SKIP_INSTALL_RPATH)
        # Relative, so that it still holds after `cmake --install --prefix`.
        file(RELATIVE_PATH includedir ${libdir}/pkgconfig ${includedir})
        set(includedir "\${pcfiledir}/${includedir}")
        set(libdir "\${pcfiledir}/..")
        set(run_path " -Wl,-rpath,\${libdir}")
    endif()
    configure_file(cmake/package.pc.in ${config}.pc @ONLY)
    install(FILES ${config}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

install_package(sbstack sbstack "MIMO detection with the Spherical-Bound Stack decoder")

if(SBSTACK_GNURADIO)
    install_package(gnuradio-sbstack gnuradio "GNU Radio blocks for MIMO detection"
        PKG_CONFIG_REQUIRES "sbstack gnuradio-runtime gnuradio-digital spdlog"
        FIND "find_dependency(sbstack HINTS \${CMAKE_CURRENT_LIST_DIR}/../sbstack)
find_dependency(Gnuradio 3.10 COMPONENTS blocks fft filter analog digital)")
    find_libraries_from(gnuradio-sbstack ${CMAKE_INSTALL_LIBDIR})
    find_libraries_from(sbstack-bench ${CMAKE_INSTALL_BINDIR})
    find_libraries_from(sbstack_python ${SBSTACK_PYTHON_INSTALL_DIR})
    find_libraries_from(native ${SBSTACK_PYTHON_INSTALL_DIR}/core)
endif()

configure_file(cmake/variables.cmake.in package/variables.cmake @ONLY)
install(SCRIPT ${PROJECT_BINARY_DIR}/package/variables.cmake)
