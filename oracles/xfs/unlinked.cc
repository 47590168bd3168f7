#include "oracles/xfs/unlinked.h"

#include "oracles/xfs/core.h"

namespace nilsim::xfs {
namespace {

Result<UnlinkedChain> follow_chain(Volume& volume, const Agi& agi, uint32_t bucket,
                                   std::set<uint64_t>& chained) {
  const Superblock& super = volume.super();
  UnlinkedChain chain{agi.group, bucket};
  for (uint32_t next = agi.agi_unlinked.at(bucket); next != kNoInode;) {
    const auto complain = [&](std::string_view fault) {
      const bool is_head = chain.inodes.empty();
      volume.complain("unlinked-chain", is_head ? std::nullopt : std::optional(chain.inodes.back()),
                      "group {}, bucket {}: {} is {}, which {}", agi.group, bucket,
                      is_head ? "agi_unlinked" : "di_next_unlinked", next, fault);
    };
    const auto give_up = [&](std::string_view fault) {
      complain(fault);
      return chain;
    };
    if (!super.holds({agi.group, next >> super.block_inode_bits}))
      return give_up("is out of range");
    if (next % kUnlinkedBuckets != bucket) return give_up("belongs in another bucket");
    const uint64_t number = super.inode_number(agi.group, next);
    if (!chained.insert(number).second) return give_up("makes a cycle");

    const Block bytes =
        TRY(volume.read(super.offset_of_inode(number), super.inode_bytes, "an unlinked inode"));
    const Core core = decode_core(bytes.bytes(), super.has.checksums);
    if (core.di_magic != kInodeMagic) return give_up("is no inode");
    if (core.di_mode == 0) {
      complain("is a free inode");
    } else if (core.links() != 0) {
      complain("still has links");
    }
    chain.inodes.push_back(number);
    next = core.di_next_unlinked;
  }
  return chain;
}

}  // namespace

Result<std::vector<UnlinkedChain>> read_unlinked(Volume& volume, const Agi& agi,
                                                 const std::set<uint64_t>& expected) {
  std::vector<UnlinkedChain> chains;
  std::set<uint64_t> chained;
  for (uint32_t bucket = 0; bucket < kUnlinkedBuckets; ++bucket) {
    if (agi.agi_unlinked.at(bucket) != kNoInode)
      chains.push_back(TRY(follow_chain(volume, agi, bucket, chained)));
  }
  for (const uint64_t number : expected) {
    if (chained.contains(number)) continue;
    volume.complain("unlinked-lost", number,
                    "it has no links, or has a di_next_unlinked, but is on no chain");
  }
  return chains;
}

}  // namespace nilsim::xfs
