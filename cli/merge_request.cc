// merge_request() of cli/search.h.
#include "cli/search.h"
#include "scenarios/merge.h"

namespace nilsim::cli {
namespace {

class MergeRequest final : public SearchRequest {
 public:
  explicit MergeRequest(const CommandLine& line)
      : SearchRequest({report::Invocation::Search::kMerge, line}) {}

  std::vector<Option> options() override {
    const auto add = [this](const std::string& path) {
      paths_.emplace_back(path);
      return Result<>();
    };
    return {{"SHARD", "", "The --out folder of each shard, or the JSON that it printed",
             Option::Arity::kMany, add},
            out_option(presentation)};
  }

  Result<scenario::CampaignResult> search(const Watcher& /*watcher*/) override {
    if (paths_.empty()) return fail(EINVAL, "name the shards' folders or JSON reports");
    std::vector<scenario::NamedResult> shards;
    std::vector<scenario::Finding> as_saved;
    for (const std::filesystem::path& path : paths_) {
      std::error_code ignored;
      const auto file = std::filesystem::is_directory(path, ignored) ? path / "report.json" : path;
      if (std::filesystem::equivalent(file, presentation.folder() / "report.json", ignored))
        return fail(EINVAL, file.string() +
                                " would be replaced by the merged report; choose another --out");
      shards.push_back({path, TRY(read_report(file))});
      std::ranges::copy(shards.back().result.findings, std::back_inserter(as_saved));
      find_files_in(file.parent_path(), shards.back().result);
    }
    scenario::CampaignResult whole = TRY(merge(shards));
    gather_files_in(presentation.folder(), whole);
    correct_pages(as_saved, whole);
    return whole;
  }

 private:
  std::vector<std::filesystem::path> paths_;
};

}  // namespace

std::shared_ptr<SearchRequest> merge_request(const CommandLine& line) {
  return std::make_shared<MergeRequest>(line);
}

}  // namespace nilsim::cli
