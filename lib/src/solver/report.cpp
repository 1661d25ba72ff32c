#include <sscd/report.hpp>

namespace sscd {

std::string_view name(Status status) {
  switch (status) {
    case Status::converged:
      return "converged";
    case Status::iteration_limit:
      return "iteration_limit";
    case Status::time_limit:
      return "time_limit";
    case Status::precision_limit:
      return "precision_limit";
    case Status::stalled:
      return "stalled";
    case Status::inconsistent:
      return "inconsistent";
    case Status::interrupted:
      return "interrupted";
    case Status::not_positive_definite:
      return "not_positive_definite";
  }
  return "unknown";
}

}  // namespace sscd
