# Everything that builds and tests stencilc, from conda-forge and without root:
#   micromamba create -f environment.yml && micromamba activate stencilc
name: stencilc
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gxx
  - cmake>=3.21
  - make
  - ninja
  - cli11
  - eigen>=3.4
  - fmt
  - libboost-headers
  - libflint
  - nlohmann_json
  # For the tests and for plots.
  - catch2
  - git
  - gnuplot
  # For --ranks. Leave these out to use the MPI and PETSc of a cluster.
  - openmpi
  - petsc=*=*real*
  - pkg-config
