// Committer: when the superblocks follow the log.
#include "engine/log/committer.h"

namespace nilsim::engine {
namespace {

// How far the newer superblock may fall behind, which bounds what recovery reads.
constexpr uint64_t kCursorLagSegments = 3;

// Linux bounds the time instead.
constexpr uint64_t kCursorLagSeconds = 10;

}  // namespace

bool Committer::superblock_is_due(bool is_from_cleaner) const {
  const format::Superblock& contents = superblocks_.contents();
  const uint64_t lag = latest_.sequence - contents.s_last_seq.get();
  if (protocol_.guards_superblocks) return lag >= kCursorLagSegments;
  // A clock that has gone back wraps round to a long time.
  const uint64_t age =
      static_cast<uint64_t>(clock_.now().seconds) - static_cast<uint64_t>(contents.s_wtime.get());
  return age > kCursorLagSeconds && (lag > 0 || is_from_cleaner);
}

Result<> Committer::prepare_superblock() {
  // On Linux the flush is part of the request.
  if (!protocol_.guards_superblocks) writer_.demand_flush();
  if (!probe().has(Bug::kSuperblockBeforeLog)) TRY(writer_.flush());
  format::Superblock& contents = superblocks_.contents();
  contents.s_last_cno = latest_.checkpoint;
  contents.s_last_pseg = latest_.block;
  contents.s_last_seq = latest_.sequence;
  contents.s_free_blocks_count =
      TRY(metadata_.sufile().header()).sh_ncleansegs * metadata_.geometry().blocks_per_segment;
  contents.s_wtime = clock_.now().seconds;
  return {};
}

Result<> Committer::advance_cursor() {
  TRY(prepare_superblock());
  return superblocks_.write_spare();
}

Result<> Committer::advance_cursor_if_old() {
  return !protocol_.guards_superblocks && superblock_is_due(false) ? advance_cursor() : Result<>();
}

Result<> Committer::settle() {
  const bool is_behind = latest_.sequence != superblocks_.contents().s_last_seq.get();
  return !protocol_.guards_superblocks && is_behind ? advance_cursor() : flush();
}

Result<> Committer::publish(bool is_clean) {
  TRY(prepare_superblock());
  auto& state = superblocks_.contents().s_state;
  state = is_clean ? state | format::kStateClean : state & ~format::kStateClean;
  return is_clean ? superblocks_.write_clean() : superblocks_.write_both();
}

Result<> Committer::move_cursors_past(SequenceNumber sequence) {
  for (int copy = 0; copy < 2 && superblocks_.oldest_needed_sequence() <= sequence; ++copy) {
    probe().mark(Mark::kCursorsMovedForCleaner);
    if (protocol_.guards_superblocks) {
      TRY(advance_cursor());
    } else {
      // Linux's cleaner can only sync, freeze and thaw.
      TRY(flush());
      TRY(settle());
      TRY(publish(true));
      TRY(publish(false));
    }
  }
  return {};
}

}  // namespace nilsim::engine
