// Turns a failing case into what a user is shown and given.
#pragma once

#include "scenarios/linux/on_driver.h"

namespace nilsim::scenario {

struct Investigation {
  Failing failing;
  std::optional<Retrial> retrial{};
};

// Shrinks the case, and may have the driver confirm it.
Result<Investigation> investigate(Failing failing, Driver& driver, bool confirms,
                                  const std::function<bool()>& is_interrupted = {});

// Where the power was cut, and then a line for each write that was harmed.
std::vector<std::string> describe_crash(const Boot& boot, const simdisk::CrashPlan& plan,
                                        size_t operations);

// With no paths yet.
Finding describe(const Investigation& investigation);

// Writes NAME.case, and the crashed disk as NAME.img, in `directory`, which it makes if need be,
// and gives the finding its story.
// A finding is worth more than its files, so an error is noted in it rather than returned.
void save(const Investigation& investigation, const std::filesystem::path& directory,
          const std::string& name, Finding& finding);

}  // namespace nilsim::scenario
