cmake_policy(VERSION 3.21)

# stencilc_solver_source(TARGET SOURCE [MPI])
#   Adds a file from `stencilc generate` to a target, with the flags that `stencilc run` compiles it with, and links
#   the runtime. Those flags tune for the machine that builds; set STENCILC_PORTABLE to leave that out.
#   With MPI it also links stencilc::parallel, for a program from `generate --mpi`.
function(stencilc_solver_source target source)
  get_target_property(flags stencilc::runtime STENCILC_SOLVER_FLAGS)
  if(STENCILC_PORTABLE)
    list(FILTER flags EXCLUDE REGEX "^-m")
  endif()
  target_sources(${target} PRIVATE ${source})
  set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS "${flags};-O2;-fopenmp-simd")
  target_link_libraries(${target} PUBLIC stencilc::runtime)
  if(NOT "MPI" IN_LIST ARGN)
    return()
  endif()
  # PETSc is looked for only now, so that other projects do not wait for it.
  set(exported ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/stencilc-parallel-targets.cmake)
  if(NOT TARGET stencilc::parallel AND EXISTS ${exported})
    list(PREPEND CMAKE_MODULE_PATH ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
    find_package(PETSc REQUIRED MODULE)
    include(${exported})
  endif()
  if(NOT TARGET stencilc::parallel)
    message(FATAL_ERROR "${target} asks for MPI, but this stencilc was built without PETSc")
  endif()
  target_link_libraries(${target} PRIVATE stencilc::parallel)
endfunction()

# stencilc_add_solver(TARGET FILE.pde [LIBRARY | MPI] [OPTIONS ...])
#   A program that solves the problem; or with LIBRARY, a static library with the class TARGET in "TARGET.hpp".
#   With MPI, the program splits the grid among the ranks that start it.
#   OPTIONS go to `stencilc generate`. Either is generated again when the file or one of its tables changes.
function(stencilc_add_solver target file)
  cmake_parse_arguments(PARSE_ARGV 2 is "LIBRARY;MPI" "" "OPTIONS")
  if(is_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "stencilc_add_solver does not take: ${is_UNPARSED_ARGUMENTS}")
  endif()
  cmake_path(ABSOLUTE_PATH file)
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/${target}_generated)
  if(is_LIBRARY)
    set(front ${folder}/${target}.hpp ${folder}/class.cpp)
    set(options --library ${target})
    add_library(${target} STATIC ${front})
    target_include_directories(${target} PUBLIC ${folder})
  else()
    set(front ${folder}/main.cpp)
    set(options)
    add_executable(${target} ${front})
  endif()
  set(mpi)
  if(is_MPI)
    list(APPEND options --mpi)
    set(mpi MPI)
  endif()
  add_custom_command(OUTPUT ${folder}/solver.cpp ${front}
    COMMAND stencilc::stencilc generate ${file} -o ${folder} --depfile ${folder}/solver.d ${options} ${is_OPTIONS}
    DEPENDS ${file} stencilc::stencilc
    DEPFILE ${folder}/solver.d
    COMMENT "Generating the solver for ${file}" VERBATIM)
  stencilc_solver_source(${target} ${folder}/solver.cpp ${mpi})
endfunction()
