#include "scenarios/other_fs/tools.h"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <sstream>

#include <fmt/format.h>

#include "oracles/linux/temporary_folder.h"
#include "oracles/xfs/check.h"
#include "simdisk/image_file.h"
#include "workloads/text.h"

namespace nilsim::scenario {
namespace {

// They take a fraction of a second, so only one that loops gets this far.
constexpr std::chrono::minutes kToolLimit(2);
constexpr size_t kMostToolLines = 30;

struct ToolRun {
  std::string ending;
  std::vector<std::string> lines{};

  bool has_succeeded() const { return ending == "exited with 0"; }
};

Result<std::string> find_tool(const OtherFs& fs, const std::string& name) {
  const char* const chosen = std::getenv("NILSIM_FS_TOOLS");
  const char* const path = std::getenv("PATH");
  std::istringstream folders(
      chosen ? chosen
             : fmt::format("{}:/usr/local/sbin:/usr/sbin:/sbin", path ? path : "/usr/bin"));
  for (std::string folder; std::getline(folders, folder, ':');) {
    const std::filesystem::path program = std::filesystem::path(folder) / name;
    if (::access(program.c_str(), X_OK) == 0) return std::filesystem::absolute(program).string();
  }
  return fail(
      ENOENT,
      fmt::format("{} needs {}, which is not {}: install the Debian package {}", fs.driver.name,
                  name, chosen ? "in $NILSIM_FS_TOOLS" : "on PATH or in /usr/sbin", fs.package));
}

Result<ToolRun> run_tool(const OtherFs& fs, std::vector<std::string> words,
                         const std::filesystem::path& image) {
  const std::string program = words.front() = TRY(find_tool(fs, words.front()));
  words.push_back(std::filesystem::absolute(image));
  const std::filesystem::path output = words.back() + ".output";
  std::error_code ignored;
  std::filesystem::remove(output, ignored);
  const auto process = guest::Process::start({.words = std::move(words), .output = output});
  if (!process) return fail(EIO, process.error());
  // Even in a dry run, fsck.f2fs asks whether to copy lost files out.
  process->send("n\nn\nn\nn\n");
  ToolRun run{process->wait(kToolLimit).value_or("did not end")};
  std::ifstream in(output);
  for (std::string line; std::getline(in, line);) {
    if (!line.empty()) run.lines.push_back(workload::printable(line));
  }
  // The loader and the shell end so, and no checker does.
  if (run.ending == "exited with 126" || run.ending == "exited with 127")
    return fail(ENOEXEC, fmt::format("{} cannot be run: {}", program,
                                     run.lines.empty() ? run.ending : run.lines.front()));
  return run;
}

Result<simdisk::Overlay> load_sparse_image(const std::filesystem::path& path) {
  simdisk::ImageFile file =
      TRY(simdisk::ImageFile::open(path, simdisk::ImageFile::Access::kReadOnly));
  simdisk::Overlay disk(file.size_bytes(), kOtherBlockBytes);
  for (uint64_t at = 0; (at = file.next_data(at)) < file.size_bytes(); at += kOtherBlockBytes) {
    at -= at % kOtherBlockBytes;
    Block block = TRY(file.read(at, kOtherBlockBytes));
    if (!is_all_zero(block.bytes())) disk.set_unit(at / kOtherBlockBytes, std::move(block));
  }
  return disk;
}

// After a recovery no file is open, so no unlinked chain is excused.
Result<std::optional<model::Violation>> check_xfs_inodes(const std::filesystem::path& image) {
  simdisk::ImageFile file =
      TRY(simdisk::ImageFile::open(image, simdisk::ImageFile::Access::kReadOnly));
  const Result<xfs::Report> report = xfs::check(file);
  model::Violation violation{model::Invariant::kStructure,
                             "the inodes of the recovered volume do not verify",
                             {"no errors"},
                             {},
                             "xfs-inodes"};
  if (!report) {
    violation.found = {report.error().describe()};
    return violation;
  }
  for (const xfs::UnlinkedChain& chain : report->unlinked) {
    violation.found.push_back(fmt::format("group {} still has the unlinked inodes {}", chain.group,
                                          fmt::join(chain.inodes, ", ")));
  }
  for (const xfs::Problem& problem : report->problems)
    violation.found.push_back(fmt::format("{}: {}", problem.rule, problem.message));
  violation.found.resize(std::min(violation.found.size(), kMostToolLines));
  return violation.found.empty() ? std::nullopt : std::optional(std::move(violation));
}

}  // namespace

Result<> find_tools(FileSystem fs) {
  const OtherFs& other = other_fs(fs);
  TRY(find_tool(other, other.mkfs.front()));
  TRY(find_tool(other, other.checker.front()));
  return {};
}

Result<simdisk::Overlay> make_other_volume(FileSystem fs, uint64_t size_bytes) {
  const OtherFs& other = other_fs(fs);
  const auto folder = guest::TemporaryFolder::create();
  if (!folder) return fail(EIO, folder.error());
  const std::filesystem::path image = folder->path() / "image";
  TRY(simdisk::ImageFile::create(image, size_bytes, [](auto& /*file*/) { return Result<>(); }));
  const ToolRun run = TRY(run_tool(other, other.mkfs, image));
  if (run.has_succeeded()) return load_sparse_image(image);
  return fail(EIO, fmt::format("{} {}: {}", other.mkfs.front(), run.ending,
                               run.lines.empty() ? "it gave no reason" : run.lines.front()));
}

Result<std::optional<model::Violation>> check_other_volume(FileSystem fs,
                                                           const std::filesystem::path& image) {
  const OtherFs& other = other_fs(fs);
  ToolRun run = TRY(run_tool(other, other.checker, image));
  const auto tells_of_damage = [&](const std::string& line) {
    return std::ranges::any_of(other.signs_of_damage, [&](const std::string& sign) {
      return line.find(sign) != std::string::npos;
    });
  };
  const auto sign = std::ranges::find_if(run.lines, tells_of_damage);
  if (run.has_succeeded() && sign == run.lines.end())
    return fs == FileSystem::kXfs ? check_xfs_inodes(image) : std::nullopt;

  // The line before often says what is wrong.
  if (sign != run.lines.end() && sign != run.lines.begin())
    run.lines.erase(run.lines.begin(), sign - 1);
  run.lines.resize(std::min(run.lines.size(), kMostToolLines));
  run.lines.push_back(fmt::format("{} {}", fmt::join(other.checker, " "), run.ending));
  return model::Violation{
      model::Invariant::kStructure,
      fmt::format("{} finds errors in the recovered volume", other.checker.front()),
      {"no errors"},
      std::move(run.lines),
      "checker"};
}

}  // namespace nilsim::scenario
