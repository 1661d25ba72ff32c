#pragma once

// A MAT-file of version 7.3 is an HDF5 file. It is read with the HDF5 that libmatio has loaded, 1.10 or
// later, because libmatio 1.5.23 allocates whatever such a file claims, and misreads those that h5py writes.
//
// A dense array is a dataset with its dimensions reversed. A struct is a group. So is a sparse matrix, with
// its compressed columns in jc, ir and data, and its number of rows in the attribute MATLAB_sparse.

#include "io/matlab/mat_file.hpp"

namespace sscd::detail {

/// with_mat_arrays for version 7.3.
void with_hdf5_arrays(Source& source, const UseArrays& use);

}  // namespace sscd::detail
