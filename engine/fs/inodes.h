// Small rules about inodes that the calls of Tree and Volume share.
#pragma once

#include <sys/stat.h>

#include "engine/clock.h"
#include "engine/format/inode.h"

namespace nilsim::engine {

constexpr uint32_t kPermissionBits = 07777;

inline void mark_changed(format::Inode& inode, Timestamp now) {
  inode.i_ctime = now.seconds;
  inode.i_ctime_nsec = now.nanoseconds;
}

inline void set_modified_time(format::Inode& inode, Timestamp time) {
  inode.i_mtime = time.seconds;
  inode.i_mtime_nsec = time.nanoseconds;
}

inline void mark_modified(format::Inode& inode, Timestamp now) {
  set_modified_time(inode, now);
  mark_changed(inode, now);
}

inline format::Inode new_inode(uint32_t mode, Timestamp now) {
  format::Inode inode{};
  inode.i_mode = static_cast<uint16_t>(mode);
  inode.i_links_count = S_ISDIR(mode) ? 2 : 1;
  mark_modified(inode, now);
  return inode;
}

inline bool is_device(const format::Inode& inode) {
  return S_ISCHR(inode.i_mode) || S_ISBLK(inode.i_mode);
}

// Only files and directories can be opened: links are not followed, and nodes have no driver.
inline Result<> require_openable(const format::Inode& inode) {
  if (S_ISREG(inode.i_mode) || S_ISDIR(inode.i_mode)) return {};
  return fail(S_ISLNK(inode.i_mode) ? ELOOP : ENXIO);
}

inline Result<> require_regular(const format::Inode& inode) {
  return S_ISDIR(inode.i_mode) ? fail(EISDIR) : require_openable(inode);
}

// EPERM if the inode has any of the flags.
inline Result<> refuse_flags(const format::Inode& inode, uint32_t flags) {
  return (inode.i_flags & flags) != 0 ? fail(EPERM) : Result<>();
}

constexpr uint32_t kLockingFlags = format::kFlagImmutable | format::kFlagAppend;

// Those of `flags` that a file of this type can have.
inline uint32_t flags_for(uint32_t mode, uint32_t flags) {
  if (S_ISDIR(mode)) return flags;
  return flags & (S_ISREG(mode) ? ~format::kDirectoryOnlyFlags : format::kSpecialFileFlags);
}

}  // namespace nilsim::engine
