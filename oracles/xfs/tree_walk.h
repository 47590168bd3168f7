// Walks either B+tree: a group's index of inodes, or a fork's map of extents. They differ in the
// width of their keys and pointers, and both have records of 16 bytes.
#pragma once

#include <functional>

#include "oracles/xfs/volume.h"

namespace nilsim::xfs {

constexpr size_t kRecordBytes = 16;

// More than the largest tree in the smallest blocks needs.
constexpr unsigned kMaxTreeLevels = 16;

struct TreeKind {
  Rule rule;
  std::string_view name;
  std::string_view version4_magic;
  std::string_view version5_magic;
  size_t word_bytes;  // 4 where the owner is a group and pointers are within it; 8 for an inode
  uint64_t (*key_of)(Bytes record);
};

class TreeWalk {
 public:
  using Visit = std::function<Result<>(Bytes record)>;

  // With `sought`, only the leaf that could hold that key is visited.
  TreeWalk(Volume& volume, const TreeKind& kind, uint64_t owner, Visit visit,
           std::optional<uint64_t> sought = {})
      : volume_(volume), kind_(kind), owner_(owner), visit_(std::move(visit)), sought_(sought) {}

  // A damaged block is reported and passed over. `key` is the parent's, if there is a parent.
  Result<> descend(uint64_t pointer, unsigned level, std::optional<uint64_t> key);

  // Returns whether every record was visited.
  bool finish();

  uint64_t blocks() const { return blocks_; }

 private:
  struct Neighbour {
    uint64_t pointer;
    uint64_t right_sibling;
  };

  bool is_of_inode() const { return kind_.word_bytes == 8; }
  uint64_t no_sibling() const { return is_of_inode() ? UINT64_MAX : UINT32_MAX; }
  size_t header_bytes() const;

  std::optional<std::string> fault_in_identity(Bytes block, uint64_t offset) const;
  std::optional<std::string> fault_in_shape(Bytes block, unsigned level, bool is_root) const;
  void check_siblings(Bytes block, uint64_t pointer, unsigned level);
  Result<> visit_children(Bytes body, size_t count, unsigned level);
  void complain(uint64_t pointer, std::string_view fault);
  Result<> pass_over(uint64_t pointer, std::string_view fault);

  Volume& volume_;
  const TreeKind& kind_;
  uint64_t owner_;
  Visit visit_;
  std::optional<uint64_t> sought_;
  std::array<std::optional<Neighbour>, kMaxTreeLevels> last_at_level_{};
  uint64_t blocks_ = 0;
  bool is_whole_ = true;
};

}  // namespace nilsim::xfs
