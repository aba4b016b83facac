//! Compares the store's unification with a transcription of the paper's rewrite rules.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use mmlp_runtime::budget::Budget;
use mmlp_runtime::name::Name;

use super::{Cell, Frozen, Kind, Level, Permissions, Store};

const PARAMETERS: u8 = 3;
const VARIABLES: usize = 5;

#[derive(Clone, PartialEq, Eq, Debug)]
enum Term {
    Flexible(usize),
    Parameter(u8),
    Apply(u32, Vec<Term>),
}

type Permission = BTreeSet<u8>;

impl Term {
    fn draw(random: &mut Rng, depth: u32) -> Self {
        match random.u32(0..10) {
            0..5 if depth > 0 => {
                let (name, arity) = [(Name::CONS.0, 2), (20, 1), (20, 2), (20, 2)][random.usize(0..4)];
                Self::Apply(name, (0..arity).map(|_| Self::draw(random, depth - 1)).collect())
            }
            0 => Self::Apply(random.u32(30..32), Vec::new()),
            1 | 5 => Self::Parameter(random.u8(1..=PARAMETERS)),
            _ => Self::Flexible(random.usize(0..VARIABLES)),
        }
    }

    fn leaves(&self) -> Vec<&Term> {
        match self {
            Self::Apply(_, arguments) => arguments.iter().flat_map(Self::leaves).collect(),
            leaf => vec![leaf],
        }
    }

    fn replace(&mut self, variable: usize, value: &Term) {
        match self {
            Self::Flexible(other) if *other == variable => *self = value.clone(),
            Self::Apply(_, arguments) => arguments.iter_mut().for_each(|term| term.replace(variable, value)),
            _ => {}
        }
    }

    /// Numbers the variables by first occurrence, and lists the old numbers.
    fn renumbered(&self, seen: &mut Vec<usize>) -> Term {
        match self {
            Self::Flexible(variable) => {
                Self::Flexible(seen.iter().position(|old| old == variable).unwrap_or_else(|| {
                    seen.push(*variable);
                    seen.len() - 1
                }))
            }
            Self::Apply(name, arguments) => {
                Self::Apply(*name, arguments.iter().map(|term| term.renumbered(seen)).collect())
            }
            parameter => parameter.clone(),
        }
    }
}

/// The paper's procedure. Gives the accumulator, or none on failure.
fn rewrite(mut equations: Vec<(Term, Term)>, permissions: &mut Vec<Permission>) -> Option<Vec<Term>> {
    let mut accumulator: Vec<_> = (0..VARIABLES).map(Term::Flexible).collect();
    while let Some(equation) = equations.pop() {
        let (variable, value) = match equation {
            (left, right) if left == right => continue,
            (Term::Apply(f, left), Term::Apply(g, right)) if f == g && left.len() == right.len() => {
                equations.extend(left.into_iter().zip(right));
                continue;
            }
            (Term::Flexible(x), term) | (term, Term::Flexible(x)) => {
                let leaves = term.leaves();
                let forbidden =
                    |leaf: &&Term| matches!(leaf, Term::Parameter(a) if !permissions[x].contains(a));
                if leaves.contains(&&Term::Flexible(x)) || leaves.iter().any(forbidden) {
                    return None;
                }
                let wider = leaves.iter().find_map(|leaf| match leaf {
                    Term::Flexible(y) if !permissions[*y].is_subset(&permissions[x]) => Some(*y),
                    _ => None,
                });
                if let Some(y) = wider {
                    permissions.push(&permissions[y] & &permissions[x]);
                    equations.push((Term::Flexible(x), term));
                    (y, Term::Flexible(permissions.len() - 1))
                } else {
                    (x, term)
                }
            }
            _ => return None,
        };
        let terms = equations.iter_mut().flat_map(|(left, right)| [left, right]).chain(&mut accumulator);
        terms.for_each(|term| term.replace(variable, &value));
    }
    Some(accumulator)
}

fn permission(level: Level) -> Permission {
    (1..=PARAMETERS.min(level.0)).collect()
}

fn write(store: &mut Store, variables: &[Cell], term: &Term) -> Cell {
    match term {
        Term::Flexible(variable) => variables[*variable],
        Term::Parameter(a) => {
            store.build(Cell::header(Kind::Parameter, (*a).into(), 0).at_level(Level(*a)), &[])
        }
        Term::Apply(name, arguments) if arguments.is_empty() => Cell::atom(Name(*name)),
        Term::Apply(name, arguments) => {
            let cells: Vec<_> = arguments.iter().map(|argument| write(store, variables, argument)).collect();
            store.build(Cell::header(Kind::Function, *name, cells.len()), &cells)
        }
    }
}

fn read(store: &Store, cell: Cell, permissions: &mut BTreeMap<usize, Permission>) -> Term {
    let cell = store.memory.resolve(cell);
    let header = store.functor(cell);
    if cell.is_variable() {
        permissions.insert(cell.address() as usize, permission(cell.permission()));
        Term::Flexible(cell.address() as usize)
    } else if header.is(Kind::Parameter) {
        Term::Parameter(header.id() as u8)
    } else {
        let arguments = if cell.is_compound() { store.arguments(cell) } else { 0..0 };
        Term::Apply(header.id(), arguments.map(|at| read(store, store.memory.get(at), permissions)).collect())
    }
}

/// Values up to renaming, with the permission of each variable in them.
fn canonical(values: Vec<Term>, permission_of: impl Fn(usize) -> Permission) -> (Term, Vec<Permission>) {
    let mut seen = Vec::new();
    (Term::Apply(0, values).renumbered(&mut seen), seen.into_iter().map(permission_of).collect())
}

fn state(store: &Store, variables: &[Cell]) -> (Term, Vec<Permission>) {
    let mut permissions = BTreeMap::new();
    let values = variables.iter().map(|&variable| read(store, variable, &mut permissions)).collect();
    canonical(values, |variable| permissions[&variable].clone())
}

#[test]
fn unification_agrees_with_the_papers_rules_and_survives_copying_and_collection() {
    let (mut random, mut store, mut solved) =
        (Rng::with_seed(5), Store::new(&Budget::unlimited()).unwrap(), 0);
    for _ in 0..30_000 {
        let levels = [(); VARIABLES]
            .map(|()| [Level(random.u8(0..=PARAMETERS)), Level::UNRESTRICTED][random.usize(0..2)]);
        let equations: Vec<_> = (0..random.usize(1..4))
            .map(|_| (Term::draw(&mut random, 2), Term::draw(&mut random, 2)))
            .collect();
        let mut permissions = levels.map(permission).to_vec();
        let expected = rewrite(equations.clone(), &mut permissions)
            .map(|values| canonical(values, |x| permissions[x].clone()));

        store.top = store.heap_start;
        let variables = levels.map(|level| store.new_variable(level));
        let cells: Vec<_> = equations
            .iter()
            .map(|(left, right)| [left, right].map(|term| write(&mut store, &variables, term)))
            .collect();
        store.boundary = store.top;
        let before = state(&store, &variables);
        let unified = cells.iter().all(|&[left, right]| store.unify(left, right));
        assert_eq!(unified.then(|| state(&store, &variables)), expected, "{equations:?} with {levels:?}");
        if let Some(expected) = &expected {
            solved += 1;
            let mut frozen = Frozen::default();
            store.freeze(&variables, Permissions::Keep, &mut frozen, &mut Vec::new());
            let start = store.thaw(&frozen.0).unwrap();
            let copies: [Cell; VARIABLES] = std::array::from_fn(|position| store.memory.at(start, position));
            let marks = store.collect(variables.into_iter().chain(copies)).unwrap();
            assert_eq!(&state(&store, &copies.map(|cell| marks.cell(cell))), expected);
        }
        store.undo_to(0);
        assert_eq!(state(&store, &variables), before, "undoing {equations:?}");
    }
    assert!(solved > 3000, "only {solved} problems had a unifier");
}

#[test]
fn shared_subterms_are_walked_once() {
    let mut store = Store::new(&Budget::unlimited()).unwrap();
    let tower = |store: &mut Store| {
        let leaf = store.new_variable(Level::UNRESTRICTED);
        (leaf, (0..200).fold(leaf, |term, _| store.cons(term, term)))
    };
    let ((left_leaf, left), (right_leaf, right)) = (tower(&mut store), tower(&mut store));
    assert!(store.unify(left, right));
    assert!(store.identical(left_leaf, right_leaf));
    let fresh = store.new_variable(Level::ANSWER);
    assert!(store.unify(fresh, left));
    assert!(!store.unify(right_leaf, fresh));
}
