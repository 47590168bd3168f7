#pragma once

#include <map>

#include <tl/expected.hpp>

#include "oracles/model/files.h"
#include "oracles/model/outcome.h"

namespace nilsim::model {

constexpr uint32_t kLockingFlags = workload::kImmutableFlag | workload::kAppendFlag;

// What Linux does with files, for root with a umask of 0 and with no symbolic link followed. It has
// no disk, no blocks and no limit on space.
class FileSystem {
 public:
  template <class T>
  using OrErrno = tl::expected<T, int>;

  // A symbolic link's target must be shorter than `block_size`.
  FileSystem(Files files, uint64_t block_size)
      : files_(std::move(files)), block_size_(block_size) {}

  const Files& files() const { return files_; }
  const std::map<std::string, NodeId>& handles() const { return handles_; }

  // What inode flags make an operation sync before it returns.
  struct Applied {
    Outcome outcome;
    bool syncs_all = false;
    std::optional<NodeId> syncs_data_of{};
  };

  // For the operations on files. `refusal` is 0, or the errno with which the volume refuses
  // changes.
  Applied apply(const workload::Operation& operation, Step step, Time now, int refusal);

  // What `path` or the handle stands for.
  OrErrno<NodeId> find(const std::string& path) const;

  // The file or directory that opening `path`, or using the handle, would give.
  OrErrno<NodeId> open_file(const std::string& path) const;

  void close_all();

 private:
  struct Place {
    NodeId parent = kRoot;
    std::string name;             // empty for the root
    std::vector<NodeId> through;  // the directories from the root to `parent`
  };

  OrErrno<Place> locate(const std::string& path) const;
  OrErrno<std::optional<NodeId>> look_in(const Place& place) const;
  OrErrno<Place> vacancy(const std::string& path) const;
  bool is_directory(NodeId id) const;

  // The volume's refusal, or EPERM if the node has any of `flags`.
  OrErrno<void> may_change(NodeId id, uint32_t flags) const;
  OrErrno<void> may_remove(const Place& place, NodeId id) const;
  Outcome dispatch(const workload::Operation& operation);

  Node& touch(NodeId id);
  Node& touch_directory(NodeId id);
  void attach(const Place& place, NodeId id);
  void detach(const Place& place);
  void drop_link(NodeId id);
  void forget_if_unused(NodeId id);

  OrErrno<void> make(const workload::Operation& operation);
  OrErrno<void> link(const workload::Operation& operation);
  OrErrno<void> remove(const workload::Operation& operation);
  OrErrno<void> rename(const workload::Operation& operation);
  OrErrno<void> open(const workload::Operation& operation);
  OrErrno<void> close(const std::string& label);
  OrErrno<void> write(const workload::Operation& operation);
  OrErrno<void> truncate(const workload::Operation& operation);
  OrErrno<void> set_attributes(const workload::Operation& operation);
  OrErrno<Outcome> inspect(const workload::Operation& operation) const;

  Files files_;
  uint64_t block_size_;
  std::map<std::string, NodeId> handles_;
  Step step_ = 0;
  Time now_;
  int refusal_ = 0;
  Applied applied_;
};

}  // namespace nilsim::model

// Declares `name` as the value of an OrErrno, or returns its error.
// NOLINTBEGIN(bugprone-macro-parentheses): `name` is a declarator
#define NILSIM_LET(name, ...)                                           \
  const auto name##_or_errno = (__VA_ARGS__);                           \
  if (!name##_or_errno) return tl::unexpected(name##_or_errno.error()); \
  const auto& name = *name##_or_errno
// NOLINTEND(bugprone-macro-parentheses)

// Returns the error of an OrErrno<void>, if it has one.
#define NILSIM_CHECK(...) \
  if (const auto checked = (__VA_ARGS__); !checked) return tl::unexpected(checked.error())
