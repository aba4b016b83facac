//! The benchmark's workloads, at small sizes.

use mmlp_bench::{Workload, changes, datalog, dynamic, families, horn, policies};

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
fn recursion_over_data_gives_the_closure_of_its_matrices() {
    datalog::ALL.iter().for_each(|recursion| check(recursion.name, recursion.workload(6)));
}

#[test]
fn dynamic_programs_end_with_or_without_a_directive() {
    for tabled in dynamic::ALL {
        for directive in ["", tabled.directive] {
            let mut workload = (tabled.build)(tabled.sizes[0]);
            workload.program.insert_str(0, directive);
            check(tabled.name, workload);
        }
    }
}

#[test]
fn harmless_changes_leave_the_answers_alone() {
    for base in changes::bases(8) {
        for (change, workload) in base.changed(1000) {
            check(&format!("{}, {change}", base.name), workload);
        }
    }
}

#[test]
fn policies_are_answered_in_full() {
    check("viewers", policies::viewers(20_000, true));
    check("chain of trust", policies::chain_of_trust(500));
    check("many rules", policies::many_rules(500));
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
