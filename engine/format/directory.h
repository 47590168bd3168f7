// A directory block is tiled by records; the last one stretches to the block's end.
#pragma once

#include <string_view>
#include <vector>

#include "engine/format/fields.h"

namespace nilsim::format {

constexpr size_t kMaxNameLength = 255;

struct RecordHeader {
  Little<InodeNumber> inode;  // 0 in an unused record
  Le16 rec_len;
  uint8_t name_len;
  uint8_t file_type;
};
static_assert(sizeof(RecordHeader) == 12);

constexpr size_t record_size(size_t name_length) {
  return divide_up(sizeof(RecordHeader) + name_length, 8) * 8;
}

struct DirectoryRecord {
  size_t offset = 0;  // in the block
  size_t length = 0;  // to the next record
  InodeNumber inode{};
  uint8_t file_type = 0;
  std::string_view name{};  // points into the block

  bool in_use() const { return raw(inode) != 0; }
  size_t used_bytes() const { return in_use() ? record_size(name.size()) : 0; }
};

// The file_type code for an i_mode; 0 if its type is unknown.
uint8_t file_type_of(uint16_t mode);

// Every record of the block, unused ones included. A name is never empty and holds no '/' or NUL.
Result<std::vector<DirectoryRecord>> decode_directory_block(Bytes block);

void encode_record(MutableBytes block, const DirectoryRecord& record);
void set_record_length(MutableBytes block, size_t offset, size_t length);

}  // namespace nilsim::format
