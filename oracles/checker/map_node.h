// One step of a walk down a block map, whatever its pointers mean.
#pragma once

#include "engine/format/inode.h"
#include "oracles/checker/findings.h"

namespace nilsim::checker {

struct Child {
  uint64_t key = 0;
  Pointer pointer{};
  uint8_t level = 0;  // of the block that it points at; 0 is data

  bool operator==(const Child&) const = default;
};

// What a subtree adds up to.
struct Extent {
  uint64_t data_blocks = 0;
  uint64_t node_blocks = 0;
  uint64_t last_key = 0;
  bool is_whole = true;  // otherwise damage hides a part, and the sums mean nothing

  uint64_t blocks() const { return data_blocks + node_blocks; }

  static Extent of_data(uint64_t key) { return {.data_blocks = 1, .last_key = key}; }
  static Extent unknown() { return {.is_whole = false}; }
};

// A direct map, a B-tree's root or a node block whose header and keys are sound. It points into
// the bytes that it was made from.
class MapNode {
 public:
  static Result<MapNode> root_of(const format::Inode& inode);
  static Result<MapNode> in_block(Bytes block, const Child& link);

  // A direct map's holes count too.
  size_t size() const { return count_; }
  Child child(size_t index) const { return {key(index), pointers_[index], child_level_}; }

  template <class Visit>
  void for_each_child(const Visit& visit) const {
    for (size_t i = 0; i < count_; ++i) {
      if (kind_ == Kind::kDirect && raw(pointers_[i].get()) == 0) continue;
      visit(child(i));
    }
  }

  // Adds up the extents that `visit` returns, and reports subtrees that overlap.
  template <class Visit>
  Extent measure(const Site& site, Findings& findings, const Visit& visit) const {
    Extent total{.node_blocks = kind_ == Kind::kBlock ? 1U : 0U};
    if (kind_ == Kind::kBlock && count_ == 1) {
      findings.add("map-lone-child", site, "a node block has one child; Linux expects two or more");
    }
    for_each_child([&](const Child& child) {
      if (total.data_blocks != 0 && total.last_key >= child.key) {
        findings.add("map-node", site, "the subtree before key {} reaches key {}", child.key,
                     total.last_key);
      }
      const Extent part = visit(child);
      total = {total.data_blocks + part.data_blocks, total.node_blocks + part.node_blocks,
               std::max(total.last_key, part.last_key), total.is_whole && part.is_whole};
    });
    return total;
  }

 private:
  enum class Kind { kDirect, kRoot, kBlock };

  static Result<MapNode> parse(Kind kind, Bytes bytes, size_t keys_offset, size_t capacity);

  uint64_t key(size_t index) const { return kind_ == Kind::kDirect ? index : keys_[index].get(); }

  Kind kind_ = Kind::kDirect;
  uint8_t child_level_ = 0;
  size_t count_ = 0;
  const format::Le64* keys_ = nullptr;
  const format::Little<Pointer>* pointers_ = nullptr;
};

// As MapNode::measure, for a node that may have failed to parse.
template <class Visit>
Extent measure(const Result<MapNode>& node, const Site& site, Findings& findings,
               const Visit& visit) {
  if (node) return node->measure(site, findings, visit);
  findings.add("map-node", site, "{}", node.error().message);
  return Extent::unknown();
}

}  // namespace nilsim::checker
