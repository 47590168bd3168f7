#pragma once

#include "scenarios/campaign.h"
#include "scenarios/campaigns/room.h"
#include "scenarios/cases/case.h"
#include "workloads/exhaustive.h"
#include "workloads/profile.h"

namespace nilsim::scenario {

// The cases of a campaign, in a fixed order: for each seed, each workload.
class CaseSource {
 public:
  // All that sets one case apart. Taking it is quick; making the case is not.
  struct Ticket {
    uint64_t seed = 0;
    std::optional<workload::Workload> given{};
    std::string file{};
    Room room{};
  };

  // Reads the image and the workloads. `options` must outlive the source.
  static Result<CaseSource> open(const CampaignOptions& options);

  // For one thread at a time.
  std::optional<Ticket> next();

  // Passes over that many cases, before any is taken.
  void skip(uint64_t cases);

  // At most Portion::kEndless. It goes through all the workloads of an exhaustive search.
  uint64_t count() const;

  // Over the workload files and the starting image's tree.
  uint64_t inputs_digest() const;

  // For any number.
  Result<Case> make(const Ticket& ticket) const;

  // Why each file that cannot run is skipped.
  const std::vector<std::string>& skip_reasons() const { return skip_reasons_; }

 private:
  explicit CaseSource(const CampaignOptions& options) : options_(&options) {}

  Result<> load_inputs();
  uint64_t cases_per_seed() const;
  Result<Case> generate(uint64_t seed) const;
  Result<Case> wrap(Ticket ticket) const;

  const CampaignOptions* options_;
  std::shared_ptr<const StartImage> image_;
  const workload::Profile* profile_ = nullptr;
  std::vector<Ticket> files_;
  std::vector<std::string> skip_reasons_;
  std::optional<workload::Exhaustive> exhaustive_;
  uint64_t seeds_done_ = 0;
  size_t next_file_ = 0;
};

}  // namespace nilsim::scenario
