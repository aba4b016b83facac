use std::sync::Arc;

use mmlp_runtime::budget::Budget;
use mmlp_runtime::module::Module;
use mmlp_runtime::module::Scheme::{B, D, Five, Four};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::theory::Theory;

#[test]
fn the_listing_shows_tables_and_fallbacks() {
    let mut syntax = Syntax::default();
    let [ann, one, two] = ["ann", "1", "2"].map(|text| syntax.intern(text));
    let schemes = [D(ann), Four(ann, ann, ann), Five(ann, ann, ann), Five(one, two, two), B(one, one)];
    let module = Module { schemes: schemes.into() };
    let theory = Theory { syntax: Arc::new(syntax), module, ..Theory::default() };
    let mut out = Vec::new();
    super::automata::list(&crate::compile(theory, &Budget::unlimited()).unwrap(), &mut out).unwrap();
    insta::assert_snapshot!(String::from_utf8(out).unwrap(), @r"
    modality *: automaton, 3 states
      0 accepts: * ann 1 ~1 2 -> 0; ~ann -> 1; ~2 -> 2
      1: ann -> 0; ~ann -> 1
      2: 1 ~1 -> 0
    modality ann: automaton, 2 states
      0: ~ann -> 0; ann -> 1
      1 accepts: ~ann -> 0; ann -> 1
    modality 1: automaton, 2 states
      0: 1 ~1 -> 1
      1 accepts
    modality 2: closure fallback
    any other modality: automaton of K, one step along its own edge
    ");
}
