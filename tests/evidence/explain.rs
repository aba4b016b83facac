//! What `--explain` tells a person.

use mmlp_vm::{Engine, Evidence, Query};

use super::evidence;

pub fn text(evidence: &Evidence) -> String {
    let mut bytes = Vec::new();
    evidence.write_text(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn dot(evidence: &Evidence) -> String {
    let mut bytes = Vec::new();
    evidence.write_dot(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn explain(source: &str, query: &str) -> Evidence {
    evidence(source, Query::new(query).engine(Engine::Saturation))
}

const CASES: &str = ":- axiom I(policy, ann).
box[ann] (owner or reader).
box[policy] (allowed :- owner).
box[policy] (allowed :- reader).
grant :- box[ann] allowed, 1 < 2.";

#[test]
fn a_proof_shows_places_cases_and_schemes() {
    insta::assert_snapshot!(text(&explain(CASES, "grant")), @r"
    Proof of grant:
      w0: suppose not grant                                   % query
      w0: to show box[ann] allowed and 1 < 2, suppose not     % <program>:5
        w0: not box[ann] allowed, since 1 < 2                 % <program>:5
        take a world w1 with w0 -ann-> w1, where not allowed  % <program>:5
        w1: either owner, or reader                           % <program>:2; w0 -ann-> w1 directly
        case owner
          w1: allowed, since owner                            % <program>:3; w0 -policy-> w1 by I(policy, ann)
          w1: contradiction with not allowed
        case reader
          w1: allowed, since reader                           % <program>:4; w0 -policy-> w1 by I(policy, ann)
          w1: contradiction with not allowed
      w0: grant, since box[ann] allowed and 1 < 2             % <program>:5
      w0: contradiction with not grant
    ");
}

#[test]
fn a_picture_branches_at_each_case() {
    let picture = dot(&explain(CASES, "box[ann] allowed"));
    let split = picture.lines().find(|line| line.contains("either owner")).unwrap();
    let node = split.split_whitespace().next().unwrap();
    assert_eq!(picture.matches(&format!("{node} ->")).count(), 2, "{picture}");
}

#[test]
fn a_cluster_shares_a_world_under_one_name() {
    let explanation = text(&explain(":- logic S5(1). diamond[1] box[1] p.", "box[1] box[1] p"));
    assert_eq!(explanation.matches("where not p").count(), 1, "{explanation}");
}

#[test]
fn a_whole_formula_that_closes_a_branch_has_its_place() {
    assert!(text(&explain("q.\nbox[1] p.", "box[1] p")).contains("% <program>:2"));
}

#[test]
fn an_inconsistent_program_is_named_as_the_reason() {
    assert!(
        text(&explain("p. not p.", "q")).starts_with("Proof of q, from an inconsistency in the program:")
    );
}

#[test]
fn a_countermodel_shows_worlds_arrows_and_facts() {
    let explanation = text(&explain("p(a). not q. box[1] q.", "box[1] p(a)"));
    assert!(explanation.starts_with("Countermodel: at w0 the program holds, and box[1] p(a) fails.\n"));
    assert!(explanation.contains("w0: p(a)\n      -1-> w1\n  w1: q\n"), "{explanation}");
}

#[test]
fn a_countermodel_shows_the_library_only_if_the_query_names_it() {
    let source = ":- use lists. p(X) :- member(X, [a]).";
    let explanation = text(&explain(source, "p(b)"));
    assert!(explanation.contains("p(a)") && !explanation.contains("member("), "{explanation}");
    assert!(text(&explain(source, "member(b, [a])")).contains("member(a, [a])"));
}

#[test]
fn names_are_inert() {
    let name = r#"'<b>"&\\N\x1b\[31m\n'"#;
    let source = format!("box[{name}] {name}({name}).");
    for query in [format!("box[{name}] {name}(X)"), format!("box[{name}] false")] {
        let evidence = explain(&source, &query);
        assert!(text(&evidence).contains(name));
        let picture = dot(&evidence);
        assert!(picture.contains(r"'&#60;b&#62;&#34;&#38;\\\\N\\x1b\\&#91;31m\\n'"), "{picture}");
        assert!(!picture.contains('\x1b'));
    }
}
