// The image tools' reports for people. All that they return is safe to print on a terminal.
#pragma once

#include "fuzz/mutator/mutants.h"
#include "oracles/checker/report.h"
#include "scenarios/images/apply.h"
#include "scenarios/images/changes.h"
#include "scenarios/images/extract.h"
#include "scenarios/images/image_info.h"
#include "scenarios/images/make_image.h"
#include "scenarios/images/usage.h"

namespace nilsim::report {

std::string text(const images::MadeImage& made, std::string_view path, bool is_verbose);
std::string text(const images::Application& application);
std::string text(const images::ImageInfo& info);
std::string text(const images::SpaceUsage& space);
std::string text(const images::Extraction& extraction);
std::string text(const images::CheckpointDiff& diff);
std::string text(const images::PathHistory& history);
std::string text(const std::vector<fuzz::Mutant>& mutants);
std::string text(const checker::Report& report);

// One more line for the text of an ImageInfo.
std::string page_line(std::string_view path);

}  // namespace nilsim::report
