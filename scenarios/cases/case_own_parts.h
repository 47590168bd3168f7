// A case file cannot hold the user's code, so it holds what that code answered.
#pragma once

#include "scenarios/findings/shrink.h"
#include "workloads/text.h"

namespace nilsim::scenario {

// The case with its crash, and with the answers of its own check and cleaner order, if it has any.
Result<Case> standing_alone(const Failing& failing);

// Answers from `book` where it can. Otherwise it asks `order`, if there is one, and adds the
// answer.
std::shared_ptr<const OwnOrder> remembering(std::shared_ptr<const OwnOrder> order,
                                            std::shared_ptr<Rankings> book);

std::shared_ptr<const OwnCheck> rejecting(Rejection rejection);

// The 'reject' and 'rank' lines.
std::string own_parts_text(const Case& recorded);
workload::Parsed<void> parse_rejection(std::span<const std::string> words, Case& into);
workload::Parsed<void> parse_ranking(std::span<const std::string> words, Case& into);
void put_own_parts_to_work(Case& recorded);

}  // namespace nilsim::scenario
