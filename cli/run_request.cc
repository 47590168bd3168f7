#include "cli/run_request.h"

#include <thread>

#include <fmt/core.h>

#include "cli/linux_arguments.h"
#include "reports/json.h"
#include "scenarios/cases/setting_names.h"
#include "scenarios/merge.h"
#include "workloads/exhaustive.h"
#include "workloads/profile.h"
#include "workloads/text.h"

namespace nilsim::cli {
namespace {

using scenario::CampaignResult;

constexpr uint64_t kDefaultSeeds = 100;
constexpr uint64_t kMostThreads = 1024;
constexpr uint64_t kLongestWorkload = 100'000;
constexpr double kSecondsBetweenSaves = 1;

std::string profile_names() {
  std::string names;
  for (const workload::Profile& each : workload::profiles())
    names += fmt::format("{}{}", names.empty() ? "" : ", ", each.name);
  return names;
}

Result<scenario::Shard> parse_shard(std::string_view word) {
  const size_t slash = std::min(word.find('/'), word.size());
  const auto number = workload::parse_number(word.substr(0, slash));
  const auto count =
      workload::parse_number(word.substr(std::min(slash + 1, word.size())), UINT32_MAX);
  if (number && count && *number >= 1 && *number <= *count) return scenario::Shard{*number, *count};
  return fail(EINVAL,
              fmt::format("'{}' is no shard; those of four are 1/4, 2/4, 3/4 and 4/4", word));
}

}  // namespace

RunRequest::RunRequest(const CommandLine& line)
    : SearchRequest({report::Invocation::Search::kRun, line}),
      campaign{.threads = std::max(std::thread::hardware_concurrency(), 1U)} {}

std::vector<Option> RunRequest::options() {
  const auto add_workload = [this](const std::string& path) {
    campaign.workloads.emplace_back(path);
    return Result<>();
  };
  return with_linux_options(
      {value("--seed", "N", "The first seed (1); alone, the only one", seed_, number()),
       value("--seeds", "COUNT", "How many seeds (100)", seeds_, number(1)),
       value("--time", "30s", "Take no new seed after this long", campaign.seconds, parse_duration),
       value("-j,--jobs", "N", "Threads (one for each core)", campaign.threads,
             number(1, kMostThreads)),
       value("--faults", "a,b",
             "all, none, or some of crash, reorder, tear, eio, clock, rot, lost, misdirect and "
             "lying-flush (from the seed)",
             campaign.faults, simdisk::Faults::parse),
       value("--profile", "NAME", profile_names() + " (from the seed)", campaign.profile, any_word),
       value("--length", "N", "Operations in a generated workload (from the seed)", campaign.length,
             number(1, kLongestWorkload)),
       value("--exhaustive", "K", "Run every workload of up to K operations on a few names",
             campaign.exhaustive, number(1, workload::kMostExhaustiveOperations)),
       value("--protocol", "NAME",
             "How the engine orders its writes: safe or linux, then rules such as "
             "',inode-sync' (safe)",
             campaign.protocol, scenario::parse_protocol),
       value("--target", "NAME",
             "What runs the workloads: engine, or linux for the real driver (engine)",
             campaign.target, scenario::parse_target),
       value("--fs", "NAME", "With --target linux: nilfs2, xfs, ext4, btrfs or f2fs (nilfs2)",
             campaign.fs, scenario::parse_file_system),
       value("--states", "N",
             "With another --fs than nilfs2: the most crash states to take from a boot (100)",
             campaign.guest.most_states, number(1, 1'000'000)),
       value("--image", "START.img", "Start from this volume, which is never changed",
             campaign.image, any_word),
       {"--workload", "FILE",
        "Run these operations, in our text form or j-lang, in place of generated ones",
        Option::Arity::kMany, add_workload},
       value("--size", "BYTES", "The volume's size, such as 8M (from the seed)",
             campaign.choices.size_bytes, size(uint64_t{1} << 44U)),
       value("--block-size", "BYTES", "1024, 2048 or 4096 (from the seed)",
             campaign.choices.block_size, size(UINT32_MAX)),
       value("--segment-blocks", "N", "Blocks in a segment (from the seed)",
             campaign.choices.blocks_per_segment, number(0, 1U << 20U)),
       value("-o,--mount-options", "a,b",
             "ro, rw, [no]barrier, [no]discard, order=relaxed|strict, "
             "errors=continue|remount-ro|panic (from the seed)",
             campaign.choices.mount, parse_mount_options),
       value("--cleaner", "POLICY",
             "The cleaner's policy, such as greedy or d-choices:4+age-sort (from the seed)",
             campaign.choices.cleaner, scenario::parse_cleaner),
       value("--bug", "NAME", "Plant one of 'nilsim bugs' in the engine", campaign.bug,
             scenario::parse_bug),
       flag("--no-reuse", "Read every crash state in full", no_reuse_),
       flag("--keep-going", "Go on after a finding", campaign.keep_going),
       value("--known", "FILE", "Kinds of finding that do not count as a failure", campaign.known,
             any_word),
       value("--save-image", "FILE", "Write the last run's volume, cleanly unmounted",
             campaign.save_image, any_word),
       value("--shard", "I/N", "Make only the I-th of N stretches of the runs, for 'nilsim merge'",
             campaign.shard, parse_shard),
       flag("--resume", "Go on from where this campaign was interrupted, if --out's folder says",
            resumes_),
       out_option(presentation)},
      campaign.guest);
}

Result<> RunRequest::settle() {
  const scenario::Choices& choices = campaign.choices;
  if (campaign.image && (choices.block_size || choices.blocks_per_segment || choices.size_bytes)) {
    return fail(
        EINVAL,
        "--image brings its own geometry; leave out --size, --block-size and --segment-blocks");
  }
  if (campaign.target == scenario::Target::kLinux && campaign.protocol == kSafeProtocol &&
      !presentation.invocation.value_of("--protocol").empty())
    return fail(EINVAL, "Linux has its own protocol; --protocol safe is for the engine");
  if (campaign.fs == scenario::FileSystem::kNilfs2 &&
      !presentation.invocation.value_of("--states").empty())
    return fail(EINVAL,
                "--states is for another --fs than nilfs2, whose crash states are all taken");
  const bool is_single = seed_ || campaign.exhaustive || !campaign.workloads.empty();
  campaign.first_seed = seed_.value_or(1);
  const uint64_t default_seeds = is_single ? 1 : kDefaultSeeds;
  campaign.seeds = seeds_.value_or(campaign.seconds ? UINT64_MAX : default_seeds);
  campaign.out = presentation.folder();
  campaign.reuse = !no_reuse_;
  return {};
}

bool RunRequest::has_progress() const {
  std::error_code ignored;
  return resumes_ && std::filesystem::exists(progress_path(), ignored);
}

Result<CampaignResult> RunRequest::starting_point() const {
  CampaignResult blank = TRY(scenario::plan_campaign(campaign));
  if (!has_progress()) return blank;
  CampaignResult earlier = TRY(read_report(progress_path()));
  const scenario::Portion& was = *earlier.portion;
  Result<> same = check_same_campaign(was, *blank.portion);
  if (same && (was.first_run != blank.portion->first_run ||
               was.end_run != std::min(blank.portion->end_run, was.all_runs)))
    same = fail(EINVAL, "it is of another shard");
  if (!same) {
    return fail(EINVAL, fmt::format("cannot resume from {}: {}; delete it, or choose another --out",
                                    progress_path().string(), same.error().message));
  }
  find_files_in(presentation.folder(), earlier);
  return earlier;
}

Result<> RunRequest::keep_progress(const CampaignResult& so_far) const {
  if (!resumes_ && !presentation.out) return {};
  if (std::error_code ignored; !resumes_ && so_far.portion->is_finished) {
    std::filesystem::remove(progress_path(), ignored);
    return {};
  }
  CampaignResult kept = so_far;
  // A page cannot be drawn from the report, but once is enough.
  for (scenario::Finding& each : kept.findings) {
    const auto page = std::filesystem::path(each.case_path).replace_extension(".html");
    if (std::error_code ignored; !each.story || !std::filesystem::exists(page, ignored)) continue;
    each.page_path = page;
    each.story.reset();
  }
  save_pages(kept, presentation);
  return save_report(progress_path(), report::json(kept));
}

Result<CampaignResult> RunRequest::search(const Watcher& watcher) {
  TRY(settle());
  std::optional<CampaignResult> earlier;
  if (has_progress()) {
    earlier = TRY(starting_point());
    if (campaign.seconds) *campaign.seconds -= earlier->seconds;
    earlier->portion->is_finished = has_no_runs_left(*earlier) || campaign.seconds.value_or(1) <= 0;
    if (earlier->portion->is_finished) {
      if (campaign.save_image)
        earlier->notes.emplace_back("no image is saved, since no run was left");
      return std::move(*earlier);
    }
    campaign.range = {earlier->portion->next_run, earlier->portion->end_run};
    for (const scenario::Finding& each : earlier->findings)
      campaign.earlier_kinds.insert(each.kind);
  }
  const auto with_earlier = [&](const CampaignResult& part) {
    CampaignResult whole = earlier.value_or(part);
    if (earlier) append(whole, part);
    return whole;
  };
  double saved_at = 0;
  campaign.is_interrupted = watcher.is_interrupted;
  campaign.on_progress = [&](const CampaignResult& part) {
    if (part.seconds >= saved_at + kSecondsBetweenSaves) {
      saved_at = part.seconds;
      // If the disk stays full, the last try says so.
      std::ignore = keep_progress(with_earlier(part));
    }
    return earlier ? watcher.on_progress(with_earlier(part)) : watcher.on_progress(part);
  };
  CampaignResult whole = with_earlier(TRY(scenario::run_campaign(campaign)));
  if (const Result<> kept = keep_progress(whole); !kept)
    whole.notes.push_back("--resume cannot go on from here: " + kept.error().describe());
  return whole;
}

}  // namespace nilsim::cli
