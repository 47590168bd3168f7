// What `nilsim cleaner compare` and `nilsim.compare_cleaners` are asked to do.
#pragma once

#include "cli/output.h"
#include "scenarios/lab/compare.h"

namespace nilsim::cli {

struct CompareRequest {
  CompareRequest();

  // They fill in this request.
  std::vector<Option> options();

  // In `out`, if that is set.
  Result<> leave_reports(const lab::Comparison& comparison) const;

  lab::CompareOptions comparing;
  std::optional<std::filesystem::path> out;
};

std::string rendered(const lab::Comparison& comparison, Format format);

}  // namespace nilsim::cli
