#pragma once

// The BLAS and LAPACK routines in use. The trailing arguments are the lengths of Fortran's strings.

#include <cstddef>

extern "C" {
void dgemm_(const char*, const char*, const int*, const int*, const int*, const double*, const double*,
            const int*, const double*, const int*, const double*, double*, const int*, std::size_t,
            std::size_t);
void sgemm_(const char*, const char*, const int*, const int*, const int*, const float*, const float*,
            const int*, const float*, const int*, const float*, float*, const int*, std::size_t, std::size_t);
void dsyevd_(const char*, const char*, const int*, double*, const int*, double*, double*, const int*, int*,
             const int*, int*, std::size_t, std::size_t);
void dstevx_(const char*, const char*, const int*, double*, double*, const double*, const double*, const int*,
             const int*, const double*, int*, double*, double*, const int*, double*, int*, int*, int*,
             std::size_t, std::size_t);
void dbdsqr_(const char*, const int*, const int*, const int*, const int*, double*, double*, double*,
             const int*, double*, const int*, double*, const int*, double*, int*, std::size_t);
int dlaneg_(const int*, const double*, const double*, const double*, const double*, const int*);
void dpotrf_(const char*, const int*, double*, const int*, int*, std::size_t);
void dpotri_(const char*, const int*, double*, const int*, int*, std::size_t);
void dpotrs_(const char*, const int*, const int*, const double*, const int*, double*, const int*, int*,
             std::size_t);
}
