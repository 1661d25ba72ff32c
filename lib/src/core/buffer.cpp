#include "core/buffer.hpp"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <fstream>

namespace sscd::detail {
namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20;
constexpr std::size_t smallest_mapping = huge_page / 8;
constexpr std::align_val_t cache_line{64};

// Blocks that all began on a huge-page boundary would compete for the same cache sets.
constexpr std::size_t colours = 31;
constexpr std::size_t colour_step = 4096 + 128;

#if defined(__SANITIZE_ADDRESS__) || !defined(MADV_HUGEPAGE)
constexpr bool use_mappings = false;
#elif defined(__has_feature)
constexpr bool use_mappings = !__has_feature(address_sanitizer);
#else
constexpr bool use_mappings = true;
#endif

bool is_mapped(std::size_t bytes) { return use_mappings && bytes >= smallest_mapping; }

std::size_t mapped_size(std::size_t bytes) {
  return (bytes + colours * colour_step + huge_page - 1) / huge_page * huge_page;
}

std::size_t past_boundary(const void* address) {
  return reinterpret_cast<std::uintptr_t>(address) % huge_page;
}

}  // namespace

void* allocate_bytes(std::size_t bytes) {
  if (!is_mapped(bytes)) return ::operator new(bytes, cache_line);
  const std::size_t size = mapped_size(bytes);
  void* mapping = mmap(nullptr, size + huge_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) throw std::bad_alloc();
  const std::size_t lead = (huge_page - past_boundary(mapping)) % huge_page;
  char* start = static_cast<char*>(mapping) + lead;
  if (lead > 0) munmap(mapping, lead);
  munmap(start + size, huge_page - lead);
#ifdef MADV_HUGEPAGE
  madvise(start, size, MADV_HUGEPAGE);
#endif
  thread_local std::size_t colour = 0;
  return start + (colour++ % colours) * colour_step;
}

void free_bytes(void* block, std::size_t bytes) noexcept {
  if (is_mapped(bytes)) {
    munmap(static_cast<char*>(block) - past_boundary(block), mapped_size(bytes));
  } else {
    ::operator delete(block, cache_line);
  }
}

std::size_t memory_limit() {
  static const std::size_t machine = [] {
    auto bytes =
        static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES)) * static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
    std::size_t container = 0;
    if (std::ifstream("/sys/fs/cgroup/memory.max") >> container) bytes = std::min(bytes, container);
    return bytes;
  }();
  rlimit address_space{};
  return getrlimit(RLIMIT_AS, &address_space) == 0 ? std::min<std::size_t>(machine, address_space.rlim_cur)
                                                   : machine;
}

}  // namespace sscd::detail
