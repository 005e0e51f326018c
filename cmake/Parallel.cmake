# Runs on several ranks: the library stencilc::parallel, and the program that `stencilc run --ranks` starts.
# Nothing else depends on either, and both are left out where PETSc is missing.

find_package(PETSc QUIET)
if(NOT PETSc_FOUND)
  message(STATUS "PETSc was not found, so --ranks will not work")
  return()
endif()

stencilc_sources(parallel_sources parallel)
list(FILTER parallel_sources EXCLUDE REGEX "/worker/")
add_library(stencilc_parallel STATIC ${parallel_sources})
add_library(stencilc::parallel ALIAS stencilc_parallel)
stencilc_configure(stencilc_parallel HOT)
target_link_libraries(stencilc_parallel PUBLIC stencilc_runtime PRIVATE PETSc::PETSc OpenMP::OpenMP_CXX)

add_executable(stencilc-ranks parallel/worker/main.cpp)
stencilc_configure(stencilc-ranks)
target_link_libraries(stencilc-ranks PRIVATE stencilc_parallel ${CMAKE_DL_LIBS})
set_target_properties(stencilc-ranks PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

if(NOT STENCILC_INSTALL)
  set_target_properties(stencilc_parallel stencilc-ranks PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
