#pragma once

#include <gtest/gtest.h>
#include <petscksp.h>

#include <stdexcept>
#include <string>

#include "common/systems.hpp"

namespace sscd::test {

/// Throws the message of a PETSc error.
void must(PetscErrorCode code);

/// Holds a PETSc object until the end of the scope.
template <class Handle>
class Held {
 public:
  Held() = default;
  Held(Held&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  Held& operator=(Held&&) = delete;
  ~Held() { (void)PetscObjectDestroy(reinterpret_cast<PetscObject*>(&handle_)); }

  operator Handle() const {
    return handle_;
  }  // NOLINT(google-explicit-constructor): it stands for the handle
  Handle* out() { return &handle_; }

 private:
  Handle handle_ = nullptr;
};

Held<Mat> petsc_matrix(const Matrix& a, MatType type = MATSEQAIJ, PetscInt block_size = 1);
Held<Vec> petsc_vector(std::span<const double> values);
Vector values_of(Vec vector);

}  // namespace sscd::test
