//! Chooses the jobs from the form of the problem, and gives each its share of the steps.

mod conjectures;
mod jobs;

use mmlp_engine::Ending;
use mmlp_engine::countermodel::Countermodel;
use mmlp_runtime::budget::{Exhausted, Meter};

use self::conjectures::Conjectures;
use self::jobs::{Harvest, Job, Method, Prover, Refuter, Shared, Survey, Turn};
use crate::finder::readable;
use crate::layers::Strength;
use crate::setting::Setting;
use crate::tableau::Prices;
use crate::work::{MILLISECOND, Steps, Work};

/// With `Complete` and evidence asked for, it has the models that rule out all other answers.
pub type Verdict = (Ending, Vec<Countermodel>);

/// On one thread, the machine and the caller wait this long.
const LONGEST_SLICE: Steps = 50 * MILLISECOND;
/// Up to so many conjectures are just tried in turn.
const FEW_CONJECTURES: usize = 16;

/// Two ways to rank instances. Each finds proofs that the other is slow at.
const CAUTIOUS: Prices = Prices { split: 2, new_term: 2, hint: 1, guess: 3, fatigue: 2 };
const BOLD: Prices = Prices { split: 1, new_term: 1, hint: 2, guess: 4, fatigue: 0 };

struct Entry<'a> {
    job: Box<dyn Job<'a> + 'a>,
    share: Steps,
    /// The steps taken, divided by the share.
    charged: Steps,
    /// How far its last turn overran. Rounds grow, so the next is taken to overrun more.
    overrun: Steps,
    idle: bool,
}

impl<'a> Entry<'a> {
    fn forecast(&self, shared: &Shared) -> Steps {
        self.job.forecast(shared).unwrap_or(self.overrun * 2)
    }
}

fn jobs<'a>(setting: &Setting, conjectures: &Conjectures) -> Vec<Entry<'a>> {
    let mut entries = Vec::new();
    let mut add = |share, job: Box<dyn Job<'a> + 'a>| {
        entries.push(Entry { job, share, charged: 0, overrun: 0, idle: false });
    };
    let prover = |method| Box::new(Prover::new(method));
    add(if setting.has_quantifiers { 3 } else { 1 }, Box::new(Refuter::new(!setting.has_quantifiers)));
    add(if setting.has_quantifiers { 2 } else { 1 }, prover(Method::Tableau(CAUTIOUS)));
    if setting.has_quantifiers {
        add(2, prover(Method::Tableau(BOLD)));
        if setting.has_comparisons {
            add(2, Box::new(Refuter::new(true)));
        }
    } else if setting.has_modalities {
        let frame = &setting.frame;
        add(5, prover(Method::Layers(Strength::Whole)));
        if frame.modalities().any(|modality| frame.is_clustered(modality)) {
            add(2, prover(Method::Layers(Strength::Clustered)));
        }
        let has_long_walks = frame.productions.iter().any(|it| it.body.len() != 1);
        if has_long_walks && !frame.has_everywhere && !frame.is_universal() {
            add(1, prover(Method::Layers(Strength::Weakened)));
        }
    }
    if !conjectures.is_exhaustive() {
        add(2, Box::new(Survey::new(false)));
        add(2, Box::new(Survey::new(true)));
    }
    if !conjectures.is_exhaustive() || setting.has_quantifiers && conjectures.count() > FEW_CONJECTURES {
        add(3, Box::new(Harvest::new(CAUTIOUS)));
    }
    entries
}

pub struct Turns<'a> {
    shared: Shared<'a>,
    entries: Vec<Entry<'a>>,
    /// The numbers of answers and conjectures, and whether an answer was held, when the jobs last woke.
    seen: (usize, usize, bool),
    worked: Steps,
    /// What to report if every job ends without a verdict.
    failure: Ending,
    meter: Meter,
}

impl<'a> Turns<'a> {
    pub fn new(setting: &'a Setting<'a>) -> Self {
        let conjectures = Conjectures::new(setting);
        let entries = jobs(setting, &conjectures);
        let shared = Shared { setting, answers: 0, conjectures, surveyed: false, models: Vec::new() };
        Self {
            shared,
            entries,
            seen: (0, 0, false),
            worked: 0,
            failure: Ending::GaveUp,
            meter: setting.budget.meter(),
        }
    }

    /// How far the next turn may overrun.
    pub fn forecast(&self) -> Steps {
        self.next().map_or(0, |next| self.entries[next].forecast(&self.shared))
    }

    pub fn give_one(&mut self) -> Work<Option<Verdict>> {
        self.meter.hold(self.shared.conjectures.bytes())?;
        self.catch_up();
        if !self.is_complete() {
            let Some(next) = self.next() else { return Ok(Some((self.failure.clone(), Vec::new()))) };
            self.give_turn(next)?;
            self.catch_up();
        }
        Ok(self.is_complete().then(|| (Ending::Complete, self.countermodels().unwrap_or_default())))
    }

    /// Exchanges answers with the board, and wakes the idle jobs if anything has changed.
    fn catch_up(&mut self) {
        let is_last_chance = self.next().is_none();
        let Shared { conjectures, setting, answers, .. } = &mut self.shared;
        conjectures.offer(setting.board, if is_last_chance { Steps::MAX } else { setting.now() });
        *answers = setting.board.answer_count();
        let now = (*answers, conjectures.count(), conjectures.is_holding());
        if std::mem::replace(&mut self.seen, now) != now {
            setting.budget.spend(conjectures.count() as Steps);
            conjectures.close_covered(setting.board);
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
        let due = |entry: &Entry| entry.charged + entry.forecast(&self.shared) / entry.share;
        (0..self.entries.len())
            .filter(|&next| !self.entries[next].idle)
            .min_by_key(|&next| due(&self.entries[next]))
    }

    fn give_turn(&mut self, position: usize) -> Work<()> {
        let (entry, setting) = (&mut self.entries[position], self.shared.setting);
        let (start, slice) = (setting.now(), (MILLISECOND / 2 + self.worked / 32).min(LONGEST_SLICE));
        setting.budget.spend(10 + self.shared.conjectures.count() as Steps / 4);
        let turn = entry.job.work(&mut self.shared, start + slice);
        let spent = setting.now() - start;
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
        Ok(())
    }

    /// The verdict stands even if the budget ends here.
    fn countermodels(&mut self) -> Work<Vec<Countermodel>> {
        self.entries.clear();
        let Shared { setting, models, .. } = &mut self.shared;
        let plain = models.drain(..).map(|model| model.export()).collect::<Work<Vec<_>>>()?;
        let is_closed_no = setting.answer_variables() == 0 && !plain.is_empty();
        let readable = is_closed_no.then(|| readable::countermodel(setting).ok().flatten()).flatten();
        Ok(readable.map_or(plain, |readable| vec![readable]))
    }
}
