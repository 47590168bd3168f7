// The DAT's allocated entries by number. Every pointer in every map and summary is looked up here.
#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "engine/format/numbers.h"

namespace nilsim::checker {

// A block's place in a file.
struct Role {
  InodeNumber inode{};
  uint64_t key = 0;
  uint8_t level = 0;  // 0 is data

  bool operator==(const Role&) const = default;
};

// There is one for every block in use, so it is kept small.
struct VirtualEntry {
  BlockNumber address{};  // 0 if the DAT gives none inside the volume
  CheckpointNumber start{};
  CheckpointNumber end{};

  // According to the first map that points here; until then, to the summary.
  InodeNumber inode{};
  uint64_t key = 0;
  uint8_t level = 0;

  bool is_allocated = false;
  bool is_listed = false;   // in the summary of the log at its address
  bool is_claimed = false;  // by a map in some checkpoint
  uint32_t holders = 0;     // pointers to it in the maps that are being held

  Role role() const { return {inode, key, level}; }
  void set_role(const Role& role) {
    inode = role.inode;
    key = role.key;
    level = role.level;
  }
};

// Numbers may lie anywhere in 64 bits but come in clusters, so a hash table finds a page, and a
// page is an array of chunks.
class VirtualTable {
 public:
  // In ascending order.
  VirtualEntry& add(VirtualBlock number) {
    if (chunks_.empty() || number - chunks_.back().first >= kChunkEntries) add_chunk(number);
    VirtualEntry& entry = (*chunks_.back().entries)[raw(number) % kChunkEntries];
    entry.is_allocated = true;
    return entry;
  }

  // Null unless it is allocated.
  VirtualEntry* find(VirtualBlock number) {
    const uint64_t page = raw(number) / kPageEntries;
    if (page != recent_page_) [[unlikely]]
      turn_to(page);
    const uint64_t index = raw(number) % kPageEntries / kChunkEntries;
    if (index >= recent_chunks_.size() || !recent_chunks_[index]) return nullptr;
    VirtualEntry& entry = (*recent_chunks_[index])[raw(number) % kChunkEntries];
    return entry.is_allocated ? &entry : nullptr;
  }

  // The allocated ones, in ascending order.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (const auto& [first, entries] : chunks_) {
      for (size_t i = 0; i < kChunkEntries; ++i) {
        if ((*entries)[i].is_allocated) visit(first + i, (*entries)[i]);
      }
    }
  }

 private:
  static constexpr uint64_t kChunkEntries = 128;
  static constexpr uint64_t kPageEntries = 256 * kChunkEntries;
  static constexpr uint64_t kNoPage = UINT64_MAX;

  using Entries = std::array<VirtualEntry, kChunkEntries>;
  struct Chunk {
    VirtualBlock first{};
    std::unique_ptr<Entries> entries;
  };

  void add_chunk(VirtualBlock number);
  void turn_to(uint64_t page);

  std::vector<Chunk> chunks_;
  boost::unordered_flat_map<uint64_t, std::vector<Entries*>> pages_;
  uint64_t recent_page_ = kNoPage;
  std::span<Entries* const> recent_chunks_;
};

}  // namespace nilsim::checker
