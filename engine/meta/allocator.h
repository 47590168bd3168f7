#pragma once

#include "engine/format/metadata.h"
#include "engine/map/block_file.h"

namespace nilsim::engine {

// The DAT or the ifile: a sparse array of entries, with bitmaps that say which are in use.
class Allocator {
 public:
  // Numbers below `first` are never handed out.
  Allocator(BlockFile file, uint32_t entry_size, uint64_t first)
      : file_(std::move(file)), layout_(file_.block_size(), entry_size), search_from_(first) {}

  BlockFile& file() { return file_; }
  const BlockFile& file() const { return file_; }
  const format::AllocatorLayout& layout() const { return layout_; }

  // Takes the lowest free number. Its entry may hold stale contents.
  Result<uint64_t> allocate();

  // Takes a particular free number.
  Result<> claim(uint64_t number);
  Result<> free(uint64_t number);
  Result<bool> in_use(uint64_t number) const;

  // Drops the entry block of `number` if nothing in it is in use, and likewise its group's bitmap.
  Result<> trim(uint64_t number);

  template <class Entry>
  Result<Entry> read(uint64_t number) const {
    const format::Slot slot = layout_.entry(number);
    const Block& block = *TRY(file_.peek(slot.block));
    if (!block) return missing_entry(number);
    return format::view<Entry>(block.bytes(), slot.offset);
  }

  template <class Entry>
  Result<Entry*> edit(uint64_t number) {
    const format::Slot slot = layout_.entry(number);
    return &format::edit<Entry>(TRY(file_.edit(slot.block)), slot.offset);
  }

 private:
  Failure missing_entry(uint64_t number) const;
  Result<uint64_t> free_count(uint64_t group) const;
  Result<> set_in_use(uint64_t number, bool in_use);

  BlockFile file_;
  format::AllocatorLayout layout_;
  uint64_t search_from_;  // no number below it may be handed out
};

}  // namespace nilsim::engine
