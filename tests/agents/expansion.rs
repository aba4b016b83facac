//! A program with variable modalities has the answers of the one in which each formula is written out for each agent.

use std::collections::BTreeSet;

use fastrand::Rng;
use mmlp_vm::{Answer, Outcome, Program};

use super::on_the_machine;
use crate::support::search;

const NAMED: [&str; 3] = ["a", "b", "team(a)"];
/// With no test that two modalities differ, one more stands for all that the program does not name.
const AGENTS: [&str; 4] = ["a", "b", "team(a)", "other"];
const PREDICATES: [&str; 4] = ["p", "q", "r", "s"];

struct Drawer {
    random: Rng,
    /// Whether to draw only what the machine alone is sure to finish: rules at the root, single boxes and no diamond.
    tame: bool,
}

impl Drawer {
    fn pick<'a>(&mut self, items: &[&'a str]) -> &'a str {
        items[self.random.usize(..items.len())]
    }

    fn operators(&mut self, most: usize, others: &[&str], diamonds: bool) -> String {
        let operator = |drawer: &mut Self| {
            let kind = if diamonds && !drawer.tame && drawer.random.u8(..5) == 0 { "diamond" } else { "box" };
            format!("{kind}[{}] ", drawer.pick(&[&NAMED[..], others].concat()))
        };
        (0..self.random.usize(..=2 * most).div_ceil(2)).map(|_| operator(self)).collect()
    }

    fn schemes(&mut self) -> String {
        let logics: &[_] =
            if self.tame { &["K", "KD45", "K4"] } else { &["K", "K", "KD45", "K45", "T", "S4", "S5", "KB"] };
        let mut text: String =
            NAMED.map(|agent| format!(":- logic {}({agent}).\n", self.pick(logics))).concat();
        if self.random.bool() {
            text += &format!(":- axiom I({}, {}).\n", self.pick(&NAMED), self.pick(&NAMED));
        }
        text
    }

    fn rule(&mut self) -> String {
        let (rank, variables) = (self.random.usize(1..PREDICATES.len()), ["A", "A", "B"]);
        let prefix = self.operators(if self.tame { 0 } else { 2 }, &["A", "B", "*"], false);
        // Under a box, recursion could make worlds without end.
        let lower = &PREDICATES[..rank + usize::from(self.tame)];
        let mut body: Vec<_> = (0..self.random.usize(1..=2))
            .map(|_| self.operators(1, &variables, true) + self.pick(lower) + "(X)")
            .collect();
        if self.random.bool() {
            body.insert(self.random.usize(..=body.len()), "trusts(A, B)".into());
        }
        format!(
            "{prefix}({}{}(X) :- {})",
            self.operators(1, &variables, true),
            PREDICATES[rank],
            body.join(", ")
        )
    }

    fn statements(&mut self) -> Vec<String> {
        let mut statements = Vec::new();
        for _ in 0..3 {
            for predicate in &PREDICATES[..2] {
                let prefix = self.operators(if self.tame { 1 } else { 2 }, &["A", "*"], true);
                statements.push(format!("{prefix}{predicate}({})", self.pick(&["c", "d"])));
            }
            statements.push(format!("box[*] trusts({}, {})", self.pick(&NAMED), self.pick(&NAMED)));
            statements.push(self.rule());
        }
        statements
    }
}

fn instances(statement: &str) -> BTreeSet<String> {
    let pairs = AGENTS.iter().flat_map(|first| AGENTS.map(|second| (first, second)));
    pairs.map(|(first, second)| statement.replace('A', first).replace('B', second)).collect()
}

/// The pairs of an agent and a value of `X` that the answer covers.
fn covered(answer: &Answer) -> Vec<(&'static str, String)> {
    let text = |variable| answer.texts().find(|text| text.0 == variable).map(|text| text.1);
    let fits = |agent: &&str| text("Who").is_none_or(|who| who == *agent || who.starts_with('_'));
    let agents: Vec<_> = AGENTS.into_iter().filter(fits).collect();
    assert!(!agents.is_empty(), "{answer} names no agent");
    agents.into_iter().map(|agent| (agent, format!("X = {}", text("X").unwrap()))).collect()
}

/// Gives how many queries had answers.
fn compare(seed: u64, tame: bool) -> usize {
    let mut drawer = Drawer { random: Rng::with_seed(seed), tame };
    let (schemes, statements) = (drawer.schemes(), drawer.statements());
    let source = format!("{schemes}{}.", statements.join(".\n"));
    let expanded: Vec<_> = statements.iter().flat_map(|statement| instances(statement)).collect();
    let expanded = Program::from_source(&format!("{schemes}{}.", expanded.join(".\n"))).unwrap();
    let (program, mut answered) = (Program::from_source(&source).unwrap(), 0);
    for predicate in PREDICATES {
        let query = format!("{}{predicate}(X)", drawer.operators(2, &["Who", "Who"], true));
        let mut expected = BTreeSet::new();
        for agent in AGENTS {
            let (answers, outcome) = search(&expanded, query.replace("Who", agent).as_str().into());
            assert_eq!(outcome, Outcome::Complete, "{query} for {agent}, written out from\n{source}");
            expected.extend(answers.into_iter().map(|answer| (agent, answer)));
        }
        let (mut answers, mut given) = (program.ask(&on_the_machine(&query)).unwrap(), BTreeSet::new());
        while (tame || !expected.is_subset(&given))
            && let Some(answer) = answers.next()
        {
            given.extend(covered(&answer));
        }
        assert_eq!(given, expected, "{query} of\n{source}");
        assert!(!tame || answers.finish().unwrap().outcome() == Outcome::Complete, "{query} of\n{source}");
        answered += usize::from(!expected.is_empty());
    }
    answered
}

#[test]
fn rules_at_the_root_give_just_the_answers_of_their_instances() {
    assert!((0..60).map(|seed| compare(seed, true)).sum::<usize>() > 60);
}

#[test]
fn rules_under_boxes_and_with_diamonds_give_the_answers_of_their_instances() {
    assert!((0..40).map(|seed| compare(seed, false)).sum::<usize>() > 40);
}
