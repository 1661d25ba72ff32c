#include "solver/method_table.hpp"

#include <sscd/error.hpp>

#include <algorithm>
#include <array>

#include "solver/methods/random.hpp"

namespace sscd {
namespace detail {
namespace {

constexpr unsigned random_options = is_random | takes_omega;
constexpr unsigned spectral_options = random_options | takes_k | takes_directions | takes_family;
constexpr unsigned general_options = random_options | takes_directions | takes_weights | takes_sampler;

constexpr std::array method_rows{
    MethodRow{Method::automatic, "auto", takes_directions | takes_nodes, make_automatic},
    MethodRow{Method::sweep, "sweep", takes_k | takes_directions, make_sweep},
    MethodRow{Method::multilevel, "multilevel", takes_directions | takes_nodes, make_multilevel},
    MethodRow{Method::direct, "direct", 0, make_direct},
    MethodRow{Method::rcd, "rcd", random_options | takes_probabilities | takes_weights,
              make_random<plan_rcd>},
    MethodRow{Method::sscd, "sscd", spectral_options, make_random<plan_sscd>},
    MethodRow{Method::msscd, "msscd", spectral_options | takes_tau, make_random<plan_sscd>},
    MethodRow{Method::ssd, "ssd", random_options, make_random<plan_ssd>},
    MethodRow{Method::issd, "issd", is_random | takes_directions, make_random<plan_issd>},
    MethodRow{Method::scond, "scond", random_options, make_random<plan_scond>},
    MethodRow{Method::iscond, "iscond", random_options | takes_directions, make_random<plan_iscond>},
    MethodRow{Method::sd, "sd", general_options, make_random<plan_sd>},
    MethodRow{Method::msd, "msd", general_options | takes_tau, make_random<plan_sd>},
    MethodRow{Method::asscd, "asscd", is_random | takes_k | takes_directions | takes_tau,
              make_random<plan_asscd>},
};

}  // namespace

const MethodRow& method_row(Method method) {
  const auto* row = std::ranges::find(method_rows, method, &MethodRow::method);
  if (row == method_rows.end()) throw Error("unknown method");
  return *row;
}

}  // namespace detail

std::string_view name(Method method) { return detail::method_row(method).name; }

std::span<const Method> methods() {
  static constexpr auto all = [] {
    std::array<Method, detail::method_rows.size()> list{};
    std::ranges::transform(detail::method_rows, list.begin(), &detail::MethodRow::method);
    return list;
  }();
  return all;
}

}  // namespace sscd
