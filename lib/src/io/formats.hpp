#pragma once

// The parsers. Their messages give the line and the cause; the caller adds the file's name.

#include "io/source.hpp"
#include "io/table.hpp"

namespace sscd::detail {

/// Recognises a stream by its content, unwraps it and parses it. `depth` counts the wrappings around it.
Table read_table(Source& source, const Request& request, int depth = 0);

// `head` is the first few thousand bytes.
bool is_matrix_market(std::string_view head);
bool is_boeing(std::string_view head);
bool is_matlab(std::string_view head);
bool is_petsc(std::string_view head);

Table read_matrix_market(Source& source, const Request& request);
/// Rutherford-Boeing and Harwell-Boeing.
Table read_boeing(Source& source, const Request& request);
/// Vectors as plain text or CSV.
Table read_delimited(Source& source, const Request& request);
Table read_npy(Source& source, const Request& request);
/// MAT-files of versions 5 to 7.3.
Table read_matlab(Source& source, const Request& request);
/// PETSc's binary matrices and vectors.
Table read_petsc(Source& source, const Request& request);
/// The file asked for among those of a tar or zip archive, which may be a SciPy .npz.
Table read_bundle(Source& source, const Request& request, int depth);

/// The result of read(), with `name` put before the message of any Error, whose type is kept.
template <class Read>
auto naming_errors(const std::string& name, const Read& read) {
  try {
    return read();
  } catch (const NotSpdError& error) {
    throw NotSpdError(name + ": " + error.what());
  } catch (const Unsuitable& error) {
    throw Unsuitable(name + ": " + error.what());
  } catch (const Error& error) {
    throw Error(name + ": " + error.what());
  }
}

}  // namespace sscd::detail
