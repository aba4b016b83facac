//! Says whether each op may end by calling the next. That needs a compiler that turns such calls into jumps.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(tail_calls)");
    let is_among = |key, values: &[&str]| env::var(key).is_ok_and(|value| values.contains(&value.as_str()));
    if is_among("OPT_LEVEL", &["2", "3"])
        && is_among("CARGO_CFG_TARGET_ARCH", &["x86_64", "aarch64"])
        && env::var_os("CARGO_CFG_DEBUG_ASSERTIONS").is_none()
    {
        println!("cargo::rustc-cfg=tail_calls");
    }
}
