// What `nilsim run` and `nilsim.run` are asked to do.
#pragma once

#include "cli/search.h"
#include "scenarios/campaign.h"

namespace nilsim::cli {

class RunRequest final : public SearchRequest {
 public:
  explicit RunRequest(const CommandLine& line);

  std::vector<Option> options() override;
  Result<scenario::CampaignResult> search(const Watcher& watcher) override;

  // The steps of search(), for a caller that makes the runs elsewhere.

  // Checks the options together, and fills in `campaign`.
  Result<> settle();

  // No runs, or those that are resumed.
  Result<scenario::CampaignResult> starting_point() const;

  // Leaves what --resume goes on from, if there is a folder for it. A campaign that has ended
  // leaves it only if it was asked to resume, so that asking again does not start over.
  Result<> keep_progress(const scenario::CampaignResult& so_far) const;

  scenario::CampaignOptions campaign;

 private:
  std::filesystem::path progress_path() const { return presentation.folder() / "progress.json"; }
  bool has_progress() const;

  std::optional<uint64_t> seed_;
  std::optional<uint64_t> seeds_;
  bool no_reuse_ = false;
  bool resumes_ = false;
};

}  // namespace nilsim::cli
