"""A cleaner policy of your own: measure it, and crash-test it."""
import pandas

import nilsim


def emptiest_first(segments):
    return sorted(segments, key=lambda segment: segment.live_blocks)


def test_it_writes_less_than_oldest_first():
    comparison = nilsim.compare_cleaners(model="ideal", policy=["oldest", emptiest_first],
                                         workload="uniform", utilization=0.8, segments=64,
                                         segment_blocks=16, seeds=2)
    cost = pandas.DataFrame(comparison.results).set_index("policy").write_amplification
    assert cost["emptiest_first"] < cost["oldest"]


def test_it_survives_crashes(nilsim_seed):
    result = nilsim.run(seed=nilsim_seed, seeds=3, profile="cleaner-pressure", faults="crash",
                        cleaner=emptiest_first)
    result.assert_ok()
    assert result.reached["runs_that_moved_blocks"] > 0
