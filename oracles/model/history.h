// Which trees a crash may leave. It follows from the calls that were made and that returned, never
// from what the target says that it wrote.
#pragma once

#include <functional>

#include "oracles/model/model.h"
#include "oracles/model/violation.h"

namespace nilsim::model {

// What a target holds after a crash.
struct Recovered {
  uint64_t digest = 0;
  std::vector<uint64_t> snapshots;

  // Called only where the digest is not enough.
  std::function<Listing()> list;

  std::optional<uint64_t> segments{};  // the volume's size, if the target can tell

  // Without them, a violation takes far less time to make.
  bool wants_differences = true;
};

// Covers one boot: from a mount to a power cut, or to the end of the run.
class History {
 public:
  // `discarded` has the digests of the trees that earlier crashes undid.
  explicit History(const Model& model, std::vector<uint64_t> discarded = {})
      : first_(model.step()), discarded_(std::move(discarded)) {
    record(model, {});
  }

  // After each operation.
  void record(const Model& model, const Effect& effect);

  // For a last operation that failed halfway, and so promises nothing. If the volume could still be
  // unmounted, that promises all before it.
  void record_interrupted(const Model& model, const Effect& effect, bool was_unmounted);

  Step first() const { return first_; }

  // The crash came while operation `running` had begun and not returned; past the last, after all.
  // The tree, the set of snapshots and the size must be the model's after one prefix of the
  // operations, with the data syncs that followed it laid on top, and the prefix must hold all that
  // was synced.
  std::optional<Violation> judge(Step running, const Recovered& recovered) const;

  // For a crash that judge() accepts: what it left, and all that it and earlier ones undid.
  std::pair<Survivor, std::vector<uint64_t>> after_crash(Step running,
                                                         const Recovered& recovered) const;

  // The last operation that was sure to be durable when operation `running` began.
  Step durable_before(Step running) const { return at(last_returned(running)).durable; }

 private:
  struct Moment {
    StateRef state;
    std::vector<uint64_t> snapshots;
    uint64_t segments = 0;
    Step durable = 0;  // once this step has returned
    workload::Kind kind{};
    bool writes_back = false;
    std::optional<NodeId> synced_file{};
  };

  // A prefix, with the data syncs of the steps up to `through`, and the data that the step
  // `through` wrote back.
  struct Candidate {
    Step prefix = 0;
    Step through = 0;
    std::vector<NodeId> written_back{};

    auto operator<=>(const Candidate&) const = default;
  };

  const Moment& at(Step step) const { return moments_[step - first_]; }
  Step last() const { return first_ + moments_.size() - 1; }
  Step last_returned(Step running) const {
    return running <= first_ ? first_ : std::min(running - 1, last());
  }

  // Only those whose prefix is at least `first_prefix`, and with nothing written back.
  std::vector<Candidate> candidates(Step first_prefix, Step running) const;
  std::vector<Candidate> allowed(Step running) const {
    return candidates(durable_before(running), running);
  }
  std::vector<Candidate> matching(Step first_prefix, Step running,
                                  const Recovered& recovered) const;
  Candidate normalised(Step prefix, Step through) const;
  Candidate with_write_backs(Step prefix, Step running, const Listing& found) const;
  const State& state_of(const Candidate& candidate) const;
  bool matches(const Candidate& candidate, const Recovered& recovered) const;

  // In history_violations.cc.
  Violation explain(Step running, const Recovered& recovered) const;
  std::optional<Violation> broken_promise(Step running, const Recovered& recovered) const;
  Violation went_back(Step prefix, Step promise) const;
  std::pair<Step, std::vector<Difference>> nearest(Step running, const Recovered& recovered) const;

  Step first_;
  std::vector<uint64_t> discarded_;
  bool is_last_interrupted_ = false;
  std::vector<Moment> moments_;
  std::map<Step, DataSync> data_syncs_;
  mutable std::map<Candidate, State> overlaid_;
};

// Fills in the violation's lines from the first few differences.
Violation with_differences(Violation violation, const std::vector<Difference>& differences);

}  // namespace nilsim::model
