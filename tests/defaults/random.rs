//! Random stratified programs, against an evaluator that tries every value.

use std::collections::BTreeSet;

use fastrand::Rng;
use mmlp_vm::{Engine, Outcome, Program, Query};

use crate::support::search;

const VALUES: std::ops::Range<i64> = 0..3;
const PREDICATES: usize = 5;
/// The root, and two modalities of which the second includes the first.
const BOXES: [&str; 3] = ["", "box[m] ", "box[n] "];

/// A box, a predicate and its arguments.
type Fact = (usize, usize, [i64; 2]);

#[derive(Clone, Copy)]
enum Argument {
    /// A rule has the first two, and each question around a goal has one more.
    Variable(usize),
    Value(i64),
}

enum Goal {
    /// With no box, it is read where its rule is.
    Atom(Option<usize>, usize, [Argument; 2]),
    Less(Argument, Argument),
    Absent(Vec<Goal>),
    Conditional(Vec<Goal>, Box<[Goal; 2]>),
    /// Compares an aggregate of the local variable with a value.
    Aggregate(&'static str, Vec<Goal>, Argument),
}

struct Rule {
    around: usize,
    head: (usize, usize),
    body: Vec<Goal>,
}

struct Generator {
    random: Rng,
    stratum: usize,
    is_boxed: bool,
}

impl Generator {
    fn argument(&mut self, variables: usize) -> Argument {
        match self.random.usize(..5) {
            0 => Argument::Value(self.random.i64(VALUES)),
            1 => Argument::Variable(variables - 1),
            _ => Argument::Variable(self.random.usize(..variables)),
        }
    }

    fn goals(&mut self, variables: usize, predicates: usize) -> Vec<Goal> {
        (0..self.random.usize(1..3)).map(|_| self.goal(variables, predicates)).collect()
    }

    fn goal(&mut self, variables: usize, predicates: usize) -> Goal {
        let (inner, lower) = (variables + 1, self.stratum);
        match self.random.usize(..if lower > 0 && variables < 4 { 10 } else { 5 }) {
            0 => Goal::Less(self.argument(variables), self.argument(variables)),
            1..5 => {
                let context = (!self.is_boxed).then(|| self.random.usize(..3));
                let arguments = [self.argument(variables), self.argument(variables)];
                Goal::Atom(context, self.random.usize(..predicates), arguments)
            }
            5..8 => Goal::Absent(self.goals(inner, lower)),
            8 => {
                let branches = [self.goal(inner, predicates), self.goal(variables, predicates)];
                Goal::Conditional(self.goals(inner, lower), branches.into())
            }
            _ => {
                let kind = self.random.choice(["count", "sum", "max", "min", "list"]).unwrap();
                Goal::Aggregate(kind, self.goals(inner, lower), self.argument(variables))
            }
        }
    }
}

struct Writer {
    /// The names of the variables in scope. No two questions share one.
    scope: Vec<String>,
    named: usize,
}

impl Writer {
    fn argument(&self, argument: Argument) -> String {
        match argument {
            Argument::Variable(number) => self.scope[number].clone(),
            Argument::Value(value) => value.to_string(),
        }
    }

    /// Opens the scope of a new local, which gets its value last, so that the goals may have to wait for it.
    fn question(&mut self, goals: &[Goal]) -> String {
        self.named += 1;
        let local = format!("Z{}", self.named);
        self.scope.push(local.clone());
        let goals: Vec<_> = goals.iter().map(|goal| self.goal(goal)).collect();
        format!("({}, value({local}))", goals.join(", "))
    }

    fn goal(&mut self, goal: &Goal) -> String {
        let outer = self.scope.len();
        let text = match goal {
            Goal::Atom(context, predicate, [first, second]) => {
                let prefix = BOXES[context.unwrap_or(0)];
                format!("{prefix}p{predicate}({}, {})", self.argument(*first), self.argument(*second))
            }
            Goal::Less(left, right) => format!("{} < {}", self.argument(*left), self.argument(*right)),
            Goal::Absent(goals) => format!("\\+ {}", self.question(goals)),
            Goal::Conditional(condition, branches) => {
                let (condition, then) = (self.question(condition), self.goal(&branches[0]));
                self.scope.pop();
                format!("({condition} -> {then} ; {})", self.goal(&branches[1]))
            }
            Goal::Aggregate(kind, goals, bound) => {
                let (goals, bound, local) = (self.question(goals), self.argument(*bound), &self.scope[outer]);
                match *kind {
                    "list" => format!("findall({local}, {goals}, [{bound} | _])"),
                    "count" => format!("aggregate_all(count, {goals}, {bound})"),
                    _ => format!("aggregate_all({kind}({local}), {goals}, {bound})"),
                }
            }
        };
        self.scope.truncate(outer);
        text
    }
}

/// Positive goals are read in `world`, and questions under the box that was written around the rule.
fn holds(goal: &Goal, values: &[i64], [world, written]: [usize; 2], facts: &BTreeSet<Fact>) -> bool {
    let value = |argument: &Argument| match *argument {
        Argument::Variable(number) => values[number],
        Argument::Value(value) => value,
    };
    let with = |local| [values, &[local]].concat();
    let answers = |goals: &[Goal]| -> Vec<_> {
        VALUES
            .filter(|&local| goals.iter().all(|goal| holds(goal, &with(local), [written; 2], facts)))
            .collect()
    };
    match goal {
        Goal::Atom(context, predicate, arguments) => {
            facts.contains(&(context.unwrap_or(world), *predicate, arguments.each_ref().map(value)))
        }
        Goal::Less(left, right) => value(left) < value(right),
        Goal::Absent(goals) => answers(goals).is_empty(),
        Goal::Conditional(condition, branches) => match &answers(condition)[..] {
            [] => holds(&branches[1], values, [world, written], facts),
            found => found.iter().any(|&local| holds(&branches[0], &with(local), [world, written], facts)),
        },
        Goal::Aggregate(kind, goals, bound) => {
            let found = answers(goals).into_iter();
            Some(value(bound))
                == match *kind {
                    "count" => Some(found.len() as i64),
                    "sum" => Some(found.sum()),
                    "max" => found.max(),
                    _ => found.min(),
                }
        }
    }
}

/// The boxes in which something holds that is stated under this one.
fn reached(context: usize) -> std::ops::RangeInclusive<usize> {
    context..=if context == 1 { 2 } else { context }
}

/// A program, and all that follows from it.
fn program(seed: u64) -> (String, BTreeSet<Fact>) {
    let mut generator = Generator { random: Rng::with_seed(seed), stratum: 0, is_boxed: false };
    let mut lines = vec![":- axiom I(m, n).".to_owned(), "box[*] (value(0), value(1), value(2)).".to_owned()];
    let mut facts = BTreeSet::new();
    for predicate in 0..PREDICATES {
        for _ in 0..generator.random.usize(1..9 - predicate) {
            let random = &mut generator.random;
            let (context, [x, y]) = (random.usize(..3), [random.i64(VALUES), random.i64(VALUES)]);
            lines.push(format!("{}p{predicate}({x}, {y}).", BOXES[context]));
            facts.extend(reached(context).map(|context| (context, predicate, [x, y])));
        }
        let mut rules = Vec::new();
        for _ in 0..generator.random.usize(1..4) {
            let (context, is_boxed) = (generator.random.usize(..3), generator.random.bool());
            (generator.stratum, generator.is_boxed) = (predicate, is_boxed);
            let (around, inner) = if is_boxed { (context, 0) } else { (0, context) };
            let rule = Rule { around, head: (inner, predicate), body: generator.goals(2, predicate + 1) };
            let mut writer = Writer { scope: vec!["X".into(), "Y".into()], named: 0 };
            let mut body: Vec<_> = rule.body.iter().map(|goal| writer.goal(goal)).collect();
            body.extend(["value(X)".into(), "value(Y)".into()]);
            generator.random.shuffle(&mut body);
            lines.push(format!(
                "{}({}p{predicate}(X, Y) :- {}).",
                BOXES[around],
                BOXES[inner],
                body.join(", ")
            ));
            rules.push(rule);
        }
        saturate(&rules, &mut facts);
    }
    generator.random.shuffle(&mut lines);
    (lines.join("\n"), facts)
}

fn saturate(rules: &[Rule], facts: &mut BTreeSet<Fact>) {
    let mut known = 0;
    while std::mem::replace(&mut known, facts.len()) < facts.len() {
        for (Rule { around, head: (inner, predicate), body }, x) in
            rules.iter().flat_map(|rule| VALUES.map(move |x| (rule, x)))
        {
            for (world, y) in reached(*around).flat_map(|world| VALUES.map(move |y| (world, y))) {
                if body.iter().all(|goal| holds(goal, &[x, y], [world, *around], facts)) {
                    facts.extend(reached(world + inner).map(|context| (context, *predicate, [x, y])));
                }
            }
        }
    }
}

fn compare(seeds: std::ops::Range<u64>, engine: Engine) {
    for seed in seeds {
        let (source, facts) = program(seed);
        let program = Program::from_source(&source).unwrap_or_else(|error| panic!("{source}\n{error}"));
        for (context, predicate) in
            (0..3).flat_map(|context| (2..PREDICATES).map(move |predicate| (context, predicate)))
        {
            let own = facts.iter().filter(|fact| (fact.0, fact.1) == (context, predicate));
            let expected = own.map(|(.., [x, y])| format!("X = {x}, Y = {y}")).collect();
            let query = format!("{}p{predicate}(X, Y)", BOXES[context]);
            let found = search(&program, Query::new(&query).engine(engine));
            assert_eq!(found, (expected, Outcome::Complete), "seed {seed}: {query}\n{source}");
        }
    }
}

#[test]
fn the_machine_agrees_with_a_plain_evaluator() {
    compare(0..60, Engine::Machine);
}

#[test]
#[ignore = "takes minutes"]
fn the_engines_agree_with_a_plain_evaluator_on_many_programs() {
    compare(60..3000, Engine::Both);
}
