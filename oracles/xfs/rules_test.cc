#include "oracles/xfs/rules.h"

#include <set>

#include <boost/test/unit_test.hpp>

#include "oracles/xfs/check.h"
#include "oracles/xfs/sample_volume.h"

namespace nilsim::xfs {
namespace {

using enum SampleVolume::Slot;
using enum SampleVolume::Blocks;

// Changes a sound volume, and requires a problem of that rule whose message has those words.
class Breaker {
 public:
  Breaker(const SampleOptions& options, std::set<std::string_view>& broken)
      : sound(options), broken_(broken) {}

  void expect(Rule rule, std::string_view words, uint64_t base,
              std::initializer_list<SampleVolume::Field> fields) {
    SampleVolume volume = sound;
    volume.put(base, fields);
    if (!words.ends_with("_crc")) volume.seal();
    bool is_found = false;
    std::string all;
    for (const Problem& problem : must(check(volume)).problems) {
      is_found |= problem.rule == rule.name && problem.message.find(words) != std::string::npos;
      all += "\n" + problem.rule + ": " + problem.message;
    }
    BOOST_TEST(is_found, "no " << rule.name << " with '" << words << "' among:" << all);
    broken_.insert(rule.name);
  }

  const SampleVolume sound;

 private:
  std::set<std::string_view>& broken_;
};

void break_headers(Breaker& breaker) {
  const uint64_t agi = breaker.sound.agi(1);
  breaker.expect("superblock-checksum", "sb_crc", 0, {{500, 1, 1}});
  breaker.expect("superblock-log", "sb_logblocks", 0, {{96, 4, 20000}});
  breaker.expect("root-inode", "sb_rootino", 0, {{56, 8, breaker.sound.number(kFile)}});
  breaker.expect("root-inode", "sb_rootino", 0, {{56, 8, UINT64_MAX}});
  breaker.expect("agi-checksum", "agi_crc", agi, {{500, 1, 1}});
  breaker.expect("agi-header", "agi_magicnum", agi, {{0, 1, 0}});
  breaker.expect("agi-header", "agi_versionnum", agi, {{4, 4, 2}});
  breaker.expect("agi-header", "agi_seqno", agi, {{8, 4, 0}});
  breaker.expect("agi-header", "agi_length", agi, {{12, 4, SampleVolume::kGroupBlocks}});
  breaker.expect("agi-header", "agi_level", agi, {{24, 4, 0}});
  breaker.expect("agi-header", "agi_level", agi, {{24, 4, 17}});
  breaker.expect("agi-header", "agi_uuid", agi, {{296, 1, 0}});
  breaker.expect("agi-count", "agi_count", agi, {{16, 4, 64}});
  breaker.expect("agi-count", "agi_freecount", agi, {{28, 4, 1}});
}

void break_index(Breaker& breaker) {
  const SampleVolume& sound = breaker.sound;
  const uint64_t leaf = sound.block(kIndexLeaf);
  const uint64_t keys = sound.index_body(kIndexRoot);
  const uint64_t pointers = keys + 484;
  breaker.expect("index-node", "bb_magic", leaf, {{0, 1, 0}});
  breaker.expect("index-node", "bb_crc", leaf, {{1000, 1, 1}});
  breaker.expect("index-node", "bb_level", leaf, {{4, 2, 1}});
  breaker.expect("index-node", "bb_numrecs", leaf, {{6, 2, 0}});
  breaker.expect("index-node", "bb_numrecs", leaf, {{6, 2, 61}});
  breaker.expect("index-node", "bb_leftsib", leaf, {{8, 4, 5}});
  breaker.expect("index-node", "bb_rightsib", leaf, {{12, 4, 5}});
  breaker.expect("index-node", "bb_rightsib", sound.block(kIndexLeaf + 1), {{12, 4, 5}});
  breaker.expect("index-node", "bb_blkno", leaf, {{16, 8, 0}});
  breaker.expect("index-node", "bb_uuid", leaf, {{32, 1, 0}});
  breaker.expect("index-node", "bb_owner", leaf, {{48, 4, 1}});
  breaker.expect("index-node", "first key", keys, {{4, 4, 1000}});
  breaker.expect("index-node", "out of range", pointers, {{0, 4, SampleVolume::kGroupBlocks}});
  breaker.expect("index-node", "second pointer", pointers, {{4, 4, kIndexLeaf}});
  breaker.expect("index-node", "bb_level", pointers, {{0, 4, kIndexRoot}});

  const uint64_t record = sound.index_body(kIndexLeaf + 1);
  breaker.expect("index-record", "previous chunk", record, {{0, 4, sound.number(32)}});
  breaker.expect("index-record", "aligned", record, {{0, 4, sound.number(65)}});
  breaker.expect("index-record", "out of range", record, {{0, 4, 65996}});
  breaker.expect("index-record", "no inode", record, {{4, 2, 0xffff}});
  breaker.expect("index-record", "ir_count", record, {{6, 1, 64}});
  breaker.expect("index-record", "ir_freecount", record, {{7, 1, 0}});
  breaker.expect("index-record", "in a hole", record, {{8, 1, 0}});
  breaker.expect("allocation", "as allocated", sound.inode(kFile), {{2, 2, 0}});
  breaker.expect("allocation", "as free", sound.inode(kFree), {{2, 2, 0100644}});
}

void break_core(Breaker& breaker) {
  const SampleVolume& sound = breaker.sound;
  const uint64_t file = sound.inode(kFile);
  for (const uint64_t inode : {file, sound.inode(kFree)}) {
    breaker.expect("inode-magic", "di_magic", inode, {{0, 1, 0}});
    breaker.expect("inode-version", "di_version", inode, {{4, 1, 2}});
    breaker.expect("inode-checksum", "di_crc", inode, {{511, 1, 1}});
    breaker.expect("inode-number", "di_ino", inode, {{152, 1, 1}});
    breaker.expect("inode-uuid", "di_uuid", inode, {{175, 1, 0}});
  }
  breaker.expect("inode-mode", "di_mode", file, {{2, 2, 0644}});
  for (const uint64_t format : {0, 1, 4, 5, 255})
    breaker.expect("inode-format", "regular file", file, {{5, 1, format}});
  breaker.expect("inode-format", "directory", sound.inode(kRoot), {{5, 1, 0}});
  breaker.expect("inode-format", "symbolic link", sound.inode(kSymlink), {{5, 1, 0}});
  breaker.expect("inode-format", "special file", sound.inode(kDevice), {{5, 1, 2}});
  breaker.expect("inode-format", "di_aformat", sound.inode(kDevice), {{83, 1, 0}});
  breaker.expect("inode-format", "di_aformat", file, {{83, 1, 1}});
  breaker.expect("inode-size", "regular file", file, {{56, 1, 0x80}});
  breaker.expect("inode-size", "directory", sound.inode(kRoot), {{56, 8, 0}});
  breaker.expect("inode-size", "symbolic link", sound.inode(kSymlink), {{56, 8, 1025}});
  breaker.expect("inode-size", "special file", sound.inode(kDevice), {{56, 8, 1}});
  breaker.expect("inode-size", "no block", sound.inode(kSymlink), {{5, 1, 2}});
  breaker.expect("inode-size", "whole blocks", file, {{2, 2, 040755}, {56, 8, 10}});
  breaker.expect("inode-padding", "di_onlink", file, {{6, 2, 3}});
  breaker.expect("inode-flags", "directory's flag", file, {{90, 2, kInheritsRealtime}});
  breaker.expect("inode-flags", "unknown", file, {{90, 2, 0x8000}});
  breaker.expect("inode-flags", "unknown", file, {{120, 8, 0x20}});
  breaker.expect("inode-flags", "no such device", file, {{90, 2, kRealtime}});
  breaker.expect("inode-flags", "both", file, {{90, 2, kRealtime}, {120, 8, kReflink}});
  breaker.expect("inode-flags", "reflink", file, {{120, 8, kReflink}});
  breaker.expect("inode-flags", "bigtime", file, {{120, 8, kBigTime}});
  breaker.expect("inode-flags", "nrext64", file, {{120, 8, kLargeExtentCounts}});
  breaker.expect("inode-flags", "di_extsize", file, {{72, 4, 8}});
  breaker.expect("inode-flags", "di_cowextsize", file, {{120, 8, kCowExtentSize}});
  for (const uint64_t at : {36, 44, 52, 148})
    breaker.expect("inode-time", "nanoseconds", file, {{at, 4, 1'000'000'000}});
}

void break_forks(Breaker& breaker) {
  const SampleVolume& sound = breaker.sound;
  const uint64_t file = sound.inode(kFile);
  const uint64_t device = sound.fork(kDevice);
  breaker.expect("fork-offset", "336 bytes", file, {{82, 1, 42}});
  breaker.expect("fork-offset", "special file", sound.inode(kDevice), {{82, 1, 2}});
  breaker.expect("fork-bounds", "di_nextents", file, {{76, 4, 22}});
  breaker.expect("fork-bounds", "di_nextents", file, {{82, 1, 3}});
  breaker.expect("fork-bounds", "di_anextents", sound.inode(kAttributed), {{80, 2, 14}});
  breaker.expect("fork-bounds", "di_size", sound.inode(kSymlink), {{56, 8, 337}});
  breaker.expect("fork-bounds", "totsize", device, {{8, 2, 329}});
  breaker.expect("fork-bounds", "bb_numrecs", sound.fork(kTreeFile), {{2, 2, 21}});
  breaker.expect("local-data", "header", sound.inode(kRoot), {{56, 8, 5}});
  breaker.expect("local-data", "entries end", sound.inode(kRoot), {{56, 8, 19}});
  breaker.expect("local-data", "entry 2", sound.fork(kRoot), {{0, 1, 2}});
  breaker.expect("local-data", "namelen 5", sound.fork(kRoot), {{6, 1, 5}});
  breaker.expect("local-data", "parent", sound.fork(kRoot), {{2, 4, 0}});
  breaker.expect("local-data", "inumber", sound.fork(kRoot), {{14, 4, UINT32_MAX}});
  breaker.expect("local-data", "zero byte", sound.fork(kSymlink), {{1, 1, 0}});
  breaker.expect("local-data", "valuelen 6", device, {{13, 1, 6}});
  breaker.expect("local-data", "entries end", device, {{8, 2, 16}});
  breaker.expect("extent-count", "di_nextents", sound.inode(kRoot), {{76, 4, 1}});
  breaker.expect("extent-count", "di_anextents", file, {{80, 2, 1}});
  breaker.expect("extent-count", "B+tree has 24", sound.inode(kTreeFile), {{76, 4, 25}});
  breaker.expect("block-count", "di_nblocks", sound.inode(kTreeFile), {{64, 8, 24}});
}

void break_maps(Breaker& breaker) {
  const SampleVolume& sound = breaker.sound;
  const uint64_t extents = sound.fork(kFile);
  const uint64_t leaf = sound.block(kMapLeaf);
  breaker.expect("extent", "is 0", extents, {{14, 2, 0}});
  breaker.expect("extent", "br_startoff is out", extents, {{16, 8, INT64_MAX - 511}});
  breaker.expect("extent", "previous", extents, {{16, 8, 1U << 9U}});
  breaker.expect("extent", "within a group", extents, {{8, 8, uint64_t{32999} << 21U | 2U}});
  breaker.expect("extent", "within a group", extents, {{8, 8, 2}});
  breaker.expect("extent", "realtime device", sound.inode(kFile), {{90, 2, kRealtime}});
  breaker.expect("extent", "unwritten", sound.fork(kAttributed), {{120, 1, 0x80}});
  breaker.expect("map-node", "root's bb_level", sound.fork(kTreeFile), {{0, 2, 0}});
  breaker.expect("map-node", "root's bb_level", sound.fork(kTreeFile), {{0, 2, 17}});
  breaker.expect("map-node", "first key", sound.fork(kTreeFile), {{4, 8, 1}});
  breaker.expect("map-node", "out of range", sound.fork(kTreeFile), {{164, 8, UINT64_MAX}});
  breaker.expect("map-node", "bb_magic", leaf, {{3, 1, 'P'}});
  breaker.expect("map-node", "bb_crc", leaf, {{1000, 1, 1}});
  breaker.expect("map-node", "bb_rightsib", leaf, {{16, 8, kMapLeaf}});
  breaker.expect("map-node", "bb_owner", leaf, {{56, 8, 1}});
  breaker.expect("extent-count", "too few", 0,
                 {{leaf + 6, 2, 1}, {sound.inode(kTreeFile) + 76, 4, 13}});
}

void break_chains(Breaker& breaker) {
  const SampleVolume& sound = breaker.sound;
  const uint64_t last = sound.inode(SampleVolume::kLastOrphan);
  const uint64_t buckets = sound.agi(0) + 40;
  breaker.expect("unlinked-chain", "cycle", last, {{96, 4, sound.number(kOrphan)}});
  breaker.expect("unlinked-chain", "out of range", last, {{96, 4, UINT32_MAX - 57}});
  breaker.expect("unlinked-chain", "another bucket", last, {{96, 4, sound.number(kFile)}});
  breaker.expect("unlinked-chain", "no inode", last,
                 {{96, 4, sound.number(SampleVolume::kLastOrphan + 64)}});
  breaker.expect("unlinked-chain", "free inode", last, {{2, 2, 0}});
  breaker.expect("unlinked-chain", "has links", buckets, {{0, 4, sound.number(kRoot)}});
  breaker.expect("unlinked-lost", "no chain", sound.inode(kOrphan), {{96, 4, kNoInode}});
  breaker.expect("unlinked-lost", "no chain", sound.inode(kFile), {{96, 4, 0}});
  breaker.expect("unlinked-left", "log is clean", sound.block(kLog), {{512 + 9, 1, 0x20}});
}

}  // namespace

BOOST_AUTO_TEST_CASE(EachRuleCanFail) {
  std::set<std::string_view> broken;
  Breaker plain({}, broken);
  for (const auto each : {break_headers, break_index, break_core, break_forks, break_maps})
    each(plain);

  Breaker newest({.has_new_features = true, .has_crashed = true}, broken);
  break_chains(newest);
  const uint64_t file = newest.sound.inode(kFile);
  newest.expect("inode-padding", "di_nrext64_pad", file, {{80, 2, 1}});
  newest.expect("fork-bounds", "di_nextents", file, {{24, 8, UINT64_MAX}});
  // sb_uuid is the wrong one once there is an sb_meta_uuid.
  newest.expect("inode-uuid", "di_uuid", file,
                {{160, 8, 0x6665646362613938}, {168, 8, 0x3736353433323130}});

  Breaker oldest({.inode_version = 1, .has_crashed = true}, broken);
  break_chains(oldest);
  oldest.expect("inode-version", "1 or 2", oldest.sound.inode(kFile), {{4, 1, 3}});
  oldest.expect("inode-padding", "di_projid", oldest.sound.inode(kFile), {{20, 2, 1}});
  oldest.expect("index-record", "ir_freecount", oldest.sound.index_body(kIndexLeaf), {{4, 1, 1}});

  for (const std::string_view rule : kRules) BOOST_TEST(broken.contains(rule), rule);
}

}  // namespace nilsim::xfs
