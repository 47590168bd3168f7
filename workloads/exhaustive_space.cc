#include "workloads/exhaustive_space.h"

namespace nilsim::workload {
namespace {

constexpr std::array kSpacePaths{"/foo", "/bar", "/A/foo", "/B/foo", "/A", "/B", "/"};
constexpr std::array<const char*, 2 + kMostExhaustiveOperations> kSpaceLabels{
    "pinned", "plain", "s1", "s2", "s3", "s4"};

// Neither is a whole number of blocks, so that operations meet both full and partial ones.
constexpr uint32_t kSetupFileBytes = 10000;
constexpr uint32_t kAppendedBytes = 5000;

// Moves the log on by a segment of 16 blocks of 4 KiB, so that the cleaner has one to take.
constexpr uint32_t kBallastBytes = 16 * 4096;
constexpr uint32_t kEverySegment = 64;

// Above those of core operations, which take their step's number.
constexpr uint64_t kFirstSetupFill = 10;

}  // namespace

ExhaustiveSpace::Name ExhaustiveSpace::parent_of(Name name) {
  if (name == kFooInA) return kA;
  return name == kFooInB ? kB : kRoot;
}

ExhaustiveSpace::Name ExhaustiveSpace::child_of(Name directory) {
  return directory == kA ? kFooInA : kFooInB;
}

// Whether `name` holds, or can be set up to hold, what is wanted.
bool ExhaustiveSpace::use(Name name, Holds wanted) {
  if (parent_of(name) != kRoot && !use(parent_of(name), Holds::kDirectory)) return false;
  Entry& entry = entries_[name];
  if (entry.holds != Holds::kUndecided) return entry.holds == wanted;

  // The canonical form: of two twins, the first is the first to be used.
  if ((name == kBar || name == kB) && entries_[name - 1].holds == Holds::kUndecided) return false;
  entry.holds = wanted;
  needs_name_[entry.origin] = wanted != Holds::kNothing;
  if (wanted == Holds::kFile) add_file(name, kSetupFileBytes);
  return true;
}

bool ExhaustiveSpace::use_any_file(Name name) {
  return use(name, entries_[name].holds == Holds::kSymlink ? Holds::kSymlink : Holds::kFile);
}

void ExhaustiveSpace::add_file(Name name, uint32_t size) {
  files_.at(file_count_) = {size};
  entries_[name].file = file_count_++;
}

void ExhaustiveSpace::touch(Name subject, Name first_entry, Name second_entry) {
  subject_ = subject != kNoName && entries_[subject].holds != Holds::kSymlink ? subject : kNoName;
  if (first_entry != kNoName) parents_[0] = parent_of(first_entry);
  if (second_entry != kNoName && parent_of(second_entry) != parents_[0]) {
    parents_[1] = parent_of(second_entry);
  }
}

bool ExhaustiveSpace::make(Name name, Operation& operation) {
  if (!use(name, Holds::kNothing)) return false;
  if (operation.kind == Kind::kMkdir) {
    entries_[name].holds = Holds::kDirectory;
    entries_[child_of(name)].holds = Holds::kNothing;
    operation.mode = 0755;
  } else if (operation.kind == Kind::kCreate) {
    entries_[name].holds = Holds::kFile;
    add_file(name, 0);
    operation.mode = 0644;
  } else {
    entries_[name].holds = Holds::kSymlink;
    add_file(name, 0);
    operation.other = "target";
  }
  touch(name, name, kNoName);
  return true;
}

bool ExhaustiveSpace::remove(Name name, Operation& operation) {
  const bool can =
      operation.kind == Kind::kRmdir ? use(child_of(name), Holds::kNothing) : use_any_file(name);
  entries_[name].holds = Holds::kNothing;
  touch(kNoName, name, kNoName);
  return can;
}

bool ExhaustiveSpace::change(Name name, bool appends, Operation& operation) {
  if (!use(name, Holds::kFile)) return false;
  touch(name, kNoName, kNoName);
  File& file = files_[entries_[name].file];
  if (operation.kind == Kind::kChmod) {
    operation.mode = 0600 + steps_;
    return true;
  }
  if (file.size == 0 && !appends) return false;
  file.is_written = true;
  if (operation.kind == Kind::kTruncate) {
    operation.length = file.size /= 4;
    return true;
  }
  operation.offset = appends ? file.size : file.size / 4;
  operation.length = appends ? kAppendedBytes : file.size / 2;
  operation.fill = steps_;
  if (appends) file.size += kAppendedBytes;
  return true;
}

bool ExhaustiveSpace::link(Name from, Name to) {
  if (!use(from, Holds::kFile) || !use(to, Holds::kNothing)) return false;
  entries_[to] = entries_[from];
  touch(to, to, kNoName);
  return true;
}

bool ExhaustiveSpace::rename(Name from, Name to, bool replaces) {
  if (from >= kA) {
    if (!use(from, Holds::kDirectory)) return false;
    if (!use(replaces ? child_of(to) : to, Holds::kNothing)) return false;
    entries_[child_of(to)] = entries_[child_of(from)];
    entries_[child_of(from)].holds = Holds::kNothing;
  } else {
    if (!use_any_file(from) || !(replaces ? use_any_file(to) : use(to, Holds::kNothing))) {
      return false;
    }
    // Between two links to one file, a rename does nothing.
    if (replaces && entries_[from].file == entries_[to].file) return false;
  }
  entries_[to] = entries_[from];
  entries_[from].holds = Holds::kNothing;
  touch(to, to, from);
  return true;
}

bool ExhaustiveSpace::change_checkpoint(size_t index, Operation& operation) {
  Checkpoint& checkpoint = checkpoints_[index];
  if (checkpoint == Checkpoint::kNone) return false;
  const bool is_pinned = checkpoint == Checkpoint::kSnapshot;
  checkpoint = is_pinned ? Checkpoint::kPlain : Checkpoint::kNone;
  operation.kind = is_pinned ? Kind::kUnpin : Kind::kDeleteCheckpoint;
  operation.label = kSpaceLabels[index];
  if (index < needs_checkpoint_.size()) needs_checkpoint_[index] = true;
  return true;
}

std::vector<ExhaustiveSpace::Move> ExhaustiveSpace::moves() const {
  ExhaustiveSpace start = *this;
  ++start.steps_;
  start.subject_ = kNoName;
  start.parents_ = {kNoName, kNoName};

  std::vector<Move> moves;
  const auto offer = [&](Kind kind, Name name, Name other, const auto& attempt) {
    Move move{{.kind = kind}, start};
    if (!attempt(move.after, move.operation)) return;
    if (name != kNoName) move.operation.path = kSpacePaths[name];
    if (other != kNoName) move.operation.other = kSpacePaths[other];
    moves.push_back(std::move(move));
  };
  using Space = ExhaustiveSpace;
  const auto offer_renames = [&](Name from, Name to) {
    for (const bool replaces : {false, true}) {
      offer(Kind::kRename, from, to,
            [&](Space& space, Operation&) { return space.rename(from, to, replaces); });
    }
  };

  for (const Name name : {kFoo, kBar, kFooInA, kFooInB, kA, kB}) {
    const auto makes = [&](Space& space, Operation& each) { return space.make(name, each); };
    const auto removes = [&](Space& space, Operation& each) { return space.remove(name, each); };
    if (name >= kA) {
      offer(Kind::kMkdir, name, kNoName, makes);
      offer(Kind::kRmdir, name, kNoName, removes);
      offer_renames(name, name == kA ? kB : kA);
      continue;
    }
    offer(Kind::kCreate, name, kNoName, makes);
    offer(Kind::kSymlink, name, kNoName, makes);
    offer(Kind::kUnlink, name, kNoName, removes);
    offer(Kind::kWrite, name, kNoName,
          [&](Space& space, Operation& each) { return space.change(name, true, each); });
    for (const Kind kind : {Kind::kWrite, Kind::kTruncate, Kind::kChmod}) {
      offer(kind, name, kNoName,
            [&](Space& space, Operation& each) { return space.change(name, false, each); });
    }
    for (const Name to : {kFoo, kBar, kFooInA, kFooInB}) {
      if (to == name) continue;
      offer(Kind::kLink, name, to, [&](Space& space, Operation&) { return space.link(name, to); });
      offer_renames(name, to);
    }
  }

  offer(Kind::kSnapshot, kNoName, kNoName, [](Space& space, Operation& each) {
    const size_t index = space.needs_checkpoint_.size() + space.steps_ - 1;
    space.checkpoints_.at(index) = Checkpoint::kSnapshot;
    each.label = kSpaceLabels.at(index);
    return true;
  });
  for (size_t index = 0; index < checkpoints_.size(); ++index) {
    offer(Kind::kUnpin, kNoName, kNoName,
          [&](Space& space, Operation& each) { return space.change_checkpoint(index, each); });
  }
  offer(Kind::kClean, kNoName, kNoName, [](Space& space, Operation& each) {
    each.length = kEverySegment;
    space.needs_ballast_ = true;
    return true;
  });
  return moves;
}

std::vector<Operation> ExhaustiveSpace::persistence_points(bool is_last) const {
  std::vector<Operation> points;
  const auto add = [&](Kind kind, size_t name) {
    if (name != kNoName) points.push_back({.kind = kind, .path = kSpacePaths[name]});
  };
  // An fsync of what has just changed promises as much as a sync, so only the end tries both.
  if (is_last || subject_ == kNoName) points.push_back({.kind = Kind::kSync});
  add(Kind::kFsync, subject_);
  for (const Name parent : parents_) add(Kind::kFsync, is_last ? parent : kNoName);
  for (size_t name = 0; name < kA; ++name) {
    const Entry& entry = entries_[name];
    if (entry.holds == Holds::kFile && files_[entry.file].is_written &&
        (is_last || name == subject_)) {
      add(Kind::kFdatasync, name);
    }
  }
  return points;
}

// Its modes are not those of core operations, so that it shows which of two nodes has a name.
Workload ExhaustiveSpace::setup() const {
  Workload setup;
  const auto add_data = [&](const char* path, uint64_t bytes) {
    const uint64_t fill = kFirstSetupFill + setup.size();
    setup.push_back({.kind = Kind::kCreate, .path = path, .mode = 0640});
    setup.push_back({.kind = Kind::kWrite, .path = path, .length = bytes, .fill = fill});
  };
  for (const Name name : {kA, kB}) {
    if (needs_name_[name])
      setup.push_back({.kind = Kind::kMkdir, .path = kSpacePaths[name], .mode = 0750});
  }
  for (const Name name : {kFoo, kBar, kFooInA, kFooInB}) {
    if (needs_name_[name]) add_data(kSpacePaths[name], kSetupFileBytes);
  }
  for (size_t index = 0; index < needs_checkpoint_.size(); ++index) {
    if (!needs_checkpoint_[index]) continue;
    setup.push_back(
        {.kind = index == 0 ? Kind::kSnapshot : Kind::kCheckpoint, .label = kSpaceLabels[index]});
    // The latest checkpoint can be neither unpinned nor deleted, so cause a later one.
    setup.push_back({.kind = Kind::kChmod, .path = "/", .mode = index == 0 ? 0775U : 0777U});
  }
  if (needs_ballast_) add_data("/ballast", kBallastBytes);
  if (!setup.empty()) setup.push_back({.kind = Kind::kSync});
  return setup;
}

}  // namespace nilsim::workload
