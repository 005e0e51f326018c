#pragma once

// All of the library but the Catch2 matchers. Link stencilc::api.

#include <stencilc/eigen.hpp>
#include <stencilc/problem.hpp>
#include <stencilc/stencil.hpp>
