//! Evidence of format 2, which every later release must accept.

use super::{theory, verify_complete};
use crate::support::root;

#[test]
fn format_2_still_checks() {
    let read = |name: &str| std::fs::read_to_string(root().join("tests/fixtures").join(name)).unwrap();
    let theory = theory(&read("format-2-evidence.mml"));
    for (name, answers, ending) in [
        ("shared", 20, "complete: by the calls and answers of a search"),
        ("questions", 1, "complete: by the calls and answers of a search"),
        ("searches", 1, "complete: by the calls and answers of 2 searches"),
        ("countermodel", 0, "refuted: by a countermodel"),
    ] {
        let summary = verify_complete(&theory, read(&format!("format-2-{name}.json")).as_bytes()).unwrap();
        assert_eq!(summary.matches("proved: ").count(), answers, "{summary}");
        assert!(summary.contains(ending), "{summary}");
    }
}
