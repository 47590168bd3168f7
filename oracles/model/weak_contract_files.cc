// WeakContract: the attributes and the data of one file.
#include <sys/stat.h>

#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "oracles/model/weak_contract.h"

namespace nilsim::model {
namespace {

using Versions = std::vector<const Node*>;

std::optional<Promise> promise_about(NodeId id, const std::map<NodeId, Floor>& floors) {
  return floors.contains(id) ? floors.at(id).promise : std::nullopt;
}

// The size and the data reach the disk apart, so a file may end anywhere in a later version.
std::span<const std::byte> chunk_within(const Node& node, uint64_t index, uint64_t size) {
  const auto chunk = node.contents->chunks().find(index);
  if (chunk == node.contents->chunks().end()) return {};
  return std::span(chunk->second->bytes).first(std::min(kChunkBytes, size - index * kChunkBytes));
}

const Node* version_with(const Versions& versions, ChunkHash chunk, uint64_t size) {
  const auto found = std::ranges::find_if(versions, [&](const Node* each) {
    return hash_chunk(chunk_within(*each, chunk.index, size)) == chunk.hash;
  });
  return found == versions.end() ? nullptr : *found;
}

// Where the oldest version has zeros, zeros need no explaining.
std::optional<ChunkHash> first_foreign_chunk(const Entry& entry, const Versions& versions) {
  std::map<uint64_t, uint64_t> hashes;
  for (const auto& [index, chunk] : versions.front()->contents->chunks()) {
    if (index * kChunkBytes < entry.attributes.size) hashes[index] = 0;
  }
  for (const ChunkHash& each : entry.chunks.value()) hashes[each.index] = each.hash;
  for (const auto& [index, hash] : hashes) {
    if (!version_with(versions, {index, hash}, entry.attributes.size)) return {{index, hash}};
  }
  return std::nullopt;
}

std::shared_ptr<const Contents> contents_of(const Entry& entry, const Versions& versions) {
  const auto contents = std::make_shared<Contents>();
  const uint64_t size = entry.attributes.size;
  for (const ChunkHash& each : entry.chunks.value()) {
    contents->write(each.index * kChunkBytes,
                    chunk_within(*version_with(versions, each, size), each.index, size));
  }
  return contents;
}

}  // namespace

Attributes portable(Attributes attributes) {
  attributes.changed = {};
  if (S_ISDIR(attributes.mode)) {
    attributes.modified = {};
    attributes.links = 0;
  }
  return attributes;
}

std::vector<const Node*> WeakContract::versions(NodeId id,
                                                const std::map<NodeId, Floor>& floors) const {
  return promises_.versions(id, floors.contains(id) ? floors.at(id).step : 0, running_);
}

WeakContract::Verdict WeakContract::misfit_of_attributes(const Entry& entry, NodeId id) const {
  const Versions allowed = versions(id, floors_.attributes);
  const Attributes found = portable(entry.attributes);

  // The entry as it should be: each field that no version has is put right.
  Entry mended{entry.path, found, allowed.front()->target, entry.contents};
  const auto mend = [&](auto Attributes::* field) {
    const auto value_in = [&](const Node* each) { return portable(each->attributes).*field; };
    if (std::ranges::count(allowed, found.*field, value_in) == 0)
      mended.attributes.*field = value_in(allowed.front());
  };
  for (const auto field : {&Attributes::mode, &Attributes::uid, &Attributes::gid,
                           &Attributes::major, &Attributes::minor, &Attributes::flags})
    mend(field);
  // A recovery that finishes a truncation stamps the file with its own time.
  if (allowed.front()->attributes.modified == allowed.back()->attributes.modified &&
      allowed.front()->contents == allowed.back()->contents)
    mend(&Attributes::modified);
  if (mended.attributes == found && mended.target == entry.target) return std::nullopt;

  const Difference difference =
      compare({mended}, {{entry.path, found, entry.target, entry.contents}}).at(0);
  Violation violation =
      broken(promise_about(id, floors_.attributes), "inode", {entry.path}, "", "");
  violation.expected = {difference.expected};
  violation.found = {difference.found};
  return violation;
}

WeakContract::Verdict WeakContract::misfit_of_data(const Entry& entry, NodeId id) const {
  const Versions allowed = versions(id, floors_.data);
  if (!allowed.front()->contents || !S_ISREG(entry.attributes.mode)) return std::nullopt;
  const std::optional<Promise> promise = promise_about(id, floors_.data);
  const uint64_t size = entry.attributes.size;
  const auto size_of = [](const Node* each) { return each->attributes.size; };

  // A long write or truncation goes in parts.
  const auto [least, most] = std::ranges::minmax(allowed, {}, size_of);
  if (size < size_of(least) || size > size_of(most)) {
    return broken(promise, "data", {entry.path},
                  size_of(least) == size_of(most)
                      ? fmt::format("size={}", size_of(least))
                      : fmt::format("size={} to {}", size_of(least), size_of(most)),
                  fmt::format("size={}", size));
  }
  const auto is_whole = [&](const Node* each) { return each->contents->hash() == entry.contents; };
  if (std::ranges::any_of(allowed, is_whole)) return std::nullopt;
  const std::optional<ChunkHash> chunk = first_foreign_chunk(entry, allowed);
  if (!chunk) return std::nullopt;
  const uint64_t offset = chunk->index * kChunkBytes;
  const std::string where = fmt::format(" in the KiB at offset {}", offset);
  const bool had_data = hash_chunk(chunk_within(*allowed.front(), chunk->index, size)) != 0;
  return broken(promise, "data", {entry.path, offset}, (had_data ? "data" : "zeros") + where,
                (chunk->hash == 0 ? "zeros" : "other data") + where);
}

Files WeakContract::survivor() const {
  Files files;
  std::vector<NodeId> ids;
  std::map<uint64_t, NodeId> by_inode;
  for (size_t i = 0; i < found_.size(); ++i) {
    const Entry& entry = found_[i];
    if (entry.inode != 0 && by_inode.contains(entry.inode)) {
      ids.push_back(by_inode.at(entry.inode));
      continue;
    }
    Node node{entry.attributes, entry.target};
    node.attributes.links = S_ISDIR(entry.attributes.mode) ? 2 : 0;
    if (S_ISREG(entry.attributes.mode)) {
      const NodeId original = promises_.links()[links_of_entry_[i].front()].node;
      node.contents = contents_of(entry, versions(original, floors_.data));
    }
    ids.push_back(by_inode[entry.inode] = files.add(std::move(node)));
  }
  for (size_t i = 0; i < found_.size(); ++i) {
    if (children_[i].empty()) continue;
    Node& directory = files.edit(ids[i]);
    for (const auto& [name, child] : children_[i]) {
      directory.children.emplace(name, ids[child]);
      const bool is_directory = S_ISDIR(found_[child].attributes.mode);
      ++(is_directory ? directory : files.edit(ids[child])).attributes.links;
    }
  }
  return files;
}

}  // namespace nilsim::model
