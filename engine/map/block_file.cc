#include "engine/map/block_file.h"

#include <algorithm>

#include "engine/map/block_map.h"
#include "engine/map/btree.h"

namespace nilsim::engine {

uint64_t BlockFile::mapped_blocks() const {
  return divide_up(inode().i_blocks, block_size() / format::kInodeBlocksUnit);
}

Result<Block> BlockFile::read(uint64_t offset) const {
  if (const auto dirty = dirty_data_.find(offset); dirty != dirty_data_.end()) {
    return dirty->second.buffer.block();
  }
  const Pointer found = TRY(pointer(offset));
  return found == Pointer{} ? Block() : nodes_.space().read(found);
}

Result<const Block*> BlockFile::peek(uint64_t offset) const {
  if (const RecentBlocks::Slot* recent = peeked_.find(offset)) return &recent->block;
  return &peeked_.put(offset, TRY(read(offset))).block;
}

Result<Pointer> BlockFile::pointer(uint64_t offset) const {
  return block_map::find(nodes_, offset);
}

Result<std::optional<uint64_t>> BlockFile::first_mapped_from(uint64_t offset) const {
  const auto entry = TRY(block_map::first_from(nodes_, offset));
  return entry ? std::optional(entry->key) : std::nullopt;
}

Result<> BlockFile::list_mapped_from(uint64_t offset, std::vector<MapEntry>& out) const {
  return block_map::list_from(nodes_, offset, out);
}

Result<MutableBytes> BlockFile::edit(uint64_t offset) { return make_dirty(offset, true); }

Result<MutableBytes> BlockFile::overwrite(uint64_t offset) { return make_dirty(offset, false); }

Result<MutableBytes> BlockFile::make_dirty(uint64_t offset, bool keep_contents) {
  has_changed_contents_ = true;
  RecentBlocks::Slot* recent = peeked_.find(offset);
  if (recent != nullptr && !recent->dirty.empty()) return recent->dirty;
  if (const auto dirty = dirty_data_.find(offset); dirty != dirty_data_.end()) {
    if (recent != nullptr) recent->dirty = dirty->second.buffer.bytes();
    return dirty->second.buffer.bytes();
  }
  const Pointer old = TRY(pointer(offset));
  const Block contents =
      old != Pointer{} && keep_contents ? TRY(nodes_.space().read(old)) : Block();
  const Pointer fresh = TRY(nodes_.acquire());
  TRY(block_map::put(nodes_, {offset, fresh}));
  if (old != Pointer{}) TRY(nodes_.relinquish(old));
  ++nodes_.space().tally().dirty_blocks;
  DirtyBlock dirty{
      fresh, contents ? BlockBuffer::copy_of(contents.bytes()) : BlockBuffer::zeroed(block_size())};
  if (recent != nullptr) *recent = {offset, dirty.buffer.block(), dirty.buffer.bytes()};
  return dirty_data_.emplace(offset, std::move(dirty)).first->second.buffer.bytes();
}

Result<> BlockFile::remove(uint64_t offset) {
  peeked_.forget(offset);
  const Pointer old = TRY(pointer(offset));
  if (old == Pointer{}) return {};
  TRY(block_map::erase(nodes_, offset));
  nodes_.space().tally().dirty_blocks -= dirty_data_.erase(offset);
  return nodes_.relinquish(old);
}

Result<> BlockFile::remove_from(uint64_t offset) {
  while (true) {
    const auto last = TRY(block_map::last(nodes_));
    if (!last || last->key < offset) return {};
    peeked_.forget(last->key);
    TRY(block_map::erase(nodes_, last->key));
    nodes_.space().tally().dirty_blocks -= dirty_data_.erase(last->key);
    TRY(nodes_.relinquish(last->pointer));
  }
}

Result<Pointer> BlockFile::node_pointer(uint64_t key, uint8_t level) const {
  if (!block_map::is_tree(inode()) || level == 0 || level >= format::kMaxTreeLevel) {
    return Pointer{};
  }
  return btree::find(nodes_, key, level + 1);
}

Result<> BlockFile::touch_node(uint64_t key, uint8_t level) {
  return btree::touch(nodes_, key, level);
}

void BlockFile::list_data(CheckpointNumber checkpoint, std::vector<OutgoingBlock>& out) const {
  for (const auto& [offset, dirty] : dirty_data_) {
    out.push_back({{number(), checkpoint, false, 0, VirtualBlock{raw(dirty.pointer)}, offset},
                   dirty.pointer,
                   dirty.buffer.block()});
  }
}

void BlockFile::list_all(CheckpointNumber checkpoint, std::vector<OutgoingBlock>& out) const {
  list_data(checkpoint, out);
  const size_t first_node = out.size();
  for (const auto& [pointer, buffer] : nodes_.dirty()) {
    const NodeView node(buffer.block().bytes());
    out.push_back(
        {{number(), checkpoint, true, node.level(), VirtualBlock{raw(pointer)}, node.key(0)},
         pointer,
         buffer.block()});
  }
  std::ranges::sort(std::span(out).subspan(first_node), {}, [](const OutgoingBlock& block) {
    return std::pair(block.record.level, block.record.offset);
  });
}

void BlockFile::mark_data_written() {
  nodes_.space().tally().dirty_blocks -= dirty_data_.size();
  dirty_data_.clear();
  peeked_.note_all_written();
}

void BlockFile::mark_all_written() {
  mark_data_written();
  nodes_.mark_written();
}

}  // namespace nilsim::engine
