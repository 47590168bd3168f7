// The image commands that deal in files.
#include "cli/image_arguments.h"
#include "cli/interrupt.h"
#include "reports/json.h"
#include "reports/text.h"
#include "scenarios/images/manifest.h"
#include "scenarios/images/tree_walk.h"

namespace nilsim::cli {
namespace {

using images::OpenImage;

struct TreeArguments : ImageArguments {
  std::optional<uint64_t> checkpoint;
  std::string path = "/";

  Option checkpoint_option() {
    return value("--cp", "N", "Read this checkpoint or snapshot", checkpoint, number());
  }
  Option optional_path() { return value("PATH", "", "In the image (/)", path, any_word); }
};

Command mtree_command() {
  struct Arguments : TreeArguments {
    uint64_t most_hole_bytes = images::kUsualHoleBytes;
  };
  const auto arguments = std::make_shared<Arguments>();
  const auto run = [arguments](OpenImage& image) -> Result<Exit> {
    const Tree tree = TRY(image.tree(arguments->checkpoint));
    return conclude(TRY(images::manifest(tree, arguments->most_hole_bytes)));
  };
  return on_image(arguments,
                  {"mtree",
                   "Print an mtree(5) manifest of every file",
                   {arguments->checkpoint_option(),
                    value("--max-holes", "BYTES", "Refuse to hash more zeros than this (16G)",
                          arguments->most_hole_bytes, size(INT64_MAX))},
                   opening(*arguments, run)});
}

Command ls_command() {
  struct Arguments : TreeArguments {
    bool is_long = false;
    bool is_recursive = false;
  };
  const auto arguments = std::make_shared<Arguments>();
  const auto run = [arguments](OpenImage& image) -> Result<Exit> {
    const Tree tree = TRY(image.tree(arguments->checkpoint));
    const auto files = TRY(images::list_files(tree, arguments->path, arguments->is_recursive));
    return conclude(arguments->as_json ? report::json(files)
                                       : report::text(files, arguments->is_long));
  };
  return on_image(
      arguments,
      {"ls",
       "List a directory",
       {arguments->optional_path(),
        flag("-l,--long", "With mode, links, owner, size and time in UTC", arguments->is_long),
        flag("-R,--recursive", "With all that is below it", arguments->is_recursive),
        arguments->checkpoint_option(), json_flag(arguments->as_json)},
       opening(*arguments, run)});
}

Command cat_command() {
  const auto arguments = std::make_shared<TreeArguments>();
  const auto run = [arguments](OpenImage& image) -> Result<Exit> {
    const Tree tree = TRY(image.tree(arguments->checkpoint));
    const auto emit = [](Bytes bytes) {
      return print({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
    };
    const Result<> copied =
        tree.resolve(arguments->path, Symlinks::kFollow).and_then([&](InodeNumber file) {
          return images::read_whole(tree, file, emit);
        });
    if (!copied) return images::at_path(arguments->path, copied.error());
    return Exit::kNothingFound;
  };
  return on_image(arguments, {"cat",
                              "Print a file",
                              {required("PATH", "In the image", arguments->path),
                               arguments->checkpoint_option()},
                              opening(*arguments, run)});
}

Command extract_command() {
  struct Arguments : TreeArguments {
    std::string target;
  };
  const auto arguments = std::make_shared<Arguments>();
  const auto run = [arguments](OpenImage& image) -> Result<Exit> {
    const Tree tree = TRY(image.tree(arguments->checkpoint));
    const uint32_t block_size = TRY(image.block_size());
    catch_interrupt();
    const auto copied =
        TRY(images::extract(tree, block_size, arguments->path, arguments->target, is_interrupted));
    return show(*arguments, copied, !copied.lost.empty() || copied.stopped);
  };
  return on_image(
      arguments,
      {"extract",
       "Copy files out, overwriting nothing and going on past damage",
       {required("DIR", "Where to put them; made if need be", arguments->target),
        arguments->optional_path(), arguments->checkpoint_option(), json_flag(arguments->as_json)},
       opening(*arguments, run)});
}

Command diff_command() {
  struct Arguments : ImageArguments {
    uint64_t from = 0;
    uint64_t to = 0;
  };
  const auto arguments = std::make_shared<Arguments>();
  const auto run = [arguments](OpenImage& image) -> Result<Exit> {
    const auto diff = TRY(images::diff_checkpoints(
        image.volume(), CheckpointNumber{arguments->from}, CheckpointNumber{arguments->to}));
    return show(*arguments, diff, !diff.changes.empty());
  };
  return on_image(arguments, {"diff",
                              "List the paths that differ between two checkpoints",
                              {required_number("A", "The checkpoint before", arguments->from),
                               required_number("B", "The checkpoint after", arguments->to),
                               json_flag(arguments->as_json)},
                              opening(*arguments, run)});
}

Command history_command() {
  const auto arguments = std::make_shared<TreeArguments>();
  const auto run = [arguments](OpenImage& image) -> Result<Exit> {
    const auto history = TRY(images::path_history(image.volume(), arguments->path));
    return show(*arguments, history, history.shows_damage());
  };
  return on_image(arguments, {"history",
                              "List the versions of a path in all checkpoints",
                              {required("PATH", "In the image; it may be gone", arguments->path),
                               json_flag(arguments->as_json)},
                              opening(*arguments, run)});
}

}  // namespace

std::vector<Command> image_file_commands() {
  return {ls_command(),      cat_command(),  mtree_command(),
          extract_command(), diff_command(), history_command()};
}

}  // namespace nilsim::cli
