// The fields and words that the text and the JSON of `nilsim xfs` share.
#pragma once

#include "oracles/xfs/inode.h"

namespace nilsim::report {

struct CoreField {
  std::string_view name;  // on the disk
  std::variant<uint64_t, int64_t, xfs::Timestamp, xfs::Uuid> value;
  std::string text{};  // for people
};

// Those that the inode's version has, in their order on the disk.
std::vector<CoreField> fields_of(const xfs::Core& core);

// Those of di_flags, and then those of di_flags2.
std::vector<std::string_view> flag_names(const xfs::Core& core);

std::string_view type_name(const xfs::Core& core);
std::string_view name_of(xfs::Format format);
std::string_view name_of(xfs::LogState state);
std::string_view namespace_of(const xfs::LocalAttributes::Entry& attribute);

}  // namespace nilsim::report
