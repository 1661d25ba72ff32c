#pragma once

// What the commands eigs and basis share: a search for eigenpairs that shows its progress, and its report.

#include <sscd/spectrum.hpp>

#include "frame/json.hpp"

namespace sscd::app {

class EigenSearch {
 public:
  /// Runs the search. Ctrl-C ends it early.
  EigenSearch(const Matrix& a, EigenOptions options, bool quiet);

  [[nodiscard]] const Eigenpairs& pairs() const { return pairs_; }

  /// Such as "20 eigenvectors by lobpcg in 1.2 s, to a relative residual of 8.1e-07".
  [[nodiscard]] std::string headline(std::string_view noun) const;
  [[nodiscard]] const Json& json() const { return json_; }

  /// Tells why the search has failed, if it has, and returns the exit code.
  [[nodiscard]] int conclude(bool has_output) const;

 private:
  [[nodiscard]] std::string_view eigensolver_name() const;

  Eigenpairs pairs_;
  double seconds_ = 0;
  Json json_;
};

}  // namespace sscd::app
