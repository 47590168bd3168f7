#pragma once

#include "engine/format/inode.h"

namespace nilsim::engine {

struct MapEntry {
  uint64_t key = 0;
  Pointer pointer{};
};

// Reads a B-tree node in place, be it the root in an inode or a node block.
class NodeView {
 public:
  explicit NodeView(Bytes bytes)
      : bytes_(bytes),
        keys_offset_(bytes.size() == sizeof(format::DirectMap) ? format::kRootKeysOffset
                                                               : format::kNodeKeysOffset) {}

  const format::NodeHeader& header() const { return format::view<format::NodeHeader>(bytes_); }
  uint8_t level() const { return header().bn_level; }
  size_t size() const { return header().bn_nchildren; }
  size_t capacity() const { return (bytes_.size() - keys_offset_) / 16; }

  uint64_t key(size_t index) const { return keys()[index]; }
  Pointer pointer(size_t index) const { return Pointer{keys()[capacity() + index].get()}; }
  MapEntry entry(size_t index) const { return {key(index), pointer(index)}; }

  // The last entry whose key is at most `wanted`, or the first if there is none.
  size_t floor(uint64_t wanted) const {
    size_t low = 0;
    for (size_t high = size(); high - low > 1;) {
      const size_t middle = low + (high - low) / 2;
      (key(middle) <= wanted ? low : high) = middle;
    }
    return low;
  }

 protected:
  const format::Le64* keys() const { return &format::view<format::Le64>(bytes_, keys_offset_); }

 private:
  Bytes bytes_;
  size_t keys_offset_;
};

class NodeEditor : public NodeView {
 public:
  explicit NodeEditor(MutableBytes bytes) : NodeView(bytes) {}

  void set_level(uint8_t level) { mutable_header().bn_level = level; }
  void set_key(size_t index, uint64_t key) { slots()[index] = key; }
  void set_pointer(size_t index, Pointer pointer) { slots()[capacity() + index] = raw(pointer); }

  void insert(size_t index, MapEntry entry) {
    open_gap(index, 1);
    set(index, entry);
  }

  void erase(size_t index, size_t count = 1) {
    for (size_t i = index; i + count < size(); ++i) set(i, entry(i + count));
    mutable_header().bn_nchildren -= count;
  }

  // Moves `count` entries, from `first` on, to `position` in `target`.
  void move(size_t first, size_t count, NodeEditor& target, size_t position) {
    target.open_gap(position, count);
    for (size_t i = 0; i < count; ++i) target.set(position + i, entry(first + i));
    erase(first, count);
  }

 private:
  format::NodeHeader& mutable_header() { return const_cast<format::NodeHeader&>(header()); }
  format::Le64* slots() { return const_cast<format::Le64*>(keys()); }

  void set(size_t index, MapEntry entry) {
    set_key(index, entry.key);
    set_pointer(index, entry.pointer);
  }

  void open_gap(size_t index, size_t count) {
    NILSIM_ASSERT(index <= size() && size() + count <= capacity());
    for (size_t i = size(); i > index; --i) set(i - 1 + count, entry(i - 1));
    mutable_header().bn_nchildren += count;
  }
};

}  // namespace nilsim::engine
