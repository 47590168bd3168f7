# Takes only result types and the escaping of text from the other folders.
nilsim_library(reports
  SOURCES json.cc text.cc
  USES nilsim::device
  PRIVATE nilsim::model nlohmann_json::nlohmann_json)
