//! Chooses the jobs from the form of the problem, and gives each its share of the time.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use mmlp_runtime::budget::Exhausted;

use super::conjectures::Conjectures;
use super::effort::Work;
use super::formulas::{Formula, View};
use super::jobs::{Harvest, Job, Method, Prover, Refuter, Shared, Survey, Turn};

use super::layers::Logic;
use super::tableau::{Order, Prices};
use super::task::Task;
use super::tidy;
use mmlp_engine::countermodel::Countermodel;
use mmlp_engine::{Board, Ending};

/// With more answers than this, their shapes no longer fit in a model.
const MOST_ANSWERS: usize = 2000;
/// How long the engine works before it starts to rest, and how much longer it then rests than it works.
type Pace = (Duration, u32);
const FULL_PACE: Pace = (Duration::MAX, 0);
/// For what suits the machine. A search without end there mostly has a very small countermodel.
const SLOW_PACE: Pace = (Duration::from_millis(20), 40);
/// Arithmetic leaves few finite models.
const SLOWEST_PACE: Pace = (Duration::from_millis(5), 150);
const NAP: Duration = Duration::from_millis(5);

/// Up to so many conjectures are just tried in turn.
const FEW_CONJECTURES: usize = 16;

/// Two ways to rank instances. Each finds proofs that the other is slow at.
const CAUTIOUS: Prices = Prices { split: 2, new_term: 2, hint: 1, guess: 3, fatigue: 2 };
const BOLD: Prices = Prices { split: 1, new_term: 1, hint: 2, guess: 4, fatigue: 0 };

struct Entry<'a> {
    job: Box<dyn Job<'a> + 'a>,
    share: u32,
    /// The time used, divided by the share.
    charged: Duration,
    /// How far its last turn overran. Rounds grow, so the next is taken to overrun more.
    overrun: Duration,
    idle: bool,
}

fn jobs<'a>(task: &Task, conjectures: &Conjectures) -> Vec<Entry<'a>> {
    let mut entries = Vec::new();
    let mut add = |share, job: Box<dyn Job<'a> + 'a>| {
        entries.push(Entry { job, share, charged: Duration::ZERO, overrun: Duration::ZERO, idle: false });
    };
    let prover = |method| Box::new(Prover::new(method));
    add(if task.has_quantifiers { 3 } else { 1 }, Box::new(Refuter::new(!task.has_quantifiers)));
    add(2, prover(Method::Tableau(Order::Fair(CAUTIOUS))));
    if task.has_quantifiers {
        add(2, prover(Method::Tableau(Order::Fair(BOLD))));
        if task.has_comparisons {
            add(2, Box::new(Refuter::new(true)));
        }
    } else if task.has_modalities {
        add(3, prover(Method::Tableau(Order::Deep)));
        if !task.frame.has_converse {
            add(4, prover(Method::Layers(Logic::Whole)));
        }
        if task.frame.productions.iter().any(|it| it.body.len() != 1) && !task.frame.is_universal() {
            add(1, prover(Method::Layers(Logic::Weakened)));
        }
    }
    if !conjectures.is_exhaustive() {
        add(2, Box::new(Survey::new(false)));
        add(2, Box::new(Survey::new(true)));
    }
    if !conjectures.is_exhaustive() || task.has_quantifiers && conjectures.count() > FEW_CONJECTURES {
        add(3, Box::new(Harvest::new(CAUTIOUS)));
    }
    entries
}

fn pace(task: &Task) -> Pace {
    // A problem file is there to be proved, whatever its form.
    if task.problem.object.theory.conjecture.is_some() || !suits_machine(task) {
        FULL_PACE
    } else if task.has_comparisons {
        SLOWEST_PACE
    } else {
        SLOW_PACE
    }
}

/// Whether the problem is plain Prolog, or a large modal one with no disjunctive or existential head. The machine is far
/// better at those, and the two threads may share a core.
fn suits_machine(task: &Task) -> bool {
    let formulas = &task.formulas;
    // For each formula and its negation, the most positive literals in one of its clauses.
    let mut heads: Vec<[u32; 2]> = Vec::new();
    let of = |heads: &[[u32; 2]], part: Formula| heads[part.index()][usize::from(part.is_negated())];
    for formula in formulas.all() {
        let parts = |formula| formulas.parts(formula).map(|part| of(&heads, part));
        let both = [formula, !formula].map(|formula| match formulas.view(formula) {
            View::Literal { positive, .. } => u32::from(positive),
            View::Builtin(..) => 0,
            View::And => parts(formula).max().unwrap_or(0),
            View::Or => parts(formula).sum::<u32>().min(2),
            View::Exists(_) => 2,
            View::Forall(body) | View::Box(_, body) | View::Diamond(_, body) => of(&heads, body),
        });
        heads.push(both);
    }
    (!task.has_modalities || heads.len() > 5000)
        && of(&heads, !task.query) == 0
        && task.statements.iter().all(|&statement| of(&heads, statement) <= 1)
}

struct Schedule<'a> {
    shared: Shared<'a>,
    entries: Vec<Entry<'a>>,
    /// The numbers of answers and conjectures, and whether an answer was held, when the jobs last woke.
    seen: (usize, usize, bool),
    worked: Duration,
    /// What to report if every job ends without a verdict.
    failure: Ending,
}

pub fn run<'a>(
    task: &'a Task<'a>,
    board: &'a dyn Board,
    alone: &AtomicBool,
) -> Work<(Ending, Option<Countermodel>)> {
    let conjectures = Conjectures::new(task);
    let entries = jobs(task, &conjectures);
    let shared = Shared { task, board, answers: Vec::new(), conjectures, surveyed: false, model: None };
    let mut schedule =
        Schedule { shared, entries, seen: (0, 0, false), worked: Duration::ZERO, failure: Ending::GaveUp };
    let ((sprint, rest_per_work), started, mut last_turn) = (pace(task), Instant::now(), Duration::ZERO);
    loop {
        schedule.catch_up();
        if schedule.is_complete() {
            return Ok((Ending::Complete, schedule.countermodel()));
        }
        // A turn may be long just because the thread was not running, so no rest more than doubles the time.
        let length = if schedule.worked > sprint { last_turn * rest_per_work } else { Duration::ZERO };
        rest(task, alone, length.min(started.elapsed()))?;
        let Some(next) = schedule.next() else { return Ok((schedule.failure, None)) };
        // A long turn is rested for in advance, as the machine may well be done by then.
        let forecast = schedule.entries[next].job.forecast().unwrap_or_default();
        last_turn =
            if !alone.load(Relaxed) && forecast > sprint && forecast * rest_per_work > started.elapsed() {
                rest(task, alone, NAP).map(|()| Duration::ZERO)?
            } else {
                schedule.give_turn(next)?
            };
    }
}

impl Schedule<'_> {
    /// Exchanges answers with the board, and wakes the idle jobs if anything has changed.
    fn catch_up(&mut self) {
        let is_last_chance = self.next().is_none();
        let Shared { conjectures, board, answers, .. } = &mut self.shared;
        conjectures.offer(*board, is_last_chance);
        answers.extend(board.answers_from(answers.len()));
        let now = (answers.len(), conjectures.count(), conjectures.is_holding());
        if std::mem::replace(&mut self.seen, now) != now {
            conjectures.close_covered(*board);
            let least = self.entries.iter().filter(|entry| !entry.idle).map(|entry| entry.charged).min();
            for entry in self.entries.iter_mut().filter(|entry| entry.idle) {
                (entry.idle, entry.charged) = (false, entry.charged.max(least.unwrap_or_default()));
            }
        }
    }

    fn is_complete(&self) -> bool {
        self.shared.surveyed
            || self.shared.conjectures.is_exhaustive() && self.shared.conjectures.are_settled()
    }

    /// The job that has had least of its share, counting the turn to come.
    fn next(&self) -> Option<usize> {
        if self.shared.answers.len() > MOST_ANSWERS && !self.shared.conjectures.is_exhaustive() {
            return None;
        }
        let due =
            |entry: &Entry| entry.charged + entry.job.forecast().unwrap_or(entry.overrun * 2) / entry.share;
        (0..self.entries.len())
            .filter(|&next| !self.entries[next].idle)
            .min_by_key(|&next| due(&self.entries[next]))
    }

    /// Gives the time that the turn took.
    fn give_turn(&mut self, position: usize) -> Work<Duration> {
        let (entry, start) = (&mut self.entries[position], Instant::now());
        let slice = Duration::from_millis(1) + self.worked / 32;
        let turn = entry.job.work(&mut self.shared, start + slice);
        let spent = start.elapsed();
        entry.charged += spent / entry.share;
        entry.overrun = spent.saturating_sub(slice);
        self.worked += spent;
        match turn {
            Ok(turn) => entry.idle = matches!(turn, Turn::Idle),
            Err(Exhausted::Memory) => {
                self.entries.remove(position);
                self.failure = Ending::Exhausted(Exhausted::Memory);
            }
            Err(exhausted) => return Err(exhausted),
        }
        Ok(spent)
    }

    /// The verdict stands even if the budget ends here.
    fn countermodel(self) -> Option<Countermodel> {
        drop(self.entries);
        let Shared { task, model, answers, .. } = self.shared;
        let plain = model.filter(|_| answers.is_empty())?.export().ok()?;
        let tidy = (task.answer_variables() == 0).then(|| tidy::countermodel(task).ok().flatten());
        tidy.flatten().or(plain)
    }
}

fn rest(task: &Task, alone: &AtomicBool, length: Duration) -> Work<()> {
    let end = Instant::now() + length;
    loop {
        task.budget.check()?;
        match end.saturating_duration_since(Instant::now()) {
            left if left.is_zero() || alone.load(Relaxed) => return Ok(()),
            left => std::thread::sleep(left.min(NAP)),
        }
    }
}
