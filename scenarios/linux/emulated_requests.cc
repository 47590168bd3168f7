#include <fmt/format.h>

#include "engine/format/log.h"
#include "scenarios/linux/driver_runner.h"
#include "scenarios/linux/emulation.h"
#include "workloads/workload_text.h"

namespace nilsim::scenario {
namespace {

using simdisk::Event;

struct StepRequests {
  std::vector<std::string_view> words{};
  uint64_t sequence = 0;    // of the last log so far
  uint64_t checkpoint = 0;  // the latest, before the step
};

std::string_view word_for(const Boot& boot, const Event& event, uint64_t& sequence) {
  if (event.kind == Event::Kind::kFlush) return "flush";
  if (event.is_discard) return "discard";
  const auto& header = format::view<format::LogHeader>(event.units.front().bytes());
  if (header.ss_magic == format::kLogMagic) {
    sequence = raw(header.ss_seq.get());
    if (header.has(format::kLogDataOnly)) return "data";
    return header.has(format::kLogHasSuperRoot) ? "checkpoint" : "";
  }
  const uint64_t offset = event.first_unit * boot.disk().unit_bytes();
  const bool is_forced = event.kind == Event::Kind::kForcedWrite;
  if (offset <= 1024) return is_forced ? "primary+FUA" : "primary";
  if (offset + 8192 > boot.disk().size_bytes() && event.units.size() == 1)
    return is_forced ? "secondary+FUA" : "secondary";
  return "";
}

// How many logs or discards follow one another depends on where segments end, and on the order in
// which Linux writes files back. So a run of them is one word.
void append(std::vector<std::string_view>& words, std::string_view word) {
  const auto is_log = [](std::string_view each) { return each == "data" || each == "checkpoint"; };
  const std::string_view last = words.empty() ? "" : words.back();
  if (is_log(word) && is_log(last)) {
    if (word == "checkpoint") words.back() = word;
  } else if (word != "discard" || last != word) {
    words.push_back(word);
  }
}

// From the mount to the unmount, or as far as the runner gets.
Result<std::vector<StepRequests>> requests_of(Runner& runner,
                                              const workload::Workload& operations) {
  std::vector<StepRequests> steps;
  size_t seen = 0;
  uint64_t sequence = 0;
  for (size_t step = 0; step <= operations.size() + 1; ++step) {
    if (step > 0 && !TRY(runner.can_go_on())) break;
    const uint64_t checkpoint = runner.model().ledger().latest();
    Runner::Verdict verdict = step == 0 ? runner.mount() : std::nullopt;
    if (step > 0)
      verdict = step <= operations.size() ? runner.apply(operations[step - 1]) : runner.unmount();
    if (verdict) return fail(EIO, verdict->summary);
    std::vector<std::string_view> words;
    for (const auto& events = runner.disk().trace().events; seen < events.size(); ++seen) {
      const std::string_view word = word_for(runner, events[seen], sequence);
      if (!word.empty()) append(words, word);
    }
    steps.push_back({std::move(words), sequence, checkpoint});
  }
  return steps;
}

}  // namespace

Result<SameRequests> check_same_requests(Driver& driver, std::span<const Case> cases,
                                         const Protocol& protocol) {
  SameRequests totals;
  for (const Case& each : cases) {
    Setup setup = for_driver(each.setup);
    setup.mount.protocol = protocol;
    const auto ours = TRY(requests_of(*TRY(Execution::prepare(setup)), each.operations));
    const auto real = TRY(
        requests_of(*TRY(DriverRunner::prepare(setup, each.operations, driver)), each.operations));
    for (size_t step = 0; step < real.size(); ++step) {
      if (ours[step].sequence != real[step].sequence ||
          ours[step].checkpoint != real[step].checkpoint)
        break;
      ++totals.steps;
      totals.flushes += std::ranges::count(real[step].words, "flush");
      if (ours[step].words == real[step].words) continue;
      const bool is_operation = step > 0 && step <= each.operations.size();
      totals.disagreements.push_back(
          {fmt::format("seed {}", each.seed),
           fmt::format("step {} ({}) sends other requests", step,
                       is_operation ? to_text(each.operations[step - 1]) : "mount or unmount"),
           {fmt::format("ours  {}", fmt::join(ours[step].words, " ")),
            fmt::format("Linux {}", fmt::join(real[step].words, " "))}});
      break;
    }
  }
  return totals;
}

}  // namespace nilsim::scenario
