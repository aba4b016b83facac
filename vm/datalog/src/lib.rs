//! Recursion over flat data, evaluated a set at a time.
