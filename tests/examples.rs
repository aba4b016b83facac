//! Each program in `examples/` gives the answers that its comments show.

use mmlp_vm::Program;

use crate::support::{answers, root};

#[test]
fn examples_give_the_answers_in_their_comments() {
    let mut programs = 0;
    for entry in std::fs::read_dir(root().join("examples")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_none_or(|extension| extension != "mml") {
            continue;
        }
        let source = std::fs::read_to_string(&path).unwrap();
        assert_eq!(Program::from_source(&source).unwrap().warnings().to_string(), "");
        assert!(source.contains("\n% ?- "), "{} has no query", path.display());
        for case in source.split("\n% ?- ").skip(1) {
            let query = case.lines().next().unwrap();
            let shown = case.lines().skip(1).map_while(|line| line.strip_prefix("%    "));
            let mut expected: Vec<_> = shown.filter(|&line| line != "no").collect();
            expected.sort_unstable();
            assert_eq!(answers(&source, query), expected, "{}: {query}", path.display());
        }
        programs += 1;
    }
    assert!(programs >= 4);
}
