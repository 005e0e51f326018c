#pragma once

// PETSc's errors, objects and options, as C++ wants them.

#include <petscsys.h>

#include <exception>
#include <optional>
#include <string>

namespace stencilc::parallel {

/// From now on PETSc prints no error, and `check` has its text.
void catch_petsc_errors();
/// Throws Failure unless the code is 0.
void check(PetscErrorCode code);

/// What the next failing `check` throws.
inline std::exception_ptr callback_failure;

/// For a function that PETSc calls: runs the work, and leaves an exception for the `check` around that call.
template <class Work> PetscErrorCode called_back(const Work& work) noexcept {
    try {
        work();
        return 0;
    } catch (...) {
        callback_failure = std::current_exception();
        return PETSC_ERR_USER;
    }
}

/// Owns a PETSc object. Destroying one may wait for all ranks, and an exception may be this rank's alone, so an
/// object that one unwinds is left as it is.
template <class Object, PetscErrorCode (*destroy)(Object*)> class Owned {
public:
    Owned() = default;
    Owned(const Owned&) = delete;
    Owned& operator=(const Owned&) = delete;
    ~Owned() {
        if (std::uncaught_exceptions() == 0) {
            static_cast<void>(destroy(&object_));
        }
    }

    /// For the function that creates it.
    [[nodiscard]] Object* out() {
        check(destroy(&object_));
        return &object_;
    }
    // NOLINTNEXTLINE(google-explicit-constructor): it stands for the handle in every call
    operator Object() const { return object_; }

private:
    Object object_ = nullptr;
};

[[nodiscard]] bool has_option(const char* name);
[[nodiscard]] std::optional<double> number_option(const char* name);
/// Sets an option unless the user has.
void default_option(const char* name, const char* value);

} // namespace stencilc::parallel
