# Sets CONDA_HINT to the conda environment that the compiler is from, if any. Such a compiler goes with that
# environment's libraries, and not with the system's.
get_filename_component(CONDA_HINT "${CMAKE_CXX_COMPILER}/../.." ABSOLUTE)
if(NOT EXISTS ${CONDA_HINT}/conda-meta)
  set(CONDA_HINT)
endif()
