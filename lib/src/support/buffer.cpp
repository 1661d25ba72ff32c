#include "support/buffer.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstdint>
#include <mutex>
#include <utility>

#include "support/fork.hpp"

namespace sscd::detail {
namespace {

// In a short solve, first touching 4 KiB pages costs as much as the arithmetic. All but small blocks
// therefore lie on huge pages: the largest in a mapping of their own, and the others packed together.
constexpr std::size_t huge_page = std::size_t{2} << 20;
constexpr std::size_t page = 4096;
constexpr std::align_val_t cache_line{64};

// Heuristic: pooled blocks are rounded up to pages, which wastes too much of a smaller one.
constexpr std::size_t smallest_pooled = std::size_t{8} << 10;
// Heuristic: a mapping of its own is rounded up to huge pages, which from here on wastes a twelfth at most.
constexpr std::size_t smallest_own = 12 * huge_page;

// Cache colouring: blocks that all began on a page boundary would compete for the same cache sets, so
// successive blocks start at different offsets. Heuristic: two cache lines apart, and all within one page.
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

std::size_t reserved_size(std::size_t bytes) {
  const std::size_t unit = bytes < smallest_own ? page : huge_page;
  return (bytes + colours * colour_step + unit - 1) / unit * unit;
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

// A first-fit allocator over a few large regions. A region is unmapped when its last block is freed.
class Pool {
 public:
  char* take(std::size_t size) {
    const std::lock_guard lock(mutex_);
    for (Region& region : regions_) {
      char* gap = region.start;
      auto next = region.blocks.begin();
      for (; next != region.blocks.end() && gap + size > next->begin; ++next) gap = next->end;
      if (gap + size > region.start + region_size) continue;
      region.blocks.insert(next, {gap, gap + size});
      return gap;
    }
    regions_.reserve(regions_.size() + 1);
    std::vector<Extent> blocks(1);
    char* start = map_aligned(region_size);
    blocks[0] = {start, start + size};
    regions_.push_back({start, std::move(blocks)});
    return start;
  }

  void give_back(const char* address) {
    const std::lock_guard lock(mutex_);
    const auto region = std::ranges::find_if(
        regions_, [&](const Region& r) { return address >= r.start && address < r.start + region_size; });
    auto block = std::ranges::find_if(region->blocks, [&](const Extent& b) { return address < b.end; });
    const bool large = block->end - block->begin >= static_cast<std::ptrdiff_t>(huge_page);
    block = region->blocks.erase(block);
    if (region->blocks.empty()) {
      munmap(region->start, region_size);
      regions_.erase(region);
    } else if (large) {
      // The whole huge pages of the gap go back to the system. After a small block they are kept for reuse.
      char* first = block == region->blocks.begin() ? region->start : std::prev(block)->end;
      char* last = block == region->blocks.end() ? region->start + region_size : block->begin;
      discard_pages(first, last);
    }
  }

  // Returns the whole huge pages of all gaps to the system.
  void trim() {
    const std::lock_guard lock(mutex_);
    for (const Region& region : regions_) {
      char* gap = region.start;
      for (const Extent& block : region.blocks) discard_pages(std::exchange(gap, block.end), block.begin);
      discard_pages(gap, region.start + region_size);
    }
  }

  std::mutex& mutex() { return mutex_; }

 private:
  // Heuristic: room for two of the largest pooled blocks. Pages that stay untouched take no memory.
  static constexpr std::size_t region_size = 32 * huge_page;
  struct Extent {
    char* begin;
    char* end;
  };
  struct Region {
    char* start;
    std::vector<Extent> blocks;  // in use, by address
  };

  std::mutex mutex_;
  std::vector<Region> regions_;
};

Pool& pool() {
  // Never destroyed, since a caller's static Matrix may outlive any static of ours.
  static Pool& instance = *new Pool;
  return instance;
}

const ForkHandlers pool_fork_handlers([] { pool().mutex().lock(); }, [] { pool().mutex().unlock(); });

}  // namespace

void* allocate_bytes(std::size_t bytes) {
  if (heap_only || bytes < smallest_pooled) return ::operator new(bytes, cache_line);
  // A block this large may well set the peak, to which idle pages should not add.
  if (bytes >= smallest_own) pool().trim();
  char* start = bytes < smallest_own ? pool().take(reserved_size(bytes)) : map_aligned(reserved_size(bytes));
  thread_local std::size_t colour = 0;
  return start + (colour++ % colours) * colour_step;
}

void free_bytes(void* block, std::size_t bytes) noexcept {
  if (heap_only || bytes < smallest_pooled) {
    ::operator delete(block, cache_line);
  } else if (bytes < smallest_own) {
    pool().give_back(static_cast<char*>(block));
  } else {
    munmap(static_cast<char*>(block) - past_boundary(block), reserved_size(bytes));
  }
}

void prefer_huge_pages([[maybe_unused]] void* block, [[maybe_unused]] std::size_t bytes) {
#ifdef __linux__
  constexpr int use_huge_pages = 14;  // MADV_HUGEPAGE, which the headers of the wheel's old glibc lack
  const std::size_t lead = to_boundary(block);
  if (bytes < lead + huge_page) return;
  madvise(static_cast<char*>(block) + lead, (bytes - lead) / huge_page * huge_page, use_huge_pages);
#endif
}

void discard_pages(void* begin, void* end) {
  const auto bytes = static_cast<std::size_t>(static_cast<char*>(end) - static_cast<char*>(begin));
  const std::size_t lead = to_boundary(begin);
  if (bytes < lead + huge_page) return;
  madvise(static_cast<char*>(begin) + lead, (bytes - lead) / huge_page * huge_page, MADV_DONTNEED);
}

}  // namespace sscd::detail
