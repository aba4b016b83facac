//! Boils a derivation down to what a person needs: new worlds, facts and case splits.
//!
//! It is read as a refutation, in which a negative occurrence holds and a positive one fails. A lemma is
//! shown where it is first used. A branch that closes on what is already known is a rule's condition.

use mmlp_kernel::format::{
    Answer, CertificateId, FormulaId, LemmaId, OccurrenceId, Sign, Step, Syntax, TermId,
};
use mmlp_kernel::syntax::Shape;
use mmlp_runtime::{IdMap, IdSet};

#[derive(Clone, Copy)]
pub enum Source {
    Query,
    Premise(FormulaId),
    /// A rule that needs no formula.
    Logic,
}

pub enum Remark {
    /// The query is supposed to fail.
    Goal(OccurrenceId),
    /// With the conditions that it needed.
    Fact(OccurrenceId, Vec<OccurrenceId>),
    Witness(TermId, OccurrenceId),
    /// An edge, and the formula that the child starts with.
    World(CertificateId, Option<OccurrenceId>),
    /// The cases that follow, and the conditions that were needed.
    Split(Vec<OccurrenceId>, Vec<OccurrenceId>),
    Case(OccurrenceId),
    /// These cannot all be so.
    Contradiction(Vec<OccurrenceId>),
    /// The case ends as an earlier one did.
    AsAbove,
}

pub struct Line {
    /// How many cases it is inside, counting one that it opens.
    pub depth: usize,
    pub remark: Remark,
    pub source: Source,
    /// The modal steps since the formula that it comes from was last shown.
    pub walks: Vec<CertificateId>,
}

/// How an occurrence came onto the present branch.
#[derive(Clone, Copy)]
struct Origin {
    source: Source,
    /// The latest modal step that has not been shown, as a position in `Outliner::walks`.
    walk: Option<usize>,
}

impl Origin {
    const LOGIC: Self = Self { source: Source::Logic, walk: None };
}

enum Task {
    /// Go on from this step, at this depth.
    Steps(usize, usize),
    /// The same, in a new case.
    Case(usize, usize, OccurrenceId, Origin),
    /// Go back to a branch that had this many occurrences.
    Forget(usize),
}

struct Outliner<'a> {
    syntax: &'a Syntax,
    answer: &'a Answer,
    /// For each step, where its subderivation ends, and whether its premises only check their new formulas.
    extents: Vec<(usize, bool)>,
    /// Each lemma's first step.
    lemmas: Vec<usize>,
    shown: IdSet<LemmaId>,
    origins: IdMap<OccurrenceId, Origin>,
    trail: Vec<OccurrenceId>,
    /// Linked lists: a certificate, and the one before it.
    walks: Vec<(CertificateId, Option<usize>)>,
    lines: Vec<Line>,
    tasks: Vec<Task>,
}

/// The most conditions or modal steps that one line names.
pub const MOST_NAMED: usize = 8;

pub fn outline(syntax: &Syntax, answer: &Answer) -> Vec<Line> {
    let opening = |(position, step): (usize, &Step)| matches!(step, Step::Lemma(..)).then_some(position + 1);
    let lemmas = answer.steps.iter().enumerate().filter_map(opening).collect();
    let (extents, shown, origins, trail, walks, lines) = Default::default();
    let tasks = vec![Task::Steps(0, 0)];
    let mut outliner =
        Outliner { syntax, answer, extents, lemmas, shown, origins, trail, walks, lines, tasks };
    outliner.measure();
    if let Some(goal) = answer.goal {
        let origin = outliner.say(0, Remark::Goal(goal), Origin { source: Source::Query, walk: None });
        outliner.record(goal, origin);
    }
    for &(formula, premise) in &answer.premises {
        outliner.gain(0, premise, Origin { source: Source::Premise(formula), walk: None });
    }
    while let Some(task) = outliner.tasks.pop() {
        match task {
            Task::Steps(position, depth) => outliner.follow(position, depth),
            Task::Case(position, depth, case, origin) => {
                outliner.tasks.extend([Task::Forget(outliner.trail.len()), Task::Steps(position, depth)]);
                outliner.say(depth, Remark::Case(case), Origin::LOGIC);
                outliner.record(case, origin);
            }
            Task::Forget(length) => {
                for id in outliner.trail.drain(length..) {
                    outliner.origins.remove(&id);
                }
            }
        }
    }
    outliner.lines
}

fn branches(conjuncts: &[(u32, OccurrenceId)]) -> impl Iterator<Item = OccurrenceId> + '_ {
    conjuncts.chunk_by(|one, next| one.1 == next.1).map(|same| same[0].1)
}

impl Outliner<'_> {
    fn measure(&mut self) {
        let steps = &self.answer.steps;
        self.extents = vec![(0, false); steps.len()];
        for (position, step) in steps.iter().enumerate().rev() {
            let gains: Vec<_> = match *step {
                Step::Axiom(..) | Step::Top(_) | Step::Builtin(_) | Step::ByLemma(_) => Vec::new(),
                Step::And(_, ref conjuncts) => branches(conjuncts).map(Some).collect(),
                Step::Or(_, _, part) | Step::Exists(_, _, part) | Step::Diamond(_, _, part) => {
                    vec![Some(part)]
                }
                Step::Lemma(..) => vec![None, None],
                _ => vec![None],
            };
            let (mut end, mut plain) = (position + 1, true);
            for gain in gains {
                plain &= gain.is_some_and(|gain| self.only_checks(gain, end));
                end = self.extents[end].0;
            }
            self.extents[position] = (end, plain);
        }
    }

    /// Whether the subderivation at this step just takes one formula apart, and finds its pieces known.
    fn only_checks(&self, formula: OccurrenceId, position: usize) -> bool {
        match self.answer.steps[position] {
            Step::Axiom(first, second) => first == formula || second == formula,
            Step::Top(whole) | Step::Builtin(whole) => whole == formula,
            Step::And(whole, _)
            | Step::Or(whole, ..)
            | Step::Exists(whole, ..)
            | Step::Diamond(whole, ..) => whole == formula && self.extents[position].1,
            _ => false,
        }
    }

    /// The known facts on which such a subderivation closes.
    fn conditions(&mut self, start: usize, mut origin: Origin) -> (Vec<OccurrenceId>, Origin) {
        let mut facts = Vec::new();
        for step in &self.answer.steps[start..self.extents[start].0] {
            match *step {
                Step::Axiom(first, second) => {
                    facts.extend([first, second].into_iter().filter(|id| self.origins.contains_key(id)));
                }
                Step::Builtin(fact) => facts.push(fact),
                Step::Diamond(_, certificate, _) => origin = self.through(origin, certificate),
                _ => {}
            }
        }
        (facts, origin)
    }

    fn origin(&self, id: OccurrenceId) -> Origin {
        self.origins.get(&id).copied().unwrap_or(Origin::LOGIC)
    }

    fn record(&mut self, id: OccurrenceId, origin: Origin) {
        self.origins.entry(id).or_insert_with(|| {
            self.trail.push(id);
            origin
        });
    }

    fn through(&mut self, origin: Origin, certificate: CertificateId) -> Origin {
        self.walks.push((certificate, origin.walk));
        Origin { walk: Some(self.walks.len() - 1), ..origin }
    }

    /// Returns the origin of what follows from this line.
    fn say(&mut self, depth: usize, remark: Remark, origin: Origin) -> Origin {
        let earlier = std::iter::successors(origin.walk, |&walk| self.walks[walk].1);
        let mut walks: Vec<_> = earlier.take(MOST_NAMED).map(|walk| self.walks[walk].0).collect();
        walks.reverse();
        self.lines.push(Line { depth, remark, source: origin.source, walks });
        Origin { walk: None, ..origin }
    }

    /// Of the formulas that a step takes apart, only the literals are shown.
    fn gain(&mut self, depth: usize, id: OccurrenceId, mut origin: Origin) {
        let occurrence = &self.answer.occurrences[id.0 as usize];
        if self.syntax.formula(occurrence.2).shape(occurrence.1) == Shape::Literal {
            origin = self.say(depth, Remark::Fact(id, Vec::new()), origin);
        }
        self.record(id, origin);
    }

    /// Shows the steps of one branch, until it closes or splits.
    fn follow(&mut self, mut position: usize, depth: usize) {
        loop {
            let step = &self.answer.steps[position];
            position += 1;
            match *step {
                Step::Axiom(..) | Step::Top(_) | Step::Builtin(_) => {
                    let (reasons, origin) = self.conditions(position - 1, Origin::LOGIC);
                    self.say(depth, Remark::Contradiction(reasons), origin);
                    return;
                }
                Step::Or(whole, _, part) | Step::Exists(whole, _, part) => {
                    self.gain(depth, part, self.origin(whole))
                }
                Step::Diamond(whole, certificate, body) => {
                    let origin = self.through(self.origin(whole), certificate);
                    self.gain(depth, body, origin);
                }
                Step::Reuse(body, certificate, result) => {
                    let origin = self.through(self.origin(body.unwrap_or(result)), certificate);
                    self.record(result, origin);
                }
                Step::Forall(whole, parameter, body) => {
                    let origin = self.say(depth, Remark::Witness(parameter, body), self.origin(whole));
                    self.record(body, origin);
                }
                Step::Box(whole, edge, body) => {
                    let origin = self.say(depth, Remark::World(edge, Some(body)), self.origin(whole));
                    self.record(body, origin);
                }
                Step::Serial(edge) => {
                    self.say(depth, Remark::World(edge, None), Origin::LOGIC);
                }
                Step::Lemma(..) => position = self.extents[position].0,
                Step::ByLemma(lemma) if self.shown.insert(lemma) => position = self.lemmas[lemma.0 as usize],
                Step::ByLemma(_) => {
                    self.say(depth, Remark::AsAbove, Origin::LOGIC);
                    return;
                }
                Step::And(whole, ref conjuncts) => match self.split(whole, conjuncts, position, depth) {
                    Some(next) => position = next,
                    None => return,
                },
            }
        }
    }

    /// Returns where the branch goes on, if just one conjunct is more than a condition.
    fn split(
        &mut self,
        whole: OccurrenceId,
        conjuncts: &[(u32, OccurrenceId)],
        first: usize,
        depth: usize,
    ) -> Option<usize> {
        let (mut origin, mut position) = (self.origin(whole), first);
        let (mut conditions, mut cases) = (Vec::new(), Vec::new());
        let all: Vec<_> = branches(conjuncts).collect();
        for (number, &branch) in all.iter().enumerate() {
            // A rule's head is shown even if it closes at once.
            let head =
                number + 1 == all.len() && self.answer.occurrences[branch.0 as usize].1 == Sign::Negative;
            if !head && self.only_checks(branch, position) {
                let (reasons, through) = self.conditions(position, origin);
                conditions.extend(reasons);
                origin = through;
            } else {
                cases.push((position, branch));
            }
            position = self.extents[position].0;
        }
        conditions.truncate(MOST_NAMED + 1);
        let remark = match cases[..] {
            [] => Remark::Contradiction(conditions),
            [(position, only)] => {
                let origin = self.say(depth, Remark::Fact(only, conditions), origin);
                self.record(only, origin);
                return Some(position);
            }
            _ => Remark::Split(cases.iter().map(|case| case.1).collect(), conditions),
        };
        let origin = self.say(depth, remark, origin);
        self.tasks.extend(
            cases.into_iter().rev().map(|(position, case)| Task::Case(position, depth + 1, case, origin)),
        );
        None
    }
}
