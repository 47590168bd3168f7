#include "scenarios/images/extract.h"

#include <sys/stat.h>

#include <algorithm>
#include <map>
#include <set>

#include <fmt/core.h>

#include "scenarios/images/host_directory.h"
#include "scenarios/images/salvage.h"

namespace nilsim::images {
namespace {

class Extractor {
 public:
  // `source` is the path in the image that `top` stands for, with no slash at its end.
  Extractor(const Tree& tree, uint32_t block_size, HostDirectory top, std::string source,
            std::function<bool()> is_interrupted)
      : tree_(tree),
        block_size_(block_size),
        top_(std::move(top)),
        source_(std::move(source)),
        is_interrupted_(std::move(is_interrupted)),
        budget_(tree) {}

  void add_contents(const FileStatus& directory, bool top_is_new) {
    visited_.insert(directory.inode);
    directories_.push_back({{"", "."}, directory, top_is_new});
  }

  void add_entry(const std::string& name, InodeNumber inode) { attempt(top_, {"", name}, inode); }

  Extraction finish() && {
    // NOLINTNEXTLINE(modernize-loop-convert): filling one adds more
    for (size_t i = 0; i < directories_.size() && !result_.stopped; ++i)
      fill(Directory(directories_[i]));

    // Last and deepest first: filling changes a directory's time, and its mode may bar the way.
    for (; !directories_.empty(); directories_.pop_back()) {
      const Directory& each = directories_.back();
      if (!each.is_new) continue;
      note(each.place, top_.descend(each.place.parent).and_then([&](const HostDirectory& parent) {
        return set_attributes(parent, each.place, each.status);
      }));
    }
    std::ranges::sort(result_.lost, {}, &Loss::path);
    return std::move(result_);
  }

 private:
  // Below the top.
  struct Place {
    std::string parent;
    std::string name;

    std::string path() const { return name == "." ? parent : parent + "/" + name; }
  };

  struct Directory {
    Place place;
    FileStatus status;
    bool is_new = false;  // one that was there already keeps its attributes
  };

  void lose(const Place& place, const std::string& reason) {
    const std::string path = source_ + place.path();
    result_.lost.push_back({path.empty() ? "/" : path, reason});
  }

  NoteLoss losses_of(const Place& place) {
    return [this, &place](const std::string& what) { lose(place, what); };
  }

  void note(const Place& place, const Result<>& outcome) {
    if (outcome) return;
    lose(place, outcome.error().code == EEXIST ? "the target has this name already, and keeps it"
                                               : outcome.error().describe());
  }

  void attempt(const HostDirectory& parent, const Place& place, InodeNumber inode) {
    note(place, copy(parent, place, inode));
  }

  bool must_stop() {
    if (is_interrupted_ && is_interrupted_()) result_.stopped = "it was interrupted";
    if (result_.bytes > tree_.volume_bytes())
      result_.stopped = "files share blocks, and hold more data than the volume";
    return result_.stopped.has_value();
  }

  void fill(const Directory& directory) {
    const std::string path = directory.place.path();
    const Result<HostDirectory> host = top_.descend(path);
    if (!host) {
      lose(directory.place, host.error().describe());
      return;
    }
    const std::vector<DirectoryEntry> entries =
        salvage_entries(tree_, directory.status, block_size_, losses_of(directory.place));
    std::set<std::string_view> names;
    for (const DirectoryEntry& entry : entries) {
      if (const Result<> spent = budget_.spend(path + entry.name); !spent)
        result_.stopped = spent.error().message;
      if (must_stop()) return;
      if (names.insert(entry.name).second) {
        attempt(*host, {path, entry.name}, entry.inode);
      } else {
        lose({path, entry.name}, fmt::format("inode {} has this name too", entry.inode));
      }
    }
  }

  Result<> copy(const HostDirectory& parent, const Place& place, InodeNumber inode) {
    const Result<FileStatus> found = tree_.stat(inode);
    if (!found && found.error().code == ESTALE) {
      return damage(fmt::format("inode {} is not in use", inode));
    }
    const FileStatus status = TRY(found);
    if (status.links == 0) return damage(fmt::format("inode {} is deleted", inode));
    if (S_ISDIR(status.mode)) return copy_directory(parent, place, status);

    if (const auto first = first_names_.find(inode); first != first_names_.end()) {
      TRY(parent.make_link(place.name, TRY(top_.descend(first->second.parent)),
                           first->second.name));
      ++result_.files;
      return {};
    }
    const Result<> made = make(parent, place, status);
    if (!made && made.error().code == EPERM && (S_ISCHR(status.mode) || S_ISBLK(status.mode))) {
      result_.devices_not_made.push_back(source_ + place.path());
      return {};
    }
    TRY(made);
    ++result_.files;
    if (status.links > 1) first_names_.emplace(inode, place);
    return set_attributes(parent, place, status);
  }

  Result<> copy_directory(const HostDirectory& parent, const Place& place,
                          const FileStatus& status) {
    if (!visited_.insert(status.inode).second) {
      return damage(fmt::format("directory inode {} has another name", status.inode));
    }
    // Each is reached from the top, which takes the square of the depth. No path is this deep.
    constexpr int kMostLevels = 2048;
    if (std::ranges::count(place.parent, '/') >= kMostLevels)
      return fail(ENAMETOOLONG, fmt::format("it is more than {} levels deep", kMostLevels));
    Result<> made = parent.make_directory(place.name);
    if (!made && (made.error().code != EEXIST || !parent.descend("/" + place.name))) return made;
    directories_.push_back({place, status, made.has_value()});
    ++result_.directories;
    return {};
  }

  Result<> make(const HostDirectory& parent, const Place& place, const FileStatus& status) {
    if (S_ISLNK(status.mode)) {
      return parent.make_symlink(place.name, TRY(tree_.readlink(status.inode)));
    }
    if (!S_ISREG(status.mode)) return parent.make_node(place.name, status);
    const Descriptor file = TRY(parent.make_file(place.name));
    const uint64_t bytes_before = result_.bytes;
    const auto store = [&](uint64_t offset, Bytes bytes) -> Result<> {
      if (must_stop()) return fail(EINTR, *result_.stopped);
      return write_at(file, offset, bytes).map([&] { result_.bytes += bytes.size(); });
    };
    if (Result<> stored = salvage_data(tree_, status, block_size_, store, losses_of(place));
        !stored) {
      result_.bytes = bytes_before;
      TRY(parent.remove_file(place.name));
      return stored;
    }
    return system_call(::ftruncate(file.get(), static_cast<off_t>(status.size)));
  }

  Result<> set_attributes(const HostDirectory& parent, const Place& place,
                          const FileStatus& status) {
    const Result<bool> is_owned = parent.set_attributes(place.name, status);
    if (!is_owned) return fail(EIO, "its mode or time is not kept: " + is_owned.error().describe());
    if (!*is_owned) ++result_.owners_not_kept;
    return {};
  }

  const Tree& tree_;
  uint32_t block_size_;
  HostDirectory top_;
  std::string source_;
  std::function<bool()> is_interrupted_;
  PathBudget budget_;
  std::vector<Directory> directories_;  // each after its parent
  std::set<InodeNumber> visited_;
  std::map<InodeNumber, Place> first_names_;  // of files that have several
  Extraction result_;
};

}  // namespace

Result<Extraction> extract(const Tree& tree, uint32_t block_size, const std::string& path,
                           const std::filesystem::path& target,
                           const std::function<bool()>& is_interrupted) {
  const Result<FileStatus> top =
      tree.resolve(path, Symlinks::kFollowButLast).and_then([&](InodeNumber inode) {
        return tree.stat(inode);
      });
  if (!top) return at_path(path, top.error());

  std::error_code error;
  const bool is_new = std::filesystem::create_directories(target, error);
  Result<HostDirectory> host = error ? fail(error.value()) : HostDirectory::open(target);
  if (!host) {
    return fail(host.error().code, fmt::format("cannot extract into {}: {}", target.string(),
                                               host.error().describe()));
  }

  std::string source = path.starts_with('/') ? path : "/" + path;
  source.erase(source.find_last_not_of('/') + 1);
  const std::string name = source.substr(source.rfind('/') + 1);
  if (is_plain_name(name)) source.resize(source.size() - name.size() - 1);
  Extractor extractor(tree, block_size, std::move(*host), source, is_interrupted);
  if (is_plain_name(name)) {
    extractor.add_entry(name, top->inode);
  } else {
    extractor.add_contents(*top, is_new);
  }
  return std::move(extractor).finish();
}

}  // namespace nilsim::images
