//! The cost of one certificate query under an automaton, in a small tree of worlds and in a large one.

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use mmlp_runtime::budget::Budget;
use mmlp_runtime::module::{Module, Scheme};
use mmlp_runtime::name::Name;

use machine::certificates::{Certificates, Labels};
use machine::store::{self, Shape, Shapes};

/// The machine's own sources, since they are no part of its public interface.
#[allow(unused, reason = "only the certificate query is measured")]
#[path = "../../vm/machine/src"]
mod machine {
    pub mod certificates;
    pub mod store {
        mod cell;
        mod scheme_labels;
        mod shapes;
        pub use cell::Cell;
        pub use scheme_labels::SchemeLabels;
        pub use shapes::{Shape, Shapes};
    }
}

const DEGREES: [Name; 3] = [Name(20), Name(21), Name(22)];
/// The queries go to this many of the deepest worlds.
const ASKED: usize = 64;

fn degrees_of_belief() -> Module {
    let mut module = Module::default();
    for i in DEGREES {
        module.schemes.extend([Scheme::D(i), Scheme::Five(i, i, i)]);
        module.schemes.extend(DEGREES.map(|j| Scheme::Four(i, j, i)));
        module.schemes.extend(DEGREES.into_iter().filter(|&j| i > j).map(|j| Scheme::I(i, j)));
    }
    module
}

fn certificate_query(criterion: &mut Criterion) {
    let (module, budget) = (degrees_of_belief(), Budget::unlimited());
    let automata = mmlp_automata::build(&module, &budget).expect("the budget is unlimited");
    let labels = Labels::of(&DEGREES, &[]);
    for size in [100, 100_000] {
        let (mut random, mut shapes, mut worlds) =
            (fastrand::Rng::with_seed(1), Shapes::default(), vec![Shape::ROOT]);
        let mut certificates = Certificates::new(&module, &automata, &labels, &budget);
        let language = certificates.of(DEGREES[1]);
        // Each world hangs under one of the last three, so the depth grows with the size.
        while worlds.len() < size {
            let parent = worlds[random.usize(worlds.len().saturating_sub(3)..worlds.len())];
            let world = shapes.child(parent, DEGREES[random.usize(0..DEGREES.len())]);
            certificates.meeting(language, (Shape::ROOT, world), &shapes);
            worlds.push(world);
        }
        let mut targets = worlds[size - ASKED..].iter().cycle();
        criterion.bench_function(&format!("certificate query/{size} worlds"), |bencher| {
            bencher.iter(|| {
                targets
                    .next()
                    .map(|&world| certificates.meeting(language, black_box((Shape::ROOT, world)), &shapes))
            })
        });
    }
}

criterion_group!(benches, certificate_query);
criterion_main!(benches);
