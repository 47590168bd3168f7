#include "oracles/xfs/tree_walk.h"

#include "oracles/xfs/fields.h"

namespace nilsim::xfs {

size_t TreeWalk::header_bytes() const {
  if (volume_.super().has.checksums) return is_of_inode() ? 72 : 56;
  return 8 + 2 * kind_.word_bytes;
}

std::optional<std::string> TreeWalk::fault_in_identity(Bytes block, uint64_t offset) const {
  const Superblock& super = volume_.super();
  const std::string_view magic = super.has.checksums ? kind_.version5_magic : kind_.version4_magic;
  if (text_field(block, 0, 4) != magic)
    return fmt::format("bb_magic is {:#010x}, and should be {}", field<uint32_t>(block, 0), magic);
  if (!super.has.checksums) return std::nullopt;

  const size_t address_at = 8 + 2 * kind_.word_bytes;
  const size_t uuid_at = address_at + 16;
  const size_t owner_at = uuid_at + sizeof(Uuid);
  if (auto mismatch = checksum_mismatch(block, owner_at + kind_.word_bytes, "bb_crc"))
    return mismatch;
  if (const auto address = field<uint64_t>(block, address_at); address != offset / 512)
    return fmt::format("bb_blkno is {}, and should be {}", address, offset / 512);
  if (uuid_field(block, uuid_at) != super.metadata_uuid) return "bb_uuid is not the volume's";
  if (const uint64_t owner = word(block, owner_at, kind_.word_bytes); owner != owner_)
    return fmt::format("bb_owner is {}, and should be {}", owner, owner_);
  return std::nullopt;
}

std::optional<std::string> TreeWalk::fault_in_shape(Bytes block, unsigned level,
                                                    bool is_root) const {
  if (const auto found = field<uint16_t>(block, 4); found != level)
    return fmt::format("bb_level is {}, and should be {}", found, level);
  const size_t least = is_root && level == 0 ? 0 : 1;
  const size_t most =
      (block.size() - header_bytes()) / (level == 0 ? kRecordBytes : 2 * kind_.word_bytes);
  if (const auto count = field<uint16_t>(block, 6); count < least || count > most)
    return fmt::format("bb_numrecs is {}, and should be from {} to {}", count, least, most);
  return std::nullopt;
}

void TreeWalk::check_siblings(Bytes block, uint64_t pointer, unsigned level) {
  // Where blocks were left out, the true neighbours are not known.
  if (sought_ || !is_whole_) return;
  std::optional<Neighbour>& last = last_at_level_.at(level);
  const uint64_t left = word(block, 8, kind_.word_bytes);
  if (left != (last ? last->pointer : no_sibling())) {
    complain(pointer, fmt::format("bb_leftsib is {}, and should be {}", left,
                                  last ? std::to_string(last->pointer) : "null"));
  }
  if (last && last->right_sibling != pointer) {
    complain(last->pointer,
             fmt::format("bb_rightsib is {}, and should be {}", last->right_sibling, pointer));
  }
  last = {pointer, word(block, 8 + kind_.word_bytes, kind_.word_bytes)};
}

// The pointers start after the room for keys, however many of those are in use.
Result<> TreeWalk::visit_children(Bytes body, size_t count, unsigned level) {
  const size_t width = kind_.word_bytes;
  const size_t pointers_at = body.size() / (2 * width) * width;
  for (size_t i = 0; i < count; ++i) {
    if (sought_ && i + 1 < count && word(body, (i + 1) * width, width) <= *sought_) continue;
    TRY(descend(word(body, pointers_at + i * width, width), level - 1,
                word(body, i * width, width)));
    if (sought_) break;
  }
  return {};
}

Result<> TreeWalk::descend(uint64_t pointer, unsigned level, std::optional<uint64_t> key) {
  NILSIM_ASSERT(level < kMaxTreeLevels);
  const Superblock& super = volume_.super();
  const Place place = is_of_inode() ? super.place_of_block(pointer) : Place{owner_, pointer};
  if (!super.holds(place)) return pass_over(pointer, "the pointer to it is out of range");
  const uint64_t offset = super.offset_of(place);
  const Block block = TRY(volume_.read(offset, super.block_bytes, "a B+tree block"));
  const Bytes bytes = block.bytes();
  if (const auto fault = fault_in_identity(bytes, offset)) return pass_over(pointer, *fault);
  if (const auto fault = fault_in_shape(bytes, level, !key)) return pass_over(pointer, *fault);
  if (!volume_.claim_tree_block(offset)) return pass_over(pointer, "a second pointer leads to it");
  ++blocks_;
  check_siblings(bytes, pointer, level);

  const Bytes body = bytes.subspan(header_bytes());
  const size_t count = field<uint16_t>(bytes, 6);
  const uint64_t first = level == 0 ? kind_.key_of(body) : word(body, 0, kind_.word_bytes);
  if (key && first != *key)
    complain(pointer, fmt::format("its first key is {}, but its parent has {}", first, *key));
  if (level > 0) return visit_children(body, count, level);
  for (size_t i = 0; i < count; ++i) TRY(visit_(body.subspan(i * kRecordBytes, kRecordBytes)));
  return {};
}

bool TreeWalk::finish() {
  if (!is_whole_) return false;
  for (const std::optional<Neighbour>& last : last_at_level_) {
    if (!last || last->right_sibling == no_sibling()) continue;
    complain(last->pointer,
             fmt::format("bb_rightsib is {}, and should be null", last->right_sibling));
  }
  return true;
}

void TreeWalk::complain(uint64_t pointer, std::string_view fault) {
  if (is_of_inode()) {
    volume_.complain(kind_.rule, owner_, "{}, block {}: {}", kind_.name, pointer, fault);
  } else {
    volume_.complain(kind_.rule, {}, "{} of group {}, block {}: {}", kind_.name, owner_, pointer,
                     fault);
  }
}

Result<> TreeWalk::pass_over(uint64_t pointer, std::string_view fault) {
  complain(pointer, fault);
  is_whole_ = false;
  return {};
}

}  // namespace nilsim::xfs
