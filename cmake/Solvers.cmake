# How generated solvers are compiled, and the headers that they include, built into the program.

# No contraction: kernels fuse where they say so, and the numbers do not depend on the optimiser.
set(STENCILC_SOLVER_FLAGS -ffp-contract=off -fno-math-errno -fno-trapping-math)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  list(APPEND STENCILC_SOLVER_FLAGS -march=native -mprefer-vector-width=512)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  list(APPEND STENCILC_SOLVER_FLAGS -mcpu=native)
endif()

set(STENCILC_KERNEL_HEADERS
  runtime/kernel.hpp runtime/kernel_lanes.hpp runtime/kernel_math.hpp runtime/kernel_support.hpp)

function(stencilc_embed_headers target)
  foreach(path ${STENCILC_KERNEL_HEADERS})
    file(READ ${PROJECT_SOURCE_DIR}/${path} text)
    string(APPEND embedded_headers "    {\"${path}\", R\"header(${text})header\"},\n")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
  endforeach()
  configure_file(codegen/toolchain/embedded.hpp.in generated/codegen/toolchain/embedded.hpp @ONLY)
  target_include_directories(${target} PRIVATE ${PROJECT_BINARY_DIR}/generated)
endfunction()
