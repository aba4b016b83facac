use std::collections::BTreeSet;

use mmlp_runtime::automaton::{Automata, Automaton, Recogniser};
use mmlp_runtime::budget::{Budget, Exhausted};
use mmlp_runtime::module::Scheme::{B, D, Five, Four, I, T};
use mmlp_runtime::module::{Letter, Module, Scheme};
use mmlp_runtime::name::Name;
use mmlp_runtime::reference::{Edge, horn_closure, random_module, random_tree};

fn names(count: u32) -> Vec<Name> {
    (100..100 + count).map(Name).collect()
}

fn module(schemes: impl IntoIterator<Item = Scheme>) -> Module {
    Module { schemes: schemes.into_iter().collect() }
}

fn build(module: &Module) -> Automata {
    super::build(module, &Budget::unlimited()).unwrap()
}

fn automaton(automata: &Automata, modality: Name) -> Option<Automaton> {
    automata.automaton(modality).map(std::borrow::Cow::into_owned)
}

/// How many automata are stored, when every modality has one.
fn tables(module: &Module) -> usize {
    let automata = build(module);
    assert!(automata.recognisers.keys().all(|&name| automata.table(name).is_some()));
    let own =
        automata.recognisers.values().filter(|recogniser| matches!(recogniser, Recogniser::Automaton(_)));
    own.count() + automata.logics.len()
}

/// The largest automaton's size, when every modality has one.
fn most_states(module: &Module) -> usize {
    let automata = build(module);
    let size = |&name| automaton(&automata, name).unwrap_or_else(|| panic!("{module:?}")).states.len();
    automata.recognisers.keys().map(size).max().unwrap()
}

/// The worlds at which some accepted walk from `start` ends.
fn walk_ends(automaton: &Automaton, edges: &[Edge], start: usize) -> BTreeSet<usize> {
    let (mut seen, mut pending) = (BTreeSet::new(), vec![(start, 0)]);
    while let Some((world, state)) = pending.pop() {
        if !seen.insert((world, state)) {
            continue;
        }
        for &(modality, parent, child) in edges {
            for (from, to, backward) in [(parent, child, false), (child, parent, true)] {
                let next = automaton.step(state, Letter { modality, backward }).filter(|_| from == world);
                pending.extend(next.map(|next| (to, next)));
            }
        }
    }
    seen.into_iter().filter(|&(_, state)| automaton.states[state as usize].accepting).map(|at| at.0).collect()
}

fn assert_agrees_with_closure(module: &Module, trees: usize, random: &mut fastrand::Rng) {
    // Every set that two productions share is named, or only the large ones are.
    let large_set = random.choice([0, 1, super::LARGE_SET]).unwrap();
    let automata = super::build_with(module, large_set, &Budget::unlimited()).unwrap();
    let whole = module.with_everywhere([]);
    let modalities: Vec<Name> = whole.modalities().into_iter().collect();
    assert!(automata.recognisers.keys().eq(&modalities));
    for _ in 0..trees {
        let worlds = random.usize(1..10);
        let edges = random_tree(&modalities, worlds, &mut |bound| random.usize(..bound));
        let closure = horn_closure(&whole, worlds, &edges);
        for &modality in &modalities {
            let Some(automaton) = automaton(&automata, modality) else { continue };
            for start in 0..worlds {
                let related = (0..worlds).filter(|&end| closure.contains(&(modality, start, end))).collect();
                assert_eq!(
                    walk_ends(&automaton, &edges, start),
                    related,
                    "{modality:?} {module:?} {edges:?}"
                );
            }
        }
    }
}

/// Every combination of T, B, 4 and 5 on one modality, which covers the named logics.
fn logics(i: Name) -> impl Iterator<Item = Vec<Scheme>> {
    (0..16).map(move |chosen: u32| {
        let schemes = [T(i), B(i, i), Four(i, i, i), Five(i, i, i)].into_iter().zip(0..);
        schemes.filter(|&(_, bit)| chosen >> bit & 1 == 1).map(|(scheme, _)| scheme).chain([D(i)]).collect()
    })
}

fn s5(i: Name) -> [Scheme; 4] {
    [T(i), B(i, i), Four(i, i, i), Five(i, i, i)]
}

fn kd45(i: Name) -> [Scheme; 3] {
    [D(i), Four(i, i, i), Five(i, i, i)]
}

fn degrees_of_belief(degrees: &[Name]) -> Module {
    let pairs = degrees.iter().flat_map(|&i| degrees.iter().map(move |&j| (i, j)));
    module(pairs.flat_map(|(i, j)| [D(i), Five(i, i, i), Four(i, j, i), I(i.max(j), i.min(j))]))
}

#[test]
fn random_modules_agree_with_the_horn_closure() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut fallbacks = 0;
    for _ in 0..600 {
        let modalities = names(random.u32(1..=3));
        let module = random_module(&modalities, 6, &mut |bound| random.usize(..bound));
        assert_agrees_with_closure(&module, 8, &mut random);
        fallbacks += usize::from(build(&module).recognisers.values().any(|r| *r == Recogniser::Closure));
    }
    assert!((1..60).contains(&fallbacks), "{fallbacks}");
}

#[test]
fn named_logics_have_automata_alone_and_under_inclusions() {
    let (mut random, [i, j]) = (fastrand::Rng::with_seed(2), [Name(100), Name(101)]);
    for first in logics(i) {
        assert!(most_states(&module(first.clone())) <= 4);
        for second in logics(j) {
            for inclusions in [&[][..], &[I(i, j)], &[I(i, j), I(j, i)]] {
                let module = module([&first, &second, inclusions].concat());
                assert!(most_states(&module) <= 32, "{module:?}");
                assert_agrees_with_closure(&module, 1, &mut random);
            }
        }
    }
}

#[test]
fn degrees_of_belief_need_two_states() {
    for degrees in 1..=10 {
        let module = degrees_of_belief(&names(degrees));
        assert_eq!(most_states(&module), 2);
        assert_agrees_with_closure(&module, 2, &mut fastrand::Rng::with_seed(3));
    }
}

#[test]
fn large_modules_have_automata() {
    let all = names(1000);
    assert_eq!(most_states(&module(all.windows(2).map(|pair| I(pair[1], pair[0])))), 2);
    assert_eq!(most_states(&module((1..1000).map(|child| I(all[child], all[child / 2])))), 2);
    assert_eq!(most_states(&module(all.iter().flat_map(|&agent| s5(agent)))), 1);
    let (common, agents) = (all[40], &all[..40]);
    let included = || agents.iter().map(|&agent| I(common, agent));
    assert_eq!(most_states(&module(all[..=40].iter().flat_map(|&i| s5(i)).chain(included()))), 1);
    let believers = agents.iter().flat_map(|&agent| kd45(agent));
    assert_eq!(most_states(&module(believers.chain(included()).chain([Four(common, common, common)]))), 42);
}

#[test]
fn a_group_treated_alike_shares_one_automaton() {
    let all = names(120);
    let says = || all.iter().flat_map(|&i| all.iter().map(move |&j| Four(i, j, i)));
    assert_eq!((tables(&module(says())), most_states(&module(says()))), (2, 2));
    assert_eq!(tables(&module(says().chain([I(all[0], all[1])]))), 4);
    let chain = all.windows(2).map(|pair| I(pair[1], pair[0]));
    assert_eq!(tables(&module(all.iter().flat_map(|&agent| kd45(agent)).chain(chain))), 2);
}

#[test]
fn modules_over_a_group_agree_with_the_horn_closure() {
    let (mut random, all, mut shared) = (fastrand::Rng::with_seed(4), names(4), 0);
    // The last is no member. The others take each other's places in every way.
    let orders = [[0, 1, 2, 3], [0, 2, 1, 3], [1, 0, 2, 3], [1, 2, 0, 3], [2, 0, 1, 3], [2, 1, 0, 3]];
    for _ in 0..150 {
        let seed = random.u64(..);
        let images = orders.into_iter().flat_map(|order| {
            let mut same = fastrand::Rng::with_seed(seed);
            random_module(&order.map(|position| all[position]), 3, &mut |bound| same.usize(..bound)).schemes
        });
        let mut module = module(images);
        if random.u8(..4) == 0 {
            module.schemes.pop_last();
        }
        assert_agrees_with_closure(&module, 4, &mut random);
        shared += usize::from(build(&module).recognisers.values().any(|r| matches!(r, Recogniser::Like(_))));
    }
    assert!(shared > 30, "{shared}");
}

#[test]
fn languages_that_are_not_regular_fall_back_alone() {
    let [balanced, call, rest, back] = [100, 101, 102, 103].map(Name);
    let automata = build(&module([T(balanced), Four(balanced, call, rest), Four(rest, balanced, back)]));
    assert_eq!([balanced, rest].map(|name| automaton(&automata, name)), [None, None]);
    assert_eq!(automaton(&automata, call), Some(Automaton::single_step(call)));
    assert_eq!(automaton(&automata, Name::EVERYWHERE).unwrap().states.len(), 1);
}

#[test]
fn words_of_exponential_length_fall_back() {
    let all = names(40);
    let automata = build(&module(all.windows(2).map(|pair| Four(pair[1], pair[0], pair[0]))));
    assert!(automaton(&automata, all[3]).is_some() && automaton(&automata, all[39]).is_none());
}

#[test]
fn the_budget_stops_the_construction() {
    let (module, cancelled) = (degrees_of_belief(&names(10)), Budget::unlimited());
    cancelled.cancel();
    assert_eq!(super::build(&module, &cancelled), Err(Exhausted::Cancelled));
    assert_eq!(super::build(&module, &Budget::new(None, 1000)), Err(Exhausted::Memory));
}
