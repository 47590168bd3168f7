// The image tools' reports for programs: one JSON object each, with a line end.
#pragma once

#include "reports/image_text.h"
#include "scenarios/images/segment_logs.h"

namespace nilsim::report {

std::string json(const images::MadeImage& made);
std::string json(const images::Application& application);
std::string json(const images::ImageInfo& info);
std::string json(const images::SpaceUsage& space);
std::string json(const images::Extraction& extraction);
std::string json(const images::CheckpointDiff& diff);
std::string json(const images::PathHistory& history);
std::string json(const std::vector<fuzz::Mutant>& mutants);
std::string json(const checker::Report& report);
std::string json(const std::vector<CheckpointInfo>& checkpoints);
std::string json(const std::vector<images::SegmentRow>& segments);
std::string json(const std::vector<images::SegmentLogs>& segments);

}  // namespace nilsim::report
