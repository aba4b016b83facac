//! The kinds of work among which the engine divides its work.

use mmlp_engine::answer::Answer;
use mmlp_runtime::IdSet;

use super::conjectures::Conjectures;
use crate::attempt::{Progress, Search};
use crate::finder::{Finder, Finding};
use crate::layers::{Layers, Strength};
use crate::models::Model;
use crate::models::domain::Reading;
use crate::setting::Setting;
use crate::tableau::{Prices, Tableau};
use crate::work::{MILLISECOND, Steps, Work};

/// What a new attempt takes for each formula and term of the setting.
const STEPS_TO_START: Steps = 4;

/// What a survey takes to read an answer, or to draw a region.
const STEPS_PER_REGION: Steps = 20;

/// What the jobs share.
pub struct Shared<'a> {
    pub setting: &'a Setting<'a>,
    /// How many the board had when it was last looked at.
    pub answers: usize,
    pub conjectures: Conjectures,
    /// Whether a survey has ruled out every answer that the board does not cover.
    pub surveyed: bool,
    /// If evidence is wanted, those that refuted the conjectures, or after a survey its regions.
    pub models: Vec<Model<'a>>,
}

impl<'a> Shared<'a> {
    /// Says whether it closed any conjecture.
    fn refute_with(&mut self, model: &mut Model<'a>) -> Work<bool> {
        let mut refuted = Vec::new();
        for (position, answer) in self.conjectures.open() {
            refuted.extend(model.refutes(answer, Reading::Conjecture)?.then_some(position));
        }
        refuted.iter().for_each(|&position| self.conjectures.close(position));
        Ok(!refuted.is_empty())
    }

    fn take(&mut self, mut model: Box<Model<'a>>) -> Work<()> {
        if self.refute_with(&mut model)? && self.setting.problem.evidence && self.conjectures.is_exhaustive()
        {
            self.models.push(*model);
        }
        Ok(())
    }
}

pub enum Turn {
    Worked,
    /// There is nothing to do until the answers or the conjectures change.
    Idle,
}

pub trait Job<'a> {
    fn work(&mut self, shared: &mut Shared<'a>, until: Steps) -> Work<Turn>;

    /// How far the next turn may overrun, if the job can tell.
    fn forecast(&self, _: &Shared) -> Option<Steps> {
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
    fn work(&mut self, shared: &mut Shared<'a>, _: Steps) -> Work<Turn> {
        let (open, listed): (Vec<_>, _) = (shared.conjectures.open().collect(), shared.conjectures.count());
        if open.is_empty() {
            return Ok(Turn::Idle);
        }
        self.finder.take_if(|(_, seen)| *seen != listed);
        let Some((finder, _)) = &mut self.finder else {
            // The turn ends here, so that the schedule sees what the first size will cost.
            self.finder = Some((Finder::new(shared.setting, &[], self.naming, Reading::Conjecture)?, listed));
            return Ok(Turn::Worked);
        };
        match finder.step(&open)? {
            Finding::Nothing => {}
            Finding::Model(model) => shared.take(model)?,
            Finding::OutOfSizes => return Ok(Turn::Idle),
        }
        Ok(Turn::Worked)
    }

    fn forecast(&self, shared: &Shared) -> Option<Steps> {
        Some(self.finder.as_ref().map_or(shared.setting.size(), |(finder, _)| finder.forecast()))
    }
}

/// Shows that there is no answer beyond those on the board, where the candidates cannot be listed. It divides
/// all terms into regions by the answers' shapes, and refutes each region that no answer covers.
pub struct Survey<'a> {
    naming: bool,
    /// How many answers the regions were drawn for.
    answers: Option<usize>,
    finder: Option<Finder<'a>>,
    /// Those that are left, each with its position among all, once they are drawn.
    regions: Option<Vec<(usize, Answer)>>,
    /// If evidence is wanted, those that refuted the others.
    models: Vec<Model<'a>>,
}

impl Survey<'_> {
    pub fn new(naming: bool) -> Self {
        Self { naming, answers: None, finder: None, regions: None, models: Vec::new() }
    }
}

impl<'a> Job<'a> for Survey<'a> {
    fn work(&mut self, shared: &mut Shared<'a>, _: Steps) -> Work<Turn> {
        if self.answers.replace(shared.answers) != Some(shared.answers) {
            (self.finder, self.regions, self.models) = (None, None, Vec::new());
            let answers = shared.setting.board.answers_from(0);
            shared
                .setting
                .budget
                .spend(answers.iter().map(|it| STEPS_PER_REGION + it.0.len() as Steps).sum());
            self.finder = Some(Finder::new(shared.setting, &answers, self.naming, Reading::Region)?);
            return Ok(Turn::Worked);
        }
        let Some(finder) = &mut self.finder else { return Ok(Turn::Idle) };
        let Some(regions) = &mut self.regions else {
            self.regions = Some(finder.regions()?.into_iter().enumerate().collect());
            return Ok(Turn::Worked);
        };
        let open: Vec<_> = regions.iter().map(|(position, region)| (*position, region)).collect();
        shared.setting.budget.spend(open.len() as Steps / 4);
        match finder.step(&open)? {
            Finding::Nothing => {}
            Finding::Model(mut model) => {
                let before = regions.len();
                for (position, region) in std::mem::take(regions) {
                    if !model.refutes(&region, Reading::Region)? {
                        regions.push((position, region));
                    }
                }
                shared.refute_with(&mut model)?;
                if shared.setting.problem.evidence && regions.len() < before {
                    self.models.push(*model);
                }
                if regions.is_empty() {
                    (shared.surveyed, shared.models) = (true, std::mem::take(&mut self.models));
                }
            }
            Finding::OutOfSizes => return Ok(Turn::Idle),
        }
        Ok(Turn::Worked)
    }

    fn forecast(&self, shared: &Shared) -> Option<Steps> {
        Some(match (self.finder.as_ref().filter(|_| self.answers == Some(shared.answers)), &self.regions) {
            (None, _) => shared.setting.size() + STEPS_PER_REGION * shared.answers as Steps,
            (Some(finder), None) => finder.region_count().min(u32::MAX.into()) * STEPS_PER_REGION,
            (Some(finder), Some(regions)) => finder.forecast() + regions.len() as Steps,
        })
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
    fn work(&mut self, shared: &mut Shared<'a>, until: Steps) -> Work<Turn> {
        if self.spent || shared.conjectures.is_holding() {
            return Ok(Turn::Idle);
        }
        let mut tableau = match self.tableau.take() {
            Some(tableau) => tableau,
            None => {
                let (known, board) = (shared.conjectures.known(), shared.setting.board);
                Tableau::harvesting(shared.setting, self.prices, move |answer| {
                    known.contains(answer) || board.covers(answer)
                })?
            }
        };
        match tableau.advance(until)? {
            Progress::Going => self.tableau = Some(tableau),
            Progress::Proved => {
                let suspects = tableau.suspects()?;
                self.spent = suspects.is_empty();
                suspects.into_iter().for_each(|suspect| shared.conjectures.suspect(suspect));
                shared.conjectures.close_covered(shared.setting.board);
            }
            Progress::Model(_) | Progress::Stuck => self.spent = true,
        }
        Ok(Turn::Worked)
    }

    fn forecast(&self, shared: &Shared) -> Option<Steps> {
        self.tableau.is_none().then(|| shared.setting.size() * STEPS_TO_START)
    }
}

#[derive(Clone, Copy)]
pub enum Method {
    Tableau(Prices),
    Layers(Strength),
}

struct Attempt<'a> {
    position: usize,
    search: Box<dyn Search<'a> + 'a>,
    spent: Steps,
}

/// Takes the open conjectures in turn with one method, for twice as long each time round.
pub struct Prover<'a> {
    method: Method,
    attempt: Option<Attempt<'a>>,
    next: usize,
    /// How many of the suspects it has tried.
    suspects: usize,
    allowance: Steps,
    stuck: IdSet<usize>,
}

impl<'a> Prover<'a> {
    pub fn new(method: Method) -> Self {
        Self {
            method,
            attempt: None,
            next: 0,
            suspects: 0,
            allowance: 2 * MILLISECOND,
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
            Method::Tableau(prices) => Box::new(Tableau::new(shared.setting, answer, prices)?),
            Method::Layers(strength) => Box::new(Layers::new(shared.setting, answer, strength)),
        };
        Ok(Some(Attempt { position, search, spent: 0 }))
    }
}

impl<'a> Job<'a> for Prover<'a> {
    fn work(&mut self, shared: &mut Shared<'a>, until: Steps) -> Work<Turn> {
        let Some(mut attempt) = self.choose(shared)? else { return Ok(Turn::Idle) };
        let start = shared.setting.now();
        match attempt.search.advance(until)? {
            Progress::Going => {
                attempt.spent += shared.setting.now() - start;
                self.attempt = Some(attempt);
                return Ok(Turn::Worked);
            }
            Progress::Proved => {
                let refutation =
                    shared.setting.problem.evidence.then(|| attempt.search.refutation()).transpose()?;
                shared.conjectures.prove(attempt.position, refutation, shared.setting.now());
            }
            Progress::Model(model) => shared.take(model)?,
            Progress::Stuck => {}
        }
        self.stuck.insert(attempt.position);
        Ok(Turn::Worked)
    }

    fn forecast(&self, shared: &Shared) -> Option<Steps> {
        let start = Some(shared.setting.size() * STEPS_TO_START);
        self.attempt.as_ref().map_or(start, |attempt| attempt.search.forecast())
    }
}
