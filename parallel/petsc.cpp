#include "parallel/petsc.hpp"

#include "runtime/failure.hpp"

#include <utility>

namespace stencilc::parallel {
namespace {

std::string last_error;

PetscErrorCode note_error(MPI_Comm, int, const char*, const char*, PetscErrorCode code, PetscErrorType type,
                          const char* message, void*) {
    if (type == PETSC_ERROR_INITIAL) {
        last_error = message != nullptr ? message : "";
    }
    return code;
}

} // namespace

void catch_petsc_errors() {
    check(PetscPushErrorHandler(note_error, nullptr));
}

void check(PetscErrorCode code) {
    if (code == 0) {
        return;
    }
    if (callback_failure) {
        std::rethrow_exception(std::exchange(callback_failure, nullptr));
    }
    if (code == PETSC_ERR_MEM) {
        throw std::bad_alloc();
    }
    const char* kind = nullptr;
    PetscErrorMessage(code, &kind, nullptr);
    const bool is_misuse = code == PETSC_ERR_ARG_UNKNOWN_TYPE || code == PETSC_ERR_ARG_OUTOFRANGE ||
                           code == PETSC_ERR_ARG_WRONG || code == PETSC_ERR_ARG_INCOMP || code == PETSC_ERR_SUP ||
                           code == PETSC_ERR_USER;
    throw runtime::Failure(is_misuse ? runtime::Cause::input : runtime::Cause::environment,
                           "PETSc: " + (last_error.size() > 1 || kind == nullptr ? last_error : kind));
}

bool has_option(const char* name) {
    PetscBool given = PETSC_FALSE;
    check(PetscOptionsHasName(nullptr, nullptr, name, &given));
    return given == PETSC_TRUE;
}

std::optional<double> number_option(const char* name) {
    PetscReal value = 0;
    PetscBool given = PETSC_FALSE;
    check(PetscOptionsGetReal(nullptr, nullptr, name, &value, &given));
    return given == PETSC_TRUE ? std::optional(value) : std::nullopt;
}

void default_option(const char* name, const char* value) {
    if (!has_option(name)) {
        check(PetscOptionsSetValue(nullptr, name, value));
    }
}

} // namespace stencilc::parallel
