#pragma once

#include <stdexcept>

namespace sscd {

/// Misuse or malformed input. Numerical outcomes are not errors: they are a Status in the Report.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A well-formed matrix that is not symmetric, or not positive definite where no Report could say so.
class NotSpdError : public Error {
 public:
  using Error::Error;
};

/// A Factor, or a method that was asked for by name, needs a Cholesky factor that is too large. Another
/// method may do.
class TooLargeError : public Error {
 public:
  using Error::Error;
};

/// The refinement of a quasi-definite Factor's solve has stopped short, where no Report could say so.
class NotConvergedError : public Error {
 public:
  using Error::Error;
};

}  // namespace sscd
