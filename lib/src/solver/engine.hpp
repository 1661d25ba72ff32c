#pragma once

#include <sscd/options.hpp>
#include <sscd/report.hpp>

#include <memory>
#include <span>

#include "krylov/column.hpp"
#include "krylov/monitor.hpp"
#include "krylov/preconditioner.hpp"
#include "linalg/system.hpp"

namespace sscd::detail {

/// A method that has been set up for one System. After an exception from solve() or preconditioner(), it must
/// work as well as a new one. After one from update() it is discarded.
class Engine {
 public:
  Engine() = default;
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  virtual ~Engine() = default;

  /// Iterates until each column is finished or out of iterations. The columns come checked and unfinished.
  /// The Solver judges them once more afterwards, also after a Halt.
  virtual void solve(std::span<Column* const> columns, Monitor& monitor) = 0;

  /// Fills in the reason, and whichever of the report's other fields describe the method.
  virtual void describe(Report& report) const = 0;

  /// Takes new values in the same pattern. False asks for the engine to be made anew.
  virtual bool update(const std::shared_ptr<const System>& /*system*/, Monitor& /*monitor*/) { return false; }

  /// The preconditioner that solve() would use, for a caller's own Krylov method. It lasts until the next
  /// call of solve() or update(). The random methods have none.
  virtual Preconditioner* preconditioner(Monitor& /*monitor*/) { return nullptr; }
};

/// How many calls the caller has announced beyond the running one, when so many are done.
inline std::size_t expected_later_calls(const Options& options, std::size_t calls_done) {
  return options.expected_solves > calls_done ? options.expected_solves - calls_done - 1 : 0;
}

}  // namespace sscd::detail
