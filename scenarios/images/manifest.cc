#include "scenarios/images/manifest.h"

#include <sys/stat.h>

#include <map>
#include <set>

#include <fmt/format.h>
#include <openssl/evp.h>

#include "oracles/model/listing.h"
#include "scenarios/images/tree_walk.h"
#include "workloads/text.h"

namespace nilsim::images {
namespace {

using workload::escape;

Result<std::string> sha256(const Tree& tree, InodeNumber file) {
  const std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> context(EVP_MD_CTX_new(),
                                                                        EVP_MD_CTX_free);
  const auto check = [](int status) {
    return status == 1 ? Result<>() : fail(EIO, "libcrypto has no SHA-256");
  };
  TRY(check(EVP_DigestInit_ex(context.get(), EVP_sha256(), nullptr)));
  TRY(read_whole(tree, file, [&](Bytes bytes) {
    return check(EVP_DigestUpdate(context.get(), bytes.data(), bytes.size()));
  }));
  std::array<unsigned char, 32> hash{};
  TRY(check(EVP_DigestFinal_ex(context.get(), hash.data(), nullptr)));
  return fmt::format("{:02x}", fmt::join(hash, ""));
}

Result<> check_total_size(const Tree& tree, uint64_t most_hole_bytes) {
  uint64_t left = tree.volume_bytes() + std::min<uint64_t>(most_hole_bytes, INT64_MAX);
  std::set<InodeNumber> linked;
  return walk(tree, Tree::root(), ".", [&](const std::string&, const FileStatus& file) -> Result<> {
    if (!S_ISREG(file.mode) || (file.links > 1 && !linked.insert(file.inode).second)) return {};
    if (file.size > left) {
      return fail(EFBIG, fmt::format("with its {} bytes, there are more than {} bytes of holes to "
                                     "hash; --max-holes allows more",
                                     file.size, most_hole_bytes));
    }
    left -= file.size;
    return {};
  });
}

Result<std::string> keywords(const Tree& tree, const FileStatus& file) {
  std::string text = fmt::format("type={} mode={:04o} uid={} gid={} nlink={} time={}.{:09}",
                                 model::type_name(file.mode), file.mode & 07777, file.uid, file.gid,
                                 file.links, file.modified.seconds, file.modified.nanoseconds);
  if (S_ISREG(file.mode)) {
    text += fmt::format(" size={} sha256={}", file.size, TRY(sha256(tree, file.inode)));
  } else if (S_ISLNK(file.mode)) {
    text += " link=" + escape(TRY(tree.readlink(file.inode)));
  } else if (S_ISCHR(file.mode) || S_ISBLK(file.mode)) {
    text += fmt::format(" device=linux,{},{}", file.device.major, file.device.minor);
  }
  return text;
}

}  // namespace

Result<std::string> manifest(const Tree& tree, uint64_t most_hole_bytes) {
  TRY(check_total_size(tree, most_hole_bytes));
  std::multimap<std::string, std::string> lines;
  std::map<InodeNumber, std::string> linked;
  TRY(walk(
      tree, Tree::root(), ".", [&](const std::string& path, const FileStatus& file) -> Result<> {
        const auto known = linked.find(file.inode);
        const std::string line = known != linked.end() ? known->second : TRY(keywords(tree, file));
        if (file.links > 1) linked.emplace(file.inode, line);
        lines.emplace(path, line);
        return {};
      }));
  std::string text = "#mtree\n";
  for (const auto& [path, line] : lines) text += fmt::format("{} {}\n", escape(path), line);
  return text;
}

}  // namespace nilsim::images
