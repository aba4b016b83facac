//! Each function measures and prints one table.

pub mod datalog;
pub mod modal;
pub mod prolog;
pub mod service;
