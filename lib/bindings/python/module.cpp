// sscd._core: the library's calls, for the package's own use. The checks and conversions are in Python.

#include <omp.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <sscd/spectrum.hpp>
#include <sscd/sscd.hpp>
#include <sscd/version.hpp>

#include <array>
#include <string>

#include "buffers.hpp"
#include "signal_watch.hpp"
#include "thread_limit.hpp"

namespace sscd::python {
namespace {

using namespace pybind11::literals;

/// The enumerator of that name.
template <class Choice>
Choice named(const std::string& wanted, std::span<const Choice> choices, const std::string& what) {
  std::string known;
  for (const Choice choice : choices) {
    if (name(choice) == wanted) return choice;
    known.append(known.empty() ? "" : ", ").append(name(choice));
  }
  throw Error("unknown " + what + " '" + wanted + "'; choose from " + known);
}

template <class Index>
Matrix matrix_of(std::size_t n, bool compressed, const py::buffer& rows, const py::buffer& columns,
                 const py::buffer& values) {
  const Elements<const Index> i(rows);
  const Elements<const Index> j(columns);
  const Elements<const double> v(values);
  const py::gil_scoped_release unlocked;
  return compressed ? Matrix::from_csr(i.span(), j.span(), v.span())
                    : Matrix::from_triplets(n, i.span(), j.span(), v.span());
}

/// A solver, the preconditioner with the same options once it is asked for, and their callback.
class Solvers {
 public:
  Solvers(const Matrix& a, Options options, bool keeps_history)
      : a_(a), options_(with_callback(std::move(options), keeps_history)), solver_(a, options_) {}
  Solvers(const Solvers&) = delete;  // the callback refers to this
  Solvers& operator=(const Solvers&) = delete;
  ~Solvers() = default;

  /// The fields of the report, with the history as rows of column, iteration, residual and seconds.
  py::dict solve(const py::buffer& b, const py::buffer& x, const Limits& limits) {
    const Elements<const double> given(b);
    const Elements<double> sought(x);
    history_.clear();
    const Report r =
        watch_.run([&] { return solver_.solve_with_limits(given.span(), sought.span(), limits); });
    py::list columns;
    for (const Outcome& column : r.columns) columns.append(fields_of(column));
    return py::dict(**fields_of(r), "method"_a = name(r.method), "reason"_a = r.reason, "notes"_a = r.notes,
                    "singular"_a = r.singular, "k"_a = r.k, "tau"_a = r.tau, "omega"_a = r.omega,
                    "predicted_iterations"_a = r.predicted_iterations, "threads"_a = r.threads,
                    "setup_seconds"_a = r.setup_seconds, "solve_seconds"_a = r.solve_seconds,
                    "columns"_a = columns, "history"_a = std::exchange(history_, {}));
  }

  void update(const Matrix& a) {
    solver_.update(a);
    a_ = a;
    m_is_current_ = false;
  }

  void set_up_preconditioner() {
    if (m_is_current_) return;
    m_is_current_ = watch_.run([&] {
      if (m_) {
        m_->update(a_);
      } else {
        Options options = options_;
        options.max_iterations.reset();
        options.time_limit.reset();
        m_ = std::make_unique<Preconditioner>(a_, std::move(options));
      }
      return true;
    });
  }

  void precondition(const py::buffer& r, const py::buffer& z) {
    set_up_preconditioner();
    const Elements<const double> given(r);
    const Elements<double> sought(z);
    const py::gil_scoped_release unlocked;
    m_->apply(given.span(), sought.span());
  }

 private:
  static py::dict fields_of(const Outcome& o) {
    return py::dict("status"_a = name(o.status), "iterations"_a = o.iterations, "message"_a = o.message,
                    "relative_residual"_a = o.relative_residual, "backward_error"_a = o.backward_error);
  }

  Options with_callback(Options options, bool keeps_history) {
    options.callback = [this, keeps_history](const Progress& p) {
      if (keeps_history && !p.setting_up)
        history_.emplace_back(p.column, p.iteration, p.relative_residual, p.seconds);
      return watch_.go_on();
    };
    return options;
  }

  SignalWatch watch_;
  std::vector<std::tuple<std::size_t, std::uint64_t, double, double>> history_;
  Matrix a_;
  Options options_;
  Solver solver_;
  std::unique_ptr<Preconditioner> m_;
  bool m_is_current_ = false;
};

py::tuple find_eigenpairs(const Matrix& a, std::size_t count, bool largest, bool scale,
                          const std::string& eigensolver, double tolerance, int threads, std::uint64_t seed) {
  SignalWatch watch;
  const EigenOptions options{count,     largest, scale, named(eigensolver, eigensolvers(), "eigensolver"),
                             tolerance, threads, seed,  [&] { return watch.go_on(); }};
  Eigenpairs found = watch.run([&] { return eigenpairs(a, options); });
  return py::make_tuple(found.converged(), found.residual, found.values, std::move(found.vectors));
}

void bind_data(py::module_& module) {
  py::class_<Matrix>(module, "Matrix")
      .def(py::init([](std::size_t n, bool compressed, const py::buffer& rows, const py::buffer& columns,
                       const py::buffer& values, int threads) {
        const bindings::ThreadLimit limit(threads);
        const auto make = rows.request().itemsize == 4 ? matrix_of<std::int32_t> : matrix_of<std::int64_t>;
        return make(n, compressed, rows, columns, values);
      }))
      .def_property_readonly("size", &Matrix::size)
      .def_property_readonly("is_symmetric", &Matrix::is_symmetric);

  py::class_<Dense>(module, "Dense", py::buffer_protocol())
      .def(py::init([](std::size_t rows, std::size_t columns, const py::buffer& values) {
        Dense dense;
        dense.rows = rows;
        dense.columns = columns;
        dense.values = copied<double>(values);
        return dense;
      }))
      .def_buffer(as_buffer);
}

void bind_options(py::module_& module) {
  py::enum_<Probabilities>(module, "Probabilities")
      .value("diagonal", Probabilities::diagonal)
      .value("uniform", Probabilities::uniform)
      .value("row_norm", Probabilities::row_norm)
      .value("optimal", Probabilities::optimal);

  py::class_<Options>(module, "Options")
      .def(py::init([](const std::string& method, const std::string& eigensolver) {
        return Options{.method = named(method, methods(), "method"),
                       .eigensolver = named(eigensolver, eigensolvers(), "eigensolver")};
      }))
      .def("set_directions",
           [](Options& options, Dense columns, const py::buffer& offsets, const py::buffer& indices) {
             options.directions = std::move(columns);
             options.directions.offsets = copied<std::int64_t>(offsets);
             options.directions.indices = copied<std::int32_t>(indices);
           })
      .def("set_weights", [](Options& options, const py::buffer& w) { options.weights = copied<double>(w); })
      .def_readwrite("tolerance", &Options::tolerance)
      .def_readwrite("threads", &Options::threads)
      .def_readwrite("seed", &Options::seed)
      .def_readwrite("k", &Options::k)
      .def_readwrite("tau", &Options::tau)
      .def_readwrite("omega", &Options::omega)
      .def_readwrite("probabilities", &Options::probabilities)
      .def_readwrite("scale", &Options::scale)
      .def_readwrite("max_iterations", &Options::max_iterations)
      .def_readwrite("time_limit", &Options::time_limit)
      .def_readwrite("check_every", &Options::check_every)
      .def_readwrite("expected_solves", &Options::expected_solves)
      .def_readwrite("coordinates", &Options::coordinates)
      .def_readwrite("block_size", &Options::block_size);

  py::class_<Limits>(module, "Limits")
      .def(py::init<std::optional<double>, std::optional<std::uint64_t>, std::optional<double>>());
}

void translate_errors(std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param)
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const NotSpdError& error) {
    PyErr_SetString(py::module_::import("sscd._report").attr("NotSpdError").ptr(), error.what());
  } catch (const Error& error) {
    PyErr_SetString(PyExc_ValueError, error.what());
  } catch (const std::bad_alloc&) {
    PyErr_SetString(PyExc_MemoryError, "sscd ran out of memory; method 'sweep' needs the least");
  }
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  py::register_local_exception_translator(translate_errors);
  bind_data(module);
  bind_options(module);
  py::class_<Solvers>(module, "Solvers")
      .def(py::init<const Matrix&, Options, bool>())
      .def("solve", &Solvers::solve)
      .def("update", &Solvers::update)
      .def("set_up_preconditioner", &Solvers::set_up_preconditioner)
      .def("precondition", &Solvers::precondition);
  module.def("eigenpairs", find_eigenpairs);
  module.def("version", version);
  module.def("end_idle_threads", [] { omp_pause_resource_all(omp_pause_soft); });
}

}  // namespace sscd::python
