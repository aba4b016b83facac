//! Hands recursion over data to `mmlp-datalog`.
//!
//! Tables start on every call, since they touch only what they need. Sets are far quicker for each row, but must
//! first load their relations. So they take over once the tables have burnt about as much fuel as that costs.
//!
//! `paths` decides which clauses hold at a world, `flatten` makes a rule of each, `translate` gathers those that
//! a goal can reach, `takeover` decides when, `calls` returns the certain rows, and `doubts` the others.

mod calls;
mod doubts;
mod flatten;
mod paths;
mod takeover;
mod translate;
mod values;
