// nilsim image ..., and those of its commands that deal in whole volumes.
#include "cli/image_arguments.h"
#include "cli/output.h"
#include "reports/image_html.h"
#include "scenarios/images/check_image.h"

namespace nilsim::cli {
namespace {

Command mkfs_command() {
  struct Arguments : ImageArguments {
    images::MakeImageOptions options;
    bool is_quiet = false;
    bool is_verbose = false;
  };
  const auto arguments = std::make_shared<Arguments>();
  const auto run = [arguments]() -> Result<Exit> {
    const auto made = TRY(images::make_image(arguments->location, arguments->options));
    if (arguments->as_json) return conclude(report::json(made));
    if (arguments->is_quiet) return Exit::kNothingFound;
    return conclude(report::text(made, arguments->location.path.string(), arguments->is_verbose));
  };
  images::MakeImageOptions& options = arguments->options;
  MkfsOptions& mkfs = options.mkfs;
  return on_image(
      arguments,
      {"mkfs",
       "Make an empty volume",
       {value("-s,--size", "BYTES", "Such as 64M (the file's own, or 256M)", options.size_bytes,
              size(INT64_MAX)),
        value("-b,--block-size", "BYTES", "1024, 2048 or 4096 (4096)", mkfs.block_size,
              size(UINT32_MAX)),
        value("-B,--segment-blocks", "N", "Blocks in a segment (2048)", mkfs.blocks_per_segment,
              number(0, UINT32_MAX)),
        value("-m,--reserved", "PERCENT", "Segments kept for cleaning (5)", mkfs.reserved_percent,
              number(0, UINT32_MAX)),
        value("-L,--label", "TEXT", "Up to 80 bytes", mkfs.label,
              [](const std::string& word) { return Result<std::string>(word); }),
        value("-O,--features", "LIST", "block_count, ^block_count or none (none)",
              mkfs.has_block_count, images::parse_features),
        value("-P,--created", "SECONDS", "The time to record, since 1970 (now)",
              options.created_seconds, number(0, INT64_MAX)),
        flag("-K,--no-discard", "Do not discard the old contents", options.skips_discard),
        flag("-c,--check", "First read every block, and refuse if one is bad", options.scans_first),
        flag("-n,--dry-run", "Write nothing", options.is_dry_run),
        flag("-f,--force", "Overwrite a file that holds data", options.force),
        flag("-q,--quiet", "Print only errors", arguments->is_quiet),
        flag("-v,--verbose", "Print the UUID and geometry", arguments->is_verbose),
        json_flag(arguments->as_json)},
       run},
      "A file, made if need be, or a block device");
}

Command apply_command() {
  struct Arguments : ImageArguments {
    std::string workload;
    bool keeps_going = false;
  };
  const auto arguments = std::make_shared<Arguments>();
  const auto run = [arguments]() -> Result<Exit> {
    const auto applied = TRY(
        images::apply_workload(arguments->location, arguments->workload, arguments->keeps_going));
    return show(*arguments, applied, !applied.failures.empty());
  };
  return on_image(arguments,
                  {"apply",
                   "Carry out a workload; if an operation fails, the image is left as it was",
                   {required("WORKLOAD", "A file of operations, one a line", arguments->workload),
                    flag("--keep-going", "Go past operations that fail, and write the rest",
                         arguments->keeps_going),
                    json_flag(arguments->as_json)},
                   run},
                  "A raw image or block device, which is changed");
}

struct InfoArguments : ImageArguments {
  bool as_html = false;
  std::optional<std::filesystem::path> out;
};

Result<Exit> show_info(const InfoArguments& arguments) {
  if (arguments.as_html && arguments.as_json && !arguments.out)
    return fail(EINVAL, "--html and --json cannot both be printed; add --out DIR for the page");
  const auto info = TRY(images::describe_image(arguments.location));
  if (!arguments.as_html && !arguments.out) return show(arguments, info, info.shows_damage());

  const images::ImageOverview overview = images::survey_image(arguments.location, info);
  const std::string page = report::image_html(overview, arguments.location.path.string());
  if (!arguments.out) return conclude(page, overview.shows_damage());
  const std::filesystem::path path = *arguments.out / "image.html";
  if (std::error_code ignored; std::filesystem::equivalent(path, arguments.location.path, ignored))
    return fail(EINVAL, path.string() + " is the image, which is never changed");
  TRY(save_report(path, page));
  const Exit exit = TRY(show(arguments, info, overview.shows_damage()));
  if (!arguments.as_json) TRY(print(report::page_line(path.string())));
  return exit;
}

Command info_command() {
  const auto arguments = std::make_shared<InfoArguments>();
  return on_image(arguments,
                  {"info",
                   "Show the geometry, the state, and what recovery would do",
                   {flag("--html", "Print a page of the segments, the checkpoints and the space",
                         arguments->as_html),
                    value("--out", "DIR", "Write that page to DIR/image.html, and print as usual",
                          arguments->out, any_word),
                    json_flag(arguments->as_json)},
                   [arguments] { return show_info(*arguments); }});
}

Command check_command() {
  struct Arguments : ImageArguments {
    checker::Options options;
  };
  const auto arguments = std::make_shared<Arguments>();
  const auto run = [arguments]() -> Result<Exit> {
    const auto found = TRY(images::check_image(arguments->location, arguments->options));
    return show(*arguments, found, found.has_errors());
  };
  return on_image(
      arguments,
      {"check",
       "Check every structure of every checkpoint; repairs nothing",
       {flag("--scrub", "Also verify the checksum of every log", arguments->options.scrub),
        json_flag(arguments->as_json)},
       run});
}

}  // namespace

Command image_command() {
  std::vector<Command> all{mkfs_command(), apply_command(), info_command(), check_command()};
  for (const auto& group : {image_file_commands(), image_log_commands(), image_mutant_commands()}) {
    all.insert(all.end(), group.begin(), group.end());
  }
  return {"image", "Make, read and check NILFS2 images, with no root and no mount", {}, {}, all};
}

}  // namespace nilsim::cli
