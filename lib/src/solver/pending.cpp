#include <sscd/error.hpp>

#include "solver/method_table.hpp"

namespace sscd::detail {

#define SSCD_PENDING(make)                                                                       \
  std::unique_ptr<Engine> make(const std::shared_ptr<const System>&, const Options&, Monitor&) { \
    throw Error("this method is not available yet");                                             \
  }
SSCD_PENDING(make_rcd)
SSCD_PENDING(make_sscd)
SSCD_PENDING(make_ssd)
SSCD_PENDING(make_issd)
SSCD_PENDING(make_scond)
SSCD_PENDING(make_iscond)
SSCD_PENDING(make_sd)

}  // namespace sscd::detail
