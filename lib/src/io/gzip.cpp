// gzip and zlib are read with ISA-L and not with libarchive, which is slower and does not verify gzip's
// checksum.

#include <isa-l/igzip_lib.h>
#include <sscd/error.hpp>

#include <algorithm>
#include <cstdint>
#include <cstring>

#include "io/source.hpp"
#include "support/buffer.hpp"

namespace sscd::detail {
namespace {

class InflateSource final : public Source {
 public:
  InflateSource(Source& compressed, std::uint32_t wrapper) : compressed_(compressed), wrapper_(wrapper) {
    isal_inflate_init(&state_);
    state_.next_in = input_.data();
    start_member();
  }

 private:
  std::size_t produce(std::span<char> bytes) override {
    constexpr std::size_t most_at_once = std::size_t{1} << 30;  // ISA-L counts bytes in 32 bits
    const auto room = static_cast<std::uint32_t>(std::min(bytes.size(), most_at_once));
    for (;;) {
      if (state_.block_state == ISAL_BLOCK_FINISH && !start_member()) return 0;
      const bool starved = state_.avail_in == 0 && top_up() == 0;
      state_.next_out = reinterpret_cast<std::uint8_t*>(bytes.data());
      state_.avail_out = room;
      if (isal_inflate(&state_) != ISAL_DECOMP_OK) fail("damaged");
      if (state_.avail_out < room) return room - state_.avail_out;
      if (starved && state_.block_state != ISAL_BLOCK_FINISH) fail("cut short");
    }
  }

  [[noreturn]] void fail(const std::string& how) const {
    const std::string kind = wrapper_ == ISAL_GZIP ? "gzip" : "compressed";
    throw Error("its " + kind + " data is " + how + "; get the file again");
  }

  /// Skips the zeros that may pad a gzip member, and starts the next one. False if there is none.
  bool start_member() {
    // ISA-L must see a member's header in one piece.
    while (state_.avail_in > input_.size() / 2 || top_up() > 0) {
      if (*state_.next_in != 0) {
        isal_inflate_reset(&state_);
        state_.crc_flag = wrapper_;
        return true;
      }
      for (; state_.avail_in > 0 && *state_.next_in == 0; --state_.avail_in) ++state_.next_in;
    }
    return false;
  }

  std::uint32_t top_up() {
    std::memmove(input_.data(), state_.next_in, state_.avail_in);
    state_.next_in = input_.data();
    const std::span all(reinterpret_cast<char*>(input_.data()), input_.size());
    state_.avail_in += static_cast<std::uint32_t>(compressed_.read(all.subspan(state_.avail_in)));
    return state_.avail_in;
  }

  // Heuristic: it stays in cache, and half of it holds a header with the largest extra field, of 64 KiB.
  static constexpr std::size_t input_size = std::size_t{160} << 10;

  Source& compressed_;
  std::uint32_t wrapper_;
  Buffer<std::uint8_t> input_ = Buffer<std::uint8_t>(input_size);
  inflate_state state_{};
};

}  // namespace

std::unique_ptr<Source> gzip_source(Source& compressed) {
  return std::make_unique<InflateSource>(compressed, ISAL_GZIP);
}

std::unique_ptr<Source> zlib_source(Source& compressed) {
  return std::make_unique<InflateSource>(compressed, ISAL_ZLIB);
}

}  // namespace sscd::detail
