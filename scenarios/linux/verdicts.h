// What the cross-checks with Linux share.
#pragma once

#include "oracles/linux/batch.h"
#include "oracles/linux/kernel_log.h"
#include "scenarios/run.h"

namespace nilsim::scenario {

struct Disagreement {
  std::string subject;  // such as "seed 7"
  std::string summary;
  std::vector<std::string> details{};
};

// One paragraph for each.
std::string describe(const std::vector<Disagreement>& disagreements);

// Collects the disagreements about one subject. Each check returns whether it passed.
class Verdicts {
 public:
  Verdicts(std::string subject, std::vector<Disagreement>& found)
      : subject_(std::move(subject)), found_(found) {}

  bool refuse(std::string summary, std::vector<std::string> details = {});
  bool no_violation(const std::optional<model::Violation>& violation);
  bool same_outcome(size_t number, const workload::Operation& operation,
                    const model::Outcome& expected, const model::Outcome& on_linux);
  bool same_tree(std::string_view what, const model::Listing& expected,
                 const model::Listing& found);

  // The job ran to its end, and the kernel did not complain.
  bool ran_well(const guest::JobResult& result, guest::Excuses excuses = {});

  // Each snapshot holds what its record says, whether or not it should be a snapshot.
  bool snapshots_read_right(std::string_view when, const model::Ledger& ledger,
                            const guest::View& view);

  // The tree and the set of snapshots are the model's, and the snapshots read right.
  bool shows_model(std::string_view when, const model::Files& files, const model::Ledger& ledger,
                   const guest::View& view);

  // The engine finds in the image, which must be clean, just what Linux saw last.
  bool engine_reads(const std::filesystem::path& image, const guest::View& view);

 private:
  std::string subject_;
  std::vector<Disagreement>& found_;
};

std::vector<uint64_t> snapshot_numbers(const guest::View& view);
guest::View with_rounded_times(guest::View view);

// Fails if the engine and the model disagree, since Linux then has nothing to be compared with.
Result<std::unique_ptr<Execution>> execute_cleanly(const Case& generated);

Result<std::unique_ptr<guest::Batch>> new_batch();
Result<std::vector<guest::JobResult>> run_batch(guest::Batch& batch, const guest::Machine& machine);

}  // namespace nilsim::scenario
