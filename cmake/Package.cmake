# What other projects see: stencilc::stencilc, stencilc::runtime and the functions of AddSolver.cmake. They get them
# alike from an installed prefix, from this build tree and from add_subdirectory or FetchContent.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

add_executable(stencilc::stencilc ALIAS stencilc)
add_library(stencilc::runtime ALIAS stencilc_runtime)
set_target_properties(stencilc_runtime PROPERTIES
  EXPORT_NAME runtime STENCILC_SOLVER_FLAGS "${STENCILC_SOLVER_FLAGS}" EXPORT_PROPERTIES STENCILC_SOLVER_FLAGS)
include(AddSolver)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/stencilc)
install(TARGETS stencilc stencilc_runtime EXPORT stencilc_targets
  INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/stencilc)
install(DIRECTORY runtime DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/stencilc FILES_MATCHING PATTERN "*.hpp")
install(EXPORT stencilc_targets NAMESPACE stencilc:: FILE stencilc-targets.cmake DESTINATION ${package_folder})
export(EXPORT stencilc_targets NAMESPACE stencilc:: FILE ${PROJECT_BINARY_DIR}/stencilc-targets.cmake)

configure_file(cmake/stencilc-config.cmake stencilc-config.cmake COPYONLY)
configure_file(cmake/AddSolver.cmake AddSolver.cmake COPYONLY)
write_basic_package_version_file(stencilc-config-version.cmake COMPATIBILITY SameMinorVersion)
install(FILES cmake/stencilc-config.cmake cmake/AddSolver.cmake ${PROJECT_BINARY_DIR}/stencilc-config-version.cmake
  DESTINATION ${package_folder})
