#include <gtest/gtest.h>

#include <algorithm>
#include <cstdint>

#include "support/buffer.hpp"

namespace sscd::test {
namespace {

TEST(Buffer, DiscardingLeavesWhatLiesOutsideThePartRead) {
  const std::size_t size = std::size_t{5} << 20U;
  detail::Buffer<int> block(size, 7);
  detail::Discarder used(block, size / 5);
  for (std::size_t position = 0; position <= 4 * size / 5; position += 4096) used.reach(position);
  EXPECT_EQ(std::count(block.begin(), block.begin() + size / 5, 7), size / 5);
  EXPECT_EQ(std::count(block.end() - size / 5, block.end(), 7), size / 5);
}

TEST(Buffer, BlocksOfAllSizesKeepTheirContentsWhileOthersComeAndGo) {
  std::vector<detail::Buffer<int>> blocks(24);
  for (int round = 0; round < 150; ++round) {
    auto& block = blocks[round * 7 % blocks.size()];
    ASSERT_TRUE(block.empty() || std::ranges::count(block, block[0]) == std::ssize(block));
    block = detail::Buffer<int>(std::size_t{700} << (round * 5 % 12), round + 1);
    EXPECT_EQ(reinterpret_cast<std::uintptr_t>(block.data()) % 64, 0);
  }
}

TEST(Buffer, SmallBlocksKeepTheirContentsWhenTheGapsBetweenThemAreReturned) {
  constexpr std::size_t size = 100000;
  std::vector<detail::Buffer<int>> blocks(60, detail::Buffer<int>(size, 7));
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    if (i % 20 != 10) detail::Buffer<int>().swap(blocks[i]);
  }
  const detail::Buffer<char> large(std::size_t{32} << 20U);
  for (const std::size_t i : {10, 30, 50}) EXPECT_EQ(std::ranges::count(blocks[i], 7), size);
}

}  // namespace
}  // namespace sscd::test
