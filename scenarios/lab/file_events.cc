#include "scenarios/lab/file_events.h"

#include <map>

#include <fmt/core.h>

#include "engine/fs/mkfs.h"
#include "scenarios/engine_target.h"
#include "scenarios/lab/model.h"
#include "workloads/iolog.h"
#include "workloads/jlang.h"
#include "workloads/workload_text.h"

namespace nilsim::lab {
namespace {

using workload::Kind;
using workload::Operation;

class EventList {
 public:
  void add(const FileEvent& event) { read_.events.push_back(event); }

  void add_write(uint32_t file, uint64_t offset, uint64_t length) {
    if (length == 0) return;
    add({Step::Kind::kWrite, file, offset / kBlockSize, divide_up(offset + length, kBlockSize)});
  }

  void leave_out(const std::string& what) { ++left_out_[what]; }

  uint32_t number_of(std::string_view name) {
    return numbers_.try_emplace(std::string(name), numbers_.size()).first->second;
  }

  FileEvents finish() {
    for (const auto& [what, count] : left_out_)
      read_.left_out += fmt::format("{}{} {}", read_.left_out.empty() ? "" : ", ", count, what);
    return std::move(read_);
  }

 private:
  FileEvents read_;
  std::map<std::string, uint64_t> left_out_;
  std::map<std::string, uint32_t> numbers_;
};

void add_entry(const workload::IologEntry& entry, EventList& list) {
  using Action = workload::IologEntry::Action;
  const uint32_t file = list.number_of(entry.file);
  if (entry.action == Action::kWrite) list.add_write(file, entry.offset, entry.length);
  if (entry.action == Action::kSync) list.add({Step::Kind::kSync});
  if (entry.action == Action::kDataSync) list.add({Step::Kind::kDataSync, file});
  if (entry.action == Action::kTrim) list.leave_out("trim");
}

// Learns which file each operation means by running it on a volume, with no data.
class Rehearsal {
 public:
  Rehearsal(scenario::EngineTarget target, EventList& list)
      : target_(std::move(target)), list_(list) {}

  void run(const Operation& operation) {
    switch (operation.kind) {
      case Kind::kSync:
      case Kind::kFsync:
      case Kind::kCheckpoint:
        list_.add({Step::Kind::kSync});
        break;
      case Kind::kSnapshot:
        list_.add({Step::Kind::kSnapshot, list_.number_of(operation.label)});
        break;
      case Kind::kUnpin:
        list_.add({Step::Kind::kUnpin, list_.number_of(operation.label)});
        break;
      case Kind::kRead:
      case Kind::kReaddir:
      case Kind::kFiemap:
      case Kind::kStat:
        break;
      default:
        if (is_on_files(operation.kind) || operation.kind == Kind::kFdatasync) {
          run_on_files(operation);
        } else {
          list_.leave_out(std::string(name_of(operation.kind)));
        }
    }
  }

 private:
  void run_on_files(const Operation& operation) {
    const Kind kind = operation.kind;
    // The file that it acts on, or that may lose its last name or handle.
    const bool is_on_handle = kind == Kind::kOpen || kind == Kind::kClose;
    const std::string& path = kind == Kind::kRename ? operation.other : operation.path;
    const Result<InodeNumber> inode = target_.file(is_on_handle ? "@" + operation.label : path);
    Operation without_data = operation;
    if (kind == Kind::kWrite) without_data.length = 0;
    const bool is_too_far =
        kind == Kind::kWrite && operation.offset + operation.length > INT64_MAX - kBlockSize;
    if (is_too_far || !target_.apply(without_data)) {
      list_.leave_out("that fail");
    } else if (kind == Kind::kWrite) {
      list_.add_write(file(*inode), operation.offset, operation.length);
    } else if (kind == Kind::kTruncate) {
      list_.add({Step::Kind::kCut, file(*inode), divide_up(operation.length, kBlockSize)});
    } else if (kind == Kind::kFdatasync) {
      list_.add({Step::Kind::kDataSync, file(*inode)});
    } else if (kind >= Kind::kChmod) {
      list_.leave_out(std::string(name_of(kind)));
    } else if (inode && !target_.volume().tree().stat(*inode)) {
      list_.add({Step::Kind::kRemove, file(*inode)});
      files_.erase(*inode);
    }
  }

  // Unlike an inode's number, it is never used again.
  uint32_t file(InodeNumber inode) {
    const auto [found, is_new] = files_.try_emplace(inode, file_count_);
    file_count_ += is_new ? 1 : 0;
    return found->second;
  }

  scenario::EngineTarget target_;
  EventList& list_;
  std::map<InodeNumber, uint32_t> files_;
  uint32_t file_count_ = 0;
};

Result<> add_operations(const workload::Workload& operations, EventList& list) {
  simdisk::SimDisk disk(uint64_t{1} << 40U, kBlockSize);
  simdisk::SimClock clock;
  TRY(mkfs(disk, clock, {}));
  Rehearsal rehearsal(TRY(scenario::EngineTarget::mount(disk, clock, {})), list);
  for (const Operation& operation : operations) rehearsal.run(operation);
  return {};
}

}  // namespace

Result<FileEvents> read_file_events(const std::filesystem::path& path) {
  const auto text = workload::read_text(path);
  if (!text) return fail(EINVAL, text.error());
  return parse_file_events(*text, path);
}

Result<FileEvents> parse_file_events(std::string_view text, const std::string& name) {
  EventList list;
  if (workload::is_iolog(text)) {
    const auto read = workload::read_iolog(text, [&](const auto& each) { add_entry(each, list); });
    if (!read) return fail(EINVAL, fmt::format("{}:{}", name, read.error()));
    return list.finish();
  }
  const auto imported = workload::import_text(text, name);
  if (!imported) return fail(EINVAL, imported.error());
  if (!imported->skip_reason.empty())
    return fail(EINVAL, fmt::format("{}: {}", name, imported->skip_reason));
  TRY(add_operations(imported->operations, list));
  return list.finish();
}

}  // namespace nilsim::lab
