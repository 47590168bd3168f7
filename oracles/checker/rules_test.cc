// Each case damages a sound image behind good checksums and expects one rule to notice.
#include "oracles/checker/rules.h"

#include <sys/stat.h>

#include <boost/test/unit_test.hpp>

#include "oracles/checker/test_image.h"

namespace nilsim::checker {
namespace {

using namespace format;
using Image = TestImage;

constexpr InodeNumber kFile = Image::kFile;

struct Damage {
  Rule rule;
  void (*apply)(Image&);
};

// Log 0 is mkfs's. Log 1 opens checkpoint 2, which goes on through several segments.
void point_cursor_at_mkfs(Image& image, uint16_t state) {
  image.change_superblocks([&](Superblock& copy) {
    copy.s_last_cno = CheckpointNumber{1};
    copy.s_last_pseg = image.block_of(&image.log(0));
    copy.s_last_seq = image.log(0).ss_seq;
    copy.s_state = state;
  });
}

Image& make_early(Image& image) {
  image.change_superblocks([](Superblock& copy) { copy.s_bytes = 256; });
  return image;
}

// A word of the first finfo of log 1, or of the binfo after it.
enum SummaryWord { kInode = 0, kCheckpoint = 1, kVirtualBlock = 3, kOffset = 4 };
Le64& summary_word(Image& image, SummaryWord word) {
  return edit<Le64>(image.block(image.block_of(&image.log(1))),
                    sizeof(LogHeader) + sizeof(Le64) * word);
}

// The last binfo of a checkpoint is that of the DAT's node.
Le64& key_of_dat_node(Image& image) {
  return edit<Le64>(image.block(image.block_of(&image.last_log())),
                    image.last_log().ss_sumbytes - 16);
}

DatEntry& first_block(Image& image, uint64_t checkpoint = Image::kLatest) {
  return image.dat_entry(image.direct_map(kFile, checkpoint).pointers[0]);
}

NodeHeader& node(Image& image) { return edit<NodeHeader>(image.first_node_of_big()); }

Le64& node_key(Image& image, size_t index) {
  return edit<Le64>(image.first_node_of_big(), kNodeKeysOffset + 8 * index);
}

void rename(RecordHeader& entry, std::string_view name) {
  entry.name_len = name.size();
  std::ranges::copy(name, reinterpret_cast<char*>(&entry + 1));
}

constexpr CheckpointNumber cno(uint64_t number) { return CheckpointNumber{number}; }

constexpr auto kDamages = std::to_array<Damage>({
    {"superblock-copy", [](Image& i) { i.superblock(0).s_magic = 0; }},
    {"superblock-copy", [](Image& i) { i.rot(&i.superblock(1).s_wtime); }},
    {"superblock-field", [](Image& i) { i.superblock().s_inode_size = 64; }},
    {"superblock-field", [](Image& i) { i.superblock().s_nsegments = UINT64_MAX; }},
    {"superblock-field", [](Image& i) { i.superblock().s_feature_compat_ro = 2; }},
    {"superblock-identity", [](Image& i) { i.superblock(1).s_crc_seed += 1; }},
    {"superblock-error-flag", [](Image& i) { i.superblock().s_state += kStateError; }},
    {"superblock-cursor", [](Image& i) { i.superblock().s_last_pseg = BlockNumber{UINT64_MAX}; }},
    {"superblock-cursor", [](Image& i) { i.superblock().s_last_seq = SequenceNumber{99}; }},
    {"superblock-cursor", [](Image& i) { i.rot(&i.super_root().sr_flags); }},
    {"superblock-stale-cursor", [](Image& i) { point_cursor_at_mkfs(i, kStateClean); }},
    {"superblock-copies-differ", [](Image& i) { i.superblock(1).s_last_cno = cno(1); }},
    {"superblock-free-count", [](Image& i) { i.superblock().s_free_blocks_count += 1; }},
    {"unclean", [](Image& i) { point_cursor_at_mkfs(i, 0); }},
    {"super-root", [](Image& i) { i.super_root().sr_bytes = 0; }},
    {"super-root-time", [](Image& i) { i.super_root().sr_nongc_ctime = 1; }},

    {"log-header", [](Image& i) { i.log(1).ss_magic = 0; }},
    {"log-header", [](Image& i) { i.log(1).ss_nblocks = UINT32_MAX; }},
    {"log-header", [](Image& i) { i.log(0).ss_flags = kLogBegins | kLogHasSuperRoot; }},
    {"log-summary", [](Image& i) { i.rot(&i.log(1).ss_sumsum); }},
    {"log-summary", [](Image& i) { i.log(1).ss_nfinfo = UINT32_MAX; }},
    {"log-summary", [](Image& i) { i.log(1).ss_sumbytes = 5000; }},
    {"log-checksum", [](Image& i) { i.rot(i.data(Image::kBig, 50).data()); }},
    {"log-skipped", [](Image& i) { point_cursor_at_mkfs(i, 0); i.rot(&i.log(1).ss_datasum); }},
    {"log-sequence", [](Image& i) { i.log(1).ss_seq = SequenceNumber{1}; }},
    {"log-sequence", [](Image& i) { i.log(2).ss_seq = SequenceNumber{0}; }},
    {"log-sequence", [](Image& i) { i.log(2).ss_seq = SequenceNumber{99}; }},
    {"log-checkpoint", [](Image& i) { i.log(1).ss_cno = cno(1); }},
    {"log-checkpoint", [](Image& i) { i.log(2).ss_cno = cno(3); }},
    {"log-checkpoint", [](Image& i) { i.superblock().s_last_cno = cno(8); }},
    {"log-data-only",
     [](Image& image) {
       point_cursor_at_mkfs(image, 0);
       image.log(1).ss_flags = kLogBegins | kLogEnds | kLogDataOnly;
       image.log(2).ss_magic = 0;
     }},
    {"log-next", [](Image& i) { i.log(1).ss_next = BlockNumber{64}; }},
    {"log-next", [](Image& i) { i.last_log().ss_next = BlockNumber{UINT64_MAX}; }},
    {"summary-address", [](Image& i) { summary_word(i, kVirtualBlock) += 1; }},
    {"summary-address", [](Image& i) { summary_word(i, kVirtualBlock) = 5000; }},
    {"summary-owner", [](Image& i) { summary_word(i, kInode) = 99; }},
    {"summary-owner", [](Image& i) { summary_word(i, kOffset) += 1; }},
    {"summary-owner", [](Image& i) { key_of_dat_node(i) += 1; }},
    {"summary-checkpoint", [](Image& i) { summary_word(i, kCheckpoint) += 1; }},
    {"summary-missing", [](Image& i) { i.usage(0).su_nblocks = i.log(0).ss_nblocks; }},
    {"summary-missing", [](Image& i) { i.usage_at(i.block_of(&i.last_log())).su_nblocks = 0; }},

    {"segment-usage", [](Image& i) { i.usage(1).su_flags = 0; }},
    {"segment-usage", [](Image& i) { i.usage(1).su_nblocks = UINT32_MAX; }},
    {"segment-usage", [](Image& i) { i.usage(40).su_flags = kSegmentDirty; }},
    {"segment-length", [](Image& i) { i.usage(1).su_nblocks -= 1; }},
    {"segment-active", [](Image& i) { i.usage_at(i.last_log().ss_next).su_flags = 0; }},
    {"segment-active", [](Image& i) { i.usage_at(i.block_of(&i.last_log())).su_flags += kSegmentError; }},
    {"segment-count", [](Image& i) { i.sufile_header().sh_ncleansegs += 1; }},
    {"segment-count", [](Image& i) { i.sufile_header().sh_ndirtysegs += 1; }},

    {"map-node", [](Image& i) { node(i).bn_level = 2; }},
    {"map-node", [](Image& i) { node(i).bn_nchildren = 64; }},
    {"map-node", [](Image& i) { node_key(i, 2) = 1; }},
    {"map-node", [](Image& i) { node_key(i, node(i).bn_nchildren - 1) = 99; }},
    {"map-node", [](Image& i) { edit<Le64>(i.inode(Image::kBig).i_bmap, 16) -= 1; }},
    {"map-node", [](Image& i) { i.direct_map(kDatInode).header.bn_level = 14; }},
    {"map-pointer", [](Image& i) { i.direct_map(kFile).pointers[1] = Pointer{5000}; }},
    {"map-pointer", [](Image& i) { edit<Le64>(i.inode(kDatInode).i_bmap, 32) = 1; }},
    {"map-shared", [](Image& i) { i.direct_map(kFile).pointers[1] = i.direct_map(kRootInode).pointers[0]; }},
    {"map-lone-child", [](Image& i) { node(i).bn_nchildren = 1; }},
    {"allocator-count", [](Image& i) { edit<Le32>(i.data(kDatInode, 0)) += 1; }},
    {"allocator-count", [](Image& i) { edit<Le32>(i.data(kIfileInode, 0), 12) = 0; }},
    {"allocator-reserved", [](Image& i) { i.data(kDatInode, 1)[0] ^= std::byte{1}; }},
    {"allocator-reserved", [](Image& i) { i.data(kIfileInode, 1)[0] ^= std::byte{1}; }},
    {"allocator-block", [](Image& i) { i.data(kDatInode, 1)[900] = std::byte{1}; }},
    {"allocator-block", [](Image& i) { i.data(kIfileInode, 1)[900] = std::byte{1}; }},
    {"dat-entry", [](Image& i) { first_block(i).de_blocknr = BlockNumber{0}; }},
    {"dat-entry", [](Image& i) { first_block(i).de_start = cno(8); }},
    {"dat-lifetime", [](Image& i) { first_block(i).de_start = cno(4); }},
    {"dat-lifetime", [](Image& i) { first_block(i).de_start = cno(2); }},
    {"dat-lifetime", [](Image& i) { first_block(i).de_end = cno(7); }},
    {"dat-lifetime", [](Image& i) { first_block(i, 2).de_end = cno(2); }},
    {"dat-lifetime", [](Image& i) { first_block(i, 2).de_end = kStillLive; }},
    {"dat-leak", [](Image& i) { i.direct_map(kFile, 2).pointers[0] = Pointer{0}; }},

    {"metadata-file", [](Image& i) { i.inode(kDatInode).i_mode = 0; }},
    {"metadata-file", [](Image& i) { i.inode(kIfileInode, 2).i_links_count = 0; }},
    {"metadata-file", [](Image& i) { i.direct_map(kSufileInode).pointers[0] = Pointer{0}; }},
    {"checkpoint-entry", [](Image& i) { i.checkpoint(8).cp_flags = 0; }},
    {"checkpoint-entry", [](Image& i) { i.checkpoint(3).cp_cno = cno(4); }},
    {"checkpoint-latest", [](Image& i) { i.checkpoint(7).cp_flags = kCheckpointInvalid; }},
    {"checkpoint-count", [](Image& i) { i.checkpoint(5).cp_checkpoints_count += 1; }},
    {"checkpoint-count", [](Image& i) { i.cpfile_header().ch_ncheckpoints += 1; }},
    {"checkpoint-count", [](Image& i) { i.cpfile_header().ch_nsnapshots += 1; }},
    {"checkpoint-inodes", [](Image& i) { i.checkpoint(3).cp_inodes_count += 1; }},
    {"checkpoint-blocks", [](Image& i) { i.checkpoint(3).cp_blocks_count += 1; }},
    {"early-mkfs-counts", [](Image& i) { make_early(i).checkpoint(7).cp_inodes_count += 1; }},
    {"snapshot-list", [](Image& i) { i.checkpoint(2).cp_snapshot_list.ssl_next = cno(2); }},
    {"snapshot-list", [](Image& i) { i.checkpoint(4).cp_flags = kCheckpointSnapshot; }},

    {"root-inode", [](Image& i) { i.inode(kRootInode).i_mode = S_IFREG; }},
    {"inode-field", [](Image& i) { i.inode(kFile).i_mode = 0644; }},
    {"inode-field", [](Image& i) { i.inode(kFile).i_mtime_nsec = 1'000'000'000; }},
    {"inode-size", [](Image& i) { i.inode(kFile).i_size = 1024; }},
    {"inode-size", [](Image& i) { i.inode(Image::kDirectory).i_size = 2048; }},
    {"inode-size", [](Image& i) { i.inode(Image::kSymlink).i_size = 1024; }},
    {"inode-blocks", [](Image& i) { i.inode(kFile).i_blocks -= 1; }},
    {"inode-blocks", [](Image& i) { i.inode(kRootInode).i_blocks = 0; }},
    {"mkfs-blocks", [](Image& i) { i.inode(kRootInode).i_blocks = 1; }},
    {"mkfs-blocks", [](Image& i) { i.inode(kDatInode).i_blocks -= 3; }},
    {"symlink-target", [](Image& i) { i.data(Image::kSymlink, 0)[2] = std::byte{0}; }},
    {"symlink-target", [](Image& i) { i.inode(Image::kSymlink).i_size += 1; }},
{"link-count", [](Image& i) { i.inode(kFile).i_links_count = 2; }},
    {"link-count", [](Image& i) { i.inode(Image::kDirectory).i_links_count = 2; }},
    {"link-count", [](Image& i) { i.entry(kRootInode, "one").inode = InodeNumber{0}; }},
    {"orphan", [](Image& i) { i.entry(Image::kDirectory, "file").inode = InodeNumber{0}; i.inode(kFile).i_links_count = 0; }},

    {"early-mkfs-root", [](Image& i) { make_early(i).entry(kRootInode, "..").inode = InodeNumber{0}; }},
{"directory-dots", [](Image& i) { i.entry(kRootInode, "..").inode = InodeNumber{0}; }},
{"directory-record", [](Image& i) { i.entry(kRootInode, "one").rec_len = 0; }},
    {"directory-dots", [](Image& i) { i.entry(Image::kDirectory, ".").inode = kRootInode; }},
    {"directory-dots", [](Image& i) { rename(i.entry(kRootInode, "one"), ".."); }},
    {"directory-duplicate", [](Image& i) { rename(i.entry(kRootInode, "one"), "two"); }},
    {"directory-target", [](Image& i) { i.entry(kRootInode, "one").inode = InodeNumber{999}; }},
    {"directory-target", [](Image& i) { i.entry(kRootInode, "one").inode = kDatInode; }},
    {"directory-target", [](Image& i) { i.inode(kFile).i_links_count = 0; }},
    {"directory-type", [](Image& i) { i.entry(kRootInode, "one").file_type = 2; }},
    {"directory-parent", [](Image& i) { i.entry(Image::kSubdirectory, "..").inode = kRootInode; }},
    {"directory-parent", [](Image& i) { i.entry(kRootInode, "one").inode = Image::kSubdirectory; }},
    {"directory-loop", [](Image& i) { i.entry(Image::kDirectory, "..").inode = Image::kSubdirectory; }},
});

BOOST_AUTO_TEST_CASE(TheUndamagedImageHasNoFindings) {
  const Report report = must(Image::sample().seal_and_check({.scrub = true}));
  BOOST_TEST(report.findings.empty(), describe(report));
}

BOOST_AUTO_TEST_CASE(EachDamageIsFoundByItsRule) {
  for (const Damage& damage : kDamages) {
    const RuleInfo& rule = damage.rule.info();
    Image image = Image::sample();
    damage.apply(image);
    const Report report = must(image.seal_and_check({.scrub = rule.name == "log-checksum"}));
    const bool is_found = std::ranges::any_of(report.findings, [&](const Finding& finding) {
      return finding.rule == rule.name && finding.severity == rule.severity;
    });
    BOOST_TEST(is_found, "case " << &damage - kDamages.data() << " expects " << rule.name
                                 << ", but got:" << describe(report));
  }
}

BOOST_AUTO_TEST_CASE(EveryRuleHasADamage) {
  for (const RuleInfo& rule : kRules) {
    const bool is_tested = std::ranges::any_of(
        kDamages, [&](const Damage& damage) { return damage.rule.info().name == rule.name; });
    BOOST_TEST(is_tested, rule.name << " has no case");
  }
}

}  // namespace
}  // namespace nilsim::checker
