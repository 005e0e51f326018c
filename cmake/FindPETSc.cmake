# PETSc::PETSc, with the MPI that it needs. PETSc ships a pkg-config file: set PKG_CONFIG_PATH for one of your own.

find_package(PkgConfig QUIET)
if(PKG_CONFIG_FOUND)
  # A library that was found for another PETSc must not be kept.
  if(NOT PETSc_PC_FOUND)
    unset(pkgcfg_lib_PETSc_PC_petsc CACHE)
  endif()
  pkg_check_modules(PETSc_PC QUIET PETSc>=3.18)
endif()
if(PETSc_PC_FOUND)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI QUIET COMPONENTS CXX)
endif()

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(PETSc REQUIRED_VARS PETSc_PC_LINK_LIBRARIES MPI_CXX_FOUND)

if(PETSc_FOUND AND NOT TARGET PETSc::PETSc)
  add_library(PETSc::PETSc INTERFACE IMPORTED)
  target_include_directories(PETSc::PETSc INTERFACE ${PETSc_PC_INCLUDE_DIRS})
  target_link_libraries(PETSc::PETSc INTERFACE ${PETSc_PC_LINK_LIBRARIES} MPI::MPI_CXX)
endif()
