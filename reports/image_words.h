// The words that the image tools' reports share.
#pragma once

#include <array>
#include <string>

#include "oracles/checker/report.h"
#include "scenarios/images/changes.h"

namespace nilsim::report {

// In the user's time zone, as nilfs-utils has it.
std::string local_time(int64_t seconds);

// Such as "1.5 GiB".
std::string byte_size(uint64_t bytes);

std::string uuid_text(const std::array<uint8_t, 16>& uuid);

// Such as "ENOENT".
std::string errno_name(int code);

std::string_view name_of(images::Change::Kind kind);
std::string_view name_of(checker::Severity severity);

}  // namespace nilsim::report
