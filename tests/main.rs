//! The integration tests, as modules of one program so that they are linked once.

mod agents;
mod builtins;
mod commands;
mod conformance;
mod contradictions;
mod defaults;
mod denials;
mod docs;
mod embedding;
mod evidence;
mod examples;
mod facts;
mod fixtures;
mod library;
mod models;
mod mprolog;
mod objects;
mod prolog;
mod prompt;
mod saturation;
mod support;
mod tptp;
mod verifier;
mod workloads;
