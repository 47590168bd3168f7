#pragma once

#include <filesystem>

#include "engine/fs/tree.h"

namespace nilsim::images {

struct Loss {
  std::string path;  // in the image
  std::string reason;
};

struct Extraction {
  uint64_t files = 0;  // names of all types but directories
  uint64_t directories = 0;
  uint64_t bytes = 0;  // holes aside
  std::vector<Loss> lost{};

  // What only root may do.
  uint64_t owners_not_kept = 0;
  std::vector<std::string> devices_not_made{};

  // Why it ended before it had tried every name.
  std::optional<std::string> stopped{};
};

// Copies `path` into `target`, which is made if need be, as cp -a would; for the root, its entries.
// Writes nothing outside `target`, overwrites nothing, and carries on past whatever it cannot copy.
// A file that the host does not take whole, or that is interrupted, is removed.
Result<Extraction> extract(const Tree& tree, uint32_t block_size, const std::string& path,
                           const std::filesystem::path& target,
                           const std::function<bool()>& is_interrupted = {});

}  // namespace nilsim::images
