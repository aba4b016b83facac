//! Cargo builds a package's commands only for that package's own integration tests. So this test also
//! provides the `mmlpc` that the tests in the root `tests` folder run.

#[test]
fn mmlpc_states_its_version() {
    let output = std::process::Command::new(env!("CARGO_BIN_EXE_mmlpc")).arg("--version").output().unwrap();
    assert_eq!(String::from_utf8(output.stdout).unwrap(), concat!("mmlpc ", env!("CARGO_PKG_VERSION"), "\n"));
}
