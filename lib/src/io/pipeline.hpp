#pragma once

#include <algorithm>
#include <condition_variable>
#include <cstddef>
#include <exception>
#include <mutex>
#include <utility>
#include <vector>

#include "support/parallel.hpp"

namespace sscd::detail {

/// Converts a stream piece by piece. Each thread owns a Piece and repeats three steps while input lasts:
/// take(piece), one thread at a time; convert(piece), in parallel; deliver(piece), in the order taken.
/// So neither the result nor the first exception, which is rethrown, depends on the number of threads.
template <class Piece, class Take, class Convert, class Deliver>
void run_pipeline(bool threaded, const Take& take, const Convert& convert, const Deliver& deliver) {
  std::mutex taking;
  std::mutex delivering;
  std::condition_variable turn;
  std::size_t taken = 0;
  std::size_t delivered = 0;
  bool stopped = false;
  std::exception_ptr first_failure;

  const auto run_piece = [&](Piece& piece) {
    std::exception_ptr failure;
    std::unique_lock take_lock(taking);
    if (stopped) return false;
    const std::size_t ticket = taken++;
    bool more = false;
    try {
      more = take(piece);
      stopped = !more;
      take_lock.unlock();
      if (more) convert(piece);
    } catch (...) {
      failure = std::current_exception();
      if (take_lock) {
        stopped = true;
        take_lock.unlock();
      }
    }

    std::unique_lock deliver_lock(delivering);
    turn.wait(deliver_lock, [&] { return delivered == ticket; });
    try {
      if (more && !failure && !first_failure) deliver(piece);
    } catch (...) {
      failure = std::current_exception();
    }
    if (!first_failure) first_failure = failure;
    ++delivered;
    turn.notify_all();
    return more && !first_failure;
  };

  constexpr int most_threads = 16;        // heuristic: more would only queue for the serial steps
  constexpr std::size_t short_round = 8;  // pieces a thread takes before a small team may grow; heuristic
  std::vector<Piece> pieces(threaded ? std::min(thread_count(), most_threads) : 1);
  while (!stopped && !first_failure) {
    const std::size_t members =
        pieces.size() > 1 ? std::min<std::size_t>(next_team_size(), pieces.size()) : 1;
    const auto take_pieces = [&](std::size_t member) {
      Piece piece = std::move(pieces[member]);
      for (std::size_t done = 0; (members == pieces.size() || done < short_round) && run_piece(piece);)
        ++done;
      pieces[member] = std::move(piece);
    };
    run_loop({.phases = 1, .count = members, .task = take_pieces, .may_block = true}, true);
  }
  if (first_failure) std::rethrow_exception(first_failure);
}

}  // namespace sscd::detail
