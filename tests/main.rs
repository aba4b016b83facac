//! The integration tests, as modules of one program so that they are linked once.

mod commands;
mod conformance;
mod docs;
mod embedding;
mod evidence;
mod examples;
mod fixtures;
mod library;
mod mprolog;
mod objects;
mod prompt;
mod saturation;
mod support;
mod tptp;
mod verifier;
mod workloads;
