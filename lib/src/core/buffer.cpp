#include "core/buffer.hpp"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <fstream>
#include <mutex>

namespace sscd::detail {
namespace {

// In a short solve, first touching 4 KiB pages costs as much as the arithmetic. Large blocks therefore get a
// mapping of their own on huge pages, and middling ones share such mappings.
constexpr std::size_t huge_page = std::size_t{2} << 20;
constexpr std::size_t smallest_shared = std::size_t{64} << 10;
constexpr std::size_t smallest_own = 2 * huge_page;
constexpr std::align_val_t cache_line{64};

// Blocks that all began on the same boundary would compete for the same cache sets.
constexpr std::size_t colours = 31;
constexpr std::size_t colour_step = 128;

// AddressSanitizer checks only the bounds of what comes from the heap.
#if defined(__SANITIZE_ADDRESS__)
constexpr bool heap_only = true;
#elif defined(__has_feature)
constexpr bool heap_only = __has_feature(address_sanitizer);
#else
constexpr bool heap_only = false;
#endif

std::size_t past_boundary(const void* address) {
  return reinterpret_cast<std::uintptr_t>(address) % huge_page;
}
std::size_t to_boundary(const void* address) { return (huge_page - past_boundary(address)) % huge_page; }

std::size_t whole_pages(std::size_t bytes) {
  return (bytes + colours * colour_step + smallest_shared - 1) / smallest_shared * smallest_shared;
}

char* map_aligned(std::size_t size) {
  void* mapping = mmap(nullptr, size + huge_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) throw std::bad_alloc();
  const std::size_t lead = to_boundary(mapping);
  char* start = static_cast<char*>(mapping) + lead;
  if (lead > 0) munmap(mapping, lead);
  munmap(start + size, huge_page - lead);
  prefer_huge_pages(start, size);
  return start;
}

// Hands out runs of 64 KiB slots, first fit, and unmaps a region when its last block is freed.
class Pool {
 public:
  char* take(std::size_t size) {
    const std::size_t wanted = size / smallest_shared;
    const std::lock_guard lock(mutex_);
    for (Region& region : regions_) {
      const auto run = std::search_n(region.used.begin(), region.used.end(), wanted, false);
      if (run == region.used.end()) continue;
      std::fill_n(run, wanted, true);
      return region.start + (run - region.used.begin()) * smallest_shared;
    }
    regions_.reserve(regions_.size() + 1);
    Region& region = regions_.emplace_back(Region{map_aligned(region_size)});
    std::fill_n(region.used.begin(), wanted, true);
    return region.start;
  }

  void give_back(const char* block, std::size_t size) {
    const std::lock_guard lock(mutex_);
    const auto region = std::ranges::find_if(
        regions_, [&](const Region& r) { return block >= r.start && block < r.start + region_size; });
    std::fill_n(region->used.begin() + (block - region->start) / smallest_shared, size / smallest_shared,
                false);
    if (std::ranges::find(region->used, true) != region->used.end()) return;
    munmap(region->start, region_size);
    regions_.erase(region);
  }

 private:
  static constexpr std::size_t region_size = 16 * huge_page;
  struct Region {
    char* start;
    std::array<bool, region_size / smallest_shared> used{};
  };

  std::mutex mutex_;
  std::vector<Region> regions_;
};

Pool& pool() {
  static Pool& instance =
      *new Pool;  // never destroyed: a caller's static Matrix may outlive any static of ours
  return instance;
}

}  // namespace

void* allocate_bytes(std::size_t bytes) {
  if (heap_only || bytes < smallest_shared) return ::operator new(bytes, cache_line);
  char* start = bytes < smallest_own ? pool().take(whole_pages(bytes)) : map_aligned(whole_pages(bytes));
  thread_local std::size_t colour = 0;
  return start + (colour++ % colours) * colour_step;
}

void free_bytes(void* block, std::size_t bytes) noexcept {
  if (heap_only || bytes < smallest_shared) {
    ::operator delete(block, cache_line);
  } else if (bytes < smallest_own) {
    pool().give_back(static_cast<char*>(block), whole_pages(bytes));
  } else {
    munmap(static_cast<char*>(block) - past_boundary(block), whole_pages(bytes));
  }
}

void prefer_huge_pages([[maybe_unused]] void* block, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  const std::size_t lead = to_boundary(block);
  if (bytes < lead + huge_page) return;
  madvise(static_cast<char*>(block) + lead, (bytes - lead) / huge_page * huge_page, MADV_HUGEPAGE);
#endif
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
