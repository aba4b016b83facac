//! Boils a derivation down to what a person needs: new worlds, facts and case splits.
//!
//! It is read as a refutation, in which a negative occurrence holds and a positive one fails. A lemma is
//! shown where it is first used. A branch that closes on what is already known is a rule's condition.

use mmlp_kernel::format::{Answer, CertificateId, FormulaId, LemmaId, OccurrenceId, Sign, Step, TermId};

use mmlp_runtime::{IdMap, IdSet};

#[derive(Clone, Copy)]
pub enum Source {
    Query,
    Premise(FormulaId),
    /// A rule that needs no formula.
    Logic,
}

#[derive(Clone, Copy)]
pub enum Reason {
    /// It is on the branch.
    Known(OccurrenceId),
    /// It would close the branch, so its opposite is so.
    Shown(OccurrenceId),
}

pub enum Remark {
    /// The query is supposed to fail.
    Goal(OccurrenceId),
    /// With the conditions that it needed.
    Fact(OccurrenceId, Vec<Reason>),
    Witness(TermId, OccurrenceId),
    /// An edge, and the formula that the child starts with.
    World(CertificateId, Option<OccurrenceId>),
    /// An edge whose child is the world at the end of a certificate.
    SameWorld(CertificateId, CertificateId),
    /// The cases that follow, and the conditions that were needed.
    Split(Vec<OccurrenceId>, Vec<Reason>),
    Case(OccurrenceId),
    /// A condition that needs a proof of its own, and so is supposed to fail.
    Subgoal(OccurrenceId),
    /// These cannot all be so.
    Contradiction(Vec<Reason>),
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
    /// The certificate of the world that its body is at already.
    reused: Option<CertificateId>,
}

impl Origin {
    const LOGIC: Self = Self { source: Source::Logic, walk: None, reused: None };
}

enum Task {
    /// Go on from this step, at this depth, with a new occurrence and a line about it.
    Open(usize, usize, OccurrenceId, Remark, Origin),
    /// Go back to a branch that had this many occurrences.
    Forget(usize),
}

struct Outliner<'a> {
    answer: &'a Answer,
    /// For each step, where its subderivation ends, and whether its premises only check their new formulas.
    extents: Vec<(usize, bool)>,
    /// Each lemma's first step.
    lemmas: Vec<usize>,
    shown: IdSet<LemmaId>,
    /// The occurrences on which some branch closes.
    closing: IdSet<OccurrenceId>,
    origins: IdMap<OccurrenceId, Origin>,
    trail: Vec<OccurrenceId>,
    /// Linked lists: a certificate, and the one before it.
    walks: Vec<(CertificateId, Option<usize>)>,
    lines: Vec<Line>,
    tasks: Vec<Task>,
}

/// The most conditions or modal steps that one line names.
pub const MOST_NAMED: usize = 8;

pub fn outline(answer: &Answer) -> Vec<Line> {
    let opening = |(position, step): (usize, &Step)| matches!(step, Step::Lemma(..)).then_some(position + 1);
    let lemmas = answer.steps.iter().enumerate().filter_map(opening).collect();
    let (extents, shown, closing, origins, trail, walks, lines, tasks) = Default::default();
    let mut outliner =
        Outliner { answer, extents, lemmas, shown, closing, origins, trail, walks, lines, tasks };
    outliner.measure();
    if let Some(goal) = answer.goal {
        let origin = outliner.say(0, Remark::Goal(goal), Origin { source: Source::Query, ..Origin::LOGIC });
        outliner.record(goal, origin);
    }
    for &(formula, premise) in &answer.premises {
        outliner.gain(0, premise, Origin { source: Source::Premise(formula), ..Origin::LOGIC });
    }
    outliner.follow(0, 0);
    while let Some(task) = outliner.tasks.pop() {
        match task {
            Task::Open(position, depth, gain, remark, origin) => {
                let origin = outliner.say(depth, remark, origin);
                outliner.record(gain, origin);
                outliner.follow(position, depth);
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
            if let Step::Axiom(first, second) = *step {
                self.closing.extend([first, second]);
            }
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
    fn conditions(&mut self, start: usize, mut origin: Origin) -> (Vec<Reason>, Origin) {
        let mut facts = Vec::new();
        for step in &self.answer.steps[start..self.extents[start].0] {
            match *step {
                Step::Axiom(first, second) => {
                    let known = [first, second].into_iter().filter(|id| self.origins.contains_key(id));
                    facts.extend(known.map(Reason::Known));
                }
                Step::Builtin(fact) => facts.push(Reason::Shown(fact)),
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

    /// Of the formulas that a step takes apart, only those that close a branch are shown.
    fn gain(&mut self, depth: usize, id: OccurrenceId, mut origin: Origin) {
        if self.closing.contains(&id) {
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
                    let (mut reasons, origin) = self.conditions(position - 1, Origin::LOGIC);
                    // What the line before has just said need not be said again.
                    if let Some(Remark::Fact(latest, _) | Remark::Case(latest)) =
                        self.lines.last().map(|line| &line.remark)
                    {
                        reasons.retain(|reason| !matches!(reason, Reason::Known(known) if known == latest));
                    }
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
                    self.record(
                        result,
                        Origin { reused: Some(certificate), ..self.origin(body.unwrap_or(result)) },
                    );
                }
                Step::Forall(whole, parameter, body) => {
                    let origin = self.say(depth, Remark::Witness(parameter, body), self.origin(whole));
                    self.record(body, origin);
                }
                Step::Box(whole, edge, body) => {
                    let origin = self.origin(whole);
                    let remark = origin
                        .reused
                        .map_or(Remark::World(edge, Some(body)), |walk| Remark::SameWorld(edge, walk));
                    let origin = self.say(depth, remark, Origin { reused: None, ..origin });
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
                Step::Cut(..) | Step::Goals(_) => unreachable!("a shared derivation is not explained"),
                Step::And(whole, ref conjuncts) => return self.split(whole, conjuncts, position, depth),
            }
        }
    }

    /// Sorts the branches into conditions that are known, conditions to be shown, and cases.
    fn split(&mut self, whole: OccurrenceId, conjuncts: &[(u32, OccurrenceId)], first: usize, depth: usize) {
        let (mut origin, mut position) = (self.origin(whole), first);
        let (mut conditions, mut cases) = (Vec::new(), Vec::new());
        let all: Vec<_> = branches(conjuncts).collect();
        for (number, &branch) in all.iter().enumerate() {
            // A rule's head is shown even if it closes at once.
            let head = number + 1 == all.len() && self.holds(branch);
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
        match cases[..] {
            [] => drop(self.say(depth, Remark::Contradiction(conditions), origin)),
            [ref subgoals @ .., (position, head)]
                if subgoals.iter().all(|subgoal| !self.holds(subgoal.1)) =>
            {
                conditions.extend(subgoals.iter().map(|subgoal| Reason::Shown(subgoal.1)));
                self.tasks.push(Task::Open(position, depth, head, Remark::Fact(head, conditions), origin));
                for &(position, subgoal) in subgoals.iter().rev() {
                    self.add_branch(
                        position,
                        depth,
                        subgoal,
                        Remark::Subgoal(subgoal),
                        Origin { walk: None, ..origin },
                    );
                }
            }
            _ => {
                let remark = Remark::Split(cases.iter().map(|case| case.1).collect(), conditions);
                let origin = self.say(depth, remark, origin);
                for (position, case) in cases.into_iter().rev() {
                    self.add_branch(position, depth, case, Remark::Case(case), origin);
                }
            }
        }
    }

    fn add_branch(
        &mut self,
        position: usize,
        depth: usize,
        gain: OccurrenceId,
        remark: Remark,
        origin: Origin,
    ) {
        self.tasks.push(Task::Forget(self.trail.len()));
        self.tasks.push(Task::Open(position, depth + 1, gain, remark, origin));
    }

    fn holds(&self, id: OccurrenceId) -> bool {
        self.answer.occurrences[id.0 as usize].1 == Sign::Negative
    }
}
