"""The parts of show-fault.py."""
