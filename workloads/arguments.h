// The kinds of word that follow an operation's name, each with its field of Operation.
#pragma once

#include "workloads/operation.h"
#include "workloads/text.h"

namespace nilsim::workload {

struct Argument {
  std::string_view name;
  Parsed<void> (*parse)(std::string_view word, Operation& operation);
  std::string (*print)(const Operation& operation);
};

namespace argument {
extern const Argument kPath, kFile, kNewPath, kTarget, kHandle, kLabel;
extern const Argument kOffset, kLength, kSize, kCount, kFill, kSegment, kLow, kHigh, kSkipped,
    kKept;
extern const Argument kMode, kNodeType, kMajor, kMinor, kUid, kGid, kTime, kSeconds, kFlags,
    kOptions;
extern const Argument kBack, kFate, kRequest, kDuration;
}  // namespace argument

}  // namespace nilsim::workload
