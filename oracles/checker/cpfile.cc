#include "oracles/checker/cpfile.h"

namespace nilsim::checker {
namespace {

constexpr Site kInCpfile{.inode = format::kCpfileInode};

Site site_of(const ListedCheckpoint& checkpoint) {
  return {format::kCpfileInode, checkpoint.address, checkpoint.number};
}

bool is_snapshot(const ListedCheckpoint& checkpoint) {
  return (checkpoint.fields.cp_flags & format::kCheckpointSnapshot) != 0;
}

void read_block(Disk& disk, const BlockChange& block, CheckpointNumber latest,
                std::vector<ListedCheckpoint>& listed, Findings& findings) {
  const uint64_t per_block = format::checkpoints_per_block(disk.geometry());
  const Site site = kInCpfile.at(block.address);
  if (block.offset >= UINT64_MAX / per_block) {
    findings.add("checkpoint-entry", site, "offset {} is past any checkpoint", block.offset);
    return;
  }
  const Block contents = disk.read(block.address);
  uint64_t valid = 0;
  for (uint64_t slot = block.offset == 0 ? 1 : 0; slot < per_block; ++slot) {
    const auto& fields =
        format::view<format::Checkpoint>(contents.bytes(), slot * disk.geometry().checkpoint_size);
    if ((fields.cp_flags & format::kCheckpointInvalid) != 0) continue;
    ++valid;
    const ListedCheckpoint checkpoint{CheckpointNumber{block.offset * per_block + slot},
                                      block.address, fields};
    if (checkpoint.number > latest) {
      findings.add("checkpoint-entry", site_of(checkpoint),
                   "the slot is not marked invalid, but the latest checkpoint is {}", latest);
      continue;
    }
    if (fields.cp_cno.get() != checkpoint.number) {
      findings.add("checkpoint-entry", site_of(checkpoint), "cp_cno is {}", fields.cp_cno.get());
    }
    listed.push_back(checkpoint);
  }
  const uint32_t stored = format::view<format::Checkpoint>(contents.bytes()).cp_checkpoints_count;
  if (block.offset != 0 && stored != valid) {
    findings.add("checkpoint-count", site, "cp_checkpoints_count is {}, but {} slots are valid",
                 stored, valid);
  }
}

void check_links(const format::SnapshotLinks& links, CheckpointNumber previous,
                 CheckpointNumber next, const Site& site, Findings& findings) {
  if (links.ssl_prev.get() == previous && links.ssl_next.get() == next) return;
  findings.add("snapshot-list", site,
               "ssl_prev is {} and ssl_next is {}, but the snapshot flags call for {} and {}",
               links.ssl_prev.get(), links.ssl_next.get(), previous, next);
}

// The flags allow only one list, so no link has to be followed.
void check_header_and_snapshots(const format::CpfileHeader& header, const Site& site,
                                std::span<const ListedCheckpoint> listed, Findings& findings) {
  constexpr CheckpointNumber kHeader{0};
  std::vector<CheckpointNumber> ring{kHeader};
  for (const ListedCheckpoint& checkpoint : listed) {
    if (is_snapshot(checkpoint)) ring.push_back(checkpoint.number);
  }
  const uint64_t snapshots = ring.size() - 1;
  ring.push_back(kHeader);

  check_links(header.ch_snapshot_list, ring[snapshots], ring[1], site, findings);
  size_t place = 0;
  for (const ListedCheckpoint& checkpoint : listed) {
    const format::SnapshotLinks& links = checkpoint.fields.cp_snapshot_list;
    if (is_snapshot(checkpoint)) {
      ++place;
      check_links(links, ring[place - 1], ring[place + 1], site_of(checkpoint), findings);
    } else {
      check_links(links, {}, {}, site_of(checkpoint), findings);
    }
  }
  if (header.ch_ncheckpoints != listed.size() || header.ch_nsnapshots != snapshots) {
    findings.add("checkpoint-count", site,
                 "ch_ncheckpoints is {} and ch_nsnapshots is {}, but the slots make {} and {}",
                 header.ch_ncheckpoints.get(), header.ch_nsnapshots.get(), listed.size(),
                 snapshots);
  }
  findings.counts().snapshots = snapshots;
}

}  // namespace

std::vector<ListedCheckpoint> check_cpfile(Disk& disk, std::span<const BlockChange> blocks,
                                           CheckpointNumber latest, Findings& findings) {
  std::vector<ListedCheckpoint> listed;
  for (const BlockChange& block : blocks) read_block(disk, block, latest, listed, findings);
  if (listed.empty() || listed.back().number != latest) {
    findings.add("checkpoint-latest", {.inode = format::kCpfileInode, .checkpoint = latest},
                 "the checkpoint of the latest super root is missing or marked invalid");
  }
  if (!blocks.empty() && blocks.front().offset == 0) {
    const BlockNumber address = blocks.front().address;
    check_header_and_snapshots(format::view<format::CpfileHeader>(disk.read(address).bytes()),
                               kInCpfile.at(address), listed, findings);
  }
  findings.counts().checkpoints = listed.size();
  return listed;
}

}  // namespace nilsim::checker
