// What a user's workload file or fio iolog does to blocks and snapshots.
#pragma once

#include <filesystem>

#include "engine/result.h"
#include "scenarios/lab/traffic.h"

namespace nilsim::lab {

struct FileEvent {
  Step::Kind kind = Step::Kind::kWrite;
  uint32_t file = 0;  // or a snapshot's label

  // Blocks of the file.
  uint64_t first = 0;
  uint64_t end = UINT64_MAX;
};

struct FileEvents {
  std::vector<FileEvent> events{};

  // What changes a volume but has no event, such as "3 chmod, 1 mkdir".
  std::string left_out{};
};

// An error starts with the path.
Result<FileEvents> read_file_events(const std::filesystem::path& path);
Result<FileEvents> parse_file_events(std::string_view text, const std::string& name);

}  // namespace nilsim::lab
