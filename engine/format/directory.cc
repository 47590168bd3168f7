#include "engine/format/directory.h"

#include <sys/stat.h>

#include <algorithm>

#include <fmt/core.h>

namespace nilsim::format {
namespace {

// 65536 does not fit in rec_len.
constexpr size_t kLargestLength = 65536;
constexpr uint16_t kLargestLengthCode = 0xFFFF;

}  // namespace

uint8_t file_type_of(uint16_t mode) {
  constexpr std::array<int, 7> kTypes{S_IFREG, S_IFDIR,  S_IFCHR, S_IFBLK,
                                      S_IFIFO, S_IFSOCK, S_IFLNK};
  const auto* type = std::ranges::find(kTypes, mode & S_IFMT);
  return type == kTypes.end() ? 0 : static_cast<uint8_t>(type - kTypes.begin() + 1);
}

Result<std::vector<DirectoryRecord>> decode_directory_block(Bytes block) {
  std::vector<DirectoryRecord> records;
  records.reserve(32);
  for (size_t offset = 0; offset < block.size(); offset += records.back().length) {
    const size_t room = block.size() - offset;
    if (room < record_size(1)) {
      return damage(fmt::format("rec_len leaves {} bytes at the end of the block", room));
    }
    const auto& header = view<RecordHeader>(block, offset);
    const size_t length =
        header.rec_len == kLargestLengthCode ? kLargestLength : header.rec_len.get();
    if (length < record_size(header.name_len) || length % 4 != 0 || length > room) {
      return damage(fmt::format("the record at byte {} has rec_len {} and name_len {}", offset,
                                length, header.name_len));
    }
    const std::string_view name(reinterpret_cast<const char*>(&header + 1), header.name_len);
    records.push_back({offset, length, header.inode, header.file_type, name});
    const auto is_forbidden = [](char c) { return c == '/' || c == '\0'; };
    if (records.back().in_use() && (name.empty() || std::ranges::any_of(name, is_forbidden))) {
      return damage(fmt::format("the record at byte {} has an impossible name", offset));
    }
  }
  return records;
}

void encode_record(MutableBytes block, const DirectoryRecord& record) {
  edit<RecordHeader>(block, record.offset) = {
      record.inode, 0, static_cast<uint8_t>(record.name.size()), record.file_type};
  set_record_length(block, record.offset, record.length);
  std::ranges::copy(std::as_bytes(std::span(record.name)),
                    block.subspan(record.offset + sizeof(RecordHeader)).begin());
}

void set_record_length(MutableBytes block, size_t offset, size_t length) {
  edit<RecordHeader>(block, offset).rec_len =
      length == kLargestLength ? kLargestLengthCode : static_cast<uint16_t>(length);
}

}  // namespace nilsim::format
