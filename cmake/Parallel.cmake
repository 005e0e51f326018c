# Runs on several ranks: the library stencilc::parallel, and the program that `stencilc run --ranks` starts.
# Nothing else depends on either, and both are left out where no PETSc can serve.

# Sets `fault` to why the PETSc that was found cannot serve, or to nothing. Only compiling and linking can tell: PETSc
# changes its functions between versions, and its headers refuse an MPI other than their own.
function(stencilc_try_petsc fault)
  set(${fault} "" PARENT_SCOPE)
  set(identity "${PETSc_PC_VERSION};${PETSc_PC_INCLUDE_DIRS};${PETSc_PC_LINK_LIBRARIES};${MPI_CXX_LIBRARIES}")
  if(identity STREQUAL STENCILC_SERVING_PETSC)
    return()
  endif()
  set(folder ${PROJECT_BINARY_DIR}/CMakeFiles/petsc_trial)
  file(WRITE ${folder}/link.cpp [[
#include <petscsys.h>
#if defined(PETSC_USE_COMPLEX)
#error "its scalars are complex, and stencilc needs real ones"
#elif !defined(PETSC_USE_REAL_DOUBLE)
#error "its scalars are not in double precision"
#elif defined(PETSC_HAVE_MPIUNI)
#error "it was built without MPI"
#endif
int main(int count, char** arguments) {
    return MPI_Init(&count, &arguments) + PetscInitialize(&count, &arguments, nullptr, nullptr);
}
]])
  try_compile(STENCILC_PETSC_WORKS ${folder} ${folder}/link.cpp
    LINK_LIBRARIES PETSc::PETSc CXX_STANDARD 20 OUTPUT_VARIABLE log)
  if(STENCILC_PETSC_WORKS)
    list(TRANSFORM ARGN REPLACE "(.+)" "#include \"\\1\"\n" OUTPUT_VARIABLE includes)
    file(WRITE ${folder}/sources.cpp ${includes})
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
    set(CMAKE_TRY_COMPILE_CONFIGURATION Debug)
    try_compile(STENCILC_PETSC_WORKS ${folder} ${folder}/sources.cpp
      CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${PROJECT_SOURCE_DIR};${PROJECT_SOURCE_DIR}/include" COMPILE_DEFINITIONS -g0
      LINK_LIBRARIES PETSc::PETSc fmt::fmt OpenMP::OpenMP_CXX CXX_STANDARD 20 OUTPUT_VARIABLE log)
  endif()
  if(STENCILC_PETSC_WORKS)
    set(STENCILC_SERVING_PETSC "${identity}" CACHE INTERNAL "The PETSc and MPI that passed the trial")
    return()
  endif()
  file(WRITE ${folder}/log.txt "${log}")
  set(cause "a trial program does not build")
  if(log MATCHES "undefined reference[^\n]+")
    set(cause "${CMAKE_MATCH_0}")
  elseif(log MATCHES "error: (#error )?\"?([^\"\n]+)")
    set(cause "${CMAKE_MATCH_2}")
  endif()
  set(${fault} "PETSc ${PETSc_PC_VERSION} in ${PETSc_PC_PREFIX} cannot serve: ${cause} (see ${folder}/log.txt)"
    PARENT_SCOPE)
endfunction()

if(NOT STENCILC_RANKS)
  return()
endif()

stencilc_sources(parallel_sources parallel)
list(FILTER parallel_sources EXCLUDE REGEX "/parallel/worker/main.cpp$")

find_package(PETSc QUIET)
set(petsc_level WARNING)
if(PETSc_FOUND)
  stencilc_try_petsc(petsc_fault ${parallel_sources})
elseif(PETSc_PC_FOUND)
  set(petsc_fault "PETSc ${PETSc_PC_VERSION} was found, but no MPI for this compiler")
else()
  set(petsc_fault "pkg-config finds no PETSc 3.18 or later")
  set(petsc_level STATUS)
endif()
if(petsc_fault)
  if(NOT STENCILC_RANKS STREQUAL "AUTO")
    message(FATAL_ERROR "STENCILC_RANKS is ${STENCILC_RANKS}, but ${petsc_fault}.")
  endif()
  message(${petsc_level} "--ranks is left out: ${petsc_fault}. PKG_CONFIG_PATH chooses a PETSc, and MPI_CXX_COMPILER "
    "its MPI.")
  # The next configuration looks again.
  unset(PETSc_PC_FOUND CACHE)
  return()
endif()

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
