#include "reports/xfs_words.h"

#include <ctime>
#include <span>

#include <fmt/core.h>

#include "reports/image_words.h"

namespace nilsim::report {
namespace {

std::vector<std::string_view> names_of_bits(uint64_t bits, std::span<const std::string_view> all) {
  std::vector<std::string_view> names;
  for (size_t bit = 0; bit < all.size(); ++bit) {
    if ((bits >> bit & 1U) != 0) names.push_back(all[bit]);
  }
  return names;
}

CoreField decimal_field(std::string_view name, uint64_t value) {
  return {name, value, std::to_string(value)};
}

CoreField hex_field(std::string_view name, uint64_t value) {
  return {name, value, fmt::format("{:#x}", value)};
}

CoreField flags_field(std::string_view name, uint64_t bits, std::span<const std::string_view> all) {
  CoreField field = hex_field(name, bits);
  for (const std::string_view flag : names_of_bits(bits, all)) (field.text += ' ') += flag;
  return field;
}

CoreField format_field(std::string_view name, xfs::Format format) {
  const auto value = static_cast<uint64_t>(format);
  return {name, value, fmt::format("{} {}", value, name_of(format))};
}

CoreField timestamp_field(std::string_view name, xfs::Timestamp time) {
  const std::time_t seconds = time.seconds;
  std::tm parts{};
  std::array<char, 32> date{};
  if (::gmtime_r(&seconds, &parts)) std::strftime(date.data(), date.size(), "%F %T", &parts);
  return {name, time, fmt::format("{}.{:09} UTC", date.data(), time.nanoseconds)};
}

}  // namespace

std::vector<CoreField> fields_of(const xfs::Core& core) {
  const bool is_chained = core.di_next_unlinked != xfs::kNoInode;
  std::vector<CoreField> fields{
      hex_field("di_magic", core.di_magic),
      {"di_mode", uint64_t{core.di_mode}, fmt::format("{:#o} {}", core.di_mode, type_name(core))},
      decimal_field("di_version", core.di_version),
      format_field("di_format", core.di_format),
      decimal_field("di_onlink", core.di_onlink),
      decimal_field("di_uid", core.di_uid),
      decimal_field("di_gid", core.di_gid),
      decimal_field("di_nlink", core.di_nlink),
      decimal_field("di_projid", core.di_projid),
      decimal_field("di_projid_hi", core.di_projid_hi),
      decimal_field("di_flushiter", core.di_flushiter),
      timestamp_field("di_atime", core.di_atime),
      timestamp_field("di_mtime", core.di_mtime),
      timestamp_field("di_ctime", core.di_ctime),
      {"di_size", core.di_size, std::to_string(core.di_size)},
      decimal_field("di_nblocks", core.di_nblocks),
      decimal_field("di_extsize", core.di_extsize),
      decimal_field("di_nextents", core.di_nextents),
      decimal_field("di_anextents", core.di_anextents),
      decimal_field("di_forkoff", core.di_forkoff),
      format_field("di_aformat", core.di_aformat),
      hex_field("di_dmevmask", core.di_dmevmask),
      decimal_field("di_dmstate", core.di_dmstate),
      flags_field("di_flags", core.di_flags, xfs::kFlagNames),
      decimal_field("di_gen", core.di_gen),
      {"di_next_unlinked", uint64_t{core.di_next_unlinked},
       is_chained ? std::to_string(core.di_next_unlinked) : "null"}};
  if (!core.has_version3_fields) return fields;
  fields.insert(fields.end(), {hex_field("di_crc", core.di_crc),
                               decimal_field("di_changecount", core.di_changecount),
                               hex_field("di_lsn", core.di_lsn),
                               flags_field("di_flags2", core.di_flags2, xfs::kFlag2Names),
                               decimal_field("di_cowextsize", core.di_cowextsize),
                               timestamp_field("di_crtime", core.di_crtime),
                               decimal_field("di_ino", core.di_ino),
                               {"di_uuid", core.di_uuid, uuid_text(core.di_uuid)}});
  return fields;
}

std::vector<std::string_view> flag_names(const xfs::Core& core) {
  std::vector<std::string_view> names = names_of_bits(core.di_flags, xfs::kFlagNames);
  for (const auto name : names_of_bits(core.di_flags2, xfs::kFlag2Names)) names.push_back(name);
  return names;
}

std::string_view type_name(const xfs::Core& core) {
  switch (core.type()) {
    case xfs::FileType::kFifo:
      return "fifo";
    case xfs::FileType::kCharacterDevice:
      return "char";
    case xfs::FileType::kDirectory:
      return "dir";
    case xfs::FileType::kBlockDevice:
      return "block";
    case xfs::FileType::kRegular:
      return "file";
    case xfs::FileType::kSymlink:
      return "link";
    case xfs::FileType::kSocket:
      return "socket";
  }
  return core.di_mode == 0 ? "free" : "unknown";
}

std::string_view name_of(xfs::Format format) {
  constexpr std::array kNames{"dev", "local", "extents", "btree", "uuid", "rmap"};
  const auto index = static_cast<size_t>(format);
  return index < kNames.size() ? kNames.at(index) : "unknown";
}

std::string_view name_of(xfs::LogState state) {
  if (state == xfs::LogState::kUnknown) return "unknown";
  return state == xfs::LogState::kClean ? "clean" : "dirty";
}

std::string_view namespace_of(const xfs::LocalAttributes::Entry& attribute) {
  if ((attribute.flags & 0x2U) != 0) return "trusted";
  if ((attribute.flags & 0x4U) != 0) return "security";
  return (attribute.flags & 0x8U) != 0 ? "parent" : "user";
}

}  // namespace nilsim::report
