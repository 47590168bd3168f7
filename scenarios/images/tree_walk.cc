#include "scenarios/images/tree_walk.h"

#include <sys/stat.h>

#include <array>

#include <boost/unordered/unordered_flat_set.hpp>
#include <fmt/core.h>

#include "oracles/model/listing.h"
#include "workloads/text.h"

namespace nilsim::images {
namespace {

constexpr size_t kPieceBytes = 32768;

}  // namespace

Failure at_path(std::string_view path, Error error) {
  constexpr size_t kShownBytes = 4096;
  error.message = fmt::format("{}{}: {}", workload::escape(path.substr(0, kShownBytes)),
                              path.size() > kShownBytes ? "..." : "", error.describe());
  return Failure(std::move(error));
}

PathBudget::PathBudget(const Tree& tree)
    : limit_bytes_(std::min((uint64_t{128} << 20U) + 4 * tree.volume_bytes(), uint64_t{4} << 30U)) {
}

Result<> PathBudget::spend(std::string_view path) {
  constexpr uint64_t kBytesForEach = 64;
  spent_bytes_ += path.size() + kBytesForEach;
  if (spent_bytes_ <= limit_bytes_) return {};
  return fail(
      EFBIG, fmt::format("the paths of this tree add up to more than {} MiB", limit_bytes_ >> 20U));
}

Result<> walk(const Tree& tree, InodeNumber top, const std::string& top_path,
              const VisitFile& visit) {
  std::vector<std::pair<std::string, InodeNumber>> pending{{top_path, top}};
  boost::unordered_flat_set<InodeNumber> directories;
  PathBudget budget(tree);
  const auto take = [&](const std::string& path, InodeNumber inode) -> Result<> {
    const FileStatus status = TRY(tree.stat(inode));
    if (status.links == 0) return damage(fmt::format("inode {} is deleted", inode));
    if (S_ISDIR(status.mode) && !directories.insert(inode).second) {
      return damage(fmt::format("directory inode {} has a second name", inode));
    }
    TRY(visit(path, status));
    if (!S_ISDIR(status.mode)) return {};
    const std::vector<DirectoryEntry> entries = TRY(tree.readdir(inode));
    for (const DirectoryEntry& entry : entries) {
      TRY(budget.spend(
          pending.emplace_back(model::join_path(path, entry.name), entry.inode).first));
    }
    return {};
  };
  while (!pending.empty()) {
    const auto [path, inode] = std::move(pending.back());
    pending.pop_back();
    if (const Result<> taken = take(path, inode); !taken) return at_path(path, taken.error());
  }
  return {};
}

Result<> walk_data(const Tree& tree, InodeNumber file, const VisitData& visit) {
  std::array<std::byte, kPieceBytes> buffer;
  for (auto offset = TRY(tree.next_data(file, 0)); offset;) {
    const size_t length = TRY(tree.read(file, *offset, buffer));
    TRY(visit(*offset, Bytes(buffer).first(length)));
    if (length < buffer.size()) break;
    offset = TRY(tree.next_data(file, *offset + length));
  }
  return {};
}

Result<> read_whole(const Tree& tree, InodeNumber file,
                    const std::function<Result<>(Bytes)>& consume) {
  std::array<std::byte, kPieceBytes> buffer;
  for (uint64_t offset = 0;; offset += buffer.size()) {
    const size_t length = TRY(tree.read(file, offset, buffer));
    if (length == 0) return {};
    TRY(consume(Bytes(buffer).first(length)));
  }
}

}  // namespace nilsim::images
