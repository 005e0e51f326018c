# What other projects see: stencilc::stencilc, stencilc::runtime, stencilc::api and the functions of AddSolver.cmake.
# They get them alike from an installed prefix, from this build tree and from add_subdirectory or FetchContent.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

add_executable(stencilc::stencilc ALIAS stencilc)
add_library(stencilc::runtime ALIAS stencilc_runtime)
add_library(stencilc::api ALIAS stencilc_api)
set_target_properties(stencilc_runtime PROPERTIES
  EXPORT_NAME runtime STENCILC_SOLVER_FLAGS "${STENCILC_SOLVER_FLAGS}" EXPORT_PROPERTIES STENCILC_SOLVER_FLAGS)
include(AddSolver)

# All that is installed, without the tests.
add_custom_target(stencilc_product)
add_dependencies(stencilc_product stencilc stencilc_api)

if(NOT STENCILC_INSTALL)
  set_target_properties(stencilc_api PROPERTIES EXCLUDE_FROM_ALL ON)
  return()
endif()

# This rule comes first, so that nothing is installed from a tree that is built in part.
set(built_files $<TARGET_FILE:stencilc> $<TARGET_FILE:stencilc_api> ${PROJECT_BINARY_DIR}/stencilc.1)
if(TARGET stencilc-ranks)
  add_dependencies(stencilc_product stencilc-ranks)
  list(APPEND built_files $<TARGET_FILE:stencilc-ranks>)
endif()
foreach(file ${built_files})
  install(CODE "if(NOT EXISTS [[${file}]])
    message(FATAL_ERROR [[${file} is not built yet. First run:
  cmake --build \"${CMAKE_BINARY_DIR}\" --target stencilc_product]])
  endif()")
endforeach()

# Generated files include these. They are not public, and are installed apart from the headers that are.
set(internal_folder ${CMAKE_INSTALL_INCLUDEDIR}/stencilc/internal)
foreach(header ${STENCILC_KERNEL_HEADERS} runtime/options.hpp runtime/standalone.hpp)
  cmake_path(GET header PARENT_PATH folder)
  install(FILES ${header} DESTINATION ${internal_folder}/${folder})
endforeach()
install(DIRECTORY include/stencilc DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

# In two sets, so that a project that only builds solvers needs neither FLINT nor Eigen.
install(TARGETS stencilc stencilc_runtime EXPORT stencilc-targets
  INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR} ${internal_folder})
install(TARGETS stencilc_api stencilc_driver stencilc_codegen stencilc_dsl EXPORT stencilc-api-targets
  INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
set_target_properties(stencilc_api PROPERTIES EXPORT_NAME api)
foreach(layer driver codegen dsl)
  set_target_properties(stencilc_${layer} PROPERTIES EXPORT_NAME internal_${layer})
endforeach()

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/stencilc)
foreach(set stencilc-targets stencilc-api-targets)
  install(EXPORT ${set} NAMESPACE stencilc:: DESTINATION ${package_folder})
  export(EXPORT ${set} NAMESPACE stencilc:: FILE ${PROJECT_BINARY_DIR}/${set}.cmake)
endforeach()
foreach(file stencilc-config.cmake AddSolver.cmake CondaHint.cmake FindFLINT.cmake)
  configure_file(cmake/${file} ${file} COPYONLY)
  install(FILES cmake/${file} DESTINATION ${package_folder})
endforeach()
write_basic_package_version_file(stencilc-config-version.cmake COMPATIBILITY SameMinorVersion)
install(FILES ${PROJECT_BINARY_DIR}/stencilc-config-version.cmake DESTINATION ${package_folder})

# A component of its own, which the packages leave out: they would else depend on PETSc.
if(TARGET stencilc_parallel)
  set_target_properties(stencilc_parallel PROPERTIES EXPORT_NAME parallel)
  install(TARGETS stencilc-ranks COMPONENT parallel)
  install(TARGETS stencilc_parallel EXPORT stencilc-parallel-targets COMPONENT parallel)
  install(EXPORT stencilc-parallel-targets NAMESPACE stencilc:: DESTINATION ${package_folder} COMPONENT parallel)
  export(EXPORT stencilc-parallel-targets NAMESPACE stencilc:: FILE ${PROJECT_BINARY_DIR}/stencilc-parallel-targets.cmake)
  configure_file(cmake/FindPETSc.cmake FindPETSc.cmake COPYONLY)
  install(FILES cmake/FindPETSc.cmake DESTINATION ${package_folder} COMPONENT parallel)
endif()

add_custom_command(OUTPUT stencilc.1
  COMMAND ${CMAKE_COMMAND} -DPROGRAM=$<TARGET_FILE:stencilc> -DTEMPLATE=${PROJECT_SOURCE_DIR}/share/stencilc.1.in
    -DOUTPUT=${PROJECT_BINARY_DIR}/stencilc.1 -P ${PROJECT_SOURCE_DIR}/cmake/Manual.cmake
  DEPENDS stencilc share/stencilc.1.in cmake/Manual.cmake VERBATIM)
add_custom_target(stencilc_manual ALL DEPENDS stencilc.1)
add_dependencies(stencilc_product stencilc_manual)
install(FILES ${PROJECT_BINARY_DIR}/stencilc.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES share/stencilc.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME stencilc)
install(DIRECTORY share/vim examples DESTINATION ${CMAKE_INSTALL_DATADIR}/stencilc)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB TGZ)
  set(CPACK_PACKAGE_CONTACT "The stencilc authors")
  set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Derive, analyse and solve finite-difference and finite-volume schemes")
  set(CPACK_PACKAGE_DESCRIPTION "From a PDE or a stencil rule in a few lines, stencilc derives the weights and the\n\
truncation error exactly, judges consistency and stability, generates a C++\nsolver and runs it.")
  set(CPACK_INSTALL_CMAKE_PROJECTS "${PROJECT_BINARY_DIR};stencilc;Unspecified;/")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  # The shared libraries are found from the program. `run` needs a compiler too; the rest is for plots and embedding.
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "g++ (>= 4:12) | clang (>= 1:19)")
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gnuplot-nox | gnuplot, cmake, libeigen3-dev, libflint-dev, libfmt-dev")
  include(CPack)
endif()
