#include "scenarios/shrink.h"

#include <algorithm>
#include <map>

namespace nilsim::scenario {
namespace {

// In operations and crash states, not time, so that the result is the same on every machine.
constexpr uint64_t kWorkBudget = 400'000;

std::string with_short_names(const std::string& path,
                             std::map<std::string, std::string>& short_names) {
  constexpr size_t kLongestKept = 16;
  if (!path.starts_with('/')) return path;
  std::string shorter;
  for (size_t start = 1; start <= path.size();) {
    const size_t end = std::min(path.find('/', start), path.size());
    std::string name = path.substr(start, end - start);
    if (name.size() > kLongestKept) {
      name =
          short_names.emplace(name, "long" + std::to_string(short_names.size() + 1)).first->second;
    }
    shorter += "/" + name;
    start = end + 1;
  }
  return shorter;
}

class Shrinker {
 public:
  explicit Shrinker(Failing failing) : best_(std::move(failing)) { best_.recorded.crash.reset(); }

  Result<Failing> run() {
    TRY(try_without(std::min(best_.result.step, size()), size()));
    for (size_t span = std::max<size_t>(size() / 2, 1); work_ < kWorkBudget;) {
      bool has_shrunk = false;
      for (size_t end = size(); end > 0 && work_ < kWorkBudget; end -= std::min(span, end)) {
        has_shrunk = TRY(try_without(end - std::min(span, end), end)) || has_shrunk;
      }
      if (span == 1 && !has_shrunk) break;
      span = std::max<size_t>(span / 2, 1);
    }
    TRY(try_short_names());
    best_.recorded.crash = best_.result.crash;
    return std::move(best_);
  }

 private:
  size_t size() const { return best_.recorded.operations.size(); }

  Result<bool> try_without(size_t first, size_t end) {
    if (first == end) return false;
    Case candidate = best_.recorded;
    const auto begin = candidate.operations.begin();
    candidate.operations.erase(begin + static_cast<ptrdiff_t>(first),
                               begin + static_cast<ptrdiff_t>(end));
    return try_case(std::move(candidate));
  }

  // All at once: a violation that needs one long name seldom needs only one.
  Result<bool> try_short_names() {
    std::map<std::string, std::string> short_names;
    Case candidate = best_.recorded;
    for (workload::Operation& each : candidate.operations) {
      each.path = with_short_names(each.path, short_names);
      each.other = with_short_names(each.other, short_names);
    }
    return short_names.empty() ? false : try_case(std::move(candidate));
  }

  Result<bool> try_case(Case candidate) {
    RunResult result = TRY(scenario::run(candidate));
    work_ += 1 + result.totals.operations + result.totals.crash_states;
    if (!result.violation || result.violation->invariant != best_.result.violation->invariant)
      return false;
    best_ = {std::move(candidate), std::move(result)};
    return true;
  }

  Failing best_;
  uint64_t work_ = 0;
};

}  // namespace

Result<Failing> shrink(Failing failing) { return Shrinker(std::move(failing)).run(); }

}  // namespace nilsim::scenario
