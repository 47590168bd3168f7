#include "scenarios/merge.h"

#include <map>

#include <fmt/core.h>

#include "simdisk/image_file.h"

namespace nilsim::scenario {
namespace {

bool has_stopped(const CampaignResult& result) {
  return !result.portion->keeps_going && result.has_new_findings();
}

std::string setting_of(const Portion& portion, const std::string& name) {
  const auto found =
      std::ranges::find(portion.settings, name, [](auto& each) { return each.first; });
  return found == portion.settings.end() ? "not given" : "'" + found->second + "'";
}

Failure missing_shard(uint64_t first, uint64_t end) {
  return fail(EINVAL,
              fmt::format("a shard is missing: none of these has runs {} to {}", first + 1, end));
}

using Shards = std::multimap<std::pair<uint64_t, uint64_t>, const NamedResult*>;  // by their runs

Result<> check_shards(const Shards& shards) {
  const NamedResult* previous = shards.begin()->second;
  const Portion& first = *previous->result.portion;
  for (const auto& [runs, shard] : shards) {
    if (const Result<> same = check_same_campaign(first, *shard->result.portion); !same) {
      return fail(EINVAL, fmt::format("{} and {} are of different campaigns: {}", previous->name,
                                      shard->name, same.error().message));
    }
    if (!shard->result.portion->is_finished)
      return fail(EINVAL, shard->name + " was interrupted; finish that shard with --resume");
  }
  uint64_t covered = 0;
  for (const auto& [runs, shard] : shards) {
    if (runs.first > covered) return missing_shard(covered, runs.first);
    if (runs.first < covered) {
      return fail(EINVAL, fmt::format("{} and {} both have run {}", previous->name, shard->name,
                                      runs.first + 1));
    }
    covered = runs.second;
    previous = shard;
  }
  return covered < first.all_runs ? missing_shard(covered, first.all_runs) : Result<>();
}

std::vector<std::string*> paths_of(Finding& finding) {
  std::vector paths{&finding.case_path, &finding.image_path, &finding.page_path};
  if (finding.confirmation) paths.push_back(&finding.confirmation->bundle_path);
  std::erase_if(paths, [](const std::string* path) { return path->empty(); });
  return paths;
}

// A plain copy would fill an image's holes.
Result<> copy_sparsely(const std::filesystem::path& from, const std::filesystem::path& to) {
  namespace fs = std::filesystem;
  std::error_code error;
  if (fs::equivalent(from, to, error)) return {};
  if (fs::is_directory(fs::symlink_status(from, error))) {
    TRY(simdisk::make_folder(to));
    for (const fs::path& each : fs::directory_iterator(from, error))
      TRY(copy_sparsely(each, to / each.filename()));
  } else if (from.extension() == ".img") {
    auto image = TRY(simdisk::ImageFile::open(from, simdisk::ImageFile::Access::kReadOnly));
    return simdisk::save_image(image, to);
  } else {
    fs::copy_file(from, to, fs::copy_options::overwrite_existing, error);
  }
  if (!error) return {};
  return fail(error.value(), fmt::format("cannot copy {}: {}", from.string(), error.message()));
}

}  // namespace

bool has_no_runs_left(const CampaignResult& result) {
  return result.portion->next_run == result.portion->end_run || has_stopped(result);
}

Result<> check_same_campaign(const Portion& one, const Portion& other) {
  for (const Portion* portion : {&one, &other}) {
    for (const auto& [name, value] : portion->settings) {
      if (setting_of(one, name) == setting_of(other, name)) continue;
      if (name == "inputs") return fail(EINVAL, "the workload files or starting images differ");
      if (name == "known") return fail(EINVAL, "the files of known findings differ");
      return fail(EINVAL, fmt::format("{} is {} in one and {} in the other", name,
                                      setting_of(one, name), setting_of(other, name)));
    }
  }
  return {};
}

void append(CampaignResult& whole, const CampaignResult& part) {
  Portion& portion = *whole.portion;
  whole.totals += part.totals;
  whole.seconds += part.seconds;
  whole.digest += part.digest;
  for (const Finding& finding : part.findings) {
    const auto earlier = std::ranges::find(whole.findings, finding.kind, &Finding::kind);
    if (portion.groups_by_kind && earlier != whole.findings.end()) {
      earlier->occurrences += finding.occurrences;
    } else {
      whole.findings.push_back(finding);
    }
  }
  for (const std::string& note : part.notes) {
    if (std::ranges::count(whole.notes, note) == 0) whole.notes.push_back(note);
  }
  // The part may have found where an exhaustive search ends.
  portion.all_runs = std::min(portion.all_runs, part.portion->all_runs);
  portion.end_run = std::min(std::max(portion.end_run, part.portion->end_run), portion.all_runs);
  portion.next_run = part.portion->next_run;
  portion.is_finished = has_no_runs_left(whole) ||
                        (part.portion->is_finished && part.portion->end_run == portion.end_run);
}

Result<CampaignResult> merge(const std::vector<NamedResult>& shards) {
  if (shards.empty()) return fail(EINVAL, "there is nothing to merge");
  Shards ordered;
  for (const NamedResult& each : shards)
    ordered.emplace(std::pair(each.result.portion->first_run, each.result.portion->end_run), &each);
  TRY(check_shards(ordered));
  CampaignResult whole = ordered.extract(ordered.begin()).mapped()->result;
  for (const auto& [runs, shard] : ordered) {
    const auto& [name, part] = *shard;
    if (!has_stopped(whole)) {
      append(whole, part);
    } else if (has_stopped(part)) {
      const Finding& later = *std::ranges::find(part.findings, false, &Finding::is_known);
      whole.notes.push_back(fmt::format("{} has a finding at a later seed, {}: {}", name,
                                        later.seed, later.case_path));
    }
  }
  whole.portion->end_run = whole.portion->all_runs;
  return whole;
}

void find_files_in(const std::filesystem::path& folder, CampaignResult& result) {
  for (Finding& finding : result.findings) {
    for (std::string* path : paths_of(finding)) {
      const std::filesystem::path there = folder / std::filesystem::path(*path).filename();
      if (std::error_code ignored; std::filesystem::exists(there, ignored)) *path = there;
    }
  }
}

void gather_files_in(const std::filesystem::path& folder, CampaignResult& result) {
  for (Finding& finding : result.findings) {
    for (std::string* path : paths_of(finding)) {
      const std::filesystem::path name = std::filesystem::path(*path).filename();
      const Result<> copied = [&]() -> Result<> {
        // A report may come from anywhere, and must not have other files copied.
        if (!name.string().starts_with("seed-"))
          return fail(EINVAL, *path + " is no finding's file");
        TRY(simdisk::make_folder(folder));
        return copy_sparsely(*path, folder / name);
      }();
      *path = copied ? (folder / name).string() : "";
      if (!copied && !finding.save_error) finding.save_error = copied.error().describe();
    }
  }
}

}  // namespace nilsim::scenario
