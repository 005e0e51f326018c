#include "dsl/source/source.hpp"
