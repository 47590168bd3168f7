// The arguments of operations on files.

#include <sys/stat.h>

#include <algorithm>

#include <fmt/core.h>

#include "workloads/drawer.h"

namespace nilsim::workload {
namespace {

constexpr uint64_t kDirectBlocks = 6;

// Keeps sparse files small enough for other tools to read whole.
constexpr uint64_t kFarthestBlock = 2048;

class FileDrawer {
 public:
  FileDrawer(Random& random, const Style& style, const World& world, const Operation* previous)
      : random_(random), shape_(world.shape), style_(style), world_(world), previous_(previous) {}

  void fill_in(Operation& op) {
    switch (op.kind) {
      case Kind::kCreate:
      case Kind::kMkdir:
        op.path = new_path();
        op.mode = permissions();
        break;
      case Kind::kMknod:
        op.path = new_path();
        op.mode = random_.pick<uint32_t>({S_IFIFO, S_IFSOCK, S_IFCHR, S_IFBLK});
        op.mode |= permissions();
        op.major = random_.pick<uint32_t>({0, 1, 8, 255, 256, 0xFFF});
        op.minor = random_.pick<uint32_t>({0, 3, 255, 256, 0xFFFFF});
        break;
      case Kind::kSymlink:
        op.path = new_path();
        op.other = random_.one_in(4) ? std::string(near(shape_.block_size - 1), 't') : any_path();
        break;
      case Kind::kLink:
        op.path = random_.one_in(4) ? any_file() : regular_file().path;
        op.other = new_path();
        break;
      case Kind::kRename:
        op.path = any_path();
        op.other = random_.one_in(3) ? any_path() : new_path();
        break;
      case Kind::kUnlink:
        op.path = doomed_path();
        break;
      case Kind::kRmdir:
      case Kind::kReaddir:
        op.path = is_mistake() ? any_path() : random_.pick(world_.directories);
        break;
      case Kind::kOpen:
        op.path = random_.one_in(6) || world_.files.empty() ? any_path()
                                                            : random_.pick(world_.files).path;
        if (style_.keeps_files_open && !world_.files.empty()) op.path = large_file().path;
        op.label = fmt::format("h{}", random_.below(4));
        break;
      case Kind::kClose:
        op.label = is_mistake() ? "none" : random_.pick(world_.open_files).path.substr(1);
        break;
      case Kind::kWrite:
      case Kind::kRead:
        choose_range(op);
        op.fill = op.kind == Kind::kRead || random_.one_in(30) ? 0 : random_.between(1, 999'999);
        break;
      case Kind::kTruncate: {
        const World::File file = regular_file();
        op.path = file.path;
        op.length = random_.one_in(4) ? 0 : position(file.size);
        if (style_.overwrites)
          op.length = file.size - std::min(file.size, random_.below(shape_.block_size));
        break;
      }
      case Kind::kChmod:
        op.path = any_file();
        op.mode = permissions();
        break;
      case Kind::kChown:
        op.path = any_file();
        op.uid = owner();
        op.gid = owner();
        break;
      case Kind::kUtimes:
        op.path = any_file();
        op.time = {
            random_.pick<int64_t>({0, 1, -86400, 1'700'000'000, INT32_MAX, int64_t{1} << 33U}),
            random_.pick<uint32_t>({0, 1, 500'000'000, 999'999'999})};
        break;
      case Kind::kChattr:
        op.path = any_file();
        op.flags = random_.pick({0U, kSyncFlag, kSyncFlag, kDirectorySyncFlag, kImmutableFlag,
                                 kAppendFlag, kAppendFlag | kSyncFlag, kAllFlags});
        break;
      case Kind::kFiemap:
        op.path = regular_file().path;
        break;
      case Kind::kStat:
        op.path = any_file();
        break;
      case Kind::kFsync:
      case Kind::kFdatasync:
        op.path = previous_ && !previous_->path.empty() && !random_.one_in(5) ? previous_->path
                                                                              : any_file();
        if (previous_ && previous_->kind == Kind::kFailWrite) op.path = regular_file().path;
        break;
      default:
        break;
    }
  }

 private:
  bool is_mistake() { return workload::is_mistake(random_); }

  uint64_t near(uint64_t value) { return std::max<uint64_t>(value + random_.below(3), 1) - 1; }

  uint32_t permissions() {
    return random_.one_in(3) ? random_.below(010000) : random_.pick({0644, 0600, 0755, 02775});
  }

  uint32_t owner() { return random_.pick<uint32_t>({0, 1, 1000, 65534, 65536, UINT32_MAX - 1}); }

  std::string new_path() {
    std::string parent = is_mistake() ? any_path() : random_.pick(world_.directories);
    if (parent.size() > 1024 || random_.one_in(3)) parent = "/";
    if (style_.nests && world_.directories.back().size() < 1024 && !random_.one_in(4))
      parent = world_.directories.back();
    std::string name = fmt::format("{}", static_cast<char>('a' + random_.below(26)));
    if (style_.target_names > 20) name += std::to_string(random_.below(10));
    if (random_.one_in(40))
      name += random_.pick({" x", "\n", "\xC3\xA9", "\xFF", "#=\\", "<b>", "\x1B[0m"});
    // Long names fill directory blocks quickly; 256 bytes is one too many.
    if (style_.has_long_names ? !random_.one_in(4) : random_.one_in(40)) {
      name.resize(random_.pick({4, 5, 12, 13, 100, 200, 244, 254, 255, 255, 256}), 'n');
    }
    return (parent == "/" ? "/" : parent + "/") + name;
  }

  std::string any_path() {
    uint64_t chosen =
        random_.below(world_.files.size() + world_.directories.size() + world_.others.size() + 1);
    if (chosen < world_.files.size()) return world_.files[chosen].path;
    chosen -= world_.files.size();
    if (chosen < world_.directories.size()) return world_.directories[chosen];
    chosen -= world_.directories.size();
    return chosen < world_.others.size() ? world_.others[chosen] : "/missing";
  }

  std::string any_file() {
    return !world_.open_files.empty() && random_.one_in(5) ? random_.pick(world_.open_files).path
                                                           : any_path();
  }

  // Often a file that was just opened, which then lives on without a name.
  std::string doomed_path() {
    if (previous_ && previous_->kind == Kind::kOpen) return previous_->path;
    return random_.one_in(4) || world_.files.empty() ? any_path() : random_.pick(world_.files).path;
  }

  World::File regular_file() {
    if (is_mistake() || world_.files.empty()) return {any_path()};
    if (!world_.open_files.empty() && random_.one_in(style_.keeps_files_open ? 2 : 4))
      return random_.pick(world_.open_files);
    return large_file();
  }

  // The larger of two, so that files grow into trees and overwrites have something to hit.
  const World::File& large_file() {
    const World::File& first = random_.pick(world_.files);
    const World::File& second = random_.pick(world_.files);
    return first.size >= second.size ? first : second;
  }

  uint64_t position(uint64_t size) {
    const uint64_t block = shape_.block_size;
    switch (random_.below(10)) {
      case 0:
        return 0;
      case 1:
      case 2:
        return size;
      case 3:  // where the map changes form, on the way up and on the way down
        return near(random_.pick({kDirectBlocks - 1, kDirectBlocks, kDirectBlocks / 2}) * block);
      case 4:
        return random_.one_in(4) ? near(random_.below(kFarthestBlock) * block)
                                 : size + random_.below(2 * block);
      case 5:
      case 6:
        return near(random_.below(size / block + 1) * block);
      default:
        return random_.below(size + 1);
    }
  }

  uint64_t length() {
    const uint64_t block = shape_.block_size;
    const uint64_t node_entries = block / 16 - 1;
    const uint64_t most = std::max<uint64_t>(style_.target_blocks / 2, 1);
    switch (style_.grows_trees && random_.one_in(3) ? random_.between(7, 8) : random_.below(12)) {
      case 0:
        return random_.below(3);
      case 1:
      case 2:
        return near(block);
      case 3:
      case 4:
        return near(random_.between(2, kDirectBlocks + 2) * block);
      case 5:  // with its metadata, about fills a segment
      case 6:
        return std::min(shape_.blocks_per_segment - random_.below(14), most) * block;
      case 7:  // splits a node, or the root
        return std::min(near(node_entries * random_.between(1, style_.grows_trees ? 5 : 3)), most) *
               block;
      case 8:
        return random_.below(std::min(most, 3 * node_entries) * block);
      default:
        return random_.between(1, 3 * block);
    }
  }

  void choose_range(Operation& op) {
    const World::File file = regular_file();
    op.path = file.path;
    op.offset = position(file.size);
    op.length = length();
    if (style_.overwrites && file.size > 0 && (op.offset >= file.size || !random_.one_in(8))) {
      op.offset =
          std::min(op.offset, file.size - random_.below(std::min(file.size, shape_.block_size)));
      op.length =
          std::min(op.length, op.offset < file.size ? file.size - op.offset : shape_.block_size);
    }
    op.offset = std::min(op.offset, style_.most_file_bytes - 1);
    op.length = std::min(op.length, style_.most_file_bytes - op.offset);
    // A write inside the file is the only kind that a data-only log can carry.
    if (op.offset < file.size && random_.one_in(2))
      op.length = std::min(op.length, file.size - op.offset);
  }

  Random& random_;
  const Shape& shape_;
  const Style& style_;
  const World& world_;
  const Operation* previous_;
};

}  // namespace

void draw_file_arguments(Operation& operation, Random& random, const Style& style,
                         const World& world, const Operation* previous) {
  FileDrawer(random, style, world, previous).fill_in(operation);
}

}  // namespace nilsim::workload
