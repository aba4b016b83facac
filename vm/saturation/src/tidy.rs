//! Looks briefly for a countermodel that a person can read: different terms denote different individuals, and
//! no more is true than has to be.

use std::time::{Duration, Instant};

use super::domain::Reading;
use super::effort::Work;
use super::finder::{Finder, Finding};

use super::task::Task;
use mmlp_engine::answer::Answer;
use mmlp_engine::countermodel::Countermodel;

/// The time for the search, and as much again for thinning out the model.
const PATIENCE: Duration = Duration::from_millis(100);

/// For a closed query that is known to have a countermodel.
pub fn countermodel(task: &Task) -> Work<Option<Countermodel>> {
    let mut finder = Finder::new(task, &[], true, Reading::Conjecture);
    finder.thinning = PATIENCE;
    let deadline = Instant::now() + PATIENCE;
    while Instant::now() + finder.forecast() < deadline {
        match finder.step(&[(0, &Answer::default())])? {
            Finding::Nothing => {}
            Finding::Model(model) => return model.export(),
            Finding::OutOfSizes => break,
        }
    }
    Ok(None)
}
