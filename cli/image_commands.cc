// nilsim image ...
#include <fmt/core.h>

#include "cli/command.h"
#include "reports/json.h"
#include "reports/text.h"
#include "scenarios/images/make_image.h"
#include "scenarios/images/manifest.h"
#include "scenarios/images/open_image.h"
#include "scenarios/images/tree_walk.h"
#include "workloads/text.h"

namespace nilsim::cli {
namespace {

// What the commands that read a tree have in common.
struct TreeArguments {
  std::string image;
  std::optional<uint64_t> checkpoint;
  std::string path = "/";
  bool is_long = false;
  bool is_recursive = false;
  bool as_json = false;
};

Command tree_command(std::string name, std::string help,
                     const std::shared_ptr<TreeArguments>& arguments, std::vector<Option> options,
                     const std::function<Result<>(const Tree&)>& show) {
  options.insert(options.begin(), required("IMAGE", "A raw image or block device, opened read-only",
                                           arguments->image));
  options.push_back(
      value("--cp", "N", "Read this checkpoint or snapshot", arguments->checkpoint, number()));
  return {std::move(name), std::move(help), std::move(options),
          [arguments, show]() -> Result<Exit> {
            const auto image = TRY(images::OpenImage::open(arguments->image));
            const Result<> shown = image->tree(arguments->checkpoint).and_then(show);
            if (!shown) return images::in_image(arguments->image, shown.error());
            return Exit::kNothingFound;
          }};
}

Command mtree_command() {
  return tree_command("mtree", "Print an mtree(5) manifest of every file",
                      std::make_shared<TreeArguments>(), {},
                      [](const Tree& tree) { return images::manifest(tree).and_then(print); });
}

Command ls_command() {
  const auto arguments = std::make_shared<TreeArguments>();
  return tree_command(
      "ls", "List a directory", arguments,
      {value("PATH", "", "In the image (/)", arguments->path, any_word),
       flag("-l,--long", "With mode, links, owner, size and time in UTC", arguments->is_long),
       flag("-R,--recursive", "With all that is below it", arguments->is_recursive),
       json_flag(arguments->as_json)},
      [arguments](const Tree& tree) -> Result<> {
        const auto files = TRY(images::list_files(tree, arguments->path, arguments->is_recursive));
        return print(arguments->as_json ? report::json(files)
                                        : report::text(files, arguments->is_long));
      });
}

Command cat_command() {
  const auto arguments = std::make_shared<TreeArguments>();
  return tree_command(
      "cat", "Print a file", arguments, {required("PATH", "In the image", arguments->path)},
      [arguments](const Tree& tree) -> Result<> {
        const auto emit = [](Bytes bytes) {
          return print({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
        };
        const Result<> copied =
            tree.resolve(arguments->path, Symlinks::kFollow).and_then([&](InodeNumber file) {
              return images::read_whole(tree, file, emit);
            });
        return copied ? copied : images::at_path(arguments->path, copied.error());
      });
}

Command mkfs_command() {
  struct Arguments {
    std::string image;
    images::MakeImageOptions options;
  };
  const auto arguments = std::make_shared<Arguments>();
  MkfsOptions& mkfs = arguments->options.mkfs;
  return {"mkfs",
          "Make an empty volume",
          {required("IMAGE", "A file, made if need be, or a block device", arguments->image),
           value("-s,--size", "BYTES", "Such as 64M (the file's own, or 256M)",
                 arguments->options.size_bytes, size(INT64_MAX)),
           value("-b,--block-size", "BYTES", "1024, 2048 or 4096 (4096)", mkfs.block_size,
                 size(UINT32_MAX)),
           value("-B,--segment-blocks", "N", "Blocks in a segment (2048)", mkfs.blocks_per_segment,
                 number(0, UINT32_MAX)),
           value("-m,--reserved", "PERCENT", "Segments kept for cleaning (5)",
                 mkfs.reserved_percent, number(0, UINT32_MAX)),
           value("-L,--label", "TEXT", "Up to 80 bytes", mkfs.label,
                 [](const std::string& word) { return Result<std::string>(word); }),
           flag("-f,--force", "Overwrite a file that holds data", arguments->options.force)},
          [arguments]() -> Result<Exit> {
            const uint64_t bytes = TRY(images::make_image(arguments->image, arguments->options));
            TRY(print(fmt::format("made a NILFS2 volume of {} bytes in {}\n", bytes,
                                  workload::printable_name(arguments->image))));
            return Exit::kNothingFound;
          }};
}

}  // namespace

Command image_command() {
  return {"image",
          "Make and read NILFS2 images, with no root and no mount",
          {},
          {},
          {mkfs_command(), mtree_command(), ls_command(), cat_command()}};
}

}  // namespace nilsim::cli
