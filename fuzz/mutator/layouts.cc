#include "fuzz/mutator/layouts.h"

#include <cstddef>

#include "engine/format/directory.h"
#include "engine/format/log.h"
#include "engine/format/metadata.h"
#include "engine/format/superblock.h"

namespace nilsim::fuzz {
namespace {

using namespace format;
using enum Meaning;

// NOLINTBEGIN(bugprone-macro-parentheses): `member` is a path of names
#define FIELD(Type, member, meaning) \
  Field { #member, offsetof(Type, member), sizeof(Type{}.member), meaning }
// NOLINTEND(bugprone-macro-parentheses)

constexpr std::array kSuperblockFields{
    FIELD(Superblock, s_rev_level, kCount),
    FIELD(Superblock, s_magic, kFlags),
    FIELD(Superblock, s_bytes, kLength),
    FIELD(Superblock, s_log_block_size, kCount),
    FIELD(Superblock, s_nsegments, kCount),
    FIELD(Superblock, s_dev_size, kLength),
    FIELD(Superblock, s_first_data_block, kBlock),
    FIELD(Superblock, s_blocks_per_segment, kCount),
    FIELD(Superblock, s_r_segments_percentage, kCount),
    FIELD(Superblock, s_last_cno, kCheckpoint),
    FIELD(Superblock, s_last_pseg, kBlock),
    FIELD(Superblock, s_last_seq, kSequence),
    FIELD(Superblock, s_free_blocks_count, kCount),
    FIELD(Superblock, s_ctime, kTime),
    FIELD(Superblock, s_mtime, kTime),
    FIELD(Superblock, s_wtime, kTime),
    FIELD(Superblock, s_mnt_count, kCount),
    FIELD(Superblock, s_state, kFlags),
    FIELD(Superblock, s_errors, kCount),
    FIELD(Superblock, s_first_ino, kInode),
    FIELD(Superblock, s_inode_size, kLength),
    FIELD(Superblock, s_dat_entry_size, kLength),
    FIELD(Superblock, s_checkpoint_size, kLength),
    FIELD(Superblock, s_segment_usage_size, kLength),
    Field{"s_uuid", offsetof(Superblock, s_uuid), 8, kText},
    Field{"s_volume_name", offsetof(Superblock, s_volume_name), 8, kText},
    FIELD(Superblock, s_c_interval, kCount),
    FIELD(Superblock, s_c_block_max, kCount),
    FIELD(Superblock, s_feature_compat_ro, kFlags),
    FIELD(Superblock, s_feature_incompat, kFlags)};

constexpr std::array kLogHeaderFields{
    FIELD(LogHeader, ss_magic, kFlags),     FIELD(LogHeader, ss_bytes, kLength),
    FIELD(LogHeader, ss_flags, kFlags),     FIELD(LogHeader, ss_seq, kSequence),
    FIELD(LogHeader, ss_create, kTime),     FIELD(LogHeader, ss_next, kBlock),
    FIELD(LogHeader, ss_nblocks, kCount),   FIELD(LogHeader, ss_nfinfo, kCount),
    FIELD(LogHeader, ss_sumbytes, kLength), FIELD(LogHeader, ss_cno, kCheckpoint)};

constexpr std::array kFileInfoFields{
    FIELD(FileInfo, fi_ino, kInode), FIELD(FileInfo, fi_cno, kCheckpoint),
    FIELD(FileInfo, fi_nblocks, kCount), FIELD(FileInfo, fi_ndatablk, kCount)};

// A node's binfo is the first field alone, and so is that of the DAT's data.
constexpr std::array kInfoFields{Field{"bi_vblocknr", 0, 8, kVirtualBlock},
                                 Field{"bi_blkoff", 8, 8, kOffset}};
constexpr std::array kDatInfoFields{Field{"bi_blkoff", 0, 8, kOffset},
                                    Field{"bi_level", 8, 1, kCount}};

constexpr std::array kSuperRootFields{FIELD(SuperRootHeader, sr_bytes, kLength),
                                      FIELD(SuperRootHeader, sr_nongc_ctime, kTime)};

constexpr std::array kInodeFields{
    FIELD(Inode, i_blocks, kCount),     FIELD(Inode, i_size, kLength),
    FIELD(Inode, i_ctime, kTime),       FIELD(Inode, i_mtime, kTime),
    FIELD(Inode, i_mtime_nsec, kCount), FIELD(Inode, i_uid, kCount),
    FIELD(Inode, i_mode, kMode),        FIELD(Inode, i_links_count, kCount),
    FIELD(Inode, i_flags, kFlags)};

constexpr std::array kMapHeaderFields{FIELD(NodeHeader, bn_flags, kFlags),
                                      FIELD(NodeHeader, bn_level, kCount),
                                      FIELD(NodeHeader, bn_nchildren, kCount)};

constexpr std::array kDatEntryFields{FIELD(DatEntry, de_blocknr, kBlock),
                                     FIELD(DatEntry, de_start, kCheckpoint),
                                     FIELD(DatEntry, de_end, kCheckpoint)};

constexpr std::array kCpfileHeaderFields{
    FIELD(CpfileHeader, ch_ncheckpoints, kCount), FIELD(CpfileHeader, ch_nsnapshots, kCount),
    FIELD(CpfileHeader, ch_snapshot_list.ssl_next, kCheckpoint),
    FIELD(CpfileHeader, ch_snapshot_list.ssl_prev, kCheckpoint)};

constexpr std::array kCheckpointFields{FIELD(Checkpoint, cp_flags, kFlags),
                                       FIELD(Checkpoint, cp_checkpoints_count, kCount),
                                       FIELD(Checkpoint, cp_snapshot_list.ssl_next, kCheckpoint),
                                       FIELD(Checkpoint, cp_snapshot_list.ssl_prev, kCheckpoint),
                                       FIELD(Checkpoint, cp_cno, kCheckpoint),
                                       FIELD(Checkpoint, cp_create, kTime),
                                       FIELD(Checkpoint, cp_nblk_inc, kCount),
                                       FIELD(Checkpoint, cp_inodes_count, kCount),
                                       FIELD(Checkpoint, cp_blocks_count, kCount)};

constexpr std::array kSufileHeaderFields{FIELD(SufileHeader, sh_ncleansegs, kCount),
                                         FIELD(SufileHeader, sh_ndirtysegs, kCount),
                                         FIELD(SufileHeader, sh_last_alloc, kCount)};

constexpr std::array kSegmentUsageFields{FIELD(SegmentUsage, su_lastmod, kTime),
                                         FIELD(SegmentUsage, su_nblocks, kCount),
                                         FIELD(SegmentUsage, su_flags, kFlags)};

constexpr std::array kRecordFields{
    FIELD(RecordHeader, inode, kInode), FIELD(RecordHeader, rec_len, kLength),
    FIELD(RecordHeader, name_len, kCount), FIELD(RecordHeader, file_type, kCount),
    Field{"name", sizeof(RecordHeader), 4, kText}};

#undef FIELD

constexpr std::array kKeyField{Field{"key", 0, 8, kOffset}};
constexpr std::array kVirtualPointerField{Field{"pointer", 0, 8, kVirtualBlock}};
constexpr std::array kBlockPointerField{Field{"pointer", 0, 8, kBlock}};
constexpr std::array kFreeCountField{Field{"pg_nfrees", 0, 4, kCount}};
constexpr std::array kBitsField{Field{"bits", 0, 8, kFlags}};
constexpr std::array kTextField{Field{"bytes", 0, 8, kText}};

}  // namespace

namespace layout {

constexpr Layout kSuperblock{"superblock", Part::kSuperblock, kSuperblockFields};
constexpr Layout kLogHeader{"log header", Part::kLog, kLogHeaderFields};
constexpr Layout kFileInfo{"finfo", Part::kLog, kFileInfoFields};
constexpr Layout kDataInfo{"binfo", Part::kLog, kInfoFields};
constexpr Layout kNodeInfo{"binfo", Part::kLog, std::span(kInfoFields).first(1)};
constexpr Layout kDatDataInfo{"binfo", Part::kLog, std::span(kDatInfoFields).first(1)};
constexpr Layout kDatNodeInfo{"binfo", Part::kLog, kDatInfoFields};
constexpr Layout kSuperRoot{"super root", Part::kLog, kSuperRootFields};

constexpr Layout kInode{"inode", Part::kOther, kInodeFields};
constexpr Layout kMapHeader{"block map", Part::kMap, kMapHeaderFields};
constexpr Layout kMapKey{"block map", Part::kMap, kKeyField};
constexpr Layout kMapPointer{"block map", Part::kMap, kVirtualPointerField};
constexpr Layout kDatMapPointer{"DAT's block map", Part::kMap, kBlockPointerField};

constexpr Layout kFreeCount{"allocator group", Part::kOther, kFreeCountField};
constexpr Layout kBitmap{"allocator bitmap", Part::kOther, kBitsField};
constexpr Layout kDatEntry{"DAT entry", Part::kOther, kDatEntryFields};
constexpr Layout kCpfileHeader{"cpfile header", Part::kOther, kCpfileHeaderFields};
constexpr Layout kCheckpoint{"checkpoint", Part::kOther, kCheckpointFields};
constexpr Layout kSufileHeader{"sufile header", Part::kOther, kSufileHeaderFields};
constexpr Layout kSegmentUsage{"segment usage", Part::kOther, kSegmentUsageFields};

constexpr Layout kDirectoryRecord{"directory record", Part::kDirectory, kRecordFields};
constexpr Layout kContents{"contents", Part::kOther, kTextField};

}  // namespace layout
}  // namespace nilsim::fuzz
