#pragma once

// Everything needed to solve a system. Files, eigenpairs, theory and test matrices have headers of their own.

#include <sscd/dense.hpp>
#include <sscd/error.hpp>
#include <sscd/factor.hpp>
#include <sscd/matrix.hpp>
#include <sscd/options.hpp>
#include <sscd/preconditioner.hpp>
#include <sscd/report.hpp>
#include <sscd/solver.hpp>
