// Reads the I/O logs that fio writes with write_iolog, in versions 2 and 3.
#pragma once

#include <functional>

#include "workloads/text.h"

namespace nilsim::workload {

struct IologEntry {
  enum class Action { kWrite, kSync, kDataSync, kTrim, kOther };

  Action action = Action::kOther;
  std::string_view file{};
  uint64_t offset = 0;
  uint64_t length = 0;
};

bool is_iolog(std::string_view text);

// An error starts with the line's number.
Parsed<void> read_iolog(std::string_view text, const std::function<void(const IologEntry&)>& take);

}  // namespace nilsim::workload
