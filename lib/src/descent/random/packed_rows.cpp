#include "descent/random/packed_rows.hpp"

#include <algorithm>
#include <cstring>
#include <limits>
#include <new>
#include <utility>

#include "core/parallel.hpp"

namespace sscd::detail {
namespace {

constexpr std::size_t queue_length = 4096;
constexpr std::size_t lines_ahead = 32;

using LineNumbers [[gnu::vector_size(32)]] = std::uint32_t;
constexpr std::uint32_t numbers_at_once = sizeof(LineNumbers) / sizeof(std::uint32_t);

}  // namespace

PackedRows::PackedRows(const Csr& a, double omega, Form form)
    : size_(a.rows), first_(a.rows + std::size_t{2}), gain_(diagonal(a)) {
  const double own = form == Form::step ? -omega : 1 - omega;  // the coefficient of x_i
  std::size_t count = 0;
  for (std::size_t i = 0; i <= size_; ++i) {
    first_[i] = static_cast<std::uint32_t>(count);
    const Offset length = i == size_ ? 1 : a.offsets[i + 1] - a.offsets[i] + (own != 0 ? 1 : 0);
    const auto lines = static_cast<std::size_t>((length + terms - 1) / terms);
    longest_ = std::max(longest_, lines);
    count += lines;
  }
  if (count > std::numeric_limits<std::uint32_t>::max()) throw std::bad_alloc();
  first_.back() = static_cast<std::uint32_t>(count);
  lines_.resize(count);

  const std::uint32_t one = size_ + 1;
  const Line blank{{}, {one, one, one, one, one}, size_};
  lines_.back() = blank;
  for_ranges(size_, a.entries(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      gain_[i] = omega / gain_[i];
      Line* const row = &lines_[first_[i]];
      std::fill(row, &lines_[first_[i + 1]], blank);
      lines_[first_[i + 1] - 1].end = static_cast<std::uint32_t>(i);
      std::size_t term = 1;  // the first is b's
      for (Offset e = a.offsets[i]; e < a.offsets[i + 1]; ++e) {
        const auto column = static_cast<std::uint32_t>(a.columns[e]);
        if (column == i && own == 0) continue;
        row[term / terms].values[term % terms] = column == i ? own : -gain_[i] * a.values[e];
        row[term / terms].columns[term % terms] = column;
        ++term;
      }
    }
  });
}

PackedRows::Queue PackedRows::make_queue() const {
  const std::size_t length = queue_length + longest_ + numbers_at_once + lines_ahead;
  return {Buffer<std::uint32_t>(most_rows), Buffer<std::uint32_t>(most_rows + 3, 0),
          Buffer<std::uint32_t>(length, 0), Buffer<double>(length)};
}

Buffer<double> PackedRows::make_iterate(std::size_t n) {
  Buffer<double> x(n + 2, 0);
  x.back() = 1;
  return x;
}

void PackedRows::set_right_side(std::span<const double> b) {
  for_ranges(size_, 4 * std::ssize(b), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) lines_[first_[i]].values[0] = gain_[i] * b[i];
  });
}

// A processor may hold back every load until it knows the addresses of all earlier stores. So each loop below
// either stores to consecutive places, or loads its store addresses well ahead.

// Lists the lines of as many of the rows as fit, and returns how many rows that is.
std::size_t PackedRows::enqueue(std::span<const Index> rows, Queue& queue) const {
  std::uint32_t* const begins = queue.begins.data();
  std::uint32_t* const places = queue.places.data();
  std::uint32_t* const list = queue.lines.data();
  std::size_t taken = 0;
  std::uint32_t count = 0;
  for (; taken < std::min(rows.size(), most_rows) && count < queue_length; ++taken) {
    const std::uint32_t* const first = &first_[rows[taken]];
    const std::uint32_t begin = first[0];
    count += first[1] - begin;
    begins[taken] = begin;
    places[taken + 1] = count;
  }
  std::uint32_t place = 0;
  std::uint32_t next = places[1];
  std::uint32_t later = places[2];
  for (std::size_t r = 0; r < taken; ++r) {
    const std::uint32_t latest = places[r + 3];
    LineNumbers numbers = LineNumbers{0, 1, 2, 3, 4, 5, 6, 7} + begins[r];
    do {  // lists too many; the next row overwrites the excess
      std::memcpy(list + place, &numbers, sizeof numbers);
      numbers += numbers_at_once;
      place += numbers_at_once;
    } while (place < next);
    place = next;
    next = later;
    later = latest;
  }
  std::fill_n(list + count, lines_ahead, 0);
  return taken;
}

// Calls sink(q, end, sum) after the queue's line q, with the sum of its row's terms so far.
template <class Sink>
void PackedRows::run(const std::uint32_t* list, std::size_t count, const double* x, Sink sink) const {
  static constexpr std::array<double, 2> carried{1, 0};
  const Line* const lines = lines_.data();
  const std::uint32_t spare = size_;
  for (std::size_t q = 0; q < std::min(count, lines_ahead); ++q) __builtin_prefetch(lines + list[q], 0, 0);
  double sum = 0;
  double carry = 0;
  const Line* line = lines + list[0];
  const Line* next = lines + list[1];
  std::uint32_t end = line->end;
  std::uint32_t next_end = next->end;
  for (std::size_t q = 0; q < count; ++q) {
    __builtin_prefetch(lines + list[q + lines_ahead], 0, 0);
    const Line* const later = lines + list[q + 2];
    const std::uint32_t later_end = later->end;
    double part = line->values[0] * x[line->columns[0]];
    for (int term = 1; term < terms; ++term) part += line->values[term] * x[line->columns[term]];
    sum = carry * sum + part;
    carry = carried[end != spare ? 1 : 0];
    sink(q, end, sum);
    line = std::exchange(next, later);
    end = std::exchange(next_end, later_end);
  }
}

void PackedRows::relax(std::span<const Index> rows, double* x, Queue& queue) const {
  vectorised([&] {
    while (!rows.empty()) {
      const std::size_t taken = enqueue(rows, queue);
      run(queue.lines.data(), queue.places[taken], x,
          [x](std::size_t /*q*/, std::uint32_t end, double sum) { x[end] = sum; });
      rows = rows.subspan(taken);
    }
  });
}

void PackedRows::evaluate(std::span<const Index> rows, const double* x, double* steps, Queue& queue) const {
  vectorised([&] {
    double* const sums = queue.sums.data();
    while (!rows.empty()) {
      const std::size_t taken = enqueue(rows, queue);
      run(queue.lines.data(), queue.places[taken], x,
          [sums](std::size_t q, std::uint32_t /*end*/, double sum) { sums[q] = sum; });
      for (std::size_t r = 0; r < taken; ++r) steps[r] = sums[queue.places[r + 1] - 1];
      rows = rows.subspan(taken);
      steps += taken;
    }
  });
}

void PackedRows::add_steps(std::span<const Index> rows, const double* steps, double* x) {
  std::size_t r = 0;
  for (std::array<Index, 8> group{}; r + group.size() <= rows.size(); r += group.size()) {
    for (std::size_t g = 0; g < group.size(); ++g) group[g] = rows[r + g];
    for (std::size_t g = 0; g < group.size(); ++g) x[group[g]] += steps[r + g];
  }
  for (; r < rows.size(); ++r) x[rows[r]] += steps[r];
}

}  // namespace sscd::detail
