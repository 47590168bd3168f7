nilsim_library(linux_record SOURCES record.cc USES nilsim::images nilsim::linux_oracle)

nilsim_library(linux_checks
  SOURCES crash_recovery.cc emulated_recoveries.cc emulated_requests.cc
          large_volume.cc linux_work.cc round_trip.cc same_results.cc verdicts.cc
  USES nilsim::linux_oracle nilsim::scenarios)

if(TARGET linux_guest_test)
  nilsim_test(linux SOURCES linux_test.cc USES nilsim::linux_checks)
  nilsim_test(emulation SOURCES emulation_test.cc USES nilsim::linux_checks)
endif()
