#pragma once

#include "fuzz/targets/target.h"

namespace nilsim::fuzz {

// Runs the target in a process of its own, and says how that failed: by a property, a sanitizer, a
// signal or five seconds of work. Nothing if it passed.
std::optional<std::string> failure_of(const Target& target, std::string_view input);

// Takes away what the input does not need in order to fail in the same way: an image's pages, with
// its checksums kept valid; a text's lines and then its bytes; or other bytes, four at a time.
// EINVAL if it does not fail.
Result<std::string> minimise(const Target& target, const std::string& input);

}  // namespace nilsim::fuzz
