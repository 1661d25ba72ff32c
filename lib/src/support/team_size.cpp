#include "support/team_size.hpp"

#include <algorithm>

namespace sscd::detail {
namespace {

// How many members a team loses or gains when nothing tells the right number. Heuristic: a few steps halve
// it.
int blind_step(int size) { return std::max(1, size / 4); }

}  // namespace

int TeamSize::choose(int limit) {
  const double now = sensors_.seconds();
  const bool stale = now - last_loop_ > stale_after;
  last_loop_ = now;
  if (stale) cores_ = sensors_.cores();
  const int wanted = std::min(limit, cores_);
  if (size_ < wanted && now >= next_look_) {
    const int free = look(wanted);
    if (free > size_) {
      resize(free);
    } else if (now >= next_blind_trial_) {
      resize(std::min(wanted, size_ + blind_step(size_)));
    }
  } else if (stale && size_ > 1) {
    const int free = look(wanted);
    if (free < std::min(size_, wanted)) resize(free);
  }
  return std::min(size_, wanted);
}

// Without its last member, a team of m would take 1/(m − 1) longer.
void TeamSize::record(int members, LoopTime time) {
  last_loop_ += time.seconds;
  if (members > largest_) {  // its threads were new, and may have been slow to start
    largest_ = members;
    return;
  }
  credit_ = std::min(credit_ + (time.seconds - time.stalled) / (members - 1) - time.stalled, most_credit);
  if (credit_ == most_credit) pause_ = first_pause;
  if (credit_ >= 0) return;
  const int free = look(members);
  resize(free < members ? free : members - blind_step(members));
  next_look_ = last_loop_ + pause_;
  pause_ = std::min(pause_growth * pause_, longest_pause);
}

int TeamSize::look(int wanted) {
  // Heuristic: a freed core is noticed soon, and looking takes at most a fiftieth of the time.
  constexpr double least_interval = 2e-3;
  constexpr double interval_over_cost = 50;
  const double start = sensors_.seconds();
  const int free = sensors_.free_cores(wanted);
  const double interval = std::max(least_interval, interval_over_cost * (sensors_.seconds() - start));
  next_look_ = std::max(next_look_, start + interval);
  return free;
}

void TeamSize::resize(int size) {
  size_ = size;
  credit_ = first_credit;
  next_blind_trial_ = last_loop_ + blind_pause;
}

}  // namespace sscd::detail
