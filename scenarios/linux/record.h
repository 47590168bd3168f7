// Runs any program on Linux's NILFS2, and keeps what the driver wrote.
#pragma once

#include <functional>

#include "oracles/linux/job.h"
#include "scenarios/images/make_image.h"

namespace nilsim::scenario {

struct RecordOptions {
  // The program runs with this process's variables, and its current folder as the host's.
  std::vector<std::string> words{};
  std::optional<std::filesystem::path> input{};  // for its standard input
  double seconds = 600;

  std::optional<std::filesystem::path> image{};  // to start from; it is only read
  images::MakeImageOptions new_volume{};         // otherwise
  workload::MountChange mount{};
  std::string kernel{};

  std::filesystem::path out = "nilsim-recording";
  bool force = false;  // replaces a recording that is there

  std::function<void(const guest::Output&)> on_output{};
};

struct Recording {
  std::string base;
  std::string log;
  std::string kernel;

  // Nothing if the guest hung or died first.
  std::optional<guest::CommandResult> command{};
  std::string guest_failure{};
  std::vector<std::string> kernel_messages{};  // those that are not routine

  uint64_t writes = 0;
  uint64_t flushes = 0;
  uint64_t marks = 0;  // the program's

  bool went_well() const { return command && command->status == 0 && guest_failure.empty(); }
};

// An error means that the program never ran, or that its recording could not be saved.
Result<Recording> record(const RecordOptions& options);

}  // namespace nilsim::scenario
