// The random methods through the Solver: convergence, choices, refusals and endings.

#include <sscd/theory.hpp>

#include "linalg/dense_algebra.hpp"
#include "support.hpp"

namespace sscd::test {
namespace {

void expect_solved(const Matrix& a, const Solved& solved) {
  EXPECT_TRUE(solved.report.converged()) << solved.report.reason << ' ' << solved.report.message;
  EXPECT_LE(distance(times(a, solved.x), right_side(a)), 1e-8) << solved.report.reason;
}

void expect_refusal(const Matrix& a, const Options& options, std::string_view words) {
  try {
    solve(a, options);
    ADD_FAILURE() << "no error about " << words;
  } catch (const Error& error) {
    EXPECT_NE(std::string_view(error.what()).find(words), std::string_view::npos) << error.what();
  }
}

// BᵀB for the second differences B: its null space is the linear functions.
Matrix bending_matrix(std::int32_t n) {
  std::vector<std::int32_t> rows;
  std::vector<std::int32_t> columns;
  Vector values;
  for (std::int32_t i = 0; i + 2 < n; ++i) {
    for (int entry = 0; entry < 9; ++entry) {
      rows.push_back(i + entry / 3);
      columns.push_back(i + entry % 3);
      values.push_back((entry / 3 == 1 ? -2 : 1) * (entry % 3 == 1 ? -2 : 1));
    }
  }
  return Matrix::from_triplets(n, rows, columns, values);
}

Matrix in_mixed_units(const Matrix& a, double base) {
  return with_values(
      a, [=](std::size_t i, std::size_t j, double v) { return v * std::pow(base, i % 3 + j % 3); });
}

TEST(RandomMethods, AllConvergeWithinTheirPrediction) {
  const Matrix a = in_mixed_units(gallery::grid({6, 5}), 1.5);
  for (const Method method : random_methods) {
    for (const bool scale : {true, false}) {
      const Solved solved = solve(a, {.method = method, .scale = scale});
      expect_solved(a, solved);
      EXPECT_LT(solved.report.iterations, 1.5 * solved.report.predicted_iterations) << solved.report.reason;
      EXPECT_GT(solved.report.iterations, 0.05 * solved.report.predicted_iterations) << solved.report.reason;
    }
  }
}

TEST(RandomMethods, AllSolveTheSmallestSystemsAtExtremeScales) {
  for (const std::size_t n : {1, 2, 3}) {
    for (const double size : {1e-120, 1.0, 1e120}) {
      const Matrix a = with_values(gallery::grid({n}), [=](auto, auto, double v) { return v * size; });
      for (const Method method : random_methods)
        expect_solved(a, solve(a, {.method = method, .scale = n == 2}));
    }
  }
}

TEST(RandomMethods, AllSolveConsistentSingularSystems) {
  const Matrix laplacian = with_values(gallery::grid({12}), [](std::size_t i, std::size_t j, double v) {
    return i == j && i % 11 == 0 ? 1 : v;
  });
  for (const Matrix& a : {laplacian, in_mixed_units(bending_matrix(7), 2)}) {
    for (const Method method : random_methods) {
      const Solved solved = solve(a, {.method = method});
      expect_solved(a, solved);
      EXPECT_TRUE(solved.report.singular) << name(method);
    }
  }
}

TEST(RandomMethods, AllGiveUpOnAnInconsistentSystem) {
  const Matrix a = in_mixed_units(bending_matrix(7), 2);
  for (const Method method : random_methods) {
    const Report report = solve(a, {.method = method}, gallery::random_vector(7)).report;
    EXPECT_TRUE(report.status == Status::inconsistent || report.status == Status::precision_limit)
        << name(method) << ": " << report.message;
  }
}

TEST(RandomMethods, AllButIssdSeePastPenaltyRows) {
  const Matrix a = with_values(gallery::grid({9}),
                               [](auto i, auto j, double v) { return i == j && i % 8 == 0 ? 1e30 : v; });
  const Vector line{0, 1, 2, 3, 4, 5, 6, 7, 8};
  for (const Method method : random_methods) {
    const Solved solved = solve(a, {.method = method}, times(a, line));
    EXPECT_TRUE(solved.report.converged() || method == Method::issd) << name(method);
    EXPECT_TRUE(!solved.report.converged() || distance(solved.x, line) < 1e-6) << name(method);
  }
}

TEST(RandomMethods, AllNameAnIndefiniteMatrix) {
  const Matrix a =
      with_values(gallery::grid({30}), [](auto i, auto j, double v) { return i == j ? 1.9 : v; });
  for (const Method method : random_methods) {
    EXPECT_EQ(solve(a, {.method = method}).report.status, Status::not_positive_definite) << name(method);
  }
}

TEST(RandomMethods, AllStopAtAToleranceBeyondPrecision) {
  const Matrix a = gallery::grid({4, 3});
  for (const Method method : random_methods) {
    const Report report = solve(a, {.method = method, .tolerance = 1e-30}, gallery::random_vector(12)).report;
    EXPECT_TRUE(report.status == Status::precision_limit || report.status == Status::stalled) << name(method);
    EXPECT_LT(report.relative_residual, 1e-13);
  }
}

TEST(RandomMethods, TheCallbackSeesThePredictionFirstAndThenEveryCheck) {
  const Matrix a = gallery::grid({20, 20});
  std::vector<std::uint64_t> seen;
  Vector last;
  const auto callback = [&](const Progress& progress) {
    if (progress.setting_up) return true;
    EXPECT_GT(progress.predicted_iterations, 0U);
    seen.push_back(progress.iteration);
    last.assign(progress.x.begin(), progress.x.end());
    return true;
  };
  const Solved solved =
      solve(a, {.method = Method::rcd, .max_iterations = 25, .check_every = 10, .callback = callback});
  EXPECT_EQ(seen, (std::vector<std::uint64_t>{0, 10, 20, 25}));
  EXPECT_EQ(last, solved.x);
}

TEST(RandomMethods, RefuseWhatCannotConverge) {
  const Matrix a = gallery::grid({5, 4});
  expect_refusal(a, {.method = Method::sd, .omega = 2}, "convergent range");
  expect_refusal(a, {.method = Method::msscd, .tau = 8, .omega = 15}, "convergent range");
  expect_refusal(a, {.method = Method::asscd, .omega = 1}, "would ignore omega");
  expect_refusal(a, {.method = Method::msd, .tau = std::size_t{1} << 40}, "tau");
  expect_refusal(a, {.method = Method::sd, .directions = random_dense(20, 19)}, "span");
  const Dense dependent = detail::product(random_dense(20, 19), random_dense(19, 30, 2));
  for (const Method method : {Method::sd, Method::msd, Method::iscond, Method::issd}) {
    expect_refusal(a, {.method = method, .directions = dependent}, "span");
  }
  Vector weights(20, 1);
  weights[3] = 0;
  expect_refusal(a, {.method = Method::rcd, .weights = weights}, "span");
  expect_refusal(a, {.method = Method::sd, .directions = random_dense(20, 20), .weights = weights}, "span");
  weights[3] = -1;
  expect_refusal(a, {.method = Method::rcd, .weights = weights}, "negative");
  expect_refusal(a, {.method = Method::rcd, .weights = {1, 2}}, "2 probabilities for 20");
  expect_refusal(a, {.method = Method::sd, .weights = {1, 2}}, "ignored");
  expect_refusal(a, {.method = Method::sscd, .k = 0, .eigensolver = Eigensolver::lanczos}, "ignored");
  expect_refusal(a, {.method = Method::sscd, .family = Family{0, {1}}}, "alpha");
  expect_refusal(a, {.method = Method::sscd, .k = 2, .family = Family{1, {1}}}, "betas");
  expect_refusal(a, {.method = Method::sd, .sampler = [](auto, auto, std::span<double> s) { s[0] = NAN; }},
                 "finite");
}

TEST(RandomMethods, RefuseDenseWorkOnALargeMatrix) {
  const Matrix a = gallery::grid({100, 100});
  expect_refusal(a, {.method = Method::ssd}, "sscd");
  expect_refusal(a, {.method = Method::issd}, "sscd");
  expect_refusal(a, {.method = Method::rcd, .probabilities = Probabilities::optimal}, "diagonal");
}

TEST(Rcd, ConvergesWithEveryRuleForProbabilities) {
  const Matrix a = in_mixed_units(gallery::grid({4, 4}), 1.5);
  const auto predicted = [&](Probabilities rule) {
    const Solved solved = solve(a, {.method = Method::rcd, .probabilities = rule, .scale = false});
    expect_solved(a, solved);
    return solved.report.predicted_iterations;
  };
  EXPECT_LT(predicted(Probabilities::optimal), predicted(Probabilities::uniform));
  EXPECT_LT(predicted(Probabilities::uniform), predicted(Probabilities::diagonal));
  EXPECT_LT(predicted(Probabilities::diagonal), predicted(Probabilities::row_norm));
}

TEST(Rcd, ItsPredictionSeesACoordinateThatIsHardlyEverDrawn) {
  const Matrix a = with_values(gallery::grid({2000}), [](auto i, auto j, double) {
    return i != j ? 0 : i == 0 ? 1e-8 : 3;
  });
  const Report report = solve(a, {.method = Method::rcd, .scale = false, .max_iterations = 1}).report;
  EXPECT_NEAR(report.predicted_iterations / (6e11 * std::log(1e16)), 1, 0.1);
}

TEST(Sscd, SkipsEigenvectorsThatCannotPay) {
  const Matrix a = gallery::with_spectrum(gallery::clustered({{2000, 1, 3}}), 20000).matrix;
  const Solved solved = solve(a, {.method = Method::sscd});
  expect_solved(a, solved);
  EXPECT_EQ(solved.report.k, 0U);
}

TEST(Sscd, GivenDirectionsReachTheOptimalRateInAnyBasis) {
  const auto known = two_clusters(300, 5);
  const auto predicted = [&](const Directions& directions) {
    const Solved solved = solve(known.matrix, {.method = Method::sscd,
                                               .k = directions.empty() ? std::optional(5) : std::nullopt,
                                               .directions = directions,
                                               .scale = false});
    expect_solved(known.matrix, solved);
    return static_cast<double>(solved.report.predicted_iterations);
  };
  const double best = predicted({});
  EXPECT_NEAR(predicted(known.smallest(5)) / best, 1, 0.06);
  Dense mixed = detail::product(detail::to_dense(known.smallest(5)), random_dense(5, 8));
  for (double& value : mixed.column(0)) value *= 1e200;
  for (double& value : mixed.column(1)) value = 0;
  EXPECT_NEAR(predicted(mixed) / best, 1, 0.06);
}

TEST(Sscd, UselessDirectionsCostOnlyTime) {
  const Matrix a = gallery::grid({12, 12});
  Dense repeated(144, 20);
  std::ranges::fill(repeated.values, 1.0);
  for (const Method method : {Method::sscd, Method::msscd, Method::asscd}) {
    expect_solved(a, solve(a, {.method = method, .directions = random_dense(144, 6)}));
    expect_solved(a, solve(a, {.method = method, .directions = Dense(144, 2)}));
    expect_solved(a, solve(a, {.method = method, .directions = two_clusters(144, 9).smallest(9)}));
    if (method == Method::asscd) continue;
    expect_solved(a,
                  solve(a, {.method = method, .directions = repeated, .family = Family{1, Vector(20, 10)}}));
  }
}

TEST(Sscd, KeepsEigenvectorsOnlyWhileTheyHelp) {
  const Matrix a = gallery::communities(400, 4);
  Solver solver(a, {.method = Method::sscd, .k = 4});
  const auto kept_after = [&](const Matrix& next) {
    solver.update(next);
    Vector x(400);
    const Report report = solver.solve(right_side(next), x);
    expect_solved(next, {report, x});
    return report.reason.find("kept") != std::string::npos;
  };
  EXPECT_FALSE(kept_after(a));
  EXPECT_TRUE(
      kept_after(with_values(a, [](auto i, auto j, double v) { return 3 * v + (i == j ? 1e-4 : 0); })));
  EXPECT_FALSE(kept_after(in_mixed_units(a, 2)));
}

TEST(Scond, TakesNewValues) {
  const Matrix a = gallery::grid({9, 9});
  Solver solver(a, {.method = Method::scond});
  for (const Matrix& next : {a, in_mixed_units(a, 3)}) {
    solver.update(next);
    Vector x(81);
    const Report report = solver.solve(right_side(next), x);
    expect_solved(next, {report, x});
  }
}

TEST(Msd, TakesTheOptimalStepForItsDirections) {
  const Matrix a = gallery::grid({5, 4});
  const Dense directions = random_dense(20, 60);
  Vector weights(60, 1);
  weights[0] = 20;
  const Solved solved =
      solve(a, {.method = Method::msd, .tau = 16, .directions = directions, .weights = weights});
  expect_solved(a, solved);
  EXPECT_NEAR(solved.report.omega, theory::directions_rate(a, directions, weights).optimal_step(16), 1e-4);
}

TEST(Sd, ASamplerThatDoesNotSpanStalls) {
  const Matrix a = gallery::grid({10});
  const auto among = [](std::size_t count) {
    return [count](std::uint64_t /*seed*/, std::uint64_t draw, std::span<double> s) { s[draw % count] = 1; };
  };
  for (const Method method : {Method::sd, Method::msd}) {
    expect_solved(a, solve(a, {.method = method, .sampler = among(10)}));
    EXPECT_EQ(solve(a, {.method = method, .sampler = among(9)}).report.status, Status::stalled);
  }
}

TEST(Issd, StopsAtAFloorThatFollowsTheErrorOfItsVectors) {
  const auto known = two_clusters(30, 10);
  const auto floor = [&](double error) {
    Dense vectors = detail::to_dense(known.eigenvectors);
    const Dense noise = random_dense(30, 30);
    for (std::size_t i = 0; i < 900; ++i) vectors.values[i] += error * noise.values[i];
    const Report report = solve(known.matrix, {.method = Method::issd, .directions = vectors}).report;
    EXPECT_EQ(report.status, Status::stalled);
    EXPECT_NE(report.message.find("floor"), std::string::npos);
    return report.relative_residual;
  };
  EXPECT_NEAR(floor(1e-5) / floor(1e-7), 100, 10);
}

TEST(Iscond, NeedsFarFewerIterationsThanCoordinates) {
  const Matrix a = gallery::grid({20, 20});
  const Solved solved = solve(a, {.method = Method::iscond});
  expect_solved(a, solved);
  EXPECT_LT(2 * solved.report.iterations, solve(a, {.method = Method::rcd}).report.iterations);
}

}  // namespace
}  // namespace sscd::test
