#include "gallery/common.hpp"

#include <fmt/format.h>
#include <sscd/error.hpp>
#include <sscd/gallery.hpp>

#include <limits>

#include "linalg/csr.hpp"
#include "support/machine.hpp"
#include "support/random_stream.hpp"

namespace sscd {

void detail::check_gallery_size(double n, double bytes) {
  constexpr Index most = std::numeric_limits<Index>::max() - 1;
  if (n < 1 || n > most) throw Error(fmt::format("the size must be between 1 and {}, not {:.0f}", most, n));
  const auto available = static_cast<double>(memory_limit());
  if (bytes > available) {
    throw Error(fmt::format("this size needs about {:.1f} GB of memory, and there are {:.1f} GB", bytes / 1e9,
                            available / 1e9));
  }
}

std::vector<double> gallery::random_vector(std::size_t n, std::uint64_t seed) {
  std::vector<double> values(n);
  detail::RandomStream(seed, detail::vector_stream).fill_gaussian(0, values);
  return values;
}

}  // namespace sscd
