// sscd._core: the library's calls, for the package's own use. The checks and conversions are in Python, and
// _core.pyi gives the arguments of each function.

#include "objects.hpp"

#include <omp.h>
#include <sscd/sscd.hpp>
#include <sscd/version.hpp>

#include <array>
#include <new>

#include "factor_calls.hpp"
#include "signal_watch.hpp"
#include "solver_calls.hpp"
#include "thread_limit.hpp"

namespace sscd::python {
namespace {

// The matrix that make() returns. It runs without the GIL.
template <class Make>
Object matrix_capsule(Value single_precision, Value threads, const Make& make) {
  const bindings::ThreadLimit limit(threads.as<int>());
  std::unique_ptr<Matrix> a;
  SignalWatch().run([&] { a = std::make_unique<Matrix>(make()); });
  if (single_precision.as<bool>()) *a = a->as_single_precision();
  return to_capsule(std::move(a));
}

template <class Index>
Object make_matrix(Value n, Value compressed, Value rows, Value columns, Value values, Value single_precision,
                   Value threads) {
  const auto size = n.as<std::size_t>();
  const bool is_csr = compressed.as<bool>();
  const Elements<const Index> i(rows);
  const Elements<const Index> j(columns);
  const Elements<const double> v(values);
  return matrix_capsule(single_precision, threads, [&] {
    return is_csr ? Matrix::from_csr(i.span(), j.span(), v.span())
                  : Matrix::from_triplets(size, i.span(), j.span(), v.span());
  });
}

Object make_dense_matrix(Value n, Value values, Value single_precision, Value threads) {
  const auto size = n.as<std::size_t>();
  const Elements<const double> v(values);
  return matrix_capsule(single_precision, threads, [&] { return Matrix::from_dense(size, v.span()); });
}

Object arrays_of(Value a) { return result_to_python(a.held<Matrix>()); }

bool is_symmetric(Value a) { return a.held<Matrix>().is_symmetric(); }

void end_idle_threads() { omp_pause_resource_all(omp_pause_soft); }

/// Raises one of the package's own exceptions.
PyObject* raise_own(const char* name, const char* message) {
  PyObject* const report = PyImport_ImportModule("sscd._report");
  PyObject* const type = report != nullptr ? PyObject_GetAttrString(report, name) : nullptr;
  if (type != nullptr) PyErr_SetString(type, message);
  Py_DecRef(type);
  Py_DecRef(report);
  return nullptr;
}

/// Calls a function with the items of a tuple, and turns what it throws into a Python exception.
template <class Result, class... Values>
PyObject* call(Result (*function)(Values...), Value arguments) try {
  return [&]<std::size_t... I>(std::index_sequence<I...>) {
    if constexpr (std::is_void_v<Result>) {
      function(arguments[I]...);
      return Py_NewRef(Py_None);
    } else {
      return to_python(function(arguments[I]...)).release();
    }
  }
  (std::index_sequence_for<Values...>());
} catch (const PythonError&) {
  return nullptr;
} catch (const NotSpdError& error) {
  return raise_own("NotSpdError", error.what());
} catch (const TooLargeError& error) {
  return raise_own("TooLargeError", error.what());
} catch (const std::bad_alloc&) {
  return PyErr_Format(PyExc_MemoryError, "sscd ran out of memory; method 'sweep' needs the least");
} catch (const Error& error) {
  return PyErr_Format(PyExc_ValueError, "%s", error.what());
} catch (const std::logic_error& error) {
  return PyErr_Format(PyExc_ValueError, "%s", error.what());
} catch (const std::exception& error) {
  return PyErr_Format(PyExc_RuntimeError, "%s", error.what());
}

template <auto Function>
constexpr PyMethodDef exported(const char* name) {
  return {name, [](PyObject* /*module*/, PyObject* arguments) { return call(Function, Value(arguments)); },
          METH_VARARGS, nullptr};
}

std::array functions{exported<make_matrix<std::int32_t>>("matrix32"),
                     exported<make_matrix<std::int64_t>>("matrix64"),
                     exported<make_dense_matrix>("dense_matrix"),
                     exported<arrays_of>("arrays_of"),
                     exported<is_symmetric>("is_symmetric"),
                     exported<make_solvers>("solvers"),
                     exported<solve>("solve"),
                     exported<update>("update"),
                     exported<set_up_preconditioner>("set_up_preconditioner"),
                     exported<precondition>("precondition"),
                     exported<make_factor>("factor"),
                     exported<update_factor>("update_factor"),
                     exported<solve_with_factor<&Factor::solve>>("factor_solve"),
                     exported<solve_with_factor<&Factor::solve_l>>("factor_solve_l"),
                     exported<solve_with_factor<&Factor::solve_lt>>("factor_solve_lt"),
                     exported<sample>("sample"),
                     exported<ask_factor<&Factor::logdet>>("logdet"),
                     exported<ask_factor<&Factor::inverse_diagonal>>("inverse_diagonal"),
                     exported<ask_factor<&Factor::selected_inverse>>("selected_inverse"),
                     exported<ask_factor<&Factor::nonzeros>>("nonzeros"),
                     exported<ask_factor<copy_permutation>>("permutation"),
                     exported<ask_factor<&Factor::l>>("lower"),
                     exported<ask_factor<&Factor::d>>("signs"),
                     exported<ask_factor<&Factor::regularisation>>("regularisation"),
                     exported<find_eigenpairs>("eigenpairs"),
                     exported<version>("version"),
                     exported<end_idle_threads>("end_idle_threads"),
                     PyMethodDef{}};

PyModuleDef definition{PyModuleDef_HEAD_INIT, "sscd._core", nullptr, 0, functions.data()};

}  // namespace
}  // namespace sscd::python

PyMODINIT_FUNC PyInit__core() { return PyModuleDef_Init(&sscd::python::definition); }
