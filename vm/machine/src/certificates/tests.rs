//! Compares the automaton tables and the closure fallback with the naive Horn closure.

use fastrand::Rng;
use mmlp_runtime::automaton::{Automata, Recogniser};
use mmlp_runtime::budget::Budget;
use mmlp_runtime::name::Name;
use mmlp_runtime::reference::{Edge, horn_closure, random_module, random_tree};

use super::{Certificates, Labels, Tree};
use crate::store::{Shape, Shapes};

const MODALITIES: [Name; 3] = [Name(20), Name(21), Name(22)];
const WORLDS: usize = 7;

/// Each world's ancestors from the root down, itself included.
fn ancestries(edges: &[Edge]) -> Vec<Vec<usize>> {
    edges.iter().fold(vec![vec![0]], |mut found, &(_, parent, child)| {
        found.push([&found[parent][..], &[child]].concat());
        found
    })
}

#[test]
fn certificates_agree_with_the_horn_closure() {
    let (mut random, budget) = (Rng::with_seed(11), Budget::unlimited());
    // With no serial label, a tree has exactly the worlds that are drawn.
    let new_labels = || Labels::of(&[], &MODALITIES);
    let (mut related, mut decided_by_shapes) = (0, 0);
    for _ in 0..120 {
        let module = random_module(&MODALITIES, 4, &mut |n| random.usize(0..n));
        let edges = random_tree(&MODALITIES, WORLDS, &mut |n| random.usize(0..n));
        let closure = horn_closure(&module.with_everywhere(MODALITIES), WORLDS, &edges);
        let tree = Tree { edges: edges.iter().map(|&(label, parent, _)| (parent as u32, label)).collect() };
        let (mut shapes, mut shape_of, ancestries) =
            (Shapes::default(), vec![Shape::ROOT], ancestries(&edges));
        edges.iter().for_each(|&(label, parent, _)| shape_of.push(shapes.child(shape_of[parent], label)));

        let tables = mmlp_automata::build(&module, &budget).unwrap();
        let fallback = Automata {
            recognisers: tables.recognisers.keys().map(|&name| (name, Recogniser::Closure)).collect(),
            ..tables.clone()
        };
        for automata in [&tables, &fallback] {
            let labels = new_labels();
            let mut certificates = Certificates::new(&module, automata, &labels, &budget);
            for modality in MODALITIES.into_iter().chain([Name::EVERYWHERE]) {
                let language = certificates.of(modality);
                let reversed = certificates.reverse(language);
                for (source, target) in (0..WORLDS * WORLDS).map(|pair| (pair / WORLDS, pair % WORLDS)) {
                    let expected = closure.contains(&(modality, source, target));
                    let case =
                        || format!("{modality:?} from {source} to {target} in {edges:?} under {module:?}");
                    let ends = (source as u32, target as u32);
                    assert_eq!(certificates.relates(language, &tree, ends), expected, "{}", case());
                    assert_eq!(
                        certificates.relates(reversed, &tree, (ends.1, ends.0)),
                        expected,
                        "{}",
                        case()
                    );

                    let shared =
                        ancestries[source].iter().zip(&ancestries[target]).filter(|(a, b)| a == b).count()
                            as u32;
                    let meeting =
                        certificates.meeting(language, (shape_of[source], shape_of[target]), &shapes);
                    let possible = meeting.is_some_and(|meeting| meeting.necessary < shared);
                    let sure =
                        meeting.and_then(|meeting| meeting.sufficient).is_some_and(|depth| depth < shared);
                    assert!(sure <= expected && expected <= possible, "{meeting:?} for {}", case());
                    let shapes_of = (shape_of[source], shape_of[target]);
                    if expected && modality != Name::EVERYWHERE && tables.recognisers.contains_key(&modality)
                    {
                        assert!(certificates.relating(shapes_of, &shapes).contains(&modality), "{}", case());
                    }
                    if let (0, Some(verdict)) =
                        (source, certificates.leads_from_root(modality, shapes_of.1, &shapes))
                    {
                        assert_eq!(verdict, expected, "{}", case());
                    }
                    related += usize::from(expected);
                    decided_by_shapes += usize::from(sure);
                }
            }
        }
    }
    assert!(decided_by_shapes * 10 > related * 9, "shapes decided {decided_by_shapes} of {related}");
}
