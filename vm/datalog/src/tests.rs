//! Drawn rules, called in every mode and on scraps of fuel, against a naive evaluator.

use std::collections::BTreeSet;

use fastrand::Rng;
use mmlp_runtime::syntax::Syntax;

use crate::{Atom, Database, Definition, Halt, Item, Read, Rule, Value};

type Rows = BTreeSet<Vec<Value>>;

const RELATIONS: usize = 6;
/// The first relations have no rules. Those from `UPPER` on may ask about the ones before.
const FIXED: usize = 2;
const UPPER: usize = 4;
const VARIABLES: usize = 4;

struct Drawn {
    arities: Vec<usize>,
    domain: Vec<Value>,
    /// Each with whether it is doubtful.
    facts: Vec<(usize, Vec<Value>, bool)>,
    rules: Vec<Rule>,
}

impl Drawn {
    fn new(rng: &mut Rng) -> Self {
        let arities: Vec<_> = (0..RELATIONS).map(|_| [0, 1, 2, 2, 2, 3, 4][rng.usize(..7)]).collect();
        // Large values keep a relation from being stored as bits.
        let domain = [0, 1, 2, if rng.bool() { 3 } else { 70_000 }].to_vec();
        let mut drawn = Self { arities, domain, facts: Vec::new(), rules: Vec::new() };
        let has_doubts = rng.bool();
        for _ in 0..rng.usize(5..40) {
            let relation = if rng.u8(..5) == 0 { rng.usize(..RELATIONS) } else { rng.usize(..FIXED) };
            let row = (0..drawn.arities[relation]).map(|_| drawn.domain[rng.usize(..4)]).collect();
            drawn.facts.push((relation, row, has_doubts && rng.u8(..6) == 0));
        }
        drawn.rules = (0..rng.usize(3..10)).map(|_| drawn.rule(rng, has_doubts)).collect();
        drawn
    }

    fn rule(&self, rng: &mut Rng, has_doubts: bool) -> Rule {
        let atom = |rng: &mut Rng, relation: usize, slots: &[usize]| {
            let arguments = (0..self.arities[relation]).map(|_| slots[rng.usize(..slots.len())]).collect();
            Atom { relation, arguments }
        };
        let head = rng.usize(FIXED..RELATIONS);
        let usable = if head < UPPER { UPPER } else { RELATIONS };
        let goal = |rng: &mut Rng| {
            let relation = rng.usize(..usable);
            Item::Holds(atom(rng, relation, &[0, 0, 1, 1, 2, 2, 3, VARIABLES]))
        };
        let mut body: Vec<_> = (0..rng.usize(1..4)).map(|_| goal(rng)).collect();
        let bound: Vec<_> = body.iter().flat_map(Item::slots).chain([VARIABLES]).collect();
        let (lower, [left, right]) = (rng.usize(..UPPER), [(); 2].map(|()| bound[rng.usize(..bound.len())]));
        let test = match rng.u8(..5) {
            0 => Some(Item::Different(left, right)),
            1 => Some(Item::Same(left, right)),
            2 | 3 if head >= UPPER && !has_doubts => {
                Some(Item::Asks(atom(rng, lower, &bound), rng.u8(..4) == 0))
            }
            _ => None,
        };
        body.extend(test);
        rng.shuffle(&mut body);
        let constants = [vec![None; VARIABLES], vec![Some(self.domain[rng.usize(..4)])]].concat();
        Rule { head: atom(rng, head, &bound), body, constants, is_doubtful: has_doubts && rng.u8(..6) == 0 }
    }

    fn least_model(&self, with_doubts: bool) -> Vec<Rows> {
        let mut model = vec![Rows::new(); RELATIONS];
        for (relation, row, _) in self.facts.iter().filter(|fact| with_doubts || !fact.2) {
            model[*relation].insert(row.clone());
        }
        for last in [UPPER, RELATIONS] {
            let rules = self
                .rules
                .iter()
                .filter(|rule| rule.head.relation < last && (with_doubts || !rule.is_doubtful));
            while rules.clone().filter(|rule| self.apply(rule, &mut model)).count() > 0 {}
        }
        model
    }

    /// Whether it gave a new row.
    fn apply(&self, rule: &Rule, model: &mut [Rows]) -> bool {
        let before = model[rule.head.relation].len();
        for choice in 0..1 << (2 * VARIABLES) {
            let value = |slot: usize| rule.constants[slot].unwrap_or(self.domain[choice >> (2 * slot) & 3]);
            let row = |atom: &Atom| atom.arguments.iter().map(|&slot| value(slot)).collect::<Vec<_>>();
            let holds = |item: &Item| match item {
                Item::Holds(atom) => model[atom.relation].contains(&row(atom)),
                Item::Asks(atom, present) => model[atom.relation].contains(&row(atom)) == *present,
                Item::Same(left, right) => value(*left) == value(*right),
                Item::Different(left, right) => value(*left) != value(*right),
                other => unreachable!("{other:?} is not drawn"),
            };
            if rule.body.iter().all(holds) {
                model[rule.head.relation].insert(row(&rule.head));
            }
        }
        model[rule.head.relation].len() > before
    }

    fn load<'a>(&self, syntax: &'a Syntax) -> Database<'a> {
        let mut database = Database::new(syntax);
        for &arity in &self.arities {
            let id = database.declare(arity);
            let rules = self.rules.iter().filter(|rule| rule.head.relation == id).cloned().collect();
            database.define(id, Definition { rules, size: 10, ..Definition::default() });
        }
        self.facts
            .iter()
            .for_each(|(relation, row, is_doubtful)| database.give(*relation, row, *is_doubtful));
        database
    }
}

/// The call's certain rows and its doubtful ones. Neither has a row twice.
fn ask(database: &mut Database, (relation, columns): (usize, u32), key: &[Value], fuel: i64) -> [Rows; 2] {
    let proposal = database.propose(relation, columns).expect("the rules are safe");
    let access = database.install(proposal);
    database.call(access, key);
    [false, true].map(|doubtful| {
        let (mut rows, mut row, mut position) = (Rows::new(), Vec::new(), 0);
        loop {
            match database.read((access, key), position, doubtful, &mut row) {
                Read::End if database.is_complete() => return rows,
                Read::End => assert_ne!(database.run(&mut { fuel }), Err(Halt::Undecided)),
                read => {
                    assert!(read == Read::Other || rows.insert(row.clone()), "{row:?} came twice");
                    position += 1;
                }
            }
        }
    })
}

#[test]
fn every_call_gives_the_rows_of_the_least_model() {
    let (syntax, mut found) = (Syntax::default(), [0, 0]);
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let drawn = Drawn::new(&mut rng);
        let (certain, possible) = (drawn.least_model(false), drawn.least_model(true));
        let mut database = drawn.load(&syntax);
        for _ in 0..12 {
            let relation = rng.usize(..RELATIONS);
            let columns = rng.u32(..1 << drawn.arities[relation]);
            let key: Vec<_> = (0..columns.count_ones()).map(|_| drawn.domain[rng.usize(..4)]).collect();
            let fits = |row: &&Vec<Value>| {
                (0..row.len()).filter(|at| columns >> at & 1 == 1).map(|at| &row[at]).eq(&key)
            };
            let expected: [Rows; 2] = [
                certain[relation].iter().filter(fits).cloned().collect(),
                possible[relation].difference(&certain[relation]).filter(fits).cloned().collect(),
            ];
            let fuel = [0, 7, 10_000][rng.usize(..3)];
            assert_eq!(ask(&mut database, (relation, columns), &key, fuel), expected, "seed {seed}");
            found = [found[0] + expected[0].len(), found[1] + expected[1].len()];
        }
    }
    assert!(found[0] > 2000 && found[1] > 100, "{found:?}");
}

#[test]
fn a_bound_call_derives_only_what_it_needs() {
    let atom = |relation, arguments: [usize; 2]| Atom { relation, arguments: arguments.to_vec() };
    let rule = |body: &[Atom]| Rule {
        head: atom(1, [0, 1]),
        body: body.iter().cloned().map(Item::Holds).collect(),
        constants: vec![None; 3],
        is_doubtful: false,
    };
    let rules = vec![rule(&[atom(0, [0, 1])]), rule(&[atom(1, [0, 2]), atom(0, [2, 1])])];
    let facts = (0..3000).map(|node| (0, vec![node, node + 1], false)).collect();
    let syntax = Syntax::default();
    let mut database = Drawn { arities: vec![2, 2], domain: Vec::new(), facts, rules }.load(&syntax);
    assert_eq!(ask(&mut database, (1, 1), &[10], 1000)[0].len(), 2990);
    assert!(database.bytes() < 1 << 20, "the whole closure has 4.5 million rows");
}
