//! The module's imports, which `page/machine.ts` supplies.
#![allow(unsafe_code)]

use std::io;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    safe fn input_length(index: usize) -> usize;
    fn read_input(index: usize, start: *mut u8, length: usize);
    fn write_reply(start: *const u8, length: usize);
    fn write_object(start: *const u8, length: usize);
}

/// Input 0 is the request. Its files follow in order.
pub fn input(index: usize) -> Vec<u8> {
    let mut bytes = vec![0; input_length(index)];
    // SAFETY: the host writes only within these bytes.
    unsafe { read_input(index, bytes.as_mut_ptr(), bytes.len()) };
    bytes
}

pub fn send_reply(json: &[u8]) {
    // SAFETY: the host only reads these bytes, and only during the call.
    unsafe { write_reply(json.as_ptr(), json.len()) }
}

pub fn send_object(bytes: &[u8]) {
    // SAFETY: as for `send_reply`.
    unsafe { write_object(bytes.as_ptr(), bytes.len()) }
}

/// All that `write` writes.
pub fn written(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    write(&mut bytes).map(|()| bytes)
}
