// One run, whole: enough to repeat it without the seed's generators.
#pragma once

#include <filesystem>
#include <map>

#include "oracles/model/violation.h"
#include "scenarios/cases/setting_names.h"
#include "simdisk/crash_plan.h"

namespace nilsim::scenario {

struct RecordedCrash {
  simdisk::CrashPlan plan;
  uint64_t trace_digest = 0;  // the plan means nothing for any other trace
};

// A tree that a check of the user's did not accept after a crash in this step. It stands for the
// check, which a file cannot hold.
struct Rejection {
  uint64_t step = 0;
  uint64_t tree_digest = 0;
  std::string reason{};
};

// Likewise what a cleaner order of the user's answered, by a digest of the question.
using Rankings = std::map<uint64_t, std::vector<SegmentNumber>>;

struct Case {
  Setup setup{};
  workload::Workload operations{};
  simdisk::Faults faults{};
  uint64_t seed = 0;  // chooses among crash states where there are too many to take all

  // Where a violation was found. Without it, every crash state is searched.
  std::optional<RecordedCrash> crash{};

  Target target = Target::kEngine;

  // If set, violations of other kinds are passed over: a target with known faults has them in most
  // runs.
  std::string kind{};

  // For the text form. Reading one puts them to work in `setup`.
  std::optional<Rejection> rejection{};
  Rankings rankings{};
};

// The text form, which every later version reads (docs/formats.md). `comment` heads the file.
std::string to_text(const Case& recorded, std::string_view comment = {});

struct CaseFile {
  Case recorded;  // with no starting image, and its setup unchecked
  std::optional<std::string> image{};
  size_t impossible_line = 0;  // the one that made the volume's settings impossible, if they are
};

// Opens no other file. Errors start with the path and line.
Result<CaseFile> read_case_file(const std::filesystem::path& path);

// Loads the starting image that the case names, or `image` in its place. Errors start with the path
// and line.
Result<Case> read_case(const std::filesystem::path& path,
                       const std::optional<std::filesystem::path>& image = std::nullopt);

}  // namespace nilsim::scenario
