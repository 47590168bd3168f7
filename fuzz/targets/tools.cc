#include "fuzz/targets/tools.h"

#include <sys/stat.h>

#include "fuzz/mutator/packing.h"
#include "fuzz/targets/memory_file.h"
#include "fuzz/targets/property.h"
#include "reports/image_html.h"
#include "reports/image_json.h"
#include "reports/json.h"
#include "reports/nilfs_utils_text.h"
#include "reports/text.h"
#include "scenarios/images/check_image.h"
#include "scenarios/images/list_checkpoints.h"
#include "scenarios/images/manifest.h"
#include "scenarios/images/salvage.h"
#include "scenarios/start_image.h"

namespace nilsim::fuzz {
namespace {

void show_on_terminal(std::string_view text) {
  const auto is_control = [](char c) { return c != '\n' && c != '\t' && c >= 0 && c < ' '; };
  require(std::ranges::none_of(text, is_control), "no report holds a control character");
}

template <class Report>
void show_both_ways(const Result<Report>& result) {
  if (!result) return;
  show_on_terminal(report::text(*result));
  show_on_terminal(report::json(*result));
}

void salvage_root(const Tree& tree, uint32_t block_size) {
  const images::NoteLoss ignore_loss = [](const std::string&) {};
  const Result<FileStatus> root = tree.stat(Tree::root());
  if (!root) return;
  for (const DirectoryEntry& entry :
       images::salvage_entries(tree, *root, block_size, ignore_loss)) {
    const Result<FileStatus> file = tree.stat(entry.inode);
    if (file && S_ISDIR(file->mode)) images::salvage_entries(tree, *file, block_size, ignore_loss);
    if (!file || !S_ISREG(file->mode)) continue;
    must(images::salvage_data(
        tree, *file, block_size, [](uint64_t, Bytes) { return Result<>(); }, ignore_loss));
  }
}

void use_file_tools(images::OpenImage& image) {
  constexpr uint64_t kFewHoles = 1U << 20U;
  const Tree tree = image.volume().tree();
  const auto files = images::list_files(tree, "/", true);
  if (files) show_on_terminal(report::text(*files, true) + report::json(*files));
  if (files && !files->empty())
    show_both_ways(images::path_history(image.volume(), "/" + files->back().name));
  if (tree.volume_bytes() < 16 * kFewHoles)
    show_on_terminal(images::manifest(tree, kFewHoles).value_or(""));
  salvage_root(tree, must(image.block_size()));
}

void use_log_tools(images::OpenImage& image) {
  if (const auto listed = images::list_checkpoints(image.volume(), {.with_minor = true});
      listed && !listed->empty()) {
    show_on_terminal(report::lscp_text(*listed, false) + report::json(*listed));
    show_both_ways(images::diff_checkpoints(image.volume(), (*listed)[listed->size() / 2].number,
                                            listed->back().number));
  }
  if (const auto rows =
          images::list_segments(image, {.with_liveness = true, .protection_seconds = 60}))
    show_on_terminal(report::lssu_text(*rows, true) + report::json(*rows));
}

}  // namespace

void use_image_tools(std::string_view input) {
  SparseImage unpacked = unpack(input);
  const MemoryFile file(unpacked);
  const images::ImageLocation location{file.path()};
  const Result<images::ImageInfo> info = images::describe_image(location);
  show_both_ways(info);
  show_both_ways(images::check_image(location, {}));
  if (!info) return;
  const images::ImageOverview overview = images::survey_image(location, *info);
  show_on_terminal(report::image_html(overview, "input"));
  if (overview.space) show_both_ways(Result<images::SpaceUsage>(overview.space->usage));
  if (const auto logs = images::dump_segments(location, std::array{SegmentNumber{1}}))
    show_on_terminal(report::dumpseg_text(*logs) + report::json(*logs));

  const auto image = images::OpenImage::open(location.path);
  if (!image) return;
  use_file_tools(**image);
  use_log_tools(**image);
  std::ignore = scenario::StartImage::load(location.path);
}

}  // namespace nilsim::fuzz
