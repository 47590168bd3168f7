#include "oracles/linux/kernel_modules.h"

#include <algorithm>
#include <array>
#include <fstream>
#include <map>
#include <set>
#include <sstream>

#include <fmt/core.h>

#include "oracles/linux/exchange.h"

namespace nilsim::guest {
namespace {

namespace fs = std::filesystem;

struct ModuleForm {
  const char* suffix;
  const char* unpacker;
};

constexpr std::array<ModuleForm, 4> kModuleForms{
    {{".ko", nullptr}, {".ko.xz", "xz"}, {".ko.zst", "zstd"}, {".ko.gz", "gzip"}}};

// The kernel takes '-' and '_' in a module's name for the same.
std::string module_key(std::string name) {
  std::ranges::replace(name, '-', '_');
  return name;
}

std::vector<std::string> dependencies_of(const fs::path& module) {
  constexpr std::string_view kField = "depends=";
  std::ifstream in(module, std::ios::binary);
  std::vector<std::string> names;
  for (std::string text; std::getline(in, text, '\0');) {
    if (!text.starts_with(kField)) continue;
    std::istringstream list(text.substr(kField.size()));
    for (std::string name; std::getline(list, name, ',');) names.push_back(name);
  }
  return names;
}

OrReason<> unpack_module(const fs::path& from, const ModuleForm& form, const fs::path& to) {
  if (!form.unpacker) {
    std::error_code error;
    fs::copy_file(from, to, error);
    if (error) return tl::unexpected("cannot copy " + from.string() + ": " + error.message());
    return {};
  }
  const OrReason<Process> unpacker =
      Process::start({.words = {"/usr/bin/env", form.unpacker, "-dc", from}, .output = to});
  if (!unpacker) return tl::unexpected(unpacker.error());
  if (unpacker->wait(std::chrono::minutes(1)) == "exited with 0") return {};
  return tl::unexpected(fmt::format("cannot unpack {}: it is damaged, or {} is missing",
                                    from.string(), form.unpacker));
}

class ModuleStager {
 public:
  // Unlike a search for files, modules.order leaves out what an earlier build left in the tree.
  ModuleStager(fs::path modules, fs::path folder)
      : modules_(std::move(modules)), folder_(std::move(folder)) {
    std::ifstream order(modules_ / "modules.order");
    for (std::string line; std::getline(order, line);) {
      const fs::path path = fs::path(line).replace_extension();
      listed_.emplace(module_key(path.filename()), path);
    }
  }

  OrReason<> add(const std::string& name) {
    const std::string key = module_key(name);
    if (!seen_.insert(key).second) return {};
    const fs::path stem = modules_ / (listed_.contains(key) ? listed_.at(key) : fs::path(name));
    std::error_code error;
    const auto* form = std::ranges::find_if(kModuleForms, [&](const ModuleForm& each) {
      return fs::exists(stem.string() + each.suffix, error);
    });
    if (form == kModuleForms.end()) return {};

    const fs::path draft = folder_ / key;
    OrReason<> added = unpack_module(stem.string() + form->suffix, *form, draft);
    for (const std::string& dependency : dependencies_of(draft)) {
      if (added) added = add(dependency);
    }
    fs::rename(draft, folder_ / fmt::format("{:02}-{}.ko", staged_++, key), error);
    return added;
  }

 private:
  fs::path modules_;
  fs::path folder_;
  std::map<std::string, fs::path> listed_;
  std::set<std::string> seen_;
  size_t staged_ = 0;
};

}  // namespace

OrReason<> stage_modules(const Kernel& kernel, const std::vector<std::string>& names,
                         const fs::path& folder) {
  std::error_code error;
  fs::remove_all(folder, error);
  fs::create_directory(folder, error);
  if (error) return tl::unexpected("cannot make " + folder.string() + ": " + error.message());
  ModuleStager stager(kernel.modules, folder);
  for (const std::string& name : names) {
    if (OrReason<> added = stager.add(name); !added) return added;
  }
  return {};
}

OrReason<> stage_driver_modules(const Kernel& kernel, const fs::path& shared_folder) {
  return stage_modules(kernel, {"loop", "nilfs2", "dm-log-writes"}, shared_folder / kModulesFolder);
}

OrReason<> stage_other_driver(const Kernel& kernel, const OtherDriver& driver,
                              const fs::path& shared_folder) {
  const fs::path folder = shared_folder / modules_folder_of(driver);
  if (std::error_code ignored; fs::exists(folder, ignored)) return {};
  // The drivers ask for their checksums by name, so no module lists these as dependencies.
  return stage_modules(kernel, {"crc32c_generic", "crc32_generic", driver.name}, folder);
}

}  // namespace nilsim::guest
