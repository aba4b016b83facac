//! A compiled program, and its `.mmo` file.

use std::io::{self, Read, Write};

use crate::automaton::Automata;
use crate::theory::Theory;

pub const MAGIC: [u8; 8] = *b"\x89MMO\r\n\x1a\n";

pub struct Object {
    pub theory: Theory,
    pub automata: Automata,
}

#[derive(Debug)]
pub enum LoadError {
    Io(io::Error),
    NotAnObject,
    NewerVersion(u32),
    Damaged(&'static str),
}

impl std::fmt::Display for LoadError {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{self:?}")
    }
}

impl std::error::Error for LoadError {}

impl Object {
    pub fn write(&self, _out: &mut dyn Write) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// Reads and verifies an object of `length` bytes.
    pub fn read(_input: &mut dyn Read, _length: u64) -> Result<Object, LoadError> {
        Err(LoadError::NotAnObject)
    }
}
