# Takes only result types and the escaping of text from the other folders.
nilsim_library(reports
  SOURCES campaign_tables.cc csv.cc json.cc json_reader.cc junit.cc markup.cc text.cc
  USES nilsim::device
  PRIVATE nilsim::model nlohmann_json::nlohmann_json)
# Optimising nlohmann's templates costs more time than a report ever takes.
target_compile_options(nilsim_reports PRIVATE -O0)

nilsim_library(image_reports
  SOURCES image_json.cc image_text.cc image_words.cc nilfs_utils_text.cc
  USES nilsim::format
  PRIVATE nilsim::model nlohmann_json::nlohmann_json)
target_compile_options(nilsim_image_reports PRIVATE -O0)

nilsim_library(html_reports
  SOURCES campaign_html.cc comparison_html.cc finding_html.cc image_html.cc
          html/checkpoint_charts.cc html/page.cc html/plot.cc html/policy_charts.cc
          html/segment_grid.cc html/timeline.cc
  USES nilsim::reports
  PRIVATE nilsim::image_reports nilsim::workloads)
nilsim_embed(nilsim_html_reports style.inc html style.css)
# A page takes milliseconds either way, and optimising it would triple the time to build.
target_compile_options(nilsim_html_reports PRIVATE -O0)

nilsim_library(trace_reports SOURCES trace_listing.cc USES nilsim::simdisk PRIVATE nilsim::workloads)

nilsim_library(recording_report SOURCES recording_report.cc PRIVATE nilsim::reports nilsim::model
  nlohmann_json::nlohmann_json)
target_compile_options(nilsim_recording_report PRIVATE -O0)

nilsim_test(reports SOURCES csv_test.cc markup_test.cc USES nilsim::reports)
if(NILSIM_TESTS)
  add_executable(awkward_comparison awkward_comparison.cc)
  target_link_libraries(awkward_comparison PRIVATE nilsim::html_reports)
  target_compile_options(awkward_comparison PRIVATE -O0)
endif()

nilsim_library(comparison_text SOURCES comparison_text.cc PRIVATE nilsim::reports nilsim::workloads
  nlohmann_json::nlohmann_json)
target_compile_options(nilsim_comparison_text PRIVATE -O0)

nilsim_library(xfs_reports SOURCES xfs_json.cc xfs_text.cc xfs_words.cc USES nilsim::device
  PRIVATE nilsim::image_reports nilsim::workloads nlohmann_json::nlohmann_json)
target_compile_options(nilsim_xfs_reports PRIVATE -O0)
