#include "oracles/xfs/local_forks.h"

#include "oracles/xfs/fields.h"

namespace nilsim::xfs {

LocalDirectory read_local_directory(Volume& volume, uint64_t inode, Bytes bytes) {
  const Superblock& super = volume.super();
  // If one inode number needs eight bytes, all take eight.
  const size_t number_bytes = bytes.size() >= 2 && field<uint8_t>(bytes, 1) != 0 ? 8 : 4;
  size_t at = 2 + number_bytes;
  if (bytes.size() < at) {
    volume.complain("local-data", inode, "directory: di_size is {}, too small for the header",
                    bytes.size());
    return {};
  }
  const auto inode_at = [&](size_t where, std::string_view name) {
    const uint64_t number = word(bytes, where, number_bytes);
    if (!super.holds(super.place_of_inode(number)))
      volume.complain("local-data", inode, "directory: {} {} is out of range", name, number);
    return number;
  };
  LocalDirectory directory{inode_at(2, "parent")};
  const size_t count = field<uint8_t>(bytes, 0);
  const size_t type_bytes = super.has.file_types ? 1 : 0;
  for (size_t i = 0; i < count; ++i) {
    const size_t name_bytes = at < bytes.size() ? field<uint8_t>(bytes, at) : 0;
    const size_t name_end = at + 3 + name_bytes;
    const size_t end = name_end + type_bytes + number_bytes;
    if (name_bytes == 0 || end > bytes.size()) {
      volume.complain("local-data", inode,
                      "directory: entry {} of {} has namelen {} at byte {}, and di_size is {}",
                      i + 1, count, name_bytes, at, bytes.size());
      return directory;
    }
    directory.entries.push_back({text_field(bytes, at + 3, name_bytes),
                                 inode_at(end - number_bytes, "inumber"),
                                 field<uint16_t>(bytes, at + 1)});
    if (type_bytes != 0) directory.entries.back().file_type = field<uint8_t>(bytes, name_end);
    at = end;
  }
  if (at != bytes.size()) {
    volume.complain("local-data", inode, "directory: di_size is {}, but the entries end at {}",
                    bytes.size(), at);
  }
  return directory;
}

LocalAttributes read_local_attributes(Volume& volume, uint64_t inode, Bytes fork) {
  const size_t total = field<uint16_t>(fork, 0);
  if (total > fork.size()) {
    volume.complain("fork-bounds", inode, "attribute fork: totsize is {}, but it has {} bytes",
                    total, fork.size());
    return {};
  }
  LocalAttributes attributes;
  const size_t count = field<uint8_t>(fork, 2);
  size_t at = 4;
  for (size_t i = 0; i < count; ++i) {
    const bool has_header = at + 3 <= total;
    const size_t name_bytes = has_header ? field<uint8_t>(fork, at) : 0;
    const size_t value_bytes = has_header ? field<uint8_t>(fork, at + 1) : 0;
    const size_t end = at + 3 + name_bytes + value_bytes;
    if (name_bytes == 0 || end > total) {
      volume.complain("local-data", inode,
                      "attribute fork: entry {} of {} has namelen {} and valuelen {} at byte {}, "
                      "and totsize is {}",
                      i + 1, count, name_bytes, value_bytes, at, total);
      return attributes;
    }
    attributes.entries.push_back({text_field(fork, at + 3, name_bytes),
                                  text_field(fork, end - value_bytes, value_bytes),
                                  field<uint8_t>(fork, at + 2)});
    at = end;
  }
  if (at != total) {
    volume.complain("local-data", inode, "attribute fork: totsize is {}, but the entries end at {}",
                    total, at);
  }
  return attributes;
}

}  // namespace nilsim::xfs
