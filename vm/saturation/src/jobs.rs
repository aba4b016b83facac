//! The kinds of work among which the engine divides its time.

use std::time::{Duration, Instant};

use mmlp_runtime::IdSet;

use super::conjectures::{Conjectures, MOST_TARGETS};
use super::domain::Reading;
use super::effort::Work;
use super::finder::{Finder, Finding};
use super::layers::{Layers, Logic};
use super::model::Model;
use super::search::{Progress, Search};
use super::tableau::{Order, Prices, Tableau};
use super::task::Task;
use mmlp_engine::Board;
use mmlp_engine::answer::Answer;

/// What the jobs share.
pub struct Shared<'a> {
    pub task: &'a Task<'a>,
    pub board: &'a dyn Board,
    /// Those on the board, as far as they have been read.
    pub answers: Vec<Answer>,
    pub conjectures: Conjectures,
    /// Whether a survey has ruled out every answer that the board does not cover.
    pub surveyed: bool,
    /// The latest model, kept if evidence is wanted.
    pub model: Option<Box<Model<'a>>>,
}

impl<'a> Shared<'a> {
    fn refute_with(&mut self, mut model: Box<Model<'a>>) -> Work<()> {
        let mut refuted = Vec::new();
        for (position, answer) in self.conjectures.open() {
            refuted.extend(model.refutes(answer, Reading::Conjecture)?.then_some(position));
        }
        refuted.into_iter().for_each(|position| self.conjectures.close(position));
        self.model = self.task.problem.evidence.then_some(model);
        Ok(())
    }
}

pub enum Turn {
    Worked,
    /// There is nothing to do until the answers or the conjectures change.
    Idle,
}

pub trait Job<'a> {
    fn work(&mut self, shared: &mut Shared<'a>, deadline: Instant) -> Work<Turn>;

    /// How far the next turn may overrun its deadline, if the job can tell.
    fn forecast(&self) -> Option<Duration> {
        None
    }
}

/// Looks for countermodels to the conjectures.
pub struct Refuter<'a> {
    naming: bool,
    /// With the number of conjectures when it began.
    finder: Option<(Finder<'a>, usize)>,
}

impl Refuter<'_> {
    pub fn new(naming: bool) -> Self {
        Self { naming, finder: None }
    }
}

impl<'a> Job<'a> for Refuter<'a> {
    fn work(&mut self, shared: &mut Shared<'a>, _: Instant) -> Work<Turn> {
        let (open, listed): (Vec<_>, _) = (shared.conjectures.open().collect(), shared.conjectures.count());
        if open.is_empty() {
            return Ok(Turn::Idle);
        }
        self.finder.take_if(|(_, seen)| *seen != listed);
        let Some((finder, _)) = &mut self.finder else {
            // The turn ends here, so that the schedule sees what the first size will cost.
            self.finder = Some((Finder::new(shared.task, &[], self.naming, Reading::Conjecture), listed));
            return Ok(Turn::Worked);
        };
        match finder.step(&open)? {
            Finding::Nothing => {}
            Finding::Model(model) => shared.refute_with(model)?,
            Finding::OutOfSizes => return Ok(Turn::Idle),
        }
        Ok(Turn::Worked)
    }

    fn forecast(&self) -> Option<Duration> {
        self.finder.as_ref().map(|(finder, _)| finder.forecast())
    }
}

/// Shows that there is no answer beyond those on the board, where the candidates cannot be listed. It divides
/// all terms into regions by the answers' shapes, and refutes each region that no answer covers.
pub struct Survey<'a> {
    naming: bool,
    /// How many answers the regions were drawn for.
    answers: Option<usize>,
    finder: Option<Finder<'a>>,
    regions: Vec<(usize, Answer)>,
}

impl Survey<'_> {
    pub fn new(naming: bool) -> Self {
        Self { naming, answers: None, finder: None, regions: Vec::new() }
    }
}

impl<'a> Job<'a> for Survey<'a> {
    fn work(&mut self, shared: &mut Shared<'a>, _: Instant) -> Work<Turn> {
        if self.answers.replace(shared.answers.len()) != Some(shared.answers.len()) {
            let mut finder = Finder::new(shared.task, &shared.answers, self.naming, Reading::Region);
            let regions = finder.regions(MOST_TARGETS);
            self.finder = regions.is_some().then_some(finder);
            self.regions = regions
                .into_iter()
                .flatten()
                .filter(|region| !shared.board.covers(region))
                .enumerate()
                .collect();
            return Ok(Turn::Worked);
        }
        let Some(finder) = &mut self.finder else { return Ok(Turn::Idle) };
        let open: Vec<_> = self.regions.iter().map(|(position, region)| (*position, region)).collect();
        match finder.step(&open)? {
            Finding::Nothing => {}
            Finding::Model(mut model) => {
                for (position, region) in std::mem::take(&mut self.regions) {
                    if !model.refutes(&region, Reading::Region)? {
                        self.regions.push((position, region));
                    }
                }
                shared.surveyed |= self.regions.is_empty();
                shared.refute_with(model)?;
            }
            Finding::OutOfSizes => return Ok(Turn::Idle),
        }
        Ok(Turn::Worked)
    }

    fn forecast(&self) -> Option<Duration> {
        self.finder.as_ref().map(Finder::forecast)
    }
}

/// Comes up with likely conjectures, where there are too many to try each.
pub struct Harvest<'a> {
    prices: Prices,
    tableau: Option<Tableau<'a>>,
    spent: bool,
}

impl Harvest<'_> {
    pub fn new(prices: Prices) -> Self {
        Self { prices, tableau: None, spent: false }
    }
}

impl<'a> Job<'a> for Harvest<'a> {
    fn work(&mut self, shared: &mut Shared<'a>, deadline: Instant) -> Work<Turn> {
        if self.spent || shared.conjectures.is_holding() || shared.conjectures.count() > MOST_TARGETS {
            return Ok(Turn::Idle);
        }
        let mut tableau = match self.tableau.take() {
            Some(tableau) => tableau,
            None => {
                let (known, board) = (shared.conjectures.known(), shared.board);
                Tableau::harvesting(shared.task, self.prices, move |answer| {
                    known.contains(answer) || board.covers(answer)
                })?
            }
        };
        match tableau.advance(deadline)? {
            Progress::Going => self.tableau = Some(tableau),
            Progress::Proved => {
                let suspects = tableau.suspects()?;
                self.spent = suspects.is_empty();
                suspects.into_iter().for_each(|suspect| shared.conjectures.suspect(suspect));
                shared.conjectures.close_covered(shared.board);
            }
            Progress::Model(_) | Progress::Stuck => self.spent = true,
        }
        Ok(Turn::Worked)
    }
}

#[derive(Clone, Copy)]
pub enum Method {
    Tableau(Order),
    Layers(Logic),
}

struct Attempt<'a> {
    position: usize,
    search: Box<dyn Search<'a> + 'a>,
    spent: Duration,
}

/// Takes the open conjectures in turn with one method, for twice as long each time round.
pub struct Prover<'a> {
    method: Method,
    attempt: Option<Attempt<'a>>,
    next: usize,
    /// How many of the suspects it has tried.
    suspects: usize,
    allowance: Duration,
    stuck: IdSet<usize>,
}

impl<'a> Prover<'a> {
    pub fn new(method: Method) -> Self {
        Self {
            method,
            attempt: None,
            next: 0,
            suspects: 0,
            allowance: Duration::from_millis(2),
            stuck: IdSet::default(),
        }
    }

    /// The attempt to go on with, or a new one.
    fn choose(&mut self, shared: &Shared<'a>) -> Work<Option<Attempt<'a>>> {
        let mut open = shared.conjectures.open().filter(|(position, _)| !self.stuck.contains(position));
        if let Some(attempt) =
            self.attempt.take().filter(|attempt| shared.conjectures.is_open(attempt.position))
            && (attempt.spent < self.allowance || open.clone().nth(1).is_none())
        {
            return Ok(Some(attempt));
        }
        let suspect = shared.conjectures.suspects()[self.suspects..].iter().find(|&&position| {
            self.suspects += 1;
            shared.conjectures.is_open(position)
        });
        let position = match suspect {
            Some(&position) => position,
            None => {
                let later = open.clone().find(|&(position, _)| position >= self.next);
                let Some((position, _)) = later.or_else(|| open.next()) else { return Ok(None) };
                if later.is_none() {
                    self.allowance = self.allowance.saturating_mul(2);
                }
                self.next = position + 1;
                position
            }
        };
        let answer = shared.conjectures.answer(position);
        let search: Box<dyn Search> = match self.method {
            Method::Tableau(order) => Box::new(Tableau::new(shared.task, answer, order)?),
            Method::Layers(logic) => Box::new(Layers::new(shared.task, answer, logic)),
        };
        Ok(Some(Attempt { position, search, spent: Duration::ZERO }))
    }
}

impl<'a> Job<'a> for Prover<'a> {
    fn work(&mut self, shared: &mut Shared<'a>, deadline: Instant) -> Work<Turn> {
        let Some(mut attempt) = self.choose(shared)? else { return Ok(Turn::Idle) };
        let start = Instant::now();
        match attempt.search.advance(deadline)? {
            Progress::Going => {
                attempt.spent += start.elapsed();
                self.attempt = Some(attempt);
                return Ok(Turn::Worked);
            }
            Progress::Proved => {
                let refutation =
                    shared.task.problem.evidence.then(|| attempt.search.refutation()).transpose()?;
                shared.conjectures.prove(attempt.position, refutation);
            }
            Progress::Model(model) => shared.refute_with(model)?,
            Progress::Stuck => {}
        }
        self.stuck.insert(attempt.position);
        Ok(Turn::Worked)
    }
}
