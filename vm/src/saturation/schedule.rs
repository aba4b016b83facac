//! Chooses the jobs from the form of the problem, and gives each its share of the time.

use std::time::{Duration, Instant};

use mmlp_runtime::budget::Exhausted;

use super::conjectures::Conjectures;
use super::effort::Work;
use super::formulas::View;
use super::jobs::{Harvest, Job, Method, Prover, Refuter, Shared, Survey, Turn};
use super::knob;
use super::layers::Logic;
use super::tableau::{Order, Prices};
use super::task::Task;
use super::tidy;
use crate::countermodel::Countermodel;
use crate::engine::{Board, Ending};

/// With more answers than this, their shapes no longer fit in a model.
const MOST_ANSWERS: usize = 2000;
/// On a problem that suits the machine, the engine works this long and then only now and then.
const SPRINT: Duration = Duration::from_millis(100);
const REST_PER_WORK: u32 = 15;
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

/// Whether the problem is plain Prolog, or a large modal one with no disjunctive head. The machine is far
/// better at those, and the two threads may share a core.
fn suits_machine(task: &Task) -> bool {
    let formulas = &task.formulas;
    // For each formula and its negation, the most positive literals in one of its clauses.
    let mut heads: Vec<[u32; 2]> = Vec::new();
    let of = |heads: &[[u32; 2]], part: super::formulas::Formula| {
        heads[part.index()][usize::from(part.is_negated())]
    };
    for formula in formulas.all() {
        let parts = |formula| formulas.parts(formula).map(|part| of(&heads, part));
        let both = [formula, !formula].map(|formula| match formulas.view(formula) {
            View::Literal { positive, .. } => u32::from(positive),
            View::Builtin(..) => 0,
            View::And => parts(formula).max().unwrap_or(0),
            View::Or => parts(formula).sum::<u32>().min(2),
            View::Forall(body) | View::Exists(body) | View::Box(_, body) | View::Diamond(_, body) => {
                of(&heads, body)
            }
        });
        heads.push(both);
    }
    (!task.has_modalities || heads.len() > 5000)
        && of(&heads, !task.query) == 0
        && task.statements.iter().all(|&statement| of(&heads, statement) <= 1)
}

pub fn run<'a>(task: &'a Task<'a>, board: &'a dyn Board) -> Work<(Ending, Option<Countermodel>)> {
    let conjectures = Conjectures::new(task);
    let mut entries = jobs(task, &conjectures);
    let mut shared = Shared { task, board, answers: Vec::new(), conjectures, surveyed: false, model: None };
    let (resting, mut worked) = (suits_machine(task), Duration::ZERO);
    let mut seen = (0, 0, false);
    loop {
        task.budget.check()?;
        shared.conjectures.offer(board, entries.iter().all(|entry| entry.idle));
        shared.answers.extend(board.answers_from(shared.answers.len()));
        let now = (shared.answers.len(), shared.conjectures.count(), shared.conjectures.is_holding());
        if std::mem::replace(&mut seen, now) != now {
            shared.conjectures.close_covered(board);
            let least = entries.iter().filter(|entry| !entry.idle).map(|entry| entry.charged).min();
            for entry in entries.iter_mut().filter(|entry| entry.idle) {
                (entry.idle, entry.charged) = (false, entry.charged.max(least.unwrap_or_default()));
            }
        }
        if shared.surveyed || shared.conjectures.is_exhaustive() && shared.conjectures.are_settled() {
            let Some(model) = shared.model.filter(|_| shared.answers.is_empty()) else {
                return Ok((Ending::Complete, None));
            };
            drop(entries);
            // The verdict stands even if the budget ends here.
            let plain = model.export().ok().flatten();
            let tidy = (task.answer_variables() == 0).then(|| tidy::countermodel(task).ok().flatten());
            return Ok((Ending::Complete, tidy.flatten().or(plain)));
        }
        let due =
            |entry: &Entry| entry.charged + entry.job.forecast().unwrap_or(entry.overrun * 2) / entry.share;
        let next =
            (0..entries.len()).filter(|&next| !entries[next].idle).min_by_key(|&next| due(&entries[next]));
        let Some(next) =
            next.filter(|_| shared.answers.len() <= MOST_ANSWERS || shared.conjectures.is_exhaustive())
        else {
            shared.conjectures.offer(board, true);
            if next.is_none() && board.answers_from(shared.answers.len()).first().is_some() {
                continue;
            }
            return Ok((Ending::GaveUp, None));
        };
        let (entry, start) = (&mut entries[next], Instant::now());
        let slice = Duration::from_millis(1) + worked / 32;
        let turn = entry.job.work(&mut shared, start + slice);
        let spent = start.elapsed();
        if knob("TRACE", 0) > 0 {
            eprintln!("job {next} {spent:?} at {worked:?} open {}", shared.conjectures.open().count());
        }
        entry.charged += spent / entry.share;
        entry.overrun = spent.saturating_sub(slice);
        match turn {
            Ok(turn) => entry.idle = matches!(turn, Turn::Idle),
            Err(Exhausted::Memory) => drop(entries.remove(next)),
            Err(exhausted) => return Err(exhausted),
        }
        worked += spent;
        if resting
            && worked > SPRINT
            && shared.conjectures.open().next().is_some() | !shared.conjectures.is_exhaustive()
            && !shared.surveyed
        {
            rest(task, spent * REST_PER_WORK)?;
        }
    }
}

fn rest(task: &Task, length: Duration) -> Work<()> {
    let end = Instant::now() + length;
    while let Some(left) = end.checked_duration_since(Instant::now()) {
        std::thread::sleep(left.min(NAP));
        task.budget.check()?;
    }
    Ok(())
}
