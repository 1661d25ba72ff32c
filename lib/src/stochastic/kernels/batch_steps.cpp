#include "stochastic/kernels/batch_steps.hpp"

#include <algorithm>
#include <utility>

namespace sscd::detail {

BatchSteps::BatchSteps(Distribution distribution, DescentParameters parameters)
    : distribution_(std::move(distribution)),
      directions_(distribution_.directions()),
      stream_(parameters.seed, draw_stream),
      coins_(parameters.seed, strata_stream),
      tau_(parameters.tau),
      omega_over_tau_(parameters.omega / static_cast<double>(parameters.tau)),
      s_dot_b_(directions_.size()) {
  if (distribution_.has_coordinates())
    coordinates_.emplace(*distribution_.system().a, omega_over_tau_, CoordinateKernel::Form::step);
}

bool BatchSteps::has_sorted_coordinates() const {
  return coordinates_ && distribution_.draws_rows_in_order() && tau_ >= Strata::smallest_batch;
}

// A dense direction costs the same however often it is drawn.
double BatchSteps::direction_work() const {
  const double drawn = static_cast<double>(tau_) * distribution_.direction_work();
  if (!directions_.dense() || directions_.size() == 0) return drawn;
  return std::min(drawn, static_cast<double>(directions_.size()) * directions_.work(0));
}

// Adding a coordinate's step to x touches one entry.
double BatchSteps::work() const {
  return static_cast<double>(tau_) * (distribution_.coordinate_work() + 1) + direction_work();
}

double BatchSteps::apply_work() const { return static_cast<double>(tau_) + direction_work() / 2; }

std::uint64_t BatchSteps::batches_per_loop() const {
  // Heuristic: about a millisecond. A loop must outweigh the start of a team, which cannot change within it.
  constexpr double work_per_loop = 1e6;
  return static_cast<std::uint64_t>(work_per_loop / work()) + 1;
}

BatchSteps::Batch BatchSteps::make_batch(std::size_t draws) const {
  return {Draws(draws), Buffer<double>(draws),
          Buffer<double>(DenseBatch(directions_, size(), tau_).most_tasks())};
}

BatchSteps::Workspace BatchSteps::make_workspace() const {
  return {coordinates_ ? coordinates_->make_queue() : CoordinateKernel::Queue{},
          DenseBatch(directions_, size(), tau_), Strata(tau_)};
}

void BatchSteps::set_right_side(std::span<const double> b) {
  if (coordinates_) coordinates_->set_right_side(b);
  for (std::size_t j = 0; j < s_dot_b_.size(); ++j) s_dot_b_[j] = directions_.dot_vector(j, b);
}

void BatchSteps::stratify(std::uint64_t t, Workspace& workspace) const {
  if (workspace.strata.count() > 1) workspace.strata.toss(coins_, t);
}

BatchSteps::Slice BatchSteps::draw(std::uint64_t t, std::size_t begin, std::size_t end, Batch& batch,
                                   const Workspace& workspace) const {
  const Strata* strata = workspace.strata.count() > 1 ? &workspace.strata : nullptr;
  return {begin, end, distribution_.draw(stream_, t * tau_, begin, end, batch.draws, strata)};
}

void BatchSteps::evaluate(const Slice& slice, Batch& batch, std::span<const double> x,
                          Workspace& workspace) const {
  if (coordinates_) {
    coordinates_->evaluate({batch.draws.rows.data() + slice.begin, slice.end - slice.begin}, x.data(),
                           batch.steps.data() + slice.begin, workspace.queue);
  }
  if (directions_.dense()) return;
  for (const auto [place, j] : slice.others)
    batch.steps[place] = omega_over_tau_ * (s_dot_b_[j] - directions_.dot_image(j, x));
}

void BatchSteps::apply_sparse(const Slice& slice, const Batch& batch, std::span<double> x) const {
  if (directions_.dense()) return;
  for (const auto [place, j] : slice.others) directions_.step_along(j, batch.steps[place], x);
}

void BatchSteps::apply_coordinates(const Slice& slice, const Batch& batch, std::span<double> x) const {
  if (!coordinates_) return;
  CoordinateKernel::add_steps({batch.draws.rows.data() + slice.begin, slice.end - slice.begin},
                              batch.steps.data() + slice.begin, x.data());
}

void BatchSteps::gather_dense(const Slice& slice, Workspace& workspace) const {
  if (!directions_.dense()) return;
  for (const Draws::Other other : slice.others) workspace.dense.add(other.direction);
}

void BatchSteps::evaluate_dense(std::size_t part, std::size_t parts, Batch& batch, std::span<const double> x,
                                const Workspace& workspace) {
  const std::size_t tasks = workspace.dense.tasks();
  for (std::size_t task = tasks * part / parts; task < tasks * (part + 1) / parts; ++task)
    batch.partial_dots[task] = workspace.dense.partial_dot(task, x);
}

void BatchSteps::find_dense_steps(const Batch& batch, Workspace& workspace) const {
  workspace.dense.find_steps(batch.partial_dots, s_dot_b_, omega_over_tau_);
}

}  // namespace sscd::detail
