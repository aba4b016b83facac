//! The benchmark's workloads, at small sizes.

use mmlp_bench::{Workload, families, horn};

use crate::support::answers;

fn check(name: &str, mut workload: Workload) {
    workload.answers.sort();
    assert_eq!(answers(&workload.program, &workload.query), workload.answers, "{name}");
}

#[test]
fn modal_families_are_answered_in_full() {
    for family in families::ALL {
        for &size in &family.sizes[..2] {
            check(&format!("{} {size}", family.name), (family.build)(size));
        }
    }
}

#[test]
fn prolog_programs_give_their_usual_answers() {
    horn::all().for_each(|(name, workload)| check(name, workload));
}

#[test]
fn a_fact_is_found_among_many() {
    check("facts", horn::facts(20_000));
}

#[test]
fn garbage_does_not_count_against_the_memory_bound() {
    let workload = horn::garbage(3_000_000);
    let program = mmlp_vm::Program::from_source(&workload.program).unwrap();
    let query = mmlp_vm::Query::new(workload.query).memory(100 << 20);
    assert_eq!(crate::support::search(&program, query), (workload.answers, mmlp_vm::Outcome::Complete));
}
