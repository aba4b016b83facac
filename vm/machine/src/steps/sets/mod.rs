//! Hands recursion over data to `mmlp-datalog`.
//!
//! Tables start on every call, since they touch only what they need. Sets are far quicker for each row, but must
//! first load their relations. So they take over once the tables have burnt about as much fuel as that costs.
//!
//! `paths` decides which clauses hold at a world, `flatten` makes a rule of each, `translate` gathers those that
//! a goal can reach, `takeover` decides when, and `calls` returns the rows.

mod calls;
mod flatten;
mod paths;
mod takeover;
mod translate;
