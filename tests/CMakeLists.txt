find_package(Catch2 REQUIRED)

set(test_cache "XDG_CACHE_HOME=${CMAKE_CURRENT_BINARY_DIR}/cache")

stencilc_sources(support_sources support)
add_library(stencilc_test_support STATIC ${support_sources})
target_compile_features(stencilc_test_support PUBLIC cxx_std_20)
target_compile_options(stencilc_test_support PRIVATE -O0)
target_link_libraries(stencilc_test_support PUBLIC Catch2::Catch2 stencilc_runtime)
target_compile_definitions(stencilc_test_support PRIVATE
  STENCILC_PROGRAM="$<TARGET_FILE:stencilc>" STENCILC_ROOT="${PROJECT_SOURCE_DIR}")

# One program, and one CTest entry, for each folder of tests.
function(stencilc_suite folder)
  stencilc_sources(sources ${folder})
  if(NOT sources)
    return()
  endif()
  string(REPLACE "/" "_" name ${folder})
  add_executable(test_${name} ${sources})
  stencilc_configure(test_${name})
  target_compile_options(test_${name} PRIVATE -O0)
  target_link_libraries(test_${name} PRIVATE stencilc_test_support ${ARGN})
  add_test(NAME ${folder} COMMAND test_${name})
  set_tests_properties(${folder} PROPERTIES ENVIRONMENT "${test_cache};OMP_WAIT_POLICY=passive")
endfunction()

foreach(folder source algebra syntax model scheme analysis)
  stencilc_suite(dsl/${folder} stencilc_dsl)
endforeach()
stencilc_suite(runtime)
stencilc_suite(codegen stencilc_codegen)
stencilc_suite(cli)
stencilc_suite(numerics)
stencilc_suite(warnings stencilc_dsl)
stencilc_suite(project)
stencilc_suite(api stencilc_api stencilc_driver)
if(STENCILC_INSTALL)
  stencilc_suite(install stencilc_dsl)
  target_compile_definitions(test_install PRIVATE
    STENCILC_VERSION="${PROJECT_VERSION}" STENCILC_COMPILER="${CMAKE_CXX_COMPILER}")
endif()
if(TARGET stencilc-ranks)
  stencilc_suite(parallel)
  add_dependencies(test_parallel stencilc-ranks)
  if(TARGET test_install)
    target_compile_definitions(test_install PRIVATE STENCILC_HAS_RANKS)
  endif()
  # Open MPI leaks in plug-ins that it unloads, so no suppression can name them, and a rank that fails leaves its
  # PETSc objects on purpose. The docs have runs on ranks too.
  set_property(TEST parallel project APPEND PROPERTY ENVIRONMENT ASAN_OPTIONS=detect_leaks=0)
endif()
add_subdirectory(fuzz)

# Every example checks itself: a problem through `expect`, anything else through `check`.
file(GLOB_RECURSE examples CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/examples/*.pde)
foreach(example ${examples})
  file(STRINGS ${PROJECT_SOURCE_DIR}/${example} expectations REGEX "^expect ")
  if(expectations)
    set(command run)
  else()
    set(command check)
  endif()
  add_test(NAME ${example} COMMAND stencilc ${command} ${PROJECT_SOURCE_DIR}/${example})
  set_tests_properties(${example} PROPERTIES ENVIRONMENT "${test_cache};OMP_WAIT_POLICY=passive")
endforeach()

# Problems of the kinds that users post. Each meets its `expect` lines, which come from independent truth, with no warning.
file(GLOB_RECURSE posted CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} posted/*.pde)
foreach(problem ${posted})
  add_test(NAME ${problem} COMMAND stencilc run ${CMAKE_CURRENT_SOURCE_DIR}/${problem})
  set_tests_properties(${problem} PROPERTIES
    ENVIRONMENT "${test_cache};OMP_WAIT_POLICY=passive" FAIL_REGULAR_EXPRESSION "warning:")
endforeach()
