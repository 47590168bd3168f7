// nilsim run, replay and bugs.
#include <thread>

#include <fmt/core.h>

#include "cli/interrupt.h"
#include "cli/linux_arguments.h"
#include "cli/trace_commands.h"
#include "reports/json.h"
#include "reports/text.h"
#include "scenarios/campaign.h"
#include "scenarios/setting_names.h"
#include "scenarios/traces/trace_case.h"
#include "workloads/exhaustive.h"
#include "workloads/profile.h"
#include "workloads/text.h"

namespace nilsim::cli {
namespace {

constexpr uint64_t kDefaultSeeds = 100;
constexpr uint64_t kMostThreads = 1024;
constexpr uint64_t kLongestWorkload = 100'000;

std::string profile_names() {
  std::string names;
  for (const workload::Profile& each : workload::profiles())
    names += fmt::format("{}{}", names.empty() ? "" : ", ", each.name);
  return names;
}

struct RunArguments {
  scenario::CampaignOptions campaign{.threads = std::max(std::thread::hardware_concurrency(), 1U)};
  std::optional<uint64_t> seed;
  std::optional<uint64_t> seeds;
  bool no_reuse = false;
  Presentation presentation;
};

Result<Exit> run(RunArguments& arguments) {
  scenario::CampaignOptions& options = arguments.campaign;
  const scenario::Choices& choices = options.choices;
  if (options.image && (choices.block_size || choices.blocks_per_segment || choices.size_bytes)) {
    return fail(
        EINVAL,
        "--image brings its own geometry; leave out --size, --block-size and --segment-blocks");
  }
  if (options.target == scenario::Target::kLinux && options.protocol == kSafeProtocol &&
      !arguments.presentation.invocation.value_of("--protocol").empty())
    return fail(EINVAL, "Linux has its own protocol; --protocol safe is for the engine");
  const bool is_single = arguments.seed || options.exhaustive || !options.workloads.empty();
  options.first_seed = arguments.seed.value_or(1);
  const uint64_t default_seeds = is_single ? 1 : kDefaultSeeds;
  options.seeds = arguments.seeds.value_or(options.seconds ? UINT64_MAX : default_seeds);
  options.out = arguments.presentation.folder();
  options.reuse = !arguments.no_reuse;

  const auto search = [&](const OnProgress& on_progress) {
    options.on_progress = on_progress;
    options.is_interrupted = is_interrupted;
    return scenario::run_campaign(options);
  };
  return watch(search, arguments.presentation);
}

}  // namespace

Command run_command(const CommandLine& line) {
  const auto arguments = std::make_shared<RunArguments>();
  scenario::CampaignOptions& options = arguments->campaign;
  Presentation& presentation = arguments->presentation;
  presentation.invocation = {report::Invocation::Search::kRun, line};
  const auto add_workload = [&options](const std::string& path) {
    options.workloads.emplace_back(path);
    return Result<>();
  };
  return {
      "run", "Run workloads, crash them in every way the disk may, and check what recovers",
      with_linux_options(
          with_format_options(
              {value("--seed", "N", "The first seed (1); alone, the only one", arguments->seed,
                     number()),
               value("--seeds", "COUNT", "How many seeds (100)", arguments->seeds, number(1)),
               value("--time", "30s", "Take no new seed after this long", options.seconds,
                     parse_duration),
               value("-j,--jobs", "N", "Threads (one for each core)", options.threads,
                     number(1, kMostThreads)),
               value("--faults", "a,b",
                     "all, none, or some of crash, reorder, tear, eio, clock, rot, lost, misdirect "
                     "and "
                     "lying-flush (from the seed)",
                     options.faults, simdisk::Faults::parse),
               value("--profile", "NAME", profile_names() + " (from the seed)", options.profile,
                     any_word),
               value("--length", "N", "Operations in a generated workload (from the seed)",
                     options.length, number(1, kLongestWorkload)),
               value("--exhaustive", "K", "Run every workload of up to K operations on a few names",
                     options.exhaustive, number(1, workload::kMostExhaustiveOperations)),
               value("--protocol", "NAME",
                     "How the engine orders its writes: safe or linux, then rules such as "
                     "',inode-sync' (safe)",
                     options.protocol, scenario::parse_protocol),
               value("--target", "NAME",
                     "What runs the workloads: engine, or linux for the real driver (engine)",
                     options.target, scenario::parse_target),
               value("--image", "START.img", "Start from this volume, which is never changed",
                     options.image, any_word),
               {"--workload", "FILE",
                "Run these operations, in our text form or j-lang, in place of generated ones",
                Option::Arity::kMany, add_workload},
               value("--size", "BYTES", "The volume's size, such as 8M (from the seed)",
                     options.choices.size_bytes, size(uint64_t{1} << 44U)),
               value("--block-size", "BYTES", "1024, 2048 or 4096 (from the seed)",
                     options.choices.block_size, size(UINT32_MAX)),
               value("--segment-blocks", "N", "Blocks in a segment (from the seed)",
                     options.choices.blocks_per_segment, number(0, 1U << 20U)),
               value("-o,--mount-options", "a,b",
                     "ro, rw, [no]barrier, [no]discard, order=relaxed|strict, "
                     "errors=continue|remount-ro|panic (from the seed)",
                     options.choices.mount, parse_mount_options),
               value("--cleaner", "POLICY",
                     "The cleaner's policy, such as greedy or d-choices:4+age-sort (from the seed)",
                     options.choices.cleaner, scenario::parse_cleaner),
               value("--bug", "NAME", "Plant one of 'nilsim bugs' in the engine", options.bug,
                     scenario::parse_bug),
               flag("--no-reuse", "Read every crash state in full", arguments->no_reuse),
               flag("--keep-going", "Go on after a finding", options.keep_going),
               value("--known", "FILE", "Kinds of finding that do not count as a failure",
                     options.known, any_word),
               value("--save-image", "FILE", "Write the last run's volume, cleanly unmounted",
                     options.save_image, any_word),
               out_option(presentation)},
              presentation.format),
          options.guest),
      [arguments] { return run(*arguments); }};
}

Command replay_command(const CommandLine& line) {
  struct Arguments {
    std::string path;
    scenario::ReplayOptions options;
    Presentation presentation;
  };
  const auto arguments = std::make_shared<Arguments>();
  scenario::ReplayOptions& options = arguments->options;
  Presentation& presentation = arguments->presentation;
  presentation.invocation = {report::Invocation::Search::kReplay, line};
  return {"replay", "Run a case file again",
          with_linux_options(
              with_format_options(
                  {required("CASE", "A case file from a finding", arguments->path),
                   value("--bug", "NAME", "Plant this bug, or none, in place of the case's",
                         options.bug, scenario::parse_bug),
                   value("--protocol", "NAME", "Run it on the engine with this protocol",
                         options.protocol, scenario::parse_protocol),
                   value("--target", "NAME",
                         "engine, or linux to have the real driver confirm it (the case's)",
                         options.target, scenario::parse_target),
                   value("--image", "START.img", "Where the case's starting image is now",
                         options.image, any_word),
                   value("--out", "DIR", "Save the finding's case, crashed disk and page there",
                         options.out, any_word)},
                  presentation.format),
              options.guest),
          [arguments]() -> Result<Exit> {
            if (traces::is_trace_case(arguments->path))
              return replay_trace_case(arguments->path, arguments->options,
                                       arguments->presentation);
            return show(TRY(scenario::replay(arguments->path, arguments->options)),
                        arguments->presentation);
          }};
}

Command bugs_command() {
  const auto as_json = std::make_shared<bool>();
  return {"bugs", "List the bugs that --bug can plant", {json_flag(*as_json)}, [as_json] {
            return print(*as_json ? report::bug_list_json() : report::bug_list()).map([] {
              return Exit::kNothingFound;
            });
          }};
}

}  // namespace nilsim::cli
