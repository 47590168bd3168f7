#include "scenarios/linux/verdicts.h"

#include <fmt/format.h>

#include "scenarios/images/open_image.h"
#include "scenarios/judging/tree_reader.h"
#include "workloads/workload_text.h"

namespace nilsim::scenario {
namespace {

using model::Detail;

// Far more than any batch takes: it only ends a guest that hangs.
constexpr std::chrono::minutes kBootLimit{10};

Result<guest::View> read_with_engine(const std::filesystem::path& path) {
  const std::unique_ptr<images::OpenImage> image = TRY(images::OpenImage::open(path));
  const Volume& volume = image->volume();
  if (!volume.recovery().was_clean) return fail(EIO, "the volume is not clean");
  guest::View view{TRY(read_listing(volume.tree(), Detail::kChunks))};
  view.segments = TRY(volume.status()).segments;
  for (const CheckpointInfo& info : TRY(volume.checkpoints())) {
    if (!info.is_snapshot) continue;
    const Tree tree = TRY(volume.mount_snapshot(info.number));
    view.snapshots[raw(info.number)] = TRY(read_listing(tree, Detail::kChunks));
  }
  return view;
}

std::vector<std::string> both_sets(const std::vector<uint64_t>& expected,
                                   const std::vector<uint64_t>& found) {
  return {fmt::format("expected {}", fmt::join(expected, " ")),
          fmt::format("found    {}", fmt::join(found, " "))};
}

template <class T>
Result<T> as_result(guest::OrReason<T> value) {
  if (!value) return fail(EIO, value.error());
  return std::move(*value);
}

}  // namespace

std::string describe(const std::vector<Disagreement>& disagreements) {
  std::string text;
  for (const Disagreement& each : disagreements) {
    text += fmt::format("\n{}: {}", each.subject, each.summary);
    for (const std::string& line : each.details) text += "\n  " + line;
  }
  return text;
}

bool Verdicts::refuse(std::string summary, std::vector<std::string> details) {
  found_.push_back({subject_, std::move(summary), std::move(details)});
  return false;
}

bool Verdicts::no_violation(const std::optional<model::Violation>& violation) {
  if (!violation) return true;
  std::vector<std::string> details;
  for (const std::string& line : violation->expected) details.push_back("expected " + line);
  for (const std::string& line : violation->found) details.push_back("found    " + line);
  return refuse(fmt::format("{}: {}", name_of(violation->invariant), violation->summary), details);
}

bool Verdicts::same_outcome(size_t number, const workload::Operation& operation,
                            const model::Outcome& expected, const model::Outcome& on_linux) {
  return on_linux == expected ||
         refuse(fmt::format("operation {} ({}) has another result", number, to_text(operation)),
                {"ours  " + describe(expected), "Linux " + describe(on_linux)});
}

bool Verdicts::same_tree(std::string_view what, const model::Listing& expected,
                         const model::Listing& found) {
  if (model::digest(expected) == model::digest(found)) return true;
  return no_violation(model::with_differences(
      {model::Invariant::kResult, fmt::format("{} differs", what)}, compare(expected, found)));
}

bool Verdicts::ran_well(const guest::JobResult& result, guest::Excuses excuses) {
  const std::vector<std::string> said = guest::complaints(result.kernel_log, excuses);
  if (!result.failure.empty()) return refuse("Linux failed: " + result.failure, said);
  for (const guest::View& view : result.views) {
    if (view.unreadable_snapshots.empty()) continue;
    const auto& [number, fault] = *view.unreadable_snapshots.begin();
    return refuse(fmt::format("Linux cannot read snapshot {}: {}", number, fault.what), said);
  }
  return said.empty() || refuse("the kernel complained", said);
}

bool Verdicts::snapshots_read_right(std::string_view when, const model::Ledger& ledger,
                                    const guest::View& view) {
  for (const auto& [number, listing] : view.snapshots) {
    const std::string what = fmt::format("snapshot {} {}", number, when);
    const auto record = ledger.records().find(number);
    if (record == ledger.records().end()) return refuse(what + " was never made");
    if (record->second.may_hold(model::digest(listing))) continue;
    if (!record->second.after) return refuse(what + " is not the starting image's");
    return same_tree(what, record->second.after->files().list(Detail::kChunks), listing);
  }
  return true;
}

bool Verdicts::shows_model(std::string_view when, const model::Files& files,
                           const model::Ledger& ledger, const guest::View& view) {
  if (snapshot_numbers(view) != ledger.snapshots()) {
    return refuse(fmt::format("the set of snapshots {} differs", when),
                  both_sets(ledger.snapshots(), snapshot_numbers(view)));
  }
  return same_tree(fmt::format("the tree {}", when), files.list(Detail::kChunks), view.tree) &&
         snapshots_read_right(when, ledger, view);
}

bool Verdicts::engine_reads(const std::filesystem::path& image, const guest::View& view) {
  const Result<guest::View> ours = read_with_engine(image);
  if (!ours) return refuse("the engine cannot read what Linux left", {ours.error().describe()});
  if (ours->segments != view.segments) {
    return refuse("the engine counts other segments than Linux",
                  both_sets({view.segments}, {ours->segments}));
  }
  if (snapshot_numbers(*ours) != snapshot_numbers(view)) {
    return refuse("the engine lists other snapshots than Linux",
                  both_sets(snapshot_numbers(view), snapshot_numbers(*ours)));
  }
  for (const auto& [number, listing] : view.snapshots) {
    const std::string what = fmt::format("the engine's reading of Linux's snapshot {}", number);
    if (!same_tree(what, listing, ours->snapshots.at(number))) return false;
  }
  return same_tree("the engine's reading of Linux's tree", view.tree, ours->tree);
}

std::vector<uint64_t> snapshot_numbers(const guest::View& view) {
  std::vector<uint64_t> numbers;
  numbers.reserve(view.snapshots.size());
  for (const auto& [number, listing] : view.snapshots) numbers.push_back(number);
  return numbers;
}

guest::View with_rounded_times(guest::View view) {
  const auto round = [](model::Listing& listing) {
    for (model::Entry& entry : listing)
      entry.attributes = guest::with_rounded_times(entry.attributes);
  };
  round(view.tree);
  for (auto& [number, listing] : view.snapshots) round(listing);
  return view;
}

Result<std::unique_ptr<Execution>> execute_cleanly(const Case& generated) {
  Executed executed = TRY(execute(generated.setup, generated.operations));
  if (!executed.violation) return std::move(executed.execution);
  return fail(EIO, fmt::format("seed {} fails without Linux: {}", generated.seed,
                               executed.violation->summary));
}

Result<std::unique_ptr<guest::Batch>> new_batch() { return as_result(guest::Batch::create()); }

Result<std::vector<guest::JobResult>> run_batch(guest::Batch& batch,
                                                const guest::Machine& machine) {
  return as_result(batch.run(machine, kBootLimit));
}

}  // namespace nilsim::scenario
