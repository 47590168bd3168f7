// What a crash may leave of a file system that keeps no order between changes:
//
// - What was synced survives.
// - A rename is atomic: the file has one of the two names, and a name that it replaces never
//   vanishes.
// - Each name, attribute and KiB is as it was at some time since it was last synced. So what no
//   operation has touched is unchanged.
#pragma once

#include "oracles/model/promises.h"

namespace nilsim::model {

// Without what file systems keep in their own ways: the change time, and a directory's modification
// time and count of links.
Attributes portable(Attributes attributes);

// Judges a tree after a crash during operation `running`. The listing has chunks, rounded times and
// parents before their children. The promises and the listing must outlive this.
class WeakContract {
 public:
  WeakContract(const Promises& promises, Step running, const Listing& found);

  const std::optional<Violation>& violation() const { return violation_; }

  // If there is none: the tree with its bytes, for the model to go on from.
  Files survivor() const;

 private:
  using Verdict = std::optional<Violation>;
  using Graph = std::vector<std::vector<size_t>>;

  Verdict judge();
  const Attributes& attributes_of(size_t link) const;  // as its file was made
  bool is_open(const Stay& stay) const;
  bool must_exist(size_t link) const;
  bool awaits_replacement(size_t link, const Graph& entries_of_link) const;
  Promise last_promise_of(size_t link) const;
  std::optional<size_t> durable_holder(const std::vector<size_t>& stays) const;

  // Whether the entry, with all below it, could be this node.
  const Verdict& misfit(size_t entry, NodeId id);
  Verdict misfit_of_names(size_t entry, NodeId id);
  tl::expected<std::vector<size_t>, Violation> links_for(size_t entry, NodeId directory);
  const Entry* renamed_twin(size_t entry, const std::vector<size_t>& stays);
  Violation intruder(size_t entry, const std::vector<size_t>& stays);
  static Violation came_back(const Entry& entry, const Floor& floor);
  Violation missing(size_t link) const;

  // In weak_contract_files.cc.
  std::vector<const Node*> versions(NodeId id, const std::map<NodeId, Floor>& floors) const;
  Verdict misfit_of_attributes(const Entry& entry, NodeId id) const;
  Verdict misfit_of_data(const Entry& entry, NodeId id) const;

  // `what` is "names", "links", "inode" or "data". With no promise, the fault is that it was never
  // so.
  static Violation broken(const std::optional<Promise>& promise, std::string_view what,
                          const Place& place, std::string_view expected, std::string_view found);

  const Promises& promises_;
  Step running_;
  const Listing& found_;
  Floors floors_;
  std::vector<std::map<std::string, size_t>> children_;  // by entry
  std::map<std::pair<size_t, NodeId>, Verdict> misfits_;
  Graph links_of_entry_;  // that it could be
  Verdict violation_;
};

}  // namespace nilsim::model
